"""A world's optimal values, and a policy that earns them.

The method is policy iteration, with sweeps of value iteration between its steps, from a first policy that ends.
At γ = 1 a world first needs a way out of every state, and no loop that pays.
"""

import contextlib
import heapq
import itertools
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.grid import GOAL
from tsdt_tui.worlds.solver import evaluation, reach
from tsdt_tui.worlds.solver.evaluation import ROUNDING, TINY, Evaluation
from tsdt_tui.worlds.world import World

ROUND = 80
"""This many sweeps follow an evaluation. They carry a gain as many states on, for about the cost of another."""
MOST_EVALUATIONS = 200
SETTLED = 1e-13
"""Where only sweeps can be had, they stop once each value moves by less than this share of its own terms."""

WORK = 1e9
"""How many outcomes are looked at before giving up, counting a sweep as 20,000 at least."""
LEAST_GAIN = 1e-9
"""A loop of rewards and costs breaks even if it gains less than this share of them."""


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
            (valueless, idle), free = _check_undiscounted(world), _free_loops(world)
            resting[world.state_of[free]] = True
        solved = ~(valueless | idle)[world.state_of]
        (v, sizes), found = _iterate(world if solved.all() else world.restricted_to(solved), gamma, resting)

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
    ties = world.restricted_to(optimal)
    if ties.pairs > len(ties.live):
        ties = replace(ties, reward=np.full(len(ties.reward), -1.0))
        with contextlib.suppress(InputError):  # too long to count, and `policy` is optimal as it is
            (steps, sizes), found = _iterate(ties, gamma, np.zeros(len(world.states), bool))
            soonest = evaluation.gains(ties, gamma, steps) >= -evaluation.margins(ties, gamma, sizes)
            first = ties.greedy((soonest | reach.chosen(ties, found)).astype(float))
            policy[ties.live] = np.flatnonzero(optimal)[_proper(ties, first, found)[ties.live]]
    return policy


def value_within(world: World, gamma: float, steps: int) -> float | None:
    """The most that an episode of at most `steps` earns from the starts, by a policy that may count its steps.

    None if that takes too long to compute.
    """
    values = np.zeros(len(world.states))
    with np.errstate(over="ignore", invalid="ignore"):
        reached = reach.reachable(world)
        for step in _sweep_budget(world):
            values, before = world.state_values(world.expected(world.reward + gamma * world.onward(values))), values
            if step == steps or np.array_equal(values[reached], before[reached]):
                return float(world.start[reached] @ values[reached])
    return None


def _best_return(world: World, gamma: float) -> float:
    last = world.reward[world.ends].max(initial=-np.inf)
    if last >= 0 and (world.reward[~world.ends] <= 0).all():
        return float(last)
    values = np.zeros(len(world.states))
    for _ in _sweep_budget(world, WORK / 10):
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


def _iterate(world: World, gamma: float, resting: Mask) -> tuple[Evaluation, Ints]:
    """V*, and a policy that earns it. In a `resting` state a policy may stop for nothing, which is its −1.

    At γ = 1 a free loop makes the Bellman equation true of values that no policy earns. So values rise from those
    of a policy that ends, and an action gives way only to one that is better by more than rounding.
    """
    guess, policy = _search(world, gamma)
    present, next_try, evaluations = None, 0, 0
    for turn in itertools.count():
        exact = evaluation.evaluate_exactly(world, gamma, policy) if turn == next_try else None
        if exact:
            _check_size(world, exact.sizes)
            better = _improved(world, gamma, exact, policy, resting)
            if (better == policy).all():
                return exact, policy
            present, policy, next_try, evaluations = exact, better, turn + 1, evaluations + 1
        elif turn == next_try:
            next_try = 2 * turn + 1
        if present is None:
            values = _first_values(world, gamma, guess, policy, resting)
            present, policy = Evaluation(values, np.abs(values)), np.where(resting & (values == 0), -1, policy)
        present, moved, settled = _sweep(world, gamma, present, policy)
        policy = _proper(world, moved, policy) if gamma == 1 and (moved != policy).any() else moved
        if settled and not exact and (policy == moved).all():
            return present, policy
        if evaluations > MOST_EVALUATIONS or (turn - evaluations) * ROUND > len(_sweep_budget(world)):
            break
    raise _unsettled(world, gamma)


