"""The ways in which a table's writes can be read as steps. The judge takes the first that a rule explains."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.debugger.watched.script import SourceLine
from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.inferring import roles
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.inferring.episodes import Ends, ends_of
from tsdt_tui.diagnosis.watch.inferring.features import ARGUMENT, RESULT, Feature, features_of
from tsdt_tui.diagnosis.watch.inferring.grouping import Groups
from tsdt_tui.diagnosis.watch.inferring.roles import Successor
from tsdt_tui.diagnosis.watch.inferring.updates import Updates, first_updates, net_updates, newly_written

SWEEPING = 0.05
"""Where more steps than this write other cells besides their own, the rule is not a one-step rule."""


@dataclass(eq=False)
class StepHypothesis:
    """The arrays are by step."""

    collected: Collected
    cells: Cells
    groups: Groups
    features: list[Feature]
    state: Ints
    action: Ints
    updates: Updates
    successor: Successor
    ends: Ends
    world: list[Feature]
    """What the world's step gave, if that was for the transition that the step's update is for."""

    @property
    def steps(self) -> int:
        return self.groups.steps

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

    @cached_property
    def sweeps(self) -> bool:
        inner = ~self.ends.ended & (self.updates.others | (self.updates.before != self.updates.after))
        return bool(inner.any() and self.updates.others[inner].mean() > SWEEPING)

    def line(self, step: int | None = None) -> SourceLine:
        site = self.cells.main if step is None or self.updates.site[step] < 0 else int(self.updates.site[step])
        return self.collected.sites[site].line


def hypotheses(collected: Collected, cells: Cells, groups: Groups) -> Iterator[StepHypothesis]:
    features = features_of(collected, cells, groups)
    _find_default(cells, groups, features)
    state, action, updates = first_updates(collected, cells, groups)
    keyless = (groups.wrote & (state < 0)).any()
    if not keyless:
        yield from _with_successors(collected, cells, groups, features, state, action, updates)
    if keyless or updates.others.mean() > SWEEPING / 10:
        # A sweep may begin with any cell, so the script's variables must say which pair was taken.
        anchors, state, action = newly_written(cells, groups)
        view = roles.state_view(features, cells, anchors, state)
        actions = roles.actions_from(features, cells, anchors, action)
        if view and actions is not None:
            state = np.where(groups.wrote, [cells.state_of(key) for key in view.seen()], -1)
            action = np.where(groups.wrote, actions, -1)
            updates = net_updates(cells, groups, state, action)
            yield from _with_successors(collected, cells, groups, features, state, action, updates)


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
    collected: Collected,
    cells: Cells,
    groups: Groups,
    features: list[Feature],
    state: Ints,
    action: Ints,
    updates: Updates,
) -> Iterator[StepHypothesis]:
    anchors = np.flatnonzero((state >= 0) & (action >= 0))
    if len(anchors) < 0.9 * groups.wrote.sum() or not len(anchors):
        return
    own = [each for each in features if each.source and each.source is groups.world]
    acted = any(roles.translated(each, anchors, action) is not None for each in own if each.kind == ARGUMENT)
    guessed = None if len(anchors) == groups.steps else roles.actions_from(features, cells, anchors, action)
    for successor in roles.successors(features, cells, state, action):
        aligned = acted or successor.feature in own or not any(each.kind == ARGUMENT for each in own)
        unwritten = ~groups.wrote
        states = np.where(unwritten, np.roll(successor.states, 1), state)
        actions = action if guessed is None else np.where(unwritten, guessed, action)
        ends = ends_of(collected, groups, own, states, successor, aligned)
        skipped = unwritten & ends.ended & ~np.roll(ends.announced, 1) & aligned
        if skipped.sum() < 0.8 * unwritten.sum():  # then they are another player's moves, or another table's
            skipped[:] = False
        kept = (states >= 0) & (actions >= 0) & (groups.wrote | skipped)
        parts = groups, features, states, actions, updates, successor
        yield hypothesis_of(collected, cells, aligned, *(parts if kept.all() else _only(kept, *parts)))


def _only(
    kept: Mask,
    groups: Groups,
    features: list[Feature],
    state: Ints,
    action: Ints,
    updates: Updates,
    successor: Successor,
) -> tuple[Groups, list[Feature], Ints, Ints, Updates, Successor]:
    steps = np.flatnonzero(kept).tolist()
    fewer = [
        Feature(each.kind, each.name, [each.values[at] for at in steps], each.source, each.part) for each in features
    ]
    feature = next(
        (new for old, new in zip(features, fewer, strict=True) if old is successor.feature), successor.feature
    )
    first = groups.first[np.append(kept, True)]
    first[0] = 0
    return (
        Groups(groups.world, first, groups.position[kept], groups.call[kept]),
        fewer,
        state[kept],
        action[kept],
        Updates._make(column[kept] for column in updates),
        Successor(successor.states[kept], successor.match_rate, feature),
    )


def hypothesis_of(
    collected: Collected,
    cells: Cells,
    aligned: bool,
    groups: Groups,
    features: list[Feature],
    state: Ints,
    action: Ints,
    updates: Updates,
    successor: Successor,
) -> StepHypothesis:
    own = [each for each in features if each.source and each.source is groups.world]
    if (unknown := np.isnan(updates.before) & (updates.site < 0)).any():
        held = cells.rows_at(state[unknown], updates.position[unknown])[np.arange(unknown.sum()), action[unknown]]
        before, after = updates.before.copy(), updates.after.copy()
        before[unknown] = after[unknown] = np.where(np.isnan(held), cells.default, held)
        updates = updates._replace(before=before, after=after)
    if successor.match_rate:  # far into a run, an update that changes nothing has no snapshot
        lost = (successor.states < 0) & (updates.before == updates.after) & groups.wrote
        successor = successor._replace(states=np.where(lost, np.append(state[1:], -1), successor.states))
    ends = ends_of(collected, groups, own, state, successor, aligned)
    world = [each for each in own if each.kind == RESULT and aligned]
    return StepHypothesis(collected, cells, groups, features, state, action, updates, successor, ends, world)
