"""The world of a watched table: its states and actions as ours, and its steps as our transitions."""

import contextlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask, offsets
from tsdt_tui.diagnosis.watch import grids, stock_worlds
from tsdt_tui.diagnosis.watch.observed import Key, Observed, key_text
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.worlds.world import MAX_PAIRS, World

UNKNOWN = "unknown"
"""The last state of a world stands in for the successors that nobody saw, if there are any."""


class Placed(NamedTuple):
    world: World
    states: Ints
    """By observed state: the world's, or −1."""
    pairs: Ints
    """By observed state and action: the pair, or −1."""

    def by_pair(self, values: Floats, missing: float = 0.0) -> Floats:
        """From `values` by observed state and action, in which NaN is a cell that the table lacks."""
        q, held = np.full(self.world.pairs, missing), (self.pairs >= 0) & ~np.isnan(values)
        q[self.pairs[held]] = values[held]
        return q


def world_of(observed: Observed, *, drawn: bool = True) -> Placed:
    """`drawn` is for the screen: a known world, else a grid, else the states sorted."""
    if drawn and (world := stock_worlds.world_of(observed)):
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
    events = np.where(observed.terminated, TERMINATED, TRUNCATED * observed.truncated)
    pair, successor, next_pair, events = (each.astype(np.int64) for each in (pair, successor, next_pair, events))
    return Transitions(pair, observed.reward.astype(np.float64), successor, next_pair, events, np.zeros(observed.steps))


def names_of(keys: Iterable[Key]) -> tuple[str, ...]:
    """Distinct, though 1 and "1" read alike."""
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
    """In a world whose states and actions are the table's numbers, and whose states have all actions or none."""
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
    count = int(rows.sum())
    states, pairs = np.full(len(cells), -1), np.full(cells.shape, -1)
    states[order[seen]] = np.flatnonzero(seen)
    pairs[order[seen]] = np.where(rows, np.cumsum(rows).reshape(rows.shape) - 1, -1)[: len(order)][seen]
    whole, real = np.zeros(0, np.int64), np.zeros(0)
    world = World(
        name=observed.table,
        states=names,
        actions=names_of(observed.actions),
        start=np.zeros(len(names)),
        first_pair=offsets(rows.sum(axis=1)),
        action=np.nonzero(rows)[1].astype(np.int64),
        slot=np.arange(count),
        first_outcome=np.zeros(count + 1, np.int64),
        probability=real,
        successor=whole,
        reward=real,
        marks=whole,
    )
    return Placed(world, states, pairs)
