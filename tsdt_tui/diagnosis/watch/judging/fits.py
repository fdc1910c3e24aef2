"""The search for the reward, the target and the rates that explain the most of a hypothesis's updates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.diagnosis.faults import ARGMAX, CURRENT_STATE, MIN, NOT_TAKEN, FaultKind
from tsdt_tui.diagnosis.rules.table import Bootstrap, Family, Rule, rule_in
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED, FEWEST_BOOTSTRAPS, FEWEST_UPDATES, Precision, shortened
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.inferring.features import evenly_spaced
from tsdt_tui.diagnosis.watch.inferring.hypotheses import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.variables import Reward
from tsdt_tui.diagnosis.watch.recorder import events

VOTERS = 48


class Sample(NamedTuple):
    """Some updates that changed a value."""

    steps: Ints
    before: Floats
    after: Floats
    reward: Floats
    onward: Floats
    slack: Floats

    def agreeing(self, alpha: Floats | float, gamma: Floats | float) -> Mask:
        error = self.before + alpha * (self.reward + gamma * self.onward - self.before) - self.after
        return abs(error) <= self.slack


class FittedRates(NamedTuple):
    votes: int
    alpha: float | Floats
    """By step, where it varies."""
    gamma: float


def constant_rates(sample: Sample, alphas: Sequence[float], gammas: Sequence[float]) -> FittedRates:
    """`alphas` and `gammas` are what the script's variables suggest, for updates too coarse to be solved."""
    change, gap = sample.after - sample.before, sample.reward - sample.before
    alpha, product = solved(np.column_stack([gap, sample.onward]), change).T
    found = np.column_stack([alpha, product / alpha])
    hinted = [(one, other) for one in (*alphas, 1.0) for other in gammas]
    pairs = np.vstack([np.reshape(hinted, (-1, 2)), found.round(2), found])
    pairs = pairs[(pairs[:, 0] > 0) & (pairs[:, 0] <= 2) & (pairs[:, 1] > 1e-6) & (pairs[:, 1] <= 1 + 1e-6)]
    if not len(pairs):
        return FittedRates(0, 1.0, 1.0)
    votes = sample.agreeing(pairs[:, :1], pairs[:, 1:]).sum(axis=1)
    best, (alpha, gamma) = int(votes.max()), pairs[votes.argmax()]
    if best > 2 and (alpha, gamma) not in hinted:
        alpha = next((each for each in shortened(alpha) if sample.agreeing(each, gamma).sum() >= best), alpha)
        gamma = next((each for each in shortened(gamma) if sample.agreeing(alpha, each).sum() >= best), gamma)
    return FittedRates(best, float(alpha), min(1.0, float(gamma)))


def discount_for(sample: Sample, alphas: Floats, gammas: Sequence[float]) -> FittedRates:
    """Finds γ, given α by step."""
    alpha = alphas[sample.steps]
    found = ((sample.after - sample.before) / alpha + sample.before - sample.reward) / sample.onward
    found = found[np.isfinite(found)][-VOTERS:]
    tried = np.concatenate([gammas, found.round(2), found.round(4), found.round(9)])
    tried = tried[(tried > 1e-6) & (tried <= 1)]
    if not len(tried):
        return FittedRates(0, alphas, 1.0)
    votes = sample.agreeing(alpha, tried[:, None]).sum(axis=1)
    return FittedRates(int(votes.max()), alphas, float(tried[votes.argmax()]))


