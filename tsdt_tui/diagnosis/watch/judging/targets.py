"""The numbers that an update can bootstrap from, rightly or wrongly."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.diagnosis.faults import ARGMAX, CURRENT_STATE, MIN, NOT_TAKEN, FaultKind
from tsdt_tui.diagnosis.rules.table import Bootstrap, Family, Rule, rule_in
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis

LEGAL = "its max is over the legal actions only"


class Target(NamedTuple):
    symbol: str
    likeliest: Floats
    """By step."""
    allowed: Floats | None = None
    """By step, where the rule leaves a choice: the values that it allows, padded with NaN."""
    fault: FaultKind | None = None
    right: Floats | None = None
    """What the mistake stands in for."""
    note: str = ""
    epsilons: Floats | None = None
    bootstrap: Bootstrap = Bootstrap.MAX
    fills: bool = True
    """Whether a missing cell counts with the table's default."""

    @property
    def rule(self) -> Rule:
        """The one-step rule that has this target."""
        return rule_in(Family.ONE_STEP, self.bootstrap)

    def nearest(self, implied: Floats) -> Floats:
        if self.allowed is None:
            return self.likeliest
        distance = abs(self.allowed - implied[:, None])
        at = np.where(np.isnan(distance), np.inf, distance).argmin(axis=1)
        return np.where(np.isnan(implied), self.likeliest, self.allowed[np.arange(len(at)), at])


def filled(hypothesis: StepHypothesis, rows: Floats) -> Floats:
    return np.where(np.isnan(rows), hypothesis.cells.default, rows)


def largest(rows: Floats) -> Floats:
    """0 for a row without values."""
    top: Floats = np.fmax.reduce(rows, axis=1)
    return np.where(np.isnan(top), 0.0, top)


def targets_of(hypothesis: StepHypothesis, partners: Sequence[Cells]) -> list[Target]:
    """Of two that explain as much, the earlier is named. So the right ones come first."""
    present, successor, following = hypothesis.next_row, hypothesis.successor.states, hypothesis.next_action
    rows, steps = filled(hypothesis, present), np.arange(hypothesis.steps)
    top, taken = rows.max(axis=1), np.where(following >= 0, rows[steps, following], np.nan)
    either = np.column_stack([rows, np.zeros(len(rows))]) if np.isnan(present).any() else rows
    tried = largest(np.where(hypothesis.tried[successor], rows, np.nan))
    on_policy = np.where((following >= 0)[:, None], taken[:, None], either)
    found = [
        Target("max Q(s′,·)", top),
        Target("Q(s′,a′)", np.where(following >= 0, taken, top), on_policy, bootstrap=Bootstrap.NEXT_ACTION),
    ]
    if not hypothesis.collected.sites[hypothesis.cells.main].takes_max and not np.any(taken < top):
        found.reverse()
    if np.isnan(present).any():
        found.append(Target("max Q(s′,·)", largest(present), fills=False))
    # Whichever actions are legal, those that were ever taken are among them.
    legal = np.where(
        either < np.where(hypothesis.tried[successor].any(axis=1), tried, -np.inf)[:, None], np.nan, either
    )
    found.append(Target("max Q(s′,·)", tried, legal, note=LEGAL))
    for partner in partners:
        found += _double(hypothesis, rows, partner)
    here = filled(hypothesis, hypothesis.row)
    found.append(Target("argmax Q(s′,·)", rows.argmax(axis=1).astype(float), None, ARGMAX, top))
    found.append(Target("min Q(s′,·)", rows.min(axis=1), None, MIN, top))
    if np.isnan(present).any():
        found.append(Target("min Q(s′,·)", -largest(-present), None, MIN, largest(present), fills=False))
    if hypothesis.successor.match_rate or hypothesis.ends.announced.any():
        found.append(Target("max Q(s,·)", here.max(axis=1), None, CURRENT_STATE, top))
        found.append(Target("Q(s′, argmax Q(s,·))", rows[steps, here.argmax(axis=1)], None, CURRENT_STATE, top))
    if (following >= 0).mean() >= 0.3:
        found.append(Target("Q(s′,a′)", top, either, NOT_TAKEN, taken, bootstrap=Bootstrap.NEXT_ACTION))
    return found


def expected(hypothesis: StepHypothesis, epsilons: Floats) -> Target:
    """The target of Expected Sarsa under an ε-greedy policy."""
    rows = filled(hypothesis, hypothesis.next_row)
    mixed = (1 - epsilons) * rows.max(axis=1) + epsilons * rows.mean(axis=1)
    return Target("E Q(s′,·)", mixed, epsilons=epsilons, bootstrap=Bootstrap.EXPECTATION)


def _double(hypothesis: StepHypothesis, rows: Floats, partner: Cells) -> Iterator[Target]:
    """The other table's value for the action that this one holds best."""
    if set(partner.actions) & set(hypothesis.cells.actions):
        theirs = np.array([*(partner.state_of(key) for key in list(hypothesis.cells.states)), -1])
        values = partner.rows_at(theirs[hypothesis.successor.states], hypothesis.updates.position)
        values = np.column_stack([values, np.full(len(values), np.nan)])
        values = values[:, [partner.actions.get(key, -1) for key in hypothesis.cells.actions]]
        values = np.where(np.isnan(values), partner.default, values)
        best = np.where(rows == rows.max(axis=1, keepdims=True), values, np.nan)
        first = values[np.arange(len(rows)), rows.argmax(axis=1)]
        yield Target("Q′(s′, argmax Q(s′,·))", first, best, bootstrap=Bootstrap.OTHER_TABLE)
