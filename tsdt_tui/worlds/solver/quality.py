"""How good the greedy policy of a Q table is."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.text import number
from tsdt_tui.worlds.solver import reach
from tsdt_tui.worlds.solver.evaluation import evaluate
from tsdt_tui.worlds.solver.solving import Solution
from tsdt_tui.worlds.world import World

QUICK_STATES = 600
FIRST_STEPS = 500
"""`loses_at_most` adds up the losses of this many steps before it solves for the whole episode."""
STUCK = 500
"""A policy is stuck if its loss dwarfs the optimum and every reward, and its episodes average more steps than this."""


class Quality(NamedTuple):
    starts: int
    optimal_starts: int | None = None
    """Without noise: the starts from which the greedy policy is optimal all the way."""
    expected_loss: float | None = None
    """With noise: V* less the greedy policy's value, over the starts. At γ = 1, infinite if it may never end."""
    stuck: bool = False
    """Whether only a rare run of slips ends that policy's episodes, so that its loss is huge and says little."""

    def __str__(self) -> str:
        if self.optimal_starts is not None:
            return f"optimal starts {self.optimal_starts:,}/{self.starts:,}"
        if self.stuck:
            return "policy never ends in practice"
        if self.expected_loss is None:
            return ""
        if math.isinf(self.expected_loss):
            return "policy may never end"
        return f"expected loss {number(self.expected_loss, 3)}"


def judge(world: World, solution: Solution, gamma: float, q: Floats, *, quick: bool = False) -> Quality:
    """With `quick`, leave out a loss that would take longer than a frame to compute."""
    starts = np.flatnonzero(world.start)
    if not world.deterministic and quick and len(world.states) > QUICK_STATES:
        return Quality(len(starts))
    policy = world.greedy(q)
    if world.deterministic:
        return Quality(len(starts), optimal_starts=int(_optimal(world, solution, policy)[starts].sum()))

    loss, policy = _loss(world, solution, gamma, policy)
    if loss == math.inf:
        return Quality(len(starts), expected_loss=loss)
    if loss is None:  # in a small world, only because endings are too rare to compute with
        return Quality(len(starts), stuck=gamma == 1 and len(world.states) <= QUICK_STATES)
    huge = gamma == 1 and loss > 10 * max(abs(solution.start_value), np.abs(world.reward).max())
    long = huge and (_total(world, 1, policy, np.ones(len(world.reward))) or math.inf) > STUCK
    return Quality(len(starts), None, loss, bool(long))


def loses_at_most(world: World, solution: Solution, gamma: float, q: Floats, limit: float) -> bool:
    """Whether the greedy policy's expected loss is within `limit`. Its first steps mostly show that it is not."""
    policy = world.greedy(q)
    edges = np.flatnonzero(reach.chosen(world, policy)[world.pair_of] & ~world.ends)
    origin, successor, weight = world.state_of[world.pair_of[edges]], world.successor[edges], world.probability[edges]
    mass, regret, loss = world.start, solution.regret[policy], 0.0
    for step in range(FIRST_STEPS):
        if (loss := loss - float(mass @ regret)) > limit * (1 + 1e-9):
            return False
        if step % 10 == 9 and mass.sum() < 1e-3:  # nearly every episode is over, and further steps would show little
            break
        mass = np.bincount(successor, gamma * mass[origin] * weight, len(mass)).astype(np.float64)
    exact = _loss(world, solution, gamma, policy)[0]
    return exact is not None and exact <= limit


def _loss(world: World, solution: Solution, gamma: float, policy: Ints) -> tuple[float | None, Ints]:
    """V* less the value of `policy`; and that policy with −1 where it would never end."""
    pairs = reach.chosen(world, policy)
    if gamma == 1 and (stuck := reach.endless(world, pairs)).any():
        losing = reach.leading_to(world, (solution.regret < 0)[world.pair_of], pairs)
        waiting = stuck & ~losing & solution.may_loop[policy]
        lost = reach.reaching(world, stuck & ~reach.reaching(world, waiting, pairs), pairs)
        if lost[world.start > 0].any():
            return math.inf, policy
        policy = np.where(lost | waiting, -1, policy)
    # The sum of its regrets is V* less its value, without the rounding of that subtraction.
    return _total(world, gamma, policy, -solution.regret[world.pair_of]), policy


def _optimal(world: World, solution: Solution, policy: Ints) -> Mask:
    """By state, without noise: whether `policy` makes only optimal moves from it, and ends or need not."""
    # Follow every way at once, doubling the stride. An extra state stands for the end.
    done = len(world.states)
    onward = np.append(np.where(world.ends[policy], done, world.successor[policy]), done)
    wrong, over = np.append(solution.regret[policy] != 0, False), np.append(solution.may_loop[policy], True)
    for _ in range(len(onward).bit_length()):
        wrong, over, onward = wrong | wrong[onward], over | over[onward], onward[onward]
    optimal: Mask = ~wrong & over[onward]
    return optimal


def _total(world: World, gamma: float, policy: Ints, by_outcome: Floats) -> float | None:
    """The expected sum of `by_outcome` over an episode."""
    totals = evaluate(replace(world, reward=by_outcome), gamma, policy)
    starts = np.flatnonzero(world.start)
    return None if totals is None else float(world.start[starts] @ totals[starts]) + 0.0
