"""The ways in which a table's writes can be told as steps and episodes. The judge takes the first that fits a rule."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.debugger.watched.script import SourceLine
from tsdt_tui.diagnosis.rules.tolerances import FEWEST_PLANS, Precision
from tsdt_tui.diagnosis.watch.collecting import Collected, Source, positions_of
from tsdt_tui.diagnosis.watch.inferring.cells import Cells, flat
from tsdt_tui.diagnosis.watch.inferring.features import (
    ARGUMENT,
    CHAINED,
    RESULT,
    Feature,
    Successor,
    actions_from,
    features_of,
    of_world,
    state_view,
    successors_from,
    translated,
)
from tsdt_tui.diagnosis.watch.inferring.steps import (
    MOST_VALUES,
    Groups,
    Updates,
    first_updates,
    groupings,
    net_updates,
    newly_written,
)
from tsdt_tui.diagnosis.watch.observed import Key

SWEEPING = 0.05
"""Where more steps than this write other cells besides their own, the rule is not a one-step rule."""
SHORTEST_LIMIT = 5


class Ends(NamedTuple):
    ended: Mask
    """An episode ends here, or the script goes on from another state than the successor."""
    announced: Mask
    """The world said that it ends, or was reset."""
    terminal: Mask
    """It terminates beyond doubt."""
    cut_short: Mask
    """It ends by a limit on an episode's steps."""


@dataclass(eq=False)
class StepHypothesis:
    """One way to tell a table's writes as steps, each with its s, a and s′. The arrays are by step."""

    cells: Cells
    groups: Groups
    features: list[Feature]
    state: Ints
    action: Ints
    updates: Updates
    successor: Successor
    aligned: bool = True
    """Whether a step's call of the world was for the transition that its update is for."""

    @property
    def steps(self) -> int:
        return self.groups.steps

    @property
    def next_state(self) -> Ints:
        return self.successor.states

    @property
    def ended(self) -> Mask:
        return self.ends.ended

    @cached_property
    def ends(self) -> Ends:
        return _ends_of(self)

    @cached_property
    def world(self) -> list[Feature]:
        """What the world's step gave, if it is aligned."""
        own = of_world(self.features, self.groups) if self.aligned else []
        return [each for each in own if each.kind == RESULT]

    @property
    def world_gave_successor(self) -> bool:
        return self.successor.feature in self.world

    @cached_property
    def row(self) -> Floats:
        """Q(s,·) before the update, and NaN where the table has no cell."""
        return self.cells.rows_at(self.state, self.updates.position)

    @cached_property
    def next_row(self) -> Floats:
        return self.cells.rows_at(self.successor.states, self.updates.position)

    @property
    def next_values(self) -> Floats:
        """Q(s′,·) before the update, with the table's default where it has no cell."""
        return self.cells.filled(self.next_row)

    @cached_property
    def next_action(self) -> Ints:
        known = ~self.ends.ended & (self.successor.states == np.append(self.state[1:], -2))
        return np.where(known, np.append(self.action[1:], -1), -1)

    @cached_property
    def pair(self) -> Ints:
        return self.state * len(self.cells.actions) + self.action

    @cached_property
    def tried(self) -> Mask:
        """By state and action, whether it was ever taken."""
        tried = np.zeros((len(self.cells.states), len(self.cells.actions)), bool)
        tried[self.state, self.action] = True
        return tried

    @property
    def spreads(self) -> bool:
        """Whether enough of its steps change other values than their own to judge a trace or plans by."""
        return bool(self.updates.others.sum() >= FEWEST_PLANS)

    @cached_property
    def sweeps(self) -> bool:
        inner = ~self.ends.ended & (self.updates.others | (self.updates.before != self.updates.after))
        return bool(inner.any() and self.updates.others[inner].mean() > SWEEPING)

    @cached_property
    def precision(self) -> Precision:
        """The precision of the table's type, or of the script's own rounding if it has one."""
        cells, after = self.cells, np.unique(self.updates.after)
        precision = Precision.of(cells.written.kind)
        if len(after) > 5 and any("round" in cells.sites[each].line.text for each in np.unique(cells.site).tolist()):
            for digits in range(1, 11):
                if np.allclose(after, after.round(digits), rtol=1e-14, atol=0, equal_nan=True):
                    return precision._replace(absolute=0.5 * 10.0**-digits)
        return precision

    def line(self, step: int | None = None) -> SourceLine:
        site = self.cells.main if step is None or self.updates.site[step] < 0 else int(self.updates.site[step])
        return self.cells.sites[site].line


def hypotheses(cells: Cells) -> Iterator[StepHypothesis]:
    """Yields the hypotheses that the writes suggest, the likeliest first."""
    for groups in groupings(cells):
        yield from _under_grouping(cells, groups)