def _proper(world: World, policy: Ints, way_out: Ints) -> Ints:
    """`policy`, made proper: it takes `way_out` wherever it could not end."""
    while (stuck := reach.endless(world, reach.chosen(world, policy)) & (policy != way_out)).any():
        policy = np.where(stuck, way_out, policy)
    return policy


def _improved(world: World, gamma: float, exact: Evaluation, policy: Ints, resting: Mask) -> Ints:
    gains = evaluation.gains(world, gamma, exact.values)
    sure = gains - evaluation.margins(world, gamma, exact.sizes)
    better = np.where(world.state_values(sure) > 0, world.greedy(sure), policy)
    better = np.where(resting & (exact.values < -ROUNDING * exact.sizes), -1, better)
    return _proper(world, better, policy) if gamma == 1 else better


def _sweep(world: World, gamma: float, start: Evaluation, policy: Ints) -> tuple[Evaluation, Ints, bool]:
    """Value iteration. It also gives the policy behind its values, and whether every state's has stopped moving."""
    values, rewards, policy = start.values, world.expected(world.reward), policy.copy()
    weight, firsts = gamma * np.where(world.ends, 0.0, world.probability), world.first_outcome[:-1]
    for _ in range(ROUND):
        q = rewards + np.add.reduceat(weight * values[world.successor], firsts)
        values, before = world.state_values(q), values
        values = np.where(policy < 0, np.maximum(values, 0), values)
        _check_size(world, values)
        beaten = values - np.where(policy < 0, 0, q[policy]) > ROUNDING * np.maximum(start.sizes, np.abs(values))
        best = np.flatnonzero(q == np.where(beaten, values, np.nan)[world.state_of])[::-1]
        policy[world.state_of[best]] = best
        if np.array_equal(values, before):
            break
    terms = world.expected(np.abs(world.reward) + gamma * world.onward(np.abs(values)))
    sizes = np.where(policy < 0, 0, terms[policy])
    # A value on its way to 0 keeps moving by the same share of itself.
    nothing = SETTLED**2 * np.abs(world.reward[world.reward != 0]).min(initial=1)
    moving = np.maximum(np.abs(values - before), values - np.where(policy < 0, 0, q[policy]))
    return Evaluation(values, sizes), policy, bool((moving <= SETTLED * sizes + nothing).all())


def _first_values(world: World, gamma: float, guess: Floats, policy: Ints, resting: Mask) -> Floats:
    """Where sweeps begin, in a world where elimination cannot evaluate the first policy."""
    if not resting.any() and (gamma < 1 or (world.reward[~world.ends] <= 0).all()):
        return guess  # the Bellman equation has one solution, and any values lead to it
    values = evaluation.evaluate(world, gamma, policy)
    if values is not None:
        return np.where(resting, np.maximum(values, 0), values)
    if resting.any() and world.reward.min() < 0 < world.reward.max():
        # Sweeps from 0 would wait for free, and take a reward on their last step, before the cost behind it.
        raise _unsettled(world, gamma)
    return np.zeros(len(world.states))


def _check_size(world: World, values: Floats) -> None:
    if not np.isfinite(values).all():
        raise InputError(f"{world.name}: its optimal values are too large to compute; scale the rewards down")


def _search(world: World, gamma: float) -> tuple[Floats, Ints]:
    """Dijkstra's search back from the endings: by state, the return of a good way to one, and its first pair.

    Without noise that spares the sweeps, one for each step of the way. With noise, an outcome counts as many steps
    as it takes tries, so that the way does not rest on slips.
    """
    origin, tries, last = world.state_of[world.pair_of], 1 / world.probability, world.ends
    costs = np.where(last, world.reward[last].max(initial=0) - world.reward, np.maximum(-world.reward, 0)) * tries
    first, inward = reach.adjacent(len(world.states), world.successor[~last], np.flatnonzero(~last))
    columns = (costs, tries, origin, np.arange(len(origin)), world.reward)
    heap = sorted(zip(*(column[last].tolist() for column in columns), strict=True))
    cost_of, tries_of, origin_of, _, reward_of = (column.tolist() for column in columns)
    found: dict[int, tuple[int, float]] = {}
    while heap:
        cost, length, state, outcome, value = heapq.heappop(heap)
        if state not in found:
            found[state] = outcome, value
            for edge in inward[first[state] : first[state + 1]]:
                if origin_of[edge] not in found:
                    way = cost + cost_of[edge], length + tries_of[edge]
                    heapq.heappush(heap, (*way, origin_of[edge], edge, reward_of[edge] + gamma * value))
    guess, policy = np.zeros(len(world.states)), world.greedy(np.zeros(world.pairs))
    guess[list(found)] = [value for _, value in found.values()]
    policy[list(found)] = world.pair_of[[outcome for outcome, _ in found.values()]]
    return guess, policy


