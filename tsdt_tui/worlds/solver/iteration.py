"""Policy iteration, with sweeps of value iteration between its steps, from a first policy that ends."""

import heapq
import itertools

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.solver import endings, evaluation, reach
from tsdt_tui.worlds.solver.evaluation import ROUNDING, Evaluation
from tsdt_tui.worlds.world import World

ROUND = 80
"""Sweeps after an evaluation. They carry a gain that many states on, for about what another evaluation costs."""
MOST_EVALUATIONS = 200
SETTLED = 1e-13
"""Where only sweeps can be had, they stop once each value moves by less than this share of its own terms."""


def iterate(world: World, gamma: float, resting: Mask) -> tuple[Evaluation, Ints]:
    """V*, and a policy that earns it. In a `resting` state a policy may stop for nothing, which is its −1.

    At γ = 1 a free loop makes the Bellman equation true of values that no policy earns. So values rise from those
    of a policy that ends, and an action gives way only to one that is better by more than rounding.
    """
    guess, policy = _search(world, gamma)
    present, next_try, evaluations = None, 0, 0
    for turn in itertools.count():
        exact = evaluation.exactly(world, gamma, policy) if turn == next_try else None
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
        policy = ending(world, moved, policy) if gamma == 1 and (moved != policy).any() else moved
        if settled and not exact and (policy == moved).all():
            return present, policy
        if evaluations > MOST_EVALUATIONS or (turn - evaluations) * ROUND > len(endings.sweeps(world)):
            break
    raise endings.unsettled(world, gamma)


def ending(world: World, policy: Ints, way_out: Ints) -> Ints:
    """`policy`, but `way_out` wherever that cannot end."""
    while (stuck := reach.endless(world, reach.chosen(world, policy)) & (policy != way_out)).any():
        policy = np.where(stuck, way_out, policy)
    return policy


def _improved(world: World, gamma: float, exact: Evaluation, policy: Ints, resting: Mask) -> Ints:
    gains = evaluation.gains(world, gamma, exact.values)
    sure = gains - evaluation.margins(world, gamma, exact.sizes)
    better = np.where(world.state_values(sure) > 0, world.greedy(sure), policy)
    better = np.where(resting & (exact.values < -ROUNDING * exact.sizes), -1, better)
    return ending(world, better, policy) if gamma == 1 else better


def _sweep(world: World, gamma: float, start: Evaluation, policy: Ints) -> tuple[Evaluation, Ints, bool]:
    """Value iteration. Also gives the policy behind its values, and whether every state's has stopped moving."""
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
        raise endings.unsettled(world, gamma)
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
