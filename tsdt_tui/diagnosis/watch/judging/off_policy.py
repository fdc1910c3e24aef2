"""Which weights c a trace may be multiplied by, step by step: tree backup's, Retrace's or importance sampling's."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.diagnosis.rules.off_policy import chance, weights_of
from tsdt_tui.diagnosis.rules.table import Family, Rule, rules_in
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED, FEWEST_BOOTSTRAPS, shortened
from tsdt_tui.diagnosis.rules.traces import PRUNED
from tsdt_tui.diagnosis.watch.inferring.features import evenly_spaced
from tsdt_tui.diagnosis.watch.inferring.hypotheses import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.fits import Fit
from tsdt_tui.diagnosis.watch.recorder import events

STATED, UNDISCOUNTED, ROUND, ODD = range(4)
"""How well the script bears out a λ: it has a variable for it; that variable is γ·λ; or λ has few digits, or many."""
_TIES = "in its weights, the first of tied actions counts as the greedy one"
_EARLY = "its weights are read from Q before the last step's update"
_EPSILONS = np.arange(100, 0, -1) / 100
"""These are tried for a behaviour ε that is in no variable."""


class GreedyShare(NamedTuple):
    shares: Floats
    """By step: how much of a policy's greedy part falls on the action that was taken."""
    notes: tuple[str, ...]
    """How that differs from our learners' way."""


class Weighting(NamedTuple):
    rule: Rule
    weights: Floats
    """By step, like the next two."""
    ours: Floats
    """What our learner of that name makes of them."""
    epsilons: Floats
    """The behaviour's ε."""
    decay: float
    """γ·λ."""
    support: int
    guessed: bool
    """Whether the behaviour ε is in none of the script's variables."""
    level: bool
    """Whether all the weights that show, and are not 0, are equal."""
    notes: tuple[str, ...]


def trace_factors(hypothesis: StepHypothesis) -> Floats:
    """By step: what it gives to the pair before its own, over what it gives to its own. NaN where that is unclear."""
    cells, step = hypothesis.cells, hypothesis.groups.of_write
    pair = cells.pair[: len(step)]
    change, own = (cells.after - cells.before)[: len(step)], hypothesis.updates.after - hypothesis.updates.before
    earlier = np.bincount(step, change * (pair == np.roll(hypothesis.pair, 1)[step]), hypothesis.steps)
    large = abs(own) > 1e3 * hypothesis.precision.slack(hypothesis.updates.before) ** 0.75
    return np.where(large & (np.roll(hypothesis.pair, 1) != hypothesis.pair), earlier / own, np.nan)


def weightings(fit: Fit, fresh: Mask, starts: Mask) -> list[Weighting]:
    """Lists those that fit, the likeliest first. At the steps `fresh`, a pair is new to its episode."""
    hypothesis = fit.evidence.hypothesis
    factors = trace_factors(hypothesis)
    moved = np.roll(hypothesis.state, 1) != hypothesis.state
    shown = fresh & np.roll(fresh, 1) & ~starts & np.isfinite(factors) & moved
    if (factors[shown] > 1e-3).sum() < FEWEST_BOOTSTRAPS:
        return []
    search = _Search(fit, factors, np.flatnonzero(shown), starts)
    found = [each for rule in rules_in(Family.WEIGHTED) for each in search.under(rule)]
    fewest = min((missed for missed, _ in found), default=0)
    best = [each for missed, each in found if missed == fewest]
    return sorted(best, key=lambda each: (each.support, each.guessed, len(each.notes)))