def rates_by_episode(every: Sample, episode: Ints, gammas: Sequence[float]) -> FittedRates:
    """Finds an α that no variable shows, and that changes only between episodes. `episode` is by step."""
    change, gap = every.after - every.before, every.reward - every.before
    alpha, product = solved(np.column_stack([gap, every.onward]), change, far=False).T
    values, times = np.unique((product / alpha).round(6), return_counts=True)
    best = FittedRates(0, 1.0, 1.0)
    for gamma in [each for each in (*values[np.argsort(-times)[:1]], *gammas[:2]) if 0 < each <= 1]:
        implied = change / (gap + gamma * every.onward)
        same = np.append(every.agreeing(np.roll(implied, -1), gamma)[:-1], False) & (implied > 0) & (implied <= 1)
        same &= episode[every.steps] == np.roll(episode[every.steps], -1)
        if same.sum() > len(same) / 2:
            by_episode = np.full(episode[-1] + 1, np.nan)
            by_episode[episode[every.steps]] = np.where((implied > 0) & (implied <= 1), implied, np.nan)
            by_episode[episode[every.steps[same]]] = implied[same]
            known = np.flatnonzero(~np.isnan(by_episode))
            alphas = np.interp(episode, known, by_episode[known])
            votes = int(every.agreeing(alphas[every.steps], gamma).sum())
            best = max(best, FittedRates(votes, alphas, float(gamma)), key=lambda each: each.votes)
    return best


def weights(terms: Floats, totals: Floats, slack: Floats) -> tuple[int, Floats]:
    """How many of `totals` one weighting of the columns of `terms` gives, and that weighting."""
    found = solved(terms, totals)
    found = np.vstack([found.round(4), found.round(9), found, np.zeros(terms.shape[1])])
    votes = (abs(found @ terms.T - totals) <= slack).sum(axis=1)
    return int(votes.max()), found[votes.argmax()]


