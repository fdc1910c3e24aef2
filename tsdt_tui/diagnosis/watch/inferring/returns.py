"""The episodes of a table that is written only when one is over, and which of their steps each write is for."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints, Mask
from tsdt_tui.diagnosis.watch.collecting import Collected, Source, positions_of
from tsdt_tui.diagnosis.watch.inferring.cells import Cells, flat
from tsdt_tui.diagnosis.watch.inferring.features import ARGUMENT, RESULT, Feature
from tsdt_tui.diagnosis.watch.inferring.steps import Groups
from tsdt_tui.diagnosis.watch.observed import Key

MOST_LINKS = 1_000_000
LINKED = 0.98
"""The share of the writes that must be for pairs that their episodes took."""


class Episodes(NamedTuple):
    """The steps of a table that is written at episodes' ends. Each is a call of the world."""

    cells: Cells
    groups: Groups
    ended: Mask
    state: Ints
    action: Ints
    next_state: Ints
    write: Ints
    visit: Ints
    """These two list each write with each of its episode's steps that took its pair."""


def at_ends(cells: Cells, world: Source) -> tuple[Cells, Groups, Mask] | None:
    """The writes that count, the steps, and which of those end an episode. None for a table that learns on the way."""
    positions = positions_of(world.calls)
    owner = np.searchsorted(positions, cells.position) - 1
    if cells.collected.by_watcher:
        return _at_ends_by_watcher(cells, world, positions, owner)
    owner = owner[owner < owner[-1]]  # the last episode's writes may be cut off
    if not len(owner):
        return None
    calls = np.arange(_start(cells.collected, positions, int(owner[0])), owner[-1] + 1)
    if owner[0] < 0 or len(calls) < 1.2 * len(np.unique(owner)) or len(owner) < 1.1 * len(np.unique(owner)):
        return None
    groups = Groups(world, np.append(np.searchsorted(owner, calls), len(owner)), positions[calls], calls)
    return cells, groups, groups.wrote


def _at_ends_by_watcher(cells: Cells, world: Source, positions: Ints, owner: Ints) -> tuple[Cells, Groups, Mask] | None:
    """A `Watcher` that is told an episode's last step before the update finds the changes at the next step."""
    changes = np.flatnonzero(cells.before != cells.after)
    ended, owner = np.array([any(call.result[2:4]) for call in world.calls]), owner[changes]
    owner = owner if ended[owner].all() else owner - 1
    if not len(owner) or owner[0] < 0 or not ended[owner].all() or len(owner) < 1.1 * len(np.unique(owner)):
        return None
    calls = np.arange(owner[-1] + 1)
    first = np.append(np.searchsorted(owner, calls), len(owner))
    return cells.only(changes), Groups(world, first, positions[calls], calls), ended[calls]


def episodes_of(cells: Cells, groups: Groups, ended: Mask, own: list[Feature]) -> list[Episodes]:
    """Lists the ways to link the writes to the steps. `own` is what the world's step took and gave."""
    if named := _episodes(cells, groups, ended, own):
        return [named]
    return [] if cells.collected.by_watcher else list(_in_order(cells, groups))


def _start(collected: Collected, positions: Ints, first_end: int) -> int:
    """The first call of the first episode that is learnt from."""
    resets = positions_of(collected.all_resets())
    return int(np.searchsorted(positions, resets[resets < positions[first_end]].max(initial=0)))


def _episodes(cells: Cells, groups: Groups, ended: Mask, own: list[Feature]) -> Episodes | None:
    """Finds the states and actions under which the writes are for pairs that their episodes took."""
    episode = ended.cumsum() - ended
    width, written = len(cells.actions), episode[groups.of_write]
    size = (len(cells.states) + 1) * width
    keys = written * size + cells.pair[: len(written)]
    starts, ends = np.flatnonzero(np.diff(episode, prepend=-1)), np.flatnonzero(ended)
    # Where no call gives an episode's first state, it is that of its last write, or of its first.
    firsts = None, cells.state[groups.first[ends + 1] - 1], cells.state[groups.first[ends]]
    arguments = (feature.values for feature in own if feature.kind == ARGUMENT)
    actions = [np.array([cells.actions.get(flat(each), -1) for each in values]) for values in arguments]
    actions = [each for each in actions if (each >= 0).all()]
    for first, action, (states, successors) in itertools.product(
        firsts, actions, _states(cells.collected, groups, own)
    ):
        state = np.array([cells.states.get(key, -1) for key in states])
        if first is not None:
            state[starts] = first
        if (state < 0).any():
            continue
        visits: dict[int, list[int]] = defaultdict(list)
        for step, key in enumerate((episode * size + state * width + action).tolist()):
            visits[key].append(step)
        links = ((write, step) for write, key in enumerate(keys.tolist()) for step in visits[key])
        write, visit = np.array(list(itertools.islice(links, MOST_LINKS)), np.int64).reshape(-1, 2).T
        if len(np.unique(write)) > LINKED * len(keys) or len(write) == MOST_LINKS:
            last = np.array([cells.state_of(key) for key in successors])
            successor = np.where(ended, last, np.roll(state, -1))
            return Episodes(cells, groups, ended, state, action, successor, write, visit)
    return None


def _in_order(cells: Cells, groups: Groups) -> Iterator[Episodes]:
    """Where each step gets one write, their order says which is whose: backwards, or forwards."""
    last, steps = np.flatnonzero(groups.wrote), np.arange(groups.steps)
    if np.array_equal(groups.first[last + 1], last + 1) and (cells.state >= 0).all():
        episode = np.searchsorted(last, steps)
        for visit in (np.append(0, last + 1)[episode] + last[episode] - steps, steps):
            state = cells.state[visit]
            successor = np.where(groups.wrote, -1, np.roll(state, -1))
            yield Episodes(cells, groups, groups.wrote, state, cells.action[visit], successor, steps, visit)


def _states(collected: Collected, groups: Groups, own: list[Feature]) -> Iterator[tuple[list[Key], list[Key]]]:
    """Ways to tell each step's state and successor: it is an argument, or what the call before it returned."""
    results = [[flat(each) for each in feature.values] for feature in own if feature.kind == RESULT]
    unknown = [None] * groups.steps
    for feature in own:
        if feature.kind == ARGUMENT:
            states = [flat(each) for each in feature.values]
            yield states, max([unknown, *results], key=lambda each: sum(map(operator.eq, each, states[1:])))
    resets = collected.all_resets()
    before = np.searchsorted(positions_of(resets), groups.position) - 1
    for successors, first in itertools.product(results, (False, True)):
        states = [None, *successors[:-1]]
        for step in np.flatnonzero(np.append(True, groups.wrote[:-1])).tolist():
            given = resets[before[step]].result if before[step] >= 0 else None
            states[step] = flat(given[0] if first and type(given) is tuple and given else given)
        yield states, successors
