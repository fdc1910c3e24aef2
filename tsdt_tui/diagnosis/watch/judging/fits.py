"""The search for the reward, the target and the rates that explain the most of a hypothesis's updates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.faults import CURRENT_STATE, NOT_TAKEN
from tsdt_tui.diagnosis.rules.table import Bootstrap
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED, FEWEST_BOOTSTRAPS, FEWEST_UPDATES, Precision
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis
from tsdt_tui.diagnosis.watch.inferring.roles import evenly_spaced
from tsdt_tui.diagnosis.watch.judging import rates, variables
from tsdt_tui.diagnosis.watch.judging.rates import FittedRates, Sample
from tsdt_tui.diagnosis.watch.judging.targets import Target, expected, filled, targets_of
from tsdt_tui.diagnosis.watch.judging.variables import Reward
from tsdt_tui.diagnosis.watch.recorder import events


@dataclass(frozen=True, eq=False)
class Evidence:
    """The updates to be explained, by step."""

    hypothesis: StepHypothesis
    before: Floats
    after: Floats
    inner: Mask
    """The steps that are fitted. An episode's end is judged afterwards."""
    precision: Precision

    @cached_property
    def changed(self) -> Mask:
        changed: Mask = (self.before != self.after) & np.isfinite(self.before) & np.isfinite(self.after)
        return changed


@dataclass(frozen=True, eq=False)
class Fit:
    evidence: Evidence
    reward: Reward
    target: Target
    alpha: float | Floats
    gamma: float

    @cached_property
    def implied(self) -> Floats:
        """The r + γ·onward that the script must have used."""
        evidence = self.evidence
        return evidence.before + (evidence.after - evidence.before) / self.alpha

    @cached_property
    def onward(self) -> Floats:
        return self.target.nearest((self.implied - self.reward.values) / self.gamma)

    def updated(self, reward: Floats, onward: Floats | float) -> Floats:
        before = self.evidence.before
        return before + self.alpha * (reward + self.gamma * onward - before)

    def gives(self, reward: Floats, onward: Floats | float) -> Mask:
        """By step, whether the update is the one for this reward and this onward value."""
        evidence = self.evidence
        slack = evidence.precision.slack(evidence.before, evidence.after, reward, onward + np.zeros(len(reward)))
        return abs(self.updated(reward, onward) - evidence.after) <= slack

    @cached_property
    def bootstraps(self) -> Mask:
        return self.gives(self.reward.values, self.onward)

    @cached_property
    def stops(self) -> Mask:
        """The target is the reward alone."""
        return self.gives(self.reward.values, 0.0)

    @cached_property
    def hidden_ends(self) -> Mask:
        """Steps that the script treats as ends though nothing else marks them. They have rewards of their own."""
        inner, reward = self.evidence.inner, self.reward.values
        stopped = inner & self.stops & ~self.bootstraps
        if not stopped.any():
            return stopped
        return stopped & ~np.isin(reward, reward[inner & self.bootstraps & ~self.stops])

    @cached_property
    def judged(self) -> Mask:
        evidence, reward = self.evidence, self.reward
        seen = np.isfinite(reward.values + self.alpha + self.onward) | (evidence.changed & (reward.late is None))
        judged: Mask = evidence.inner & seen
        return judged

    @cached_property
    def missed(self) -> Mask:
        return self.judged & ~self.bootstraps & ~self.hidden_ends

    @cached_property
    def telling(self) -> Mask:
        """The steps at which the script or the rule changes a value."""
        return self.judged & (self.evidence.changed | self.missed)

    @cached_property
    def share(self) -> float:
        return 1 - int(self.missed.sum()) / int(self.telling.sum()) if self.telling.any() else 0.0

    @cached_property
    def enough(self) -> bool:
        discounts = self.telling & self.bootstraps & ~self.stops
        fewest = max(FEWEST_BOOTSTRAPS, self.hidden_ends.sum() / 2)
        return bool(self.telling.sum() >= FEWEST_UPDATES and discounts.sum() >= fewest)

    @property
    def claimed(self) -> bool:
        return self.enough and self.share > CLAIMED

    @cached_property
    def sound(self) -> bool:
        """A mistake, or a target that leaves a choice, needs steps that nothing else could explain."""
        if (
            self.target.bootstrap is Bootstrap.NEXT_ACTION
            and (self.evidence.hypothesis.next_action < 0)[self.telling].mean() > 0.5
        ):
            return False
        used, late = self.reward
        if late is not None and ((self.bootstraps | self.stops) & (used != late) & self.evidence.changed).sum() < 3:
            return False
        if self.target.fault is CURRENT_STATE and self.gamma == 1 and len(np.unique(used)) > FEWEST_UPDATES:
            return False  # a variable may hold the right target less max Q(s,·)
        if self.target.fault and self.gamma == 1 and not self.evidence.hypothesis.successor.match_rate:
            return False  # whole numbers agree by chance
        if self.target.fault is not NOT_TAKEN or self.target.right is None:
            return True
        hypothesis = self.evidence.hypothesis
        if hypothesis.collected.sites[hypothesis.cells.main].takes_max:
            return False
        # Where s′ alone decides the action, the script evaluates a policy of its own.
        steps = self.judged & self.bootstraps & ~self.stops
        always = np.ones(hypothesis.tried.shape, bool)
        rows, successor = filled(hypothesis, hypothesis.next_row)[steps], hypothesis.successor.states[steps]
        np.logical_and.at(always, successor, np.isclose(rows, self.onward[steps, None], 1e-6, 0))
        if always.any(axis=1).all():
            return False
        return int((self.judged & self.bootstraps & ~self.stops & (self.onward < self.target.right)).sum()) >= 3


