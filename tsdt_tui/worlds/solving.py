"""Value iteration: Q*, and the checks that it exists."""

import heapq
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tsdt_tui.errors import InputError
from tsdt_tui.worlds import reach
from tsdt_tui.worlds.world import Floats, Mask, World, offsets

SETTLED = 1e-13
TIE = 1e-9
WORK = 2e9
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
            if (rewards[lasting] > 0).any():
                _check_loops(world, lasting)
        values = _iterate(world, gamma, valueless, unique=gamma < 1 or bool((rewards[lasting] < 0).all()))
        q = reach.expected(world, reach.backup(world, gamma, values))
        v = world.state_values(q)
        regret = q - v[world.state_of]
        regret[(regret > -TIE * np.maximum(1, np.abs(q))) | valueless[world.state_of]] = 0
        return Solution(
            q=np.where(valueless[world.state_of], np.nan, q),
            v=np.where(valueless, np.nan, v),
            regret=regret,
            start_value=float((world.start * v).sum()),
            best_return=_best_return(world, gamma),
        )


def _sweeps(world: World) -> range:
    return range(1, int(WORK / max(len(world.successor), 20_000)))


def _iterate(world: World, gamma: float, valueless: Mask, *, unique: bool) -> Floats:
    """V*. Where the Bellman equation has one solution, any first guess leads to it; otherwise only 0 does."""
    values = _first_guess(world, gamma) if unique else np.zeros(len(world.states))
    for sweep in _sweeps(world):
        q = reach.expected(world, reach.backup(world, gamma, values))
        values, before = np.where(valueless, 0, world.state_values(q)), values
        change = np.abs(values - before).max()
        if not math.isfinite(change):
            raise InputError(f"{world.name}: its optimal values are too large to compute; scale the rewards down")
        if change <= SETTLED * max(1, np.abs(values).max()):
            return values
        if sweep % 500 == 0 and len(world.states) <= reach.DIRECT_STATES:
            # Sweeps are slow when γ is near 1 or endings are rare, so leap to the greedy policy's values.
            leap = reach.evaluate(world, gamma, world.greedy(q))
            if leap is not None:
                values = np.where(np.isfinite(leap), leap, values) if unique else np.fmax(values, leap)
    raise _unsettled(world, gamma)


def _first_guess(world: World, gamma: float) -> Floats:
    """Dijkstra's search back from the endings. Without noise it spares the sweeps, one per step of the way."""
    origin = world.state_of[world.pair_of]
    onward = np.flatnonzero(~world.ends)
    onward = onward[np.argsort(world.successor[onward], kind="stable")]
    first = offsets(np.bincount(world.successor[onward], minlength=len(world.states))).tolist()
    sources, rewards = origin[onward].tolist(), world.reward[onward].tolist()
    heap = sorted(zip((-world.reward[world.ends]).tolist(), origin[world.ends].tolist(), strict=True))
    values: dict[int, float] = {}
    while heap:
        cost, state = heapq.heappop(heap)
        if state not in values:
            values[state] = -cost
            for edge in range(first[state], first[state + 1]):
                if sources[edge] not in values:
                    heapq.heappush(heap, (gamma * cost - rewards[edge], sources[edge]))
    guess = np.zeros(len(world.states))
    guess[list(values)] = list(values.values())
    return guess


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
    for _ in _sweeps(world)[:5000]:
        luckiest = np.maximum.reduceat(reach.backup(world, gamma, values), world.first_outcome[:-1])
        values, before = world.state_values(luckiest), values
        best, rise = values[world.live].max(), (values - before).max()
        if rise <= 0 and best == before[world.live].max() == last:  # nothing rises, and `last` can be had
            return float(best)
        if np.abs(values - before).max() <= SETTLED * max(1, abs(best)):
            return float(best)
    return float(best) if rise <= 0 else math.inf


def _unsettled(world: World, gamma: float) -> InputError:
    return InputError(f"{world.name}: value iteration did not settle at γ = {gamma:g}; use a smaller γ")
