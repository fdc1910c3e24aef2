"""Steps as the world's calls tell them, for a script whose writes do not say which pair it took."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.diagnosis.rules.tolerances import FEWEST_PLANS
from tsdt_tui.diagnosis.watch.collecting import Collected, Source
from tsdt_tui.diagnosis.watch.inferring.cells import Cells, flat
from tsdt_tui.diagnosis.watch.inferring.features import ARGUMENT, RESULT, features_of
from tsdt_tui.diagnosis.watch.inferring.grouping import MOST_VALUES, Groups
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis, hypothesis_of
from tsdt_tui.diagnosis.watch.inferring.roles import CHAINED, Successor
from tsdt_tui.diagnosis.watch.inferring.updates import net_updates
from tsdt_tui.diagnosis.watch.observed import Key


def hypothesis_from_calls(collected: Collected, cells: Cells, world: Source) -> StepHypothesis | None:
    """Every call is a step. None unless steps change several values, and only those of pairs that have been taken."""
    if len(changes := np.flatnonzero(cells.before != cells.after)) < FEWEST_PLANS:
        return None
    positions = np.array([call.position for call in world.calls])
    owner = np.searchsorted(positions, cells.position) - 1
    written = (cells.state * len(cells.actions) + cells.action)[changes]
    if owner[0] < 0 or ((np.diff(owner[changes]) == 0) & (np.diff(written) != 0)).sum() < FEWEST_PLANS:
        return None
    calls = np.arange(min(owner[-1] + 1, MOST_VALUES // len(cells.actions)))
    first = np.searchsorted(owner, np.arange(len(calls) + 1))
    groups = Groups(world, first, np.where(np.diff(first), cells.position[first[:-1]], positions[calls]), calls)
    features = features_of(collected, cells, groups)
    own = [each for each in features if each.source is world]
    keys = list(cells.states)
    updated = {keys[state] for state in np.unique(cells.state[changes]).tolist()}
    results = [(each, list(map(flat, each.values))) for each in own if each.kind == RESULT]
    feature, successors = max(results, key=lambda each: len(updated.intersection(each[1])), default=(None, []))
    if 2 * len(updated.intersection(successors)) < len(updated):
        return None
    arguments = [list(map(flat, each.values)) for each in own if each.kind == ARGUMENT]
    actions = [[cells.actions[key] for key in each] for each in arguments if cells.actions.keys() >= set(each)]
    for action, states in product(map(np.array, actions), _states(collected, positions[calls], arguments, successors)):
        state = np.array([cells.state_of(key) for key in states])
        if (state >= 0).all() and _taken_before(state * len(cells.actions) + action, written, owner[changes]):
            onward = np.array([cells.state_of(key) for key in successors])
            successor = Successor(onward, float((onward[:-1] == state[1:]).mean()), feature)
            updates = net_updates(cells, groups, state, action)
            return hypothesis_of(collected, cells, True, groups, features, state, action, updates, successor)
    return None


def _states(
    collected: Collected, positions: Ints, arguments: list[list[Key]], successors: list[Key]
) -> Iterator[list[Key]]:
    """It is an argument, or else what the last call returned, of the world or of its reset."""
    for each in arguments:
        if sum(one == other for one, other in zip(each[1:], successors, strict=False)) >= CHAINED * len(each):
            yield each
    for first in (False, True):
        states = [None, *successors[:-1]]
        for call in collected.all_resets():
            if (step := int(np.searchsorted(positions, call.position))) < len(states):
                given = call.result[0] if first and type(call.result) is tuple and call.result else call.result
                states[step] = states[step] if given is None else flat(given)
        if all(type(each) is type(successors[0]) for each in states):
            yield states


def _taken_before(pairs: Ints, written: Ints, steps: Ints) -> bool:
    first = np.full(max(pairs.max(), written.max()) + 1, np.iinfo(np.int64).max)
    np.minimum.at(first, pairs, np.arange(len(pairs)))
    return bool((first[written] <= steps)[steps < len(pairs)].mean() > 0.995)
