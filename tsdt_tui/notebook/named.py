"""A result's `{state: {action: value}}` as values by pair in a world, and those as an array or as rows."""

import contextlib
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.loading import WORLDS, built_in, load_world
from tsdt_tui.worlds.world import World

Table = Mapping[str, Mapping[str, float]]

_TOY_TEXT = re.compile(r"gym:(FrozenLake(8x8)?|CliffWalking(Slippery)?|Taxi)-v\d")


class Placed(NamedTuple):
    world: World
    q: Floats
    policy: Ints

    def to_numpy(self) -> Floats:
        array = np.full((len(self.world.states), len(self.world.actions)), np.nan)
        array[self.world.state_of, self.world.action] = self.q
        return array

    def to_table(self) -> list[dict[str, Any]]:
        chosen = self.policy[self.world.state_of] == np.arange(self.world.pairs)
        rows = zip(_names(self.world), self.q.tolist(), chosen.tolist(), strict=True)
        return [{"state": state, "action": action, "q": q, "greedy": greedy} for (state, action), q, greedy in rows]


def place(table: Table, policy: Mapping[str, str], settings: Mapping[str, Any], world: World | None) -> Placed:
    """Places the values in `world`, or else in the one that the settings name, or else in one without dynamics."""
    world = world or _safe_world(settings)
    names = [(state, action) for state, row in table.items() for action in row]
    if world is None or set(names) != set(_names(world)):
        actions: dict[str, int] = {}
        action_of_pair = np.array([actions.setdefault(action, len(actions)) for _, action in names], np.int64)
        counts = [len(row) for row in table.values()]
        world = graph.without_dynamics("", list(table), list(actions), counts, action_of_pair)
    names = _names(world)
    chosen = [pair for pair, (state, action) in enumerate(names) if policy.get(state) == action]
    pairs = np.full(len(world.states), -1)
    pairs[world.state_of[chosen]] = chosen
    return Placed(world, np.array([table[state][action] for state, action in names], float), pairs)


def place_root(table: Table, policy: Mapping[str, str], settings: Mapping[str, Any], world: World | None) -> Placed:
    """Places a hierarchy's values: the root's V for each state's greedy action, and NaN for the others."""
    world = world or _safe_world(settings)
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


def _safe_world(settings: Mapping[str, Any]) -> World | None:
    """The world of the settings, unless it is a file, which may have changed, or would run somebody's code."""
    name = str(settings.get("world"))
    if name in WORLDS:
        return built_in(name)
    if _TOY_TEXT.fullmatch(name):
        with contextlib.suppress(InputError):
            return load_world(name, settings.get("world_arg"))
    return None
