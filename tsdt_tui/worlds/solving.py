"""Value iteration: Q*, and the checks that it exists."""

import heapq
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tsdt_tui.errors import InputError
from tsdt_tui.worlds import reach
from tsdt_tui.worlds.world import Floats, Ints, Mask, World

SETTLED = 1e-13
TIE = 1e-9
LEAP_EVERY = 40
MOST_LEAPS = 40
WORK = 1e9
"""Outcomes looked at before giving up, counting a sweep as 20,000 at least."""


@dataclass(frozen=True, eq=False)
class Solution:
    q: Floats
    """By pair. NaN where no value exists, which is only where no episode can go."""
    v: Floats
    regret: Floats
    """By pair: Q* − V*, and exactly 0 for an optimal action."""
    start_value: float
    best_return: float
    """No return is larger, even with every outcome in the agent's favour."""


@lru_cache(maxsize=8)
def solve(world: World, gamma: float) -> Solution:
    with np.errstate(over="ignore", invalid="ignore"):
        lasting = ~np.logical_or.reduceat(world.ends, world.first_outcome[:-1])
        rewards = reach.expected(world, world.reward)
        valueless = np.zeros(len(world.states), bool)
        if gamma == 1:
            valueless = _check_endings(world)
            lasting &= ~valueless[world.state_of]
            if (rewards[lasting] >= 0).any():
                lasting = reach.repeatable(world, lasting)
            if (rewards[lasting] > 0).any():
                _check_loops(world, lasting)
        # Where the Bellman equation has one solution, any first guess leads to it.
        unique = gamma < 1 or bool((rewards[lasting] < 0).all())
        guess, policy = _search(world, gamma)
        values = guess if unique else _from_below(world, guess, policy)
        values = _iterate(world, gamma, values, policy, valueless, unique=unique)
        q = reach.expected(world, reach.backup(world, gamma, values))
        v = world.state_values(q)
        regret = q - v[world.state_of]
        regret[(regret > -TIE * np.maximum(_unit(world), np.abs(q))) | valueless[world.state_of]] = 0
        return Solution(
            q=np.where(valueless[world.state_of], np.nan, q),
            v=np.where(valueless, np.nan, v),
            regret=regret,
            start_value=float((world.start * v).sum()),
            best_return=_best_return(world, gamma),
        )


def _sweeps(world: World, work: float = WORK) -> range:
    return range(1, 2 + int(work / max(len(world.successor), 20_000)))


def _iterate(world: World, gamma: float, values: Floats, policy: Ints, valueless: Mask, *, unique: bool) -> Floats:
    """Sweeps from `values`. They are slow when ways are long or γ is near 1, so now and then it leaps ahead."""
    rewards, floor, leaps = reach.expected(world, world.reward), _unit(world), MOST_LEAPS
    weight = gamma * np.where(world.ends, 0.0, world.probability)
    for sweep in _sweeps(world):
        q = rewards + np.add.reduceat(weight * values[world.successor], world.first_outcome[:-1])
        values, before = np.where(valueless, 0, world.state_values(q)), values
        change, rounding = np.abs(values - before).max(), SETTLED * max(floor, np.abs(values).max())
        if not math.isfinite(change):
            raise InputError(f"{world.name}: its optimal values are too large to compute; scale the rewards down")
        if change <= rounding:
            return values
        if not unique:
            # Walking into a wall for free ties with the best move. It never raises a value, so it is never taken up.
            policy = np.where(values > before + rounding, world.greedy(q), policy)
        if sweep % LEAP_EVERY == 0 and leaps > 0:
            leap = reach.evaluate(world, gamma, _ending(world, gamma, world.greedy(q), policy) if unique else policy)
            leaps -= 1 if leap is not None else MOST_LEAPS // 5
            if leap is not None:
                values = np.where(np.isfinite(leap), leap, values) if unique else np.fmax(values, leap)
    raise _unsettled(world, gamma)