class _Search:
    def __init__(self, fit: Fit, factors: Floats, shown: Ints, starts: Mask) -> None:
        hypothesis = fit.evidence.hypothesis
        self._gamma, self._factors, self._shown = fit.gamma, factors, shown
        self._tolerance = 1e-7 if fit.evidence.precision.is_double else 1e-3
        self._target = np.zeros(hypothesis.steps) if fit.target.epsilons is None else fit.target.epsilons
        rows = hypothesis.row
        earlier = np.where(starts[:, None], rows, np.roll(hypothesis.next_row, 1, axis=0))
        if fit.target.fills:
            rows, earlier = hypothesis.cells.filled(rows), hypothesis.cells.filled(earlier)
        self._width: Ints = (~np.isnan(rows)).sum(axis=1)
        self._shares = [*_greedy_shares(rows, hypothesis.action), *_greedy_shares(earlier, hypothesis.action, _EARLY)]
        self._stated = variables.constants(hypothesis, events.LAMBDA)
        self._known = [each for each in variables.epsilons(hypothesis) if np.isfinite(each[shown]).all()]
        self._constants = variables.constants(hypothesis)
        # Any step that shows a factor fixes γ·λ. One with the commonest factor is the least likely to be an exception.
        carrying = shown[factors[shown] > 1e-3]
        _, first, times = np.unique(factors[carrying].round(4), return_index=True, return_counts=True)
        self._sample = np.append(carrying[first[times.argmax()]], evenly_spaced(shown, 60))

    def under(self, rule: Rule) -> Iterator[tuple[int, Weighting]]:
        """Yields the rule's weightings, each with the number of factors that it misses."""
        sample, steps = self._sample, len(self._factors)
        alone = not rule.uses_behaviour
        known = [np.zeros(steps)] if alone else self._known
        guesses = [] if alone else [self._target, *dict.fromkeys([*self._constants, *_EPSILONS.tolist()])]
        tried = [np.broadcast_to(each, steps) for each in (*known, *guesses)]
        sampled = np.array([each[sample] for each in tried])
        for target, behaviour in itertools.product(self._shares, self._shares[:1] if alone else self._shares):
            weights = self._weights(rule, target, behaviour, sampled, sample)
            decays = self._factors[sample[0]] / weights[:, 0]
            agreeing = self._agree(decays[:, None] * weights, sample).mean(axis=1)
            passed = np.flatnonzero((agreeing > 0.9) & (decays <= 1 + self._tolerance)).tolist()
            ranked = sorted((*self._support(float(decays[at])), at) for at in passed)
            for support, decay, at in sorted(ranked, key=lambda each: (each[0], each[2]))[:2]:
                full = np.nan_to_num(self._weights(rule, target, behaviour, tried[at], slice(None)))
                ours = np.nan_to_num(self._weights(rule, self._shares[0], self._shares[0], tried[at], slice(None)))
                missed = int((~self._agree(decay * full[self._shown], self._shown)).sum())
                seen = full[self._shown][full[self._shown] > 0]
                level, guessed = bool(np.allclose(seen, seen[:1])), at >= len(known)
                # One factor cannot fix both λ and ε, nor overrule the script's own ε.
                loose = level and guessed and not np.allclose(seen, 1) and (support != STATED or bool(known))
                possible = support == UNDISCOUNTED or decay <= self._gamma
                if missed <= (1 - CLAIMED) * len(self._shown) and possible and not loose:
                    notes = tuple(dict.fromkeys(target.notes + behaviour.notes))
                    yield missed, Weighting(rule, full, ours, tried[at], decay, support, guessed, level, notes)

    def _weights(
        self, rule: Rule, target: GreedyShare, behaviour: GreedyShare, epsilons: Floats, steps: Ints | slice
    ) -> Floats:
        width = self._width[steps]
        pi = chance(self._target[steps], width, target.shares[steps])
        return weights_of(rule.learner, pi, chance(epsilons, width, behaviour.shares[steps]))

    def _agree(self, expected: Floats, steps: Ints) -> Mask:
        factors = self._factors[steps]
        agree: Mask = (abs(expected - factors) <= self._tolerance) | ((factors == 0) & (expected < PRUNED))
        return agree

    def _support(self, decay: float) -> tuple[int, float]:
        """Says how well the script bears out this γ·λ, and gives it without the error of its measurement."""
        gamma, lams = self._gamma, list(shortened(decay / self._gamma))
        tried = [
            *((STATED, gamma * each) for each in self._stated or [1.0]),
            *((UNDISCOUNTED, each) for each in self._stated),
            *((ROUND, gamma * each) for each in (*self._constants, *lams[:3])),
            *((ODD, gamma * each) for each in lams[3:]),
        ]
        return next((each for each in tried if abs(each[1] - decay) <= self._tolerance / 10), (ODD, decay))


def _greedy_shares(rows: Floats, action: Ints, *notes: str) -> Iterator[GreedyShare]:
    greedy = rows == np.fmax.reduce(rows, axis=1)[:, None]
    yield GreedyShare(greedy[np.arange(len(rows)), action] / greedy.sum(axis=1), notes)
    yield GreedyShare((greedy.argmax(axis=1) == action).astype(float), (*notes, _TIES))
