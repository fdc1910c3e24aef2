"""From a result's `{state: {action: value}}` back to a world, and to values by pair."""

import contextlib
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, offsets
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.builtin import WORLDS, built_in
from tsdt_tui.worlds.loading import load_world
from tsdt_tui.worlds.world import World

Table = Mapping[str, Mapping[str, float]]

_TOY_TEXT = re.compile(r"gym:(FrozenLake(8x8)?|CliffWalking(Slippery)?|Taxi)-v\d")


class Placed(NamedTuple):
    world: World
    q: Floats
    policy: Ints


def place(table: Table, policy: Mapping[str, str], settings: Mapping[str, Any], world: World | None) -> Placed:
    """In `world`, or else in the one that the settings name, or else in one of the table's own names."""
    world = world or _known(settings)
    names = [(state, action) for state, row in table.items() for action in row]
    if world is None or set(names) != set(_names(world)):
        world = _bare(table)
    names = _names(world)
    chosen = [pair for pair, (state, action) in enumerate(names) if policy.get(state) == action]
    pairs = np.full(len(world.states), -1)
    pairs[world.state_of[chosen]] = chosen
    return Placed(world, np.array([table[state][action] for state, action in names], float), pairs)


def place_root(table: Table, policy: Mapping[str, str], settings: Mapping[str, Any], world: World | None) -> Placed:
    """Of a hierarchy's values: the root's V for each state's greedy action, and NaN for the others."""
    world = world or _known(settings)
    if world and world.tasks:
        root, flat = world.tasks.tasks[0].name, world.table(np.full(world.pairs, np.nan))
        with contextlib.suppress(KeyError):
            table = {
                state: row | {policy[state]: max(table[f"{root}, {state}"].values())} for state, row in flat.items()
            }
    return place(table, policy, settings, world)


def _names(world: World) -> list[tuple[str, str]]:
    pairs = zip(world.state_of.tolist(), world.action.tolist(), strict=True)
    return [(world.states[state], world.actions[action]) for state, action in pairs]


def _known(settings: Mapping[str, Any]) -> World | None:
    """Never a file, which may have changed since, nor an environment that would run somebody's code."""
    name = str(settings.get("world"))
    if name in WORLDS:
        return built_in(name)
    if _TOY_TEXT.fullmatch(name):
        with contextlib.suppress(InputError):
            return load_world(name, settings.get("world_arg"))
    return None


def _bare(table: Table) -> World:
    """A world without dynamics."""
    actions: dict[str, int] = {}
    action = [actions.setdefault(name, len(actions)) for row in table.values() for name in row]
    whole, real = np.zeros(0, np.int64), np.zeros(0)
    return World(
        name="",
        states=tuple(table),
        actions=tuple(actions),
        start=np.zeros(len(table)),
        first_pair=offsets([len(row) for row in table.values()]),
        action=np.array(action, np.int64),
        slot=np.arange(len(action)),
        first_outcome=np.zeros(len(action) + 1, np.int64),
        probability=real,
        successor=whole,
        reward=real,
        marks=whole,
    )
