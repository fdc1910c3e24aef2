"""The taxi and the fickle taxi (Dietterich, 2000), and their task graph."""

from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.grid import MOVES, cell_name
from tsdt_tui.worlds.tasks import Child, Task, TaskGraph
from tsdt_tui.worlds.world import SLIP, TERMINATED, World

Cell = tuple[int, int]

SIDE = 5
STANDS = {"R": (0, 0), "G": (0, 4), "Y": (4, 0), "B": (4, 3)}
FENCES = frozenset({(0, 1), (1, 1), (3, 0), (4, 0), (3, 2), (4, 2)})
"""The cells with a wall to their east."""
DIRECTIONS = {"north": 0, "south": 2, "east": 1, "west": 3}
ACTIONS = (*DIRECTIONS, "pickup", "putdown")
ABOARD, JUST_ABOARD = "in", "new"
STEP, MISTAKE, DELIVERY = -1.0, -10.0, 19.0
SIDEWAYS = CHANGE_OF_MIND = 0.1
"""A fickle taxi slips to each side, and takes each other destination, with this chance."""


class Ride(NamedTuple):
    """A state of a taxi world."""

    cell: Cell
    passenger: str
    """A stand, `ABOARD`, or `JUST_ABOARD` until a fickle taxi leaves the cell of the pickup."""
    destination: str

    def __str__(self) -> str:
        return f"{cell_name(*self.cell)} {self.passenger}>{self.destination}"


@cache
def rides(*, fickle: bool) -> tuple[Ride, ...]:
    """All the states, in the world's order."""
    usual = product(product(range(SIDE), range(SIDE)), [*STANDS, ABOARD], STANDS)
    return tuple(Ride(*each) for each in [*usual, *product(STANDS.values(), [JUST_ABOARD] if fickle else [], STANDS)])


def build(name: str, *, fickle: bool) -> World:
    states = rides(fickle=fickle)
    table = {str(ride): {action: _outcomes(ride, action, fickle) for action in ACTIONS} for ride in states}
    starts = [str(ride) for ride in states if ride.passenger in STANDS]
    world = graph.build(name, table, dict.fromkeys(starts, 1 / len(starts)))
    return replace(world, max_steps=200, tasks=_task_graph(states, fickle))


def _outcomes(ride: Ride, action: str, fickle: bool) -> list[Outcome]:
    if action == "pickup" and STANDS.get(ride.passenger) == ride.cell:
        return [Outcome(1, str(ride._replace(passenger=JUST_ABOARD if fickle else ABOARD)), STEP)]
    if action == "putdown" and ride.passenger not in STANDS and STANDS[ride.destination] == ride.cell:
        return [Outcome(1, str(ride._replace(passenger=ride.destination)), DELIVERY, TERMINATED)]
    if action not in DIRECTIONS:
        return [Outcome(1, str(ride), MISTAKE)]
    outcomes = []
    for turn, chance in ({0: 1 - 2 * SIDEWAYS, -1: SIDEWAYS, 1: SIDEWAYS} if fickle else {0: 1.0}).items():
        moved, marks = ride._replace(cell=_beyond(ride.cell, (DIRECTIONS[action] + turn) % 4)), SLIP if turn else 0
        if ride.passenger != JUST_ABOARD or moved == ride:
            outcomes.append(Outcome(chance, str(moved), STEP, marks))
            continue
        for stand in STANDS:
            wish = 1 - 3 * CHANGE_OF_MIND if stand == ride.destination else CHANGE_OF_MIND
            outcomes.append(Outcome(chance * wish, str(Ride(moved.cell, ABOARD, stand)), STEP, marks))
    return outcomes


def _beyond(cell: Cell, direction: int) -> Cell:
    row, column = target = cell[0] + MOVES[direction][0], cell[1] + MOVES[direction][1]
    walled = row == cell[0] and min(cell, target) in FENCES
    return target if 0 <= row < SIDE and 0 <= column < SIDE and not walled else cell


def _task_graph(states: tuple[Ride, ...], fickle: bool) -> TaskGraph:
    features = {
        "cell": tuple(cell_name(*ride.cell) for ride in states),
        "passenger": tuple(ride.passenger if ride.passenger in STANDS else "aboard" for ride in states),
        "destination": tuple(ride.destination for ride in states),
    }
    bound: tuple[str, ...] = ("destination",)
    if fickle:  # with this, put sees everything just after a pickup
        fresh = (cell_name(*ride.cell) if ride.passenger == JUST_ABOARD else "no" for ride in states)
        features["just picked up"] = tuple(fresh)
        bound += ("just picked up",)

    def drives(feature: str, sees: tuple[str, ...]) -> list[Child]:
        return [Child(f"navigate({stand})", {feature: (stand,)}, sees) for stand in STANDS]

    get = (*drives("passenger", ("passenger",)), Child("pickup"))
    put = (*drives("destination", bound), Child("putdown"))
    tasks = (
        Task("root", (Child("get", sees=("passenger", "destination")), Child("put", sees=()))),
        Task("get", get, finished={"passenger": ("aboard",)}, sees=("cell", "passenger")),
        Task("put", put, finished={"passenger": tuple(STANDS)}, sees=("cell", *bound)),
        *(
            Task(f"navigate({stand})", tuple(map(Child, DIRECTIONS)), {"cell": (cell_name(*cell),)}, ("cell",))
            for stand, cell in STANDS.items()
        ),
    )
    return TaskGraph(features, tasks)
