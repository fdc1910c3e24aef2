"""Traces that each action multiplies by a weight c. The formula for c is always the learner's own."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.off_policy import back_up_trace, chances, weigh
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, first_greedy


def chance(epsilon: Any, actions: Any, greedy_share: Any) -> Any:
    """An ε-greedy policy's chance of an action that has this share of its greedy part. Any may be an array."""
    return epsilon / actions + (1.0 - epsilon) * greedy_share


def weight(learner: Learner, table: Table, params: Parameters, step: Step, *, ties_shared: bool = True) -> float:
    """The c of this step, ahead of its update. Without `ties_shared`, only the first of tied actions is greedy."""
    assert learner.weight
    if ties_shared:
        return learner.weight(*chances(table, params, step, None))
    actions = table.first_pair[step.state + 1] - table.first_pair[step.state]
    share = float(step.pair == first_greedy(table, step.state))
    return learner.weight(chance(params.target_epsilon, actions, share), chance(step.epsilon, actions, share))


def weights_of(learner: Learner, target: Floats, behaviour: Floats) -> Floats:
    """The c for arrays of π and μ. A π that is not known stays NaN, which a `min` in the formula would hide."""
    assert learner.weight
    weights = np.vectorize(learner.weight, otypes=[float])(target, behaviour)
    return np.where(np.isnan(target) & (behaviour > 0), np.nan, weights)


def with_weights(setup: Setup, weights: Iterator[float]) -> Setup:
    """Gives `setup` a learner that takes each step's c from `weights`."""

    def learn(table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
        weigh(table, memory, params, step, next(weights), journal)
        back_up_trace(table, memory, params, step, journal)

    return replace(setup, learner=replace(setup.learner, learn=learn, compiles=False))