def _under_grouping(cells: Cells, groups: Groups) -> Iterator[StepHypothesis]:
    features = features_of(cells, groups)
    _find_default(cells, groups, features)
    state, action, updates = first_updates(cells, groups)
    keyless = (groups.wrote & (state < 0)).any()
    if not keyless:
        yield from _with_successors(cells, groups, features, state, action, updates)
    if keyless or updates.others.mean() > SWEEPING / 10:
        # A sweep may begin with any cell, so the script's variables must say which pair was taken.
        anchors, state, action = newly_written(cells, groups)
        view = state_view(features, cells, anchors, state)
        actions = actions_from(features, cells, anchors, action)
        if view and actions is not None:
            state = np.where(groups.wrote, [cells.state_of(key) for key in view.seen()], -1)
            action = np.where(groups.wrote, actions, -1)
            updates = net_updates(cells, groups, state, action)
            yield from _with_successors(cells, groups, features, state, action, updates)


def _find_default(cells: Cells, groups: Groups, features: list[Feature]) -> None:
    """For `old = Q.get(key, start)`: the value that is Q(s,a) where the cell exists says what stands in for it."""
    steps = np.flatnonzero(groups.wrote)
    fresh, before = cells.fresh[groups.first[steps]], cells.before[groups.first[steps]]
    if fresh.any() and len(np.unique(before[~fresh])) > 3:
        for feature in features:
            numbers = feature.numbers[steps]
            if (numbers == before)[~fresh].mean() > 0.9 and np.isfinite(found := np.median(numbers[fresh])):
                cells.set_default(float(found))
                return


def _with_successors(
    cells: Cells, groups: Groups, features: list[Feature], state: Ints, action: Ints, updates: Updates
) -> Iterator[StepHypothesis]:
    anchors = np.flatnonzero((state >= 0) & (action >= 0))
    if len(anchors) < 0.9 * groups.wrote.sum() or not len(anchors):
        return
    own = of_world(features, groups)
    acted = any(translated(each, anchors, action) is not None for each in own if each.kind == ARGUMENT)
    guessed = None if len(anchors) == groups.steps else actions_from(features, cells, anchors, action)
    for successor in successors_from(features, cells, state, action):
        aligned = acted or successor.feature in own or not any(each.kind == ARGUMENT for each in own)
        unwritten = ~groups.wrote
        states = np.where(unwritten, np.roll(successor.states, 1), state)
        actions = action if guessed is None else np.where(unwritten, guessed, action)
        found = StepHypothesis(cells, groups, features, states, actions, updates, successor, aligned)
        skipped = unwritten & found.ended & ~np.roll(found.ends.announced, 1) & aligned
        if skipped.sum() < 0.8 * unwritten.sum():  # then they are another player's moves, or another table's
            skipped[:] = False
        kept = (states >= 0) & (actions >= 0) & (groups.wrote | skipped)
        yield _completed(found if kept.all() else _only(found, kept))


def _only(whole: StepHypothesis, kept: Mask) -> StepHypothesis:
    steps, groups, (states, match_rate, feature) = np.flatnonzero(kept).tolist(), whole.groups, whole.successor
    fewer = {each: replace(each, values=[each.values[at] for at in steps]) for each in whole.features}
    first = groups.first[np.append(kept, True)]
    first[0] = 0
    return replace(
        whole,
        groups=Groups(groups.world, first, groups.position[kept], groups.call[kept]),
        features=list(fewer.values()),
        state=whole.state[kept],
        action=whole.action[kept],
        updates=Updates._make(column[kept] for column in whole.updates),
        successor=Successor(states[kept], match_rate, feature and fewer.get(feature, feature)),
    )


def _completed(found: StepHypothesis) -> StepHypothesis:
    """Fills in the values and the successors that the steps without a change did not show."""
    cells, state, action, updates, successor = found.cells, found.state, found.action, found.updates, found.successor
    if (unknown := np.isnan(updates.before) & (updates.site < 0)).any():
        held = cells.rows_at(state[unknown], updates.position[unknown])[np.arange(unknown.sum()), action[unknown]]
        before, after = updates.before.copy(), updates.after.copy()
        before[unknown] = after[unknown] = cells.filled(held)
        updates = updates._replace(before=before, after=after)
    if successor.match_rate:  # far into a run, an update that changes nothing has no snapshot
        lost = (successor.states < 0) & (updates.before == updates.after) & found.groups.wrote
        successor = successor._replace(states=np.where(lost, np.append(state[1:], -1), successor.states))
    return replace(found, updates=updates, successor=successor)


# Steps from the world's calls