def _sweep_budget(world: World, work: float = WORK) -> range:
    return range(1, 2 + int(work / max(len(world.successor), 20_000)))


def _unsettled(world: World, gamma: float) -> InputError:
    return InputError(f"{world.name}: its values did not settle at γ = {gamma:g}; use a smaller γ")


def _check_undiscounted(world: World) -> tuple[Mask, Mask]:
    """Refuse a world without optimal values. By state: those that have none but are out of reach, and the idle.

    From an idle state no episode ends and no reward follows, so it is as good as an ending.
    """
    every = np.ones(world.pairs, bool)
    valueless = idle = stuck = reach.endless(world, every)
    if stuck.any():
        idle = stuck & ~reach.leading_to(world, world.reward != 0, every)
        trapped = stuck & ~reach.reaching(world, idle, every)
        _refuse_any(world, stuck & (world.start > 0), "start")
        _refuse_any(world, trapped & reach.reachable(world), "state")
        valueless = reach.reaching(world, trapped, every)
    rewards, lasting = _rewards(world), _lasting(world) & ~valueless[world.state_of]
    if (rewards[lasting] > 0).any():
        # First by signs alone, which finds a loop without costs however little it pays.
        _check_loops(replace(world, reward=np.sign(rewards)[world.pair_of]), lasting & (rewards >= 0))
        _check_loops(world, lasting)
    return valueless, idle


def _free_loops(world: World) -> Mask:
    """By pair: whether it is one of a loop that can go on for ever, and neither pays nor costs."""
    free = _lasting(world) & (_rewards(world) == 0)
    return reach.repeatable(world, free) if free.any() else free


def _lasting(world: World) -> Mask:
    return ~np.logical_or.reduceat(world.ends, world.first_outcome[:-1])


def _rewards(world: World) -> Floats:
    """By pair, and exactly 0 for a fair bet."""
    rewards = world.expected(world.reward)
    return np.where(np.abs(rewards) <= ROUNDING * world.expected(np.abs(world.reward)), 0, rewards)


def _refuse_any(world: World, states: Mask, kind: str) -> None:
    if not states.any():
        return
    state = int(states.argmax())
    cure = "give it a way out"
    if not world.ends.any():
        mapped = world.plan is not None and GOAL not in "".join(world.plan.rows)
        cure = "the map has no goal, so mark one" if mapped else "nothing in this world ends one, so add an ending"
    raise InputError(
        f"{world.where(state)}: no episode can end from the {kind} '{world.states[state]}', "
        f"so it has no optimal value at γ = 1; {cure}, or use a γ below 1, as in --gamma 0.9"
    )


def _check_loops(world: World, lasting: Mask) -> None:
    """Refuse a loop that pays. Damped sweeps over the pairs that never end tend to the best gain a step."""
    lasting = reach.repeatable(world, lasting)
    if not (_rewards(world)[lasting] > 0).any():
        return
    world = world.restricted_to(lasting)
    values = np.zeros(len(world.states))
    for sweep in _sweep_budget(world):
        q = world.expected(world.reward + world.onward(values))
        policy, sizes = world.greedy(q), world.expected(np.abs(world.reward) + world.onward(np.abs(values)))
        values, before = (values + world.state_values(q)) / 2, values
        gaining = values - before > LEAST_GAIN * sizes[policy] + TINY
        if not gaining.any():
            return
        if sweep & (sweep - 1) == 0:
            looping = ~reach.reaching(world, ~gaining, reach.chosen(world, policy))
            if looping.any():
                state = int(np.where(looping, values, -np.inf).argmax())
                raise InputError(
                    f"{world.where(state)}: from '{world.states[state]}' a loop pays for ever, "
                    "so there are no optimal values at γ = 1; use a γ below 1"
                )
    raise _unsettled(world, 1)
