"""A second task graph, which has nothing of the taxi: take the key from a corridor's east end, and leave by its west.

Unlike the taxi's, it has a task with two callers, a child offered only in places, and a task (`fetch`) that can finish
while its child is still running, since the key may be found on the way.
"""

from dataclasses import replace

from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.tasks import Child, Task, TaskGraph

PLACES = "0123"
STATES = [place + key for place in PLACES for key in "ny"]
WALK = (Child("west"), Child("east"))
TASKS = (
    Task("errand", (Child("fetch", sees=()), Child("leave"), Child("to west", {"key": ("n",)}))),
    Task("fetch", (Child("to east", sees=()), Child("take")), {"key": ("y",)}),
    Task("leave", (Child("to west", sees=()), Child("open")), {"key": ("n",)}, ("place",)),
    Task("to east", WALK, {"place": ("3",)}, ("place",)),
    Task("to west", WALK, {"place": ("0",)}, ("place",)),
)
FEATURES = {"place": (*(state[0] for state in STATES), "0"), "key": (*(state[1] for state in STATES), "y")}


def errand(*, luck=0.0, tasks=TASKS):
    """With that much `luck`, a step east turns the key up."""

    def actions(place, key):
        west, east = f"{max(0, place - 1)}", f"{min(3, place + 1)}"
        return {
            "west": [Outcome(1, west + key, -1)],
            "east": [Outcome(1 - luck, east + key, -1), Outcome(luck, east + "y", -1)],
            "take": [Outcome(1, "3y", -1) if place == 3 else Outcome(1, f"{place}{key}", -3)],
            "open": [Outcome(1, "out", 10) if (place, key) == (0, "y") else Outcome(1, f"{place}{key}", -3)],
        }

    table = {state: actions(int(state[0]), state[1]) for state in STATES} | {"out": {}}
    world = graph.build("errand", table, {place + "n": 0.25 for place in PLACES})
    return replace(world, tasks=TaskGraph(FEATURES, tasks))
