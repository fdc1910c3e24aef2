"""The worlds that come with the program."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from tsdt_tui.worlds import graph, grid
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.grid import Plan
from tsdt_tui.worlds.world import World

CLIFF = Plan(
    (
        "..........",
        "..........",
        "..........",
        "..........",
        ".........G",
        "CCCCCCCCC#",
    )
)
SUTTON_CLIFF = Plan(("." * 12,) * 3 + ("SCCCCCCCCCCG",), goal_reward=-1.0, cliff_reward=-100.0, fall="restart")
AIMA = Plan(("...G", ".#.C", "S..."), step_reward=-0.04, goal_reward=1.0, cliff_reward=-1.0, noise=0.2)
MAZE = Plan(
    (
        "S..#......",
        ".#.#.####.",
        ".#...#....",
        ".###.#.###",
        "...#.#...G",
    ),
    goal_reward=50.0,
)


def _three_states(name: str) -> World:
    table = {state: {target: [Outcome(1, target, -1)] for target in "ABC" if target != state} for state in "ABC"}
    table["C"] |= {"1": [Outcome(1, "end", 1)], "10": [Outcome(1, "end", 10)]}
    return graph.build(name, table | {"end": {}}, {"A": 1})


class BuiltIn(NamedTuple):
    about: str
    make: Callable[[str], World]


def _map(about: str, plan: Plan) -> BuiltIn:
    return BuiltIn(about, lambda name: grid.build(name, plan))


WORLDS = {
    "cliff": _map("the paper's cliff, reconstructed from its text", CLIFF),
    "sutton-cliff": _map("Sutton and Barto's cliff: a fall costs 100 and returns to the start", SUTTON_CLIFF),
    "aima": _map("Russell and Norvig's noisy 4×3 world", AIMA),
    "maze": _map("one start and a long way to the goal, where long traces pay", MAZE),
    "three-states": BuiltIn("the paper's Figure 1, on which its examples run", _three_states),
}


@cache
def built_in(name: str) -> World:
    return WORLDS[name].make(name)
