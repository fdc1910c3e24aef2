"""States and actions as they are shown to people. Users' names pass through `plain` here."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from tsdt_tui.engine.lists import differing, label
from tsdt_tui.engine.setup import Setup
from tsdt_tui.text import plain
from tsdt_tui.worlds.board import board_of
from tsdt_tui.worlds.grid import GOAL, cell_name
from tsdt_tui.worlds.hierarchy import NO_TASK, Hierarchy
from tsdt_tui.worlds.world import World

ARROWS = "↑→↓←"


def titles(setups: Sequence[Setup]) -> list[str]:
    """Name compared runs by what differs: the learner, as `TSDT`, or settings, as `λ 0.5`, or both."""
    alike, names = len({each.learner.name for each in setups}) == 1, differing(setups)
    parts = ((plain(each.learner.title), label(each, names)) for each in setups)
    return [own if alike and own else f"{title}, {own}".removesuffix(", ") for title, own in parts]


def state_name(world: World, state: int) -> str:
    return plain(world.states[state])


def action_name(world: World, pair: int) -> str:
    name, word = plain(world.actions[world.action[pair]]), short_action_name(world, pair)
    return name if name == word else f"{name} {word}"


def pair_name(world: World, pair: int) -> str:
    return f"({state_name(world, world.state_of[pair])}, {action_name(world, pair)})" if pair >= 0 else "none"


def value_name(world: World, pair: int) -> str:
    """Name a value as `Q(r3c9, down)`, or as one of MAXQ's two kinds."""
    decomposed = isinstance(world, Hierarchy) and world.decomposed and ("V" if pair < world.base.pairs else "C")
    return (decomposed or "Q") + pair_name(world, pair)


def task_name(hierarchy: Hierarchy, task: int) -> str:
    return "actions" if task == NO_TASK else plain(hierarchy.names_of_tasks[task])


def brief_task_name(hierarchy: Hierarchy, task: int) -> str:
    return brief_name(task_name(hierarchy, task))


def brief_name(text: str) -> str:
    """Shorten `navigate(R)` to `nav(R)`."""
    return re.sub(r"\b(\w{3})\w+\(", r"\1(", text)


def move_name(world: World, pair: int) -> str:
    """Name a move for a sentence, as `r3c9 down`. Where states and actions are numbers, use the world's words."""
    if board_of(world) is None:
        return pair_name(world, pair)
    return f"{place_name(world, world.state_of[pair])} {short_action_name(world, pair)}"


def short_action_name(world: World, pair: int) -> str:
    return plain((world.action_words or world.actions)[world.action[pair]])


def brief_action_name(world: World, pair: int) -> str:
    """Shorten an action that is no move for a tile: `pick` for `pick up`."""
    if isinstance(world, Hierarchy) and world.calls_task[pair]:
        return brief_task_name(world, world.child_task(pair))
    name = short_action_name(world, pair)
    name = {"pickup": "pick", "putdown": "put"}.get(name, name)
    return name.replace(" ", "") if name.startswith("(") else name.strip().partition(" ")[0][:5] or "•"


def place_name(world: World, state: int) -> str:
    board = board_of(world, state)
    if board is None or board.cell(state)[0] >= board.height:
        return state_name(world, state)
    row, column = board.cell(state)
    if board.rows[row][column] == GOAL:
        return "goal"
    # A grid that was made out from a script's moves keeps the script's names.
    return cell_name(row, column) if world.has_dynamics else state_name(world, state)


@lru_cache(maxsize=8)
def with_cell_names(setup: Setup) -> Setup:
    """Name a grid's numbered states and actions as its labels do, for text beside it: `(r0c3, right)`."""
    world = setup.world
    if not (world.grid and world.state_words and world.action_words):
        return setup
    return replace(setup, world=replace(world, states=world.state_words, actions=world.action_words, action_words=()))


def arrow(world: World, pair: int) -> str:
    """The arrow of a move on a grid, or a dot for any other action."""
    assert world.grid is not None
    way = world.grid.directions[int(world.action[pair])]
    return "•" if way is None else ARROWS[way]