def solved(terms: Floats, totals: Floats, *, far: bool = True) -> Floats:
    """The weights that some small groups of updates imply: neighbours, and with `far`, distant ones too."""
    count, size = terms.shape
    starts = np.linspace(0, max(0, count - size), min(VOTERS // 2, count)).astype(int)[:, None]
    strides = (1, max(1, count // size - 1)) if far else (1,)
    rows = np.vstack([starts + np.arange(size) * stride for stride in strides]) % max(1, count)
    matrices = terms[rows]
    usable = np.isfinite(matrices).all(axis=(1, 2))
    scale = abs(matrices[usable]).max(axis=2, initial=0.0).prod(axis=1)
    usable[usable] = abs(np.linalg.det(matrices[usable])) > 1e-10 * scale
    found: Floats = np.linalg.solve(matrices[usable], totals[rows][usable][..., None])[..., 0]
    return found


LEGAL = "its max is over the legal actions only"
LEAST_VOTES = 0.2
"""Rates are tried if they explain this share of a sample."""


# The numbers that an update can bootstrap from, rightly or wrongly


class Target(NamedTuple):
    symbol: str
    likeliest: Floats
    """By step."""
    allowed: Floats | None = None
    """By step, where the rule leaves a choice: the values that it allows, padded with NaN."""
    fault: FaultKind | None = None
    right: Floats | None = None
    """The right value, for a target that is a fault."""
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


def largest(rows: Floats) -> Floats:
    """Each row's largest value, and 0 for a row without values."""
    top: Floats = np.fmax.reduce(rows, axis=1)
    return np.where(np.isnan(top), 0.0, top)


def targets_of(hypothesis: StepHypothesis, partners: Sequence[Cells]) -> list[Target]:
    """Lists the right targets first, since of two that explain as much the earlier is named."""
    present, successor, following = hypothesis.next_row, hypothesis.next_state, hypothesis.next_action
    rows, steps = hypothesis.cells.filled(present), np.arange(hypothesis.steps)
    top, taken = rows.max(axis=1), np.where(following >= 0, rows[steps, following], np.nan)
    either = np.column_stack([rows, np.zeros(len(rows))]) if np.isnan(present).any() else rows
    tried = largest(np.where(hypothesis.tried[successor], rows, np.nan))
    on_policy = np.where((following >= 0)[:, None], taken[:, None], either)
    found = [
        Target("max Q(s′,·)", top),
        Target("Q(s′,a′)", np.where(following >= 0, taken, top), on_policy, bootstrap=Bootstrap.NEXT_ACTION),
    ]
    if not hypothesis.cells.main_site.takes_max and not np.any(taken < top):
        found.reverse()
    if np.isnan(present).any():
        found.append(Target("max Q(s′,·)", largest(present), fills=False))
    # Whichever actions are legal, those that were ever taken are among them.
    least = np.where(hypothesis.tried[successor].any(axis=1), tried, -np.inf)
    legal = np.where(either < least[:, None], np.nan, either)
    found.append(Target("max Q(s′,·)", tried, legal, note=LEGAL))
    for partner in partners:
        found += _double(hypothesis, rows, partner)
    here = hypothesis.cells.filled(hypothesis.row)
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
    rows = hypothesis.next_values
    mixed = (1 - epsilons) * rows.max(axis=1) + epsilons * rows.mean(axis=1)
    return Target("E Q(s′,·)", mixed, epsilons=epsilons, bootstrap=Bootstrap.EXPECTATION)


def _double(hypothesis: StepHypothesis, rows: Floats, partner: Cells) -> Iterator[Target]:
    """The other table's value for the action that this one holds best."""
    if set(partner.actions) & set(hypothesis.cells.actions):
        theirs = np.array([*(partner.state_of(key) for key in list(hypothesis.cells.states)), -1])
        values = partner.rows_at(theirs[hypothesis.next_state], hypothesis.updates.position)
        values = np.column_stack([values, np.full(len(values), np.nan)])
        values = values[:, [partner.actions.get(key, -1) for key in hypothesis.cells.actions]]
        values = partner.filled(values)
        best = np.where(rows == rows.max(axis=1, keepdims=True), values, np.nan)
        first = values[np.arange(len(rows)), rows.argmax(axis=1)]
        yield Target("Q′(s′, argmax Q(s′,·))", first, best, bootstrap=Bootstrap.OTHER_TABLE)


# Fits of a reward, a target and rates to the updates


@dataclass(frozen=True, eq=False)
class Evidence:
    """The updates to be explained, by step."""

    hypothesis: StepHypothesis
    before: Floats
    after: Floats
    inner: Mask
    """The steps that are fitted. An episode's end is judged afterwards."""
    partners: Sequence[Cells] = ()
    """The tables that learnt beside this one, from which it may bootstrap."""

    @property
    def precision(self) -> Precision:
        return self.hypothesis.precision

    @cached_property
    def fit(self) -> "Fit | None":
        """The best one-step fit, or None if nothing explains even a little."""
        best = None
        for fit in _Search(self).fits():
            if fit.sound and (best is None or (fit.enough, fit.share) > (best.enough, best.share)):
                best = fit
                if fit.enough and fit.share == 1:
                    break
        return best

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
        hypothesis = self.evidence.hypothesis
        if self.target.bootstrap is Bootstrap.NEXT_ACTION and (hypothesis.next_action < 0)[self.telling].mean() > 0.5:
            return False
        used, late = self.reward
        if late is not None and ((self.bootstraps | self.stops) & (used != late) & self.evidence.changed).sum() < 3:
            return False
        if self.target.fault is CURRENT_STATE and self.gamma == 1 and len(np.unique(used)) > FEWEST_UPDATES:
            return False  # a variable may hold the right target less max Q(s,·)
        if self.target.fault and self.gamma == 1 and not hypothesis.successor.match_rate:
            return False  # whole numbers agree by chance
        if self.target.fault is not NOT_TAKEN or self.target.right is None:
            return True
        if hypothesis.cells.main_site.takes_max:
            return False
        # Where s′ alone decides the action, the script evaluates a policy of its own.
        steps = self.judged & self.bootstraps & ~self.stops
        always = np.ones(hypothesis.tried.shape, bool)
        rows, successor = hypothesis.next_values[steps], hypothesis.next_state[steps]
        np.logical_and.at(always, successor, np.isclose(rows, self.onward[steps, None], 1e-6, 0))
        if always.any(axis=1).all():
            return False
        return int((steps & (self.onward < self.target.right)).sum()) >= 3


def evidence_of(hypothesis: StepHypothesis, partners: Sequence[Cells]) -> Evidence:
    updates, sites = hypothesis.updates, hypothesis.cells.sites
    outright = [number for number, site in sites.items() if site.outright and number != hypothesis.cells.main]
    outright = [number for number in outright if len(np.unique(updates.after[updates.site == number])) <= 3]
    finite = np.isfinite(updates.before) & np.isfinite(updates.after) & ~np.isinf(hypothesis.next_row.max(axis=1))
    inner = ~hypothesis.ended & hypothesis.groups.wrote & ~np.isin(updates.site, outright) & finite
    inner[-1] = False  # nothing shows whether an episode ends there
    return Evidence(hypothesis, updates.before, updates.after, inner, partners)


def sample_of(evidence: Evidence, reward: Floats, onward: Floats, most: int = 120) -> Sample:
    usable = evidence.inner & evidence.changed & np.isfinite(reward + onward)
    bootstrapping = evenly_spaced(np.flatnonzero(usable & (onward != 0)), most)
    steps = np.union1d(bootstrapping, evenly_spaced(np.flatnonzero(usable), most // 3))
    terms = evidence.before[steps], evidence.after[steps], reward[steps], onward[steps]
    return Sample(steps, *terms, evidence.precision.slack(*terms))


class _Search:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._hypothesis = evidence, evidence.hypothesis
        self._targets = targets_of(self._hypothesis, evidence.partners)
        self._distinct = list({each.likeliest.tobytes(): each for each in self._targets}.values())
        self._alphas = variables.suggested(self._hypothesis, events.ALPHA)
        self._gammas = variables.suggested(self._hypothesis, events.GAMMA)
        self._tried: set[tuple[object, ...]] = set()

    def fits(self) -> Iterator[Fit]:
        rewards = variables.rewards(self._hypothesis)
        for reward in rewards:
            for target in self._distinct:
                sample = sample_of(self._evidence, reward.values, target.likeliest)
                yield from self._under(reward, sample, constant_rates(sample, self._alphas, self._gammas))
            yield from self._expected(reward)
        width = len(self._hypothesis.cells.actions)
        scales = 1, width / max(1, width - 1)
        known = [each * scale for each in variables.epsilons(self._hypothesis) for scale in scales]
        mixed = [expected(self._hypothesis, each) for each in known]
        self._targets += mixed
        alphas = variables.varying_alphas(self._hypothesis)
        for reward in rewards[:4]:
            for target in self._distinct + mixed:
                sample = sample_of(self._evidence, reward.values, target.likeliest)
                if target.epsilons is not None:
                    yield from self._under(reward, sample, constant_rates(sample, self._alphas, self._gammas))
                for alpha in alphas:
                    yield from self._under(reward, sample, discount_for(sample, alpha, self._gammas))
        episode = self._hypothesis.ended.cumsum() - self._hypothesis.ended
        for reward in rewards[:2]:
            for target in self._distinct[:2]:
                every = sample_of(self._evidence, reward.values, target.likeliest, 3 * len(episode))
                yield from self._under(reward, every, rates_by_episode(every, episode, self._gammas))

    def _under(self, reward: Reward, sample: Sample, found: FittedRates) -> Iterator[Fit]:
        key = id(reward), found.alpha if isinstance(found.alpha, float) else found.alpha.tobytes(), found.gamma
        if found.votes >= max(4, LEAST_VOTES * len(sample.steps)) and (*key, len(self._targets)) not in self._tried:
            self._tried.add((*key, len(self._targets)))
            yield from (Fit(self._evidence, reward, target, found.alpha, found.gamma) for target in self._targets)

    def _expected(self, reward: Reward) -> Iterator[Fit]:
        """Fits Expected Sarsa with an ε that need be in no variable."""
        rows = self._hypothesis.next_values
        sample = sample_of(self._evidence, reward.values, rows.mean(axis=1))
        terms = np.column_stack([sample.reward - sample.before, rows[sample.steps].max(axis=1), sample.onward])
        votes, (alpha, greedy, random) = weights(terms, sample.after - sample.before, sample.slack)
        gamma, epsilon = round((greedy + random) / alpha, 9), round(random / (greedy + random), 9)
        if votes > len(sample.steps) / 2 and 0 < alpha <= 1 and 0 < gamma <= 1 and 1e-6 < epsilon <= 1:
            for digits in (3, 9):  # a table of float32 gives only the first few
                target = expected(self._hypothesis, np.full(len(rows), round(epsilon, digits)))
                yield Fit(self._evidence, reward, target, round(float(alpha), digits), round(float(gamma), digits))
