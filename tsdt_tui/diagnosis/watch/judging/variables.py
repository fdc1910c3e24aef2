"""What the script's variables suggest for r, α, γ, λ and ε. A suggestion counts only once the updates bear it out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.diagnosis.watch.inferring.cells import flat
from tsdt_tui.diagnosis.watch.inferring.features import RESULT, Feature
from tsdt_tui.diagnosis.watch.inferring.hypotheses import StepHypothesis
from tsdt_tui.diagnosis.watch.recorder import events

MOST_REWARDS = 14
MOST_RATES = 5
_REWARDING = re.compile(r"(?i).*(rew|pay|gain|cost|profit|score|prize).*|r|r_.*")


class Reward(NamedTuple):
    values: Floats
    late: Floats | None = None
    """The steps' own rewards, where `values` are those of the steps before."""


def paid(hypothesis: StepHypothesis) -> list[Floats]:
    """What the world's step returned that may be its reward."""
    if not hypothesis.world or flat(hypothesis.world[0].values[hypothesis.steps // 2]) in hypothesis.cells.states:
        return []
    numeric = (each for each in hypothesis.world if each.types & {int, float})
    parts = [each for each in numeric if each is not hypothesis.successor.feature]
    usual = len(hypothesis.world) >= 5 and any(each.part == 1 for each in parts)
    return [each.numbers for each in parts if each.part == 1 or not usual]


def rewards(hypothesis: StepHypothesis) -> list[Reward]:
    """Lists the values that may be the reward, the likeliest first."""
    own = paid(hypothesis)
    found: list[Reward] = []
    first = np.append(True, hypothesis.ended[:-1])

    def unlikely(feature: Feature) -> tuple[bool, int]:
        known = feature.numbers[~np.isnan(feature.numbers)]
        named = feature.kind == RESULT or _REWARDING.fullmatch(feature.name.rpartition(".")[2])
        return not named, len(np.unique(known[:400])) if feature.kind != events.OPERAND else 1

    numeric = [each for each in hypothesis.features if each.kind != events.READ and each.types & {int, float, bool}]
    others = [each.numbers for each in sorted(numeric, key=unlikely) if not _is_rate(each)]
    late = [Reward(np.where(first, np.nan, np.roll(each, 1)), each) for each in own if len(np.unique(each)) > 1]
    for reward in [*map(Reward, own), *late, *map(Reward, [*others[:6], np.full(hypothesis.steps, -1.0), *others[6:]])]:
        if not any(np.array_equal(reward.values, each.values, equal_nan=True) for each in found):
            found.append(reward)
    return found[:MOST_REWARDS]


def constants(hypothesis: StepHypothesis, name: re.Pattern[str] | None = None) -> list[float]:
    """The variables that keep one value in (0, 1]: those of that name, or else all."""
    found = [each.constant for each in hypothesis.features if each.kind != RESULT and (not name or each.named(name))]
    return list(dict.fromkeys(each for each in found if each is not None and 0 < each <= 1))


def suggested(hypothesis: StepHypothesis, name: re.Pattern[str]) -> list[float]:
    return list(dict.fromkeys([*constants(hypothesis, name), *constants(hypothesis)]))[:8]


def visits(pairs: Ints) -> Ints:
    """By step, how often its pair has been taken, this time included."""
    order = np.argsort(pairs, kind="stable")
    counts = np.empty(len(pairs), np.int64)
    counts[order] = np.arange(len(pairs)) - np.searchsorted(pairs[order], pairs[order]) + 1
    return counts


def varying_alphas(hypothesis: StepHypothesis) -> list[Floats]:
    found = [each for _, each in sorted(_varying(hypothesis), key=lambda each: each[0])]
    distinct = {each.tobytes(): each for each in [1 / visits(hypothesis.pair), *found]}
    return list(distinct.values())[: MOST_RATES + 1]


def _varying(hypothesis: StepHypothesis) -> Iterator[tuple[int, Floats]]:
    for feature in hypothesis.features:
        if feature.kind in (events.VARIABLE, events.OPERAND) and feature.types <= {int, float}:
            known = feature.numbers[~np.isnan(feature.numbers)]
            if feature.constant is None and len(known) and known.min() > 0:
                rank = 0 if feature.named(events.ALPHA) else 3 if _is_rate(feature) else 1
                if known.max() <= 1:
                    yield rank, feature.numbers
                elif known.min() >= 1 and feature.kind == events.OPERAND:
                    yield 2, 1 / feature.numbers


def compared_epsilon(hypothesis: StepHypothesis) -> tuple[Floats, int] | None:
    """By step, the ε that the script compared with a random number; and where it did."""
    for feature in hypothesis.features:
        if feature.kind == events.COMPARED:
            values = np.array([each and each[1] for each in feature.values], float)
            if (~np.isnan(values[:5000])).mean() > 0.8:
                return values, next(each[0] for each in reversed(feature.values) if each)
    return None


def epsilons(hypothesis: StepHypothesis) -> list[Floats]:
    compared = compared_epsilon(hypothesis)
    named = [each.numbers for each in hypothesis.features if each.named(events.EPSILON) and each.types <= {int, float}]
    return list({each.tobytes(): each for each in ([compared[0]] if compared else []) + named}.values())[:3]


def _is_rate(feature: Feature) -> bool:
    return feature.kind == events.VARIABLE and events.is_rate(feature.name.rpartition(".")[2])