def hypothesis_from_calls(cells: Cells, world: Source) -> StepHypothesis | None:
    """Takes every call of the world for a step, for a script whose writes do not say which pair it took.

    It is None unless steps change several values, and only those of pairs that have been taken.
    """
    if len(changes := np.flatnonzero(cells.before != cells.after)) < FEWEST_PLANS:
        return None
    positions = positions_of(world.calls)
    owner = np.searchsorted(positions, cells.position) - 1
    written = cells.pair[changes]
    if owner[0] < 0 or ((np.diff(owner[changes]) == 0) & (np.diff(written) != 0)).sum() < FEWEST_PLANS:
        return None
    calls = np.arange(min(owner[-1] + 1, MOST_VALUES // len(cells.actions)))
    first = np.searchsorted(owner, np.arange(len(calls) + 1))
    groups = Groups(world, first, np.where(np.diff(first), cells.position[first[:-1]], positions[calls]), calls)
    features = features_of(cells, groups)
    own = of_world(features, groups)
    keys = list(cells.states)
    updated = {keys[state] for state in np.unique(cells.state[changes]).tolist()}
    results = [(each, list(map(flat, each.values))) for each in own if each.kind == RESULT]
    feature, successors = max(results, key=lambda each: len(updated.intersection(each[1])), default=(None, []))
    if 2 * len(updated.intersection(successors)) < len(updated):
        return None
    arguments = [list(map(flat, each.values)) for each in own if each.kind == ARGUMENT]
    actions = [[cells.actions[key] for key in each] for each in arguments if cells.actions.keys() >= set(each)]
    for action, states in product(
        map(np.array, actions), _states(cells.collected, positions[calls], arguments, successors)
    ):
        state = np.array([cells.state_of(key) for key in states])
        if (state >= 0).all() and _taken_before(state * len(cells.actions) + action, written, owner[changes]):
            onward = np.array([cells.state_of(key) for key in successors])
            successor = Successor(onward, float((onward[:-1] == state[1:]).mean()), feature)
            updates = net_updates(cells, groups, state, action)
            return _completed(StepHypothesis(cells, groups, features, state, action, updates, successor))
    return None


def _states(
    collected: Collected, positions: Ints, arguments: list[list[Key]], successors: list[Key]
) -> Iterator[list[Key]]:
    """A step's state is an argument, or else what the last call of the world or of its reset returned."""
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


# Where episodes end, and how sure it is that an end is a termination


def _ends_of(hypothesis: StepHypothesis) -> Ends:
    state, successor = hypothesis.state, hypothesis.successor
    following = np.append(state[1:], -1)
    jumps = (successor.states != following) & (following >= 0) & (successor.states >= 0)
    results = [each for each in hypothesis.world if each.part >= 0]
    breaks = jumps | (successor.states < 0) | (following < 0)
    restarts = _resets(hypothesis.cells.collected, hypothesis.groups, breaks if successor.feature else None)
    done, timed_out = _flags(results, breaks | restarts, successor)
    announced = restarts | done | (timed_out & (breaks | ~restarts.any()))
    ended = announced | (jumps & (successor.match_rate > 0)) | (successor.states < 0)
    last = np.flatnonzero(announced if announced.any() else ended)
    lengths = np.diff(last, prepend=-1)
    # A home-made world may call it done when time is up. All such episodes are as long as the longest.
    longest = np.zeros(len(state), bool)
    longest[last[lengths >= max(SHORTEST_LIMIT, lengths.max(initial=0))]] = True
    live = np.isin(successor.states, state)
    if done.any() or timed_out.any():
        ends_others = np.isin(successor.states, successor.states[done & ~longest]) & ~live
        at_limit = longest & (live | (longest.sum() > 1)) & ~ends_others & (len(results) != 5)
        terminal = done & ~timed_out & ~at_limit
        return Ends(ended, announced, terminal, announced & ~terminal & (~done | timed_out | (longest.sum() > 1)))
    arrivals = np.bincount(successor.states[ended & ~longest & (successor.states >= 0)], minlength=1)
    final = np.isin(successor.states, np.flatnonzero(arrivals >= 3)) & ~live
    terminal = ended & final & (announced | ~announced.any())
    return Ends(ended, announced, terminal, ended & ~terminal & longest & (longest.sum() > 1))


def _resets(collected: Collected, groups: Groups, jumps: Mask | None) -> Mask:
    """Not every `reset` is the world's: one may clear a trace, or put the agent back after a fall."""
    restarts = np.zeros(groups.steps, bool)
    for calls in collected.resets.values():
        steps = np.unique(np.searchsorted(groups.position, positions_of(calls)) - 1)
        steps = steps[(steps >= 0) & (steps < groups.steps - 1)]
        if len(steps) and (jumps is None or jumps[steps].mean() >= 0.5):
            restarts[steps] = True
    return restarts


def _flags(results: list[Feature], stops: Mask, successor: Successor) -> tuple[Mask, Mask]:
    """Where the world said that the episode was over, and where it said that time was up."""
    done, timed_out = np.zeros((2, len(stops)), bool)
    for feature in results:
        truth = bool in feature.types and feature.types <= {bool, int, str}
        if truth or (feature.part == 2 and feature.types == {int} and np.nanmax(abs(feature.numbers)) == 1):
            raised = feature.numbers == 1
            if feature.part == 3 and len(results) >= 4:  # Gymnasium's `truncated`, or old gym's `info`
                timed_out |= raised
            elif raised[:-1].any() and stops[:-1][raised[:-1]].mean() >= (0.5 if successor.feature else 0.0):
                done |= raised
    return done, timed_out