def _ending(world: World, gamma: float, greedy: Ints, way_out: Ints) -> Ints:
    """`greedy`, but `way_out` wherever that may never end. Values that are still too high make loops look good."""
    if gamma < 1:
        return greedy
    pairs = reach.chosen(world, greedy)
    return np.where(reach.reaching(world, reach.endless(world, pairs)[0], pairs), way_out, greedy)


def _from_below(world: World, guess: Floats, policy: Ints) -> Floats:
    """Values that some policy attains, for γ = 1 where a loop may cost nothing.

    The Bellman equation then has many solutions, and V* is the least that is above these. Sweeps from 0 can settle
    higher: they wait for free, and take a reward on the last step so that the cost behind it never comes.
    """
    values = guess if world.deterministic else reach.evaluate(world, 1, policy)
    if values is None:
        if world.reward.min() < 0 < world.reward.max():
            raise _unsettled(world, 1)
        return np.zeros(len(world.states))
    resting = world.state_of[reach.repeatable(world, reach.expected(world, world.reward) == 0)]
    values[resting] = np.maximum(values[resting], 0)
    return np.where(np.isfinite(values), values, 0)


def _search(world: World, gamma: float) -> tuple[Floats, Ints]:
    """Dijkstra's search back from the endings: by state, the return of a good way to one, and its first pair.

    Without noise that spares the sweeps, one for each step of the way. With noise, an outcome counts as many steps
    as it takes tries, so that the way does not rest on slips.
    """
    origin, tries = world.state_of[world.pair_of], 1 / world.probability
    # A state from which nothing more can happen is as good as an ending.
    idle = reach.endless(world, np.ones(world.pairs, bool))[1]
    last = world.ends | idle[origin]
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


def _unit(world: World) -> float:
    """What counts as 1 in a tolerance, so that a world of tiny rewards is solved as well as any."""
    return min(1.0, float(np.abs(world.reward).max())) or 1.0


def _check_endings(world: World) -> Mask:
    """Refuse episodes that cannot end. Returns the states that have no value but are out of reach."""
    every = np.ones(world.pairs, bool)
    stuck, idle = reach.endless(world, every)
    if not stuck.any():
        return stuck
    trapped = stuck & ~reach.reaching(world, idle, every)
    for states, kind in ((stuck & (world.start > 0), "start"), (trapped & reach.reachable(world), "state")):
        if states.any():
            state = int(states.argmax())
            raise InputError(
                f"{world.where(state)}: no episode can end from the {kind} '{world.states[state]}', "
                "so it has no optimal value at γ = 1; give it a way out, or use a γ below 1"
            )
    return reach.reaching(world, trapped, every)


def _check_loops(world: World, lasting: Mask) -> None:
    """Refuse a loop that pays. Damped sweeps over the pairs that never end tend to the best gain a step."""
    values = np.zeros(len(world.states))
    floor = TIE * np.abs(world.reward[lasting[world.pair_of]]).max()
    for sweep in _sweeps(world):
        q = np.where(lasting, reach.expected(world, reach.backup(world, 1, values)), -np.inf)
        values, before = (values + world.state_values(q)) / 2, values
        gaining = values - before > floor
        if not gaining.any():
            return
        if sweep & (sweep - 1) == 0:
            looping = ~reach.reaching(world, ~gaining, reach.chosen(world, world.greedy(q)))
            if looping.any():
                state = int(np.where(looping, values, -np.inf).argmax())
                raise InputError(
                    f"{world.where(state)}: from '{world.states[state]}' a loop pays for ever, "
                    "so there are no optimal values at γ = 1; use a γ below 1"
                )
    raise _unsettled(world, 1)


def _best_return(world: World, gamma: float) -> float:
    last = world.reward[world.ends].max(initial=-np.inf)
    if last >= 0 and (world.reward[~world.ends] <= 0).all():
        return float(last)
    values = np.zeros(len(world.states))
    for _ in _sweeps(world, WORK / 10):
        luckiest = np.maximum.reduceat(reach.backup(world, gamma, values), world.first_outcome[:-1])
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


def _unsettled(world: World, gamma: float) -> InputError:
    return InputError(f"{world.name}: value iteration did not settle at γ = {gamma:g}; use a smaller γ")
