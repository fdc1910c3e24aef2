"""A world's optimal values, and a policy that earns them."""

import contextlib
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.solver import endings, evaluation, reach
from tsdt_tui.worlds.solver.evaluation import ROUNDING
from tsdt_tui.worlds.solver.iteration import SETTLED, ending, iterate
from tsdt_tui.worlds.world import World


@dataclass(frozen=True, eq=False)
class Solution:
    q: Floats
    """By pair, and exactly V* for an optimal action. NaN where no value exists, which no episode can get to."""
    v: Floats
    regret: Floats
    """By pair: Q* − V*, and exactly 0 for an optimal action."""
    may_loop: Mask
    """By pair: whether an optimal policy may take it for ever. At γ = 1, only in a free loop that is worth 0."""
    policy: Ints
    """By state: an optimal pair. Of those that tie, `quickest_policy` makes a better choice."""
    start_value: float
    best_return: float
    """No return is larger, even with every outcome in the agent's favour."""


@lru_cache(maxsize=8)
def solve(world: World, gamma: float) -> Solution:
    with np.errstate(over="ignore", invalid="ignore"):
        valueless = idle = np.zeros(len(world.states), bool)
        free, resting = np.zeros(world.pairs, bool), idle.copy()
        if gamma == 1:
            (valueless, idle), free = endings.check(world), endings.free_loops(world)
            resting[world.state_of[free]] = True
        solved = ~(valueless | idle)[world.state_of]
        (v, sizes), found = iterate(world if solved.all() else world.keeping(solved), gamma, resting)

        may_loop = free & (v <= ROUNDING * sizes)[world.state_of] if gamma == 1 else np.ones(world.pairs, bool)
        policy = np.where(found < 0, world.greedy(may_loop.astype(float)), np.flatnonzero(solved)[found])
        regret = evaluation.gains(world, gamma, v)
        regret[(regret >= -evaluation.margins(world, gamma, sizes)) | reach.chosen(world, policy) | ~solved] = 0
        q = np.minimum(world.expected(world.reward + gamma * world.onward(v)), v[world.state_of])
        return Solution(
            q=np.where(valueless[world.state_of], np.nan, np.where(regret == 0, v[world.state_of], q)) + 0.0,
            v=np.where(valueless, np.nan, v) + 0.0,
            regret=regret,
            may_loop=may_loop,
            policy=policy,
            start_value=float((world.start * v).sum()),
            best_return=_best_return(world, gamma),
        )


def quickest_policy(world: World, gamma: float) -> Ints:
    """By state: of its optimal pairs, the one that ends the episode soonest, and of those the first.

    Waiting may tie with the way to a reward, but a policy that only waits does not earn it.
    """
    solution = solve(world, gamma)
    optimal = (solution.regret == 0) & ~np.isnan(solution.q)
    policy = solution.policy.copy()
    if gamma == 1:
        waiting = solution.may_loop & reach.endless(world, optimal)[world.state_of]
        states = np.unique(world.state_of[waiting])
        policy[states] = world.greedy(waiting.astype(float))[states]
        optimal &= ~np.isin(world.state_of, states)
    ties = world.keeping(optimal)
    if ties.pairs > len(ties.live):
        ties = replace(ties, reward=np.full(len(ties.reward), -1.0))
        with contextlib.suppress(InputError):  # too long to count, and `policy` is optimal as it is
            (steps, sizes), found = iterate(ties, gamma, np.zeros(len(world.states), bool))
            soonest = evaluation.gains(ties, gamma, steps) >= -evaluation.margins(ties, gamma, sizes)
            first = ties.greedy((soonest | reach.chosen(ties, found)).astype(float))
            policy[ties.live] = np.flatnonzero(optimal)[ending(ties, first, found)[ties.live]]
    return policy


def value_within(world: World, gamma: float, steps: int) -> float | None:
    """The most that an episode of at most `steps` earns from the starts, by a policy that may count its steps.

    None if that takes too long to compute.
    """
    values = np.zeros(len(world.states))
    with np.errstate(over="ignore", invalid="ignore"):
        reached = reach.reachable(world)
        for step in endings.sweeps(world):
            values, before = world.state_values(world.expected(world.reward + gamma * world.onward(values))), values
            if step == steps or np.array_equal(values[reached], before[reached]):
                return float(world.start[reached] @ values[reached])
    return None


def _best_return(world: World, gamma: float) -> float:
    last = world.reward[world.ends].max(initial=-np.inf)
    if last >= 0 and (world.reward[~world.ends] <= 0).all():
        return float(last)
    values = np.zeros(len(world.states))
    for _ in endings.sweeps(world, endings.WORK / 10):
        luckiest = np.maximum.reduceat(world.reward + gamma * world.onward(values), world.first_outcome[:-1])
        values, before = world.state_values(luckiest), values
        best, rise = values[world.live].max(), (values - before).max()
        if rise <= 0 and best == before[world.live].max() == last:  # nothing rises, and `last` can be had
            return float(best)
        if np.abs(values - before).max() <= SETTLED * abs(best):
            return float(best)
    if rise <= 0:
        return float(best)
    # Sweeps that are still rising give no bound, but the best reward at every step does.
    return float(max(last, world.reward[~world.ends].max() / (1 - gamma))) if gamma < 1 else math.inf
