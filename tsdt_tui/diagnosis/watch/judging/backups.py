"""Whether a script's writes are backups from a model of the outcomes that it has seen, and with which α and γ."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.fits import CLAIMED, FEWEST_BOOTSTRAPS, FEWEST_UPDATES
from tsdt_tui.diagnosis.watch.judging.rates import Precision, Sample, constant_rates
from tsdt_tui.diagnosis.watch.recorder import events

SAMPLED = 300
Writes = list[tuple[int, float]]
"""A step's, as pairs and their new values."""


@dataclass(frozen=True, eq=False)
class Experience:
    """What a model is made of. The arrays are by step."""

    hypothesis: StepHypothesis
    reward: Floats
    terminated: Mask
    counts: bool
    """Whether it counts outcomes, or else keeps each pair's last."""

    @cached_property
    def unordered(self) -> bool:
        """A `Watcher` sees what a step has changed, and not in which order, or how often."""
        return self.hypothesis.collected.by_watcher

    @cached_property
    def moves(self) -> list[tuple[int, float, int]]:
        """Pair, reward and successor, which is −1 after termination."""
        successor = np.where(self.terminated, -1, self.hypothesis.successor.states)
        return list(zip(self.hypothesis.pair.tolist(), self.reward.tolist(), successor.tolist(), strict=True))

    @cached_property
    def noisy(self) -> bool:
        return len(set(self.moves)) > len(np.unique(self.hypothesis.pair))


class Model:
    """And the script's values, as its steps go by."""

    def __init__(self, experience: Experience) -> None:
        self._experience, cells = experience, experience.hypothesis.cells
        initial = cells.initial()[0]
        self.width = len(cells.actions)
        self.q: list[float] = np.where(np.isnan(initial), cells.default, initial).ravel().tolist()
        self.outcomes: dict[int, dict[int, int]] = {}
        """By pair and successor: how many times."""
        self.into: dict[int, dict[int, None]] = defaultdict(dict)
        """By state: the pairs that have led to it."""
        self._paid: dict[int, tuple[float, int]] = {}

    def steps(self) -> Iterator[tuple[int, Writes]]:
        """Each one's pair, whose outcome is counted by then, and its writes, which are the caller's to make."""
        experience = self._experience
        cells, first = experience.hypothesis.cells, experience.hypothesis.groups.first.tolist()
        pairs = np.where(cells.state < 0, -1, cells.state * self.width + cells.action)
        for (pair, reward, successor), low, high in zip(experience.moves, first, first[1:], strict=False):
            if pair not in self.outcomes or not experience.counts:
                self.outcomes[pair], self._paid[pair] = {}, (0.0, 0)
            outcomes, (paid, tries) = self.outcomes[pair], self._paid[pair]
            outcomes[successor] = outcomes.get(successor, 0) + 1
            self._paid[pair], self.into[successor][pair] = (paid + (reward - paid) / (tries + 1), tries + 1), None
            writes = zip(pairs[low:high].tolist(), cells.after[low:high].tolist(), strict=True)
            yield pair, [each for each in writes if each[0] >= 0]

    def best(self, state: int) -> float:
        return max(self.q[state * self.width : (state + 1) * self.width]) if state >= 0 else 0.0

    def means(self, pair: int) -> tuple[float, float]:
        """Of r and of V(s′). NaN for a pair that has not been taken."""
        if pair not in self.outcomes:
            return np.nan, np.nan
        paid, tries = self._paid[pair]
        return paid, sum([times / tries * self.best(state) for state, times in self.outcomes[pair].items()])

    def error(self, pair: int, gamma: float) -> float:
        reward, onward = self.means(pair)
        return reward + gamma * onward - self.q[pair]


class Backups(NamedTuple):
    experience: Experience
    alpha: float
    gamma: float
    rounding: float


def backups_of(hypothesis: StepHypothesis, precision: Precision) -> Backups | None:
    """As far as its first writes show."""
    ends = hypothesis.ends
    endings = [ends.terminal, ends.terminal | ends.cut_short][: 1 + bool(ends.cut_short.any())]
    rewards = [each.values for each in variables.rewards(hypothesis) if np.isfinite(each.values).all()][:2]
    alphas, gammas = (variables.suggested(hypothesis, each) for each in (events.ALPHA, events.GAMMA))
    size = 4 * np.nan_to_num(abs(hypothesis.cells.after), posinf=0.0).max()
    for reward, terminated, counts in itertools.product(rewards, endings, (True, False)):
        experience = Experience(hypothesis, reward, terminated, counts)
        if not counts and not experience.noisy:
            continue
        rounding = float(precision.slack(np.array(size + 4 * abs(reward).max())))
        sample = _sample(experience, SAMPLED, rounding)
        if len(sample.steps) < FEWEST_UPDATES or (sample.onward != 0).sum() < FEWEST_BOOTSTRAPS:
            return None
        votes, alpha, gamma = constant_rates(sample, alphas, gammas)
        if votes > len(sample.steps) / 2 and isinstance(alpha, float) and alpha <= 1:
            found = Backups(experience, alpha, gamma, rounding)
            if experience.unordered or agreeing(found, 10 * SAMPLED):
                return found
    return None


def agreeing(backups: Backups, most: int | None = None) -> tuple[int, int] | None:
    """How many of the writes that change a value are such backups, and how many are not. None if those are many."""
    sample = _sample(backups.experience, most, backups.rounding)
    agree = sample.agreeing(backups.alpha, backups.gamma)
    return (int(agree.sum()), int((~agree).sum())) if agree.mean() > CLAIMED else None


def _sample(experience: Experience, most: int | None, rounding: float) -> Sample:
    """Early writes that change a value, of which enough bootstrap.

    Of unordered ones, only those whose successors the step left alone.
    """
    model, rows, bootstraps = Model(experience), [], 0
    for _, writes in model.steps():
        moved = {pair // model.width for pair, _ in writes} if experience.unordered else set()
        for pair, after in writes:
            if after != model.q[pair] and moved.isdisjoint(model.outcomes.get(pair, ())):
                rows.append((model.q[pair], after, *model.means(pair)))
                bootstraps += rows[-1][-1] != 0
            model.q[pair] = after
        if most and len(rows) >= most and bootstraps >= SAMPLED / 3:
            break
    before, after, reward, onward = np.reshape(rows[-(most or 0) :], (-1, 4)).T
    return Sample(np.arange(len(before)), before, after, reward, onward, np.full(len(before), rounding))