def evidence_of(hypothesis: StepHypothesis, precision: Precision) -> Evidence:
    updates, sites = hypothesis.updates, hypothesis.collected.sites
    outright = [number for number, site in sites.items() if site.outright and number != hypothesis.cells.main]
    outright = [number for number in outright if len(np.unique(updates.after[updates.site == number])) <= 3]
    finite = np.isfinite(updates.before) & np.isfinite(updates.after) & ~np.isinf(hypothesis.next_row.max(axis=1))
    inner = ~hypothesis.ends.ended & hypothesis.groups.wrote & ~np.isin(updates.site, outright) & finite
    inner[-1] = False  # nothing shows whether an episode ends there
    return Evidence(hypothesis, updates.before, updates.after, inner, precision)


def best_fit(evidence: Evidence, partners: Sequence[Cells] = (), *, least: float = 0.2) -> Fit | None:
    """None if nothing explains even the share `least` of a sample."""
    best, search = None, _Search(evidence, partners, least)
    for fits in search.fits():
        for fit in fits:
            if fit.sound and (best is None or (fit.enough, fit.share) > (best.enough, best.share)):
                best = fit
                if fit.enough and fit.share == 1:
                    return fit
    return best


def sample_of(evidence: Evidence, reward: Floats, onward: Floats, most: int = 120) -> Sample:
    usable = evidence.inner & evidence.changed & np.isfinite(reward + onward)
    steps = np.union1d(
        evenly_spaced(np.flatnonzero(usable & (onward != 0)), most), evenly_spaced(np.flatnonzero(usable), most // 3)
    )
    terms = evidence.before[steps], evidence.after[steps], reward[steps], onward[steps]
    return Sample(steps, *terms, evidence.precision.slack(*terms))


class _Search:
    def __init__(self, evidence: Evidence, partners: Sequence[Cells], least: float) -> None:
        self._evidence, self._hypothesis, self._least = evidence, evidence.hypothesis, least
        self._targets = targets_of(self._hypothesis, partners)
        self._distinct = list({each.likeliest.tobytes(): each for each in self._targets}.values())
        self._alphas, self._gammas = (
            variables.suggested(self._hypothesis, each) for each in (events.ALPHA, events.GAMMA)
        )
        self._tried: set[tuple[object, ...]] = set()

    def fits(self) -> Iterator[Iterator[Fit]]:
        rewards = variables.rewards(self._hypothesis)
        for reward in rewards:
            for target in self._distinct:
                sample = sample_of(self._evidence, reward.values, target.likeliest)
                yield self._under(reward, sample, rates.constant_rates(sample, self._alphas, self._gammas))
            yield self._expected(reward)
        width = len(self._hypothesis.cells.actions)
        known = [
            each * scale for each in variables.epsilons(self._hypothesis) for scale in (1, width / max(1, width - 1))
        ]
        mixed = [expected(self._hypothesis, each) for each in known]
        self._targets += mixed
        alphas = variables.varying_alphas(self._hypothesis)
        for reward in rewards[:4]:
            for target in self._distinct + mixed:
                sample = sample_of(self._evidence, reward.values, target.likeliest)
                if target.epsilons is not None:
                    yield self._under(reward, sample, rates.constant_rates(sample, self._alphas, self._gammas))
                for alpha in alphas:
                    yield self._under(reward, sample, rates.discount_for(sample, alpha, self._gammas))
        ended = self._hypothesis.ends.ended
        for reward in rewards[:2]:
            for target in self._distinct[:2]:
                every = sample_of(self._evidence, reward.values, target.likeliest, 3 * len(ended))
                yield self._under(reward, every, rates.rates_by_episode(every, ended.cumsum() - ended, self._gammas))

    def _under(self, reward: Reward, sample: Sample, found: FittedRates) -> Iterator[Fit]:
        key = id(reward), found.alpha if isinstance(found.alpha, float) else found.alpha.tobytes(), found.gamma
        if found.votes >= max(4, self._least * len(sample.steps)) and (*key, len(self._targets)) not in self._tried:
            self._tried.add((*key, len(self._targets)))
            yield from (Fit(self._evidence, reward, target, found.alpha, found.gamma) for target in self._targets)

    def _expected(self, reward: Reward) -> Iterator[Fit]:
        """With an ε that need be in no variable."""
        rows = filled(self._hypothesis, self._hypothesis.next_row)
        sample = sample_of(self._evidence, reward.values, rows.mean(axis=1))
        terms = np.column_stack([sample.reward - sample.before, rows[sample.steps].max(axis=1), sample.onward])
        votes, (alpha, greedy, random) = rates.weights(terms, sample.after - sample.before, sample.slack)
        gamma, epsilon = round((greedy + random) / alpha, 9), round(random / (greedy + random), 9)
        if votes > len(sample.steps) / 2 and 0 < alpha <= 1 and 0 < gamma <= 1 and 1e-6 < epsilon <= 1:
            for digits in (3, 9):  # a table of float32 gives only the first few
                target = expected(self._hypothesis, np.full(len(rows), round(epsilon, digits)))
                yield Fit(self._evidence, reward, target, round(float(alpha), digits), round(float(gamma), digits))
