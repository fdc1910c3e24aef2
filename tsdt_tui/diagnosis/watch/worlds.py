"""The world of a watched table: its states and actions as ours, and its steps as our transitions."""

import contextlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.diagnosis.watch import grids
from tsdt_tui.diagnosis.watch.observed import Key, Observed, key_text, moves_of
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.worlds.graph import without_dynamics
from tsdt_tui.worlds.readers.environment import stock_appearance, stock_world
from tsdt_tui.worlds.world import FALL, MAX_PAIRS, SLIP, World

UNKNOWN = "unknown"
"""The last state of a world stands in for the successors that nobody saw, if there are any."""


class Placed(NamedTuple):
    world: World
    states: Ints
    """By observed state: the world's, or −1."""
    pairs: Ints
    """By observed state and action: the pair, or −1."""

    def by_pair(self, values: Floats, missing: float = 0.0) -> Floats:
        """Q by pair, from `values` by observed state and action, in which NaN is a cell that the table lacks."""
        q, held = np.full(self.world.pairs, missing), (self.pairs >= 0) & ~np.isnan(values)
        q[self.pairs[held]] = values[held]
        return q


def world_of(observed: Observed, *, drawn: bool = True) -> Placed:
    """`drawn` is for the screen: a known world, else a grid, else the states sorted."""
    if drawn and (world := _stock_world(observed)):
        return _numbered(observed, world)
    cells, kept = _cells(observed)
    if drawn and observed.steps and (layout := grids.layout_of(observed)):
        placed = _arranged(observed, cells, layout.order, names_of(layout.keys))
        return placed._replace(world=replace(placed.world, grid=layout.grid, action_words=layout.action_words))
    order = np.flatnonzero(kept)
    if drawn:
        with contextlib.suppress(TypeError):  # numbers beside text
            order = np.array(sorted(order, key=lambda state: observed.states[state]), np.int64)
    return _arranged(observed, cells, order, names_of(observed.states[state] for state in order))


def transitions_of(observed: Observed, placed: Placed) -> Transitions:
    world = placed.world
    pair = placed.pairs[observed.state, observed.action]
    successor = np.where(observed.successor < 0, len(world.states) - 1, placed.states[observed.successor])
    # Where the script went on from another state than the successor, a′ is looked up in the successor's row.
    following = observed.next_action
    next_pair = np.where((following < 0) | (observed.successor < 0), -1, placed.pairs[observed.successor, following])
    events = np.where(observed.terminated, TERMINATED, np.where(observed.truncated, TRUNCATED, 0))
    pair, successor, next_pair, events = (each.astype(np.int64) for each in (pair, successor, next_pair, events))
    return Transitions(pair, observed.reward.astype(np.float64), successor, next_pair, events, np.zeros(observed.steps))


def names_of(keys: Iterable[Key]) -> tuple[str, ...]:
    """Gives each key a name of its own, though 1 and "1" read alike."""
    names, seen = [], Counter[str]()
    for key in keys:
        name = text = key_text(key)
        while name in seen:
            seen[text] += 1
            name = f"{text} #{seen[text]}"
        seen[name] += 1
        names.append(name)
    return tuple(names)


def _cells(observed: Observed) -> tuple[Mask, Mask]:
    """By state and action, whether it gets a pair; and by state, whether it is kept."""
    writes, known = observed.writes, observed.successor >= 0
    cells = ~np.isnan(observed.initial)
    cells[observed.state, observed.action] = cells[writes.state, writes.action] = True
    entered = np.zeros(len(cells), bool)
    entered[observed.successor[known & ~observed.terminated]] = True
    cells[entered & ~cells.any(axis=1), 0] = True
    kept = np.ones(len(cells), bool)
    if cells.sum() >= MAX_PAIRS:
        kept[:] = False
        kept[observed.state] = kept[writes.state] = kept[observed.successor[known]] = True
        cells &= kept[:, None]
        if cells.sum() >= MAX_PAIRS:
            raise InputError(
                f"the states that the script visited have {cells.sum():,} values in {observed.table}, "
                f"and the limit is {MAX_PAIRS - 1:,}; watch fewer steps"
            )
    return cells, kept


def _numbered(observed: Observed, world: World) -> Placed:
    """Places the table in a world that is numbered as it is, and whose states have all actions or none."""
    numbers = {int(name): state for state, name in enumerate(world.states)}
    states = np.array([numbers.get(key, -1) for key in observed.states])
    actions = np.array([world.actions.index(str(int(key))) for key in observed.actions])
    live = np.isin(states, world.live)
    return Placed(world, states, np.where(live[:, None], world.first_pair[states, None] + actions, -1))


def _arranged(observed: Observed, cells: Mask, order: Ints, names: tuple[str, ...]) -> Placed:
    """A world without dynamics. `order` gives each of its states the observed one, or −1."""
    seen = order >= 0
    rows, lost = cells[order] & seen[:, None], observed.successor < 0
    if lost.any():
        stand_in = np.zeros((1, cells.shape[1]), bool)
        stand_in[0, 0] = (lost & ~observed.terminated).any()
        rows, names = np.vstack([rows, stand_in]), names_of((*names, UNKNOWN))
    states, pairs = np.full(len(cells), -1), np.full(cells.shape, -1)
    states[order[seen]] = np.flatnonzero(seen)
    pairs[order[seen]] = np.where(rows, np.cumsum(rows).reshape(rows.shape) - 1, -1)[: len(order)][seen]
    action = np.nonzero(rows)[1].astype(np.int64)
    world = without_dynamics(observed.table, names, names_of(observed.actions), rows.sum(axis=1), action)
    return Placed(world, states, pairs)


def _stock_world(observed: Observed) -> World | None:
    """Gymnasium's own world, if the script's table is numbered as that is, and its moves are that world's."""
    environment, keys = observed.environment, observed.states
    if environment is None or (observed.successor < 0).any():
        return None
    table = environment.transitions
    visited = {keys[state] for state in np.union1d(observed.state, observed.successor)}
    if not visited <= table.keys() or any(table[state].keys() != set(observed.actions) for state in visited):
        return None
    for state, action, successor in moves_of(observed):
        if all(to != keys[successor] or not chance for chance, to, *_ in table[keys[state]][observed.actions[action]]):
            return None
    # A script that plays on after the end needs values where the world has none.
    acting = np.union1d(observed.state, observed.successor[~observed.terminated])
    start = {str(state): chance for state, chance in enumerate(environment.start) if chance}
    try:
        return stock_world(
            environment.name,
            table,
            start or {str(int(keys[observed.state[0]])): 1.0},
            stock_appearance(environment.kind, environment.rows),
            acting={str(int(keys[state])) for state in acting},
        )
    except InputError:  # the script has rewritten P
        return None


def marked(world: World, transitions: Transitions) -> tuple[Transitions, bool]:
    """Adds the world's slips and falls, and says whether it could have paid every one of the rewards."""
    marks: dict[tuple[int, int, float], int] = {}
    outcomes = zip(world.pair_of.tolist(), world.successor.tolist(), world.reward.tolist(), strict=True)
    for outcome, mark in zip(outcomes, world.marks.tolist(), strict=True):
        marks[outcome] = marks.get(outcome, SLIP | FALL) & mark
    steps = list(zip(*(column.tolist() for column in transitions[:3]), strict=True))
    found = np.array([marks.get((pair, successor, reward), -1) for pair, reward, successor in steps], np.int64)
    return transitions._replace(events=transitions.events | np.maximum(found, 0)), bool((found >= 0).all())
