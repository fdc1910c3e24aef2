"""The worlds that come with the program, and the way from any name after `--world` to its world."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.grid import END, Grid, MapSpec, cell_name
from tsdt_tui.worlds.hierarchy import taxi
from tsdt_tui.worlds.maps import grid_world
from tsdt_tui.worlds.world import World

CLIFF = MapSpec(
    (
        "..........",
        "..........",
        "..........",
        "..........",
        ".........G",
        "CCCCCCCCC#",
    )
)
SUTTON_CLIFF = MapSpec(("." * 12,) * 3 + ("SCCCCCCCCCCG",), goal_reward=-1.0, cliff_reward=-100.0, fall="restart")
AIMA = MapSpec(("...G", ".#.C", "S..."), step_reward=-0.04, goal_reward=1.0, cliff_reward=-1.0, noise=0.2)
MAZE = MapSpec(
    (
        "S..#......",
        ".#.#.####.",
        ".#...#....",
        ".###.#.###",
        "...#.#...G",
    ),
    goal_reward=50.0,
)
WINDY = MapSpec(
    ("." * 10,) * 3 + ("S......G..",) + ("." * 10,) * 3, goal_reward=-1.0, wind=(0, 0, 0, 1, 1, 1, 2, 2, 1, 0)
)
DYNA_MAZE = MapSpec(
    (
        ".......#G",
        "..#....#.",
        "S.#....#.",
        "..#......",
        ".....#...",
        ".........",
    ),
    step_reward=0.0,
    goal_reward=1.0,
)


def _random_walk(name: str) -> World:
    row = f"{END}{'.' * 9}S{'.' * 9}G"
    cells, rewards = [cell_name(0, column) for column in range(len(row))], {0: -1, len(row) - 1: 1}
    table: graph.Table = {cell: {} for cell in cells}
    for at in range(1, len(row) - 1):
        table[cells[at]]["walk"] = [Outcome(0.5, cells[to], rewards.get(to, 0)) for to in (at - 1, at + 1)]
    return replace(graph.build(name, table, {cells[row.index("S")]: 1}), grid=Grid((row,), (None,)))


def _three_states(name: str) -> World:
    table = {state: {target: [Outcome(1, target, -1)] for target in "ABC" if target != state} for state in "ABC"}
    table["C"] |= {"1": [Outcome(1, "end", 1)], "10": [Outcome(1, "end", 10)]}
    return graph.build(name, table | {"end": {}}, {"A": 1})


class BuiltIn(NamedTuple):
    about: str
    make: Callable[[str], World]
    has_tasks: bool = False


def _map(about: str, plan: MapSpec, gamma: float | None = None) -> BuiltIn:
    return BuiltIn(about, lambda name: replace(grid_world.build(name, plan), gamma=gamma))


WORLDS = {
    "cliff": _map("the paper's cliff, reconstructed from its text", CLIFF),
    "sutton-cliff": _map("Sutton and Barto's cliff: a fall costs 100 and returns to the start", SUTTON_CLIFF),
    "aima": _map("Russell and Norvig's noisy 4×3 world", AIMA),
    "maze": _map("one start and a long way to the goal, where long traces pay", MAZE),
    "three-states": BuiltIn("the paper's Figure 1, on which its examples run", _three_states),
    "taxi": BuiltIn(
        "Dietterich's taxi: fetch a passenger and deliver them", partial(taxi.build, fickle=False), has_tasks=True
    ),
    "fickle-taxi": BuiltIn(
        "a taxi that slips, whose passenger may change their mind", partial(taxi.build, fickle=True), has_tasks=True
    ),
    "windy": _map("Sutton and Barto's windy gridworld, whose columns push a move up", WINDY),
    "random-walk": BuiltIn("Sutton and Barto's 19 states in a row, with one action", _random_walk),
    "dyna-maze": _map("Sutton and Barto's maze for planning, which pays only at the goal", DYNA_MAZE, gamma=0.95),
}
WITH_TASKS = tuple(name for name, each in WORLDS.items() if each.has_tasks)


@cache
def built_in(name: str) -> World:
    return WORLDS[name].make(name)


_FILE_FIRST = ("taxi", "fickle-taxi", "windy", "random-walk", "dyna-maze")
"""Other built-in names win over a file. An earlier release had not these, and read a file of such a name."""


def load_world(name: str, arguments: Mapping[str, str] | None = None, legend: str = "") -> World:
    """Each reader is imported only when it is needed."""
    if legend and not is_file(name):
        raise InputError(f"--legend is for a map in a file, and {name} is not one")
    if name.lower().startswith("gym:"):
        from tsdt_tui.worlds.readers import environment

        return environment.read(name, arguments or {})
    if arguments:
        raise InputError(f"--world-arg is for gym:ID worlds, and {name} is not one")
    if not is_file(name):
        return built_in(name)
    if not os.path.lexists(name) and not set(name) & {".", "/", os.sep}:
        hint = f"for Gymnasium's, write gym:{name[:80]}" if "-v" in name else "no file has that name either"
        raise InputError(f"{unknown('world', name, WORLDS)}; {hint}")
    from tsdt_tui.worlds.readers import files

    world = files.read(name, legend)
    if name in WORLDS:
        return replace(world, notes=(f"{name} is the file of that name, and not the built-in world", *world.notes))
    return world


def is_file(name: str) -> bool:
    """Whether `name` would be looked for among files."""
    if name in WORLDS:
        return name in _FILE_FIRST and os.path.isfile(name)
    return not name.lower().startswith("gym:")
