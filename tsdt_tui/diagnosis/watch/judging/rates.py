"""α and γ from updates: Q ← Q + α·(r + γ·onward − Q). Two updates with one α give both, and the pairs vote."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.diagnosis.rules.tolerances import shortened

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
