"""What a fixed policy is worth, and what another action would gain.

A policy gives each state a pair, or −1 where nothing more is paid. At γ = 1 it must get to an ending or to a −1
from every state.
"""

from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.worlds.solver import linear, reach
from tsdt_tui.worlds.world import World

ROUNDING = 32 * float(np.finfo(float).eps)
"""Two numbers are equal if they differ by less than this share of the terms that they were made from."""
TINY = 1e-300
"""Below this, floats lose their digits."""
LONGEST = 1e12
"""Where episodes take more steps than this on average, rounding swamps their values."""
REFINEMENTS = 6
SWEEP_WORK = 1e8


class Evaluation(NamedTuple):
    values: Floats
    sizes: Floats
    """By state: its value if no reward had a sign. Rounding in `values` is in proportion to this."""


def gains(world: World, gamma: float, values: Floats) -> Floats:
    """By pair: Q − V. Values are subtracted before rewards are added, so a small reward counts beside a large V."""
    here = values[world.state_of[world.pair_of]]
    return world.expected(world.reward + gamma * (world.onward(values) - here) - (1 - gamma) * here)


def margins(world: World, gamma: float, sizes: Floats) -> Floats:
    """By pair: how much of its gain may be rounding. Staying in a state cancels that state's own."""
    origin = world.state_of[world.pair_of]
    stays = (world.successor == origin) & ~world.ends
    small = ROUNDING * sizes
    moving = np.where(stays, (1 - gamma) * small[origin], gamma * world.onward(small) + small[origin])
    return world.expected(ROUNDING * np.abs(world.reward) + moving) + TINY


def exactly(world: World, gamma: float, policy: Ints) -> Evaluation | None:
    """By elimination. None when endings are too rare to compute with, or the world is large and tangled."""
    size, way = len(world.states), world.keeping(reach.chosen(world, policy))
    if not way.pairs:
        return Evaluation(np.zeros(size), np.zeros(size))
    try:
        solve = linear.solver(size, *_transitions(way, gamma))
    except np.linalg.LinAlgError:
        return None
    if solve is None:
        return None
    paid = np.zeros((size, 3))
    paid[way.live] = np.column_stack([way.expected(way.reward), way.expected(np.abs(way.reward)), np.ones(way.pairs)])
    values, sizes, lengths = solve(paid).T
    if not ((lengths[way.live] > 0.5) & (lengths[way.live] < LONGEST)).all():
        return None
    # Elimination loses a digit for each tenfold of an episode's length. Solving for what is left wins them back.
    for _ in range(REFINEMENTS):
        paid[way.live, 0] = gains(way, gamma, values)
        correction = solve(paid[:, :1])[:, 0]
        values = values + correction
        if not (np.abs(correction) * lengths > sizes).any():
            break
    return Evaluation(values, np.abs(sizes))


def evaluate(world: World, gamma: float, policy: Ints, sweeps: int = 5000) -> Floats | None:
    """By state: the value of `policy`. None if `exactly` cannot give it and `sweeps` were not enough."""
    if exact := exactly(world, gamma, policy):
        return exact.values
    size, way = len(world.states), world.keeping(reach.chosen(world, policy))
    if size**3 <= linear.ELIMINATION:
        return None
    origin, successor, weight = _transitions(way, gamma)
    values, term = np.zeros(size), np.zeros(size)
    term[way.live] = way.expected(way.reward)
    sizes = np.abs(term)
    for _ in range(min(sweeps, int(SWEEP_WORK / max(len(origin), 1)))):
        values, term = values + term, np.bincount(origin, weight * term[successor], size).astype(np.float64)
        sizes += np.abs(term)
        if (np.abs(term) <= ROUNDING * sizes).all():
            return values
    return None


def _transitions(way: World, gamma: float) -> tuple[Ints, Ints, Floats]:
    onward = ~way.ends
    return way.state_of[way.pair_of[onward]], way.successor[onward], gamma * way.probability[onward]
