"""Policy evaluation: what a fixed policy is worth, and what another action would gain.

A policy gives each state a pair, or −1 where nothing more is paid. At γ = 1 it must get to an ending or to a −1
from every state.

Its values solve x = paid + Wx, for a sparse W whose rows sum to at most 1. No value is ever computed from one that
it does not depend on, so a state worth −10¹² leaves no rounding in a state that never goes there.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.worlds.solver import reach
from tsdt_tui.worlds.world import World

ROUNDING = 32 * float(np.finfo(float).eps)
"""Two numbers are equal if they differ by less than this share of the terms that they were made from."""
TINY = 1e-300
"""Below this, floats lose their digits."""
LONGEST = 1e12
"""Where episodes take more steps than this on average, rounding swamps their values."""
REFINEMENTS = 6
SWEEP_WORK = 1e8

BLOCK = 64
"""The fewest states that are eliminated at once. Smaller blocks spend their time in Python."""
ELIMINATION = 4e9
"""The most arithmetic to spend on one system."""
HUB_OUTCOMES = 40
"""A state that more outcomes lead to is a hub, as the start is where every fall returns to it."""
MOST_HUBS = 200

Solver = Callable[[Floats], Floats]
"""Gives x for `paid`, which has a row for each state and any number of columns."""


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


def evaluate_exactly(world: World, gamma: float, policy: Ints) -> Evaluation | None:
    """Evaluates by elimination. None if endings are too rare to compute with, or the world is large and tangled."""
    size, chain = len(world.states), world.restricted_to(reach.chosen(world, policy))
    if not chain.pairs:
        return Evaluation(np.zeros(size), np.zeros(size))
    try:
        solve = _solver(size, *_transitions(chain, gamma))
    except np.linalg.LinAlgError:
        return None
    if solve is None:
        return None
    paid = np.zeros((size, 3))
    paid[chain.live] = np.column_stack(
        [chain.expected(chain.reward), chain.expected(np.abs(chain.reward)), np.ones(chain.pairs)]
    )
    values, sizes, lengths = solve(paid).T
    if not ((lengths[chain.live] > 0.5) & (lengths[chain.live] < LONGEST)).all():
        return None
    # Elimination loses a digit for each tenfold of an episode's length. Solving for what is left wins them back.
    for _ in range(REFINEMENTS):
        paid[chain.live, 0] = gains(chain, gamma, values)
        correction = solve(paid[:, :1])[:, 0]
        values = values + correction
        if not (np.abs(correction) * lengths > sizes).any():
            break
    return Evaluation(values, np.abs(sizes))


def evaluate(world: World, gamma: float, policy: Ints, sweeps: int = 5000) -> Floats | None:
    """By state: the value of `policy`. None if `evaluate_exactly` cannot give it and `sweeps` were not enough."""
    if exact := evaluate_exactly(world, gamma, policy):
        return exact.values
    size, chain = len(world.states), world.restricted_to(reach.chosen(world, policy))
    if size**3 <= ELIMINATION:
        return None
    origin, successor, weight = _transitions(chain, gamma)
    values, term = np.zeros(size), np.zeros(size)
    term[chain.live] = chain.expected(chain.reward)
    sizes = np.abs(term)
    for _ in range(min(sweeps, int(SWEEP_WORK / max(len(origin), 1)))):
        values, term = values + term, np.bincount(origin, weight * term[successor], size).astype(np.float64)
        sizes += np.abs(term)
        if (np.abs(term) <= ROUNDING * sizes).all():
            return values
    return None


def _transitions(chain: World, gamma: float) -> tuple[Ints, Ints, Floats]:
    onward = ~chain.ends
    return chain.state_of[chain.pair_of[onward]], chain.successor[onward], gamma * chain.probability[onward]


def _solver(size: int, origin: Ints, successor: Ints, weight: Floats) -> Solver | None:
    """W holds `weight` at (origin, successor). None if elimination would take too long; LinAlgError if it fails."""
    if np.bincount(origin, minlength=size).max() <= 1:
        return _by_doubling(size, origin, successor, weight)
    hubs = np.flatnonzero(np.bincount(successor, minlength=size) > HUB_OUTCOMES)
    if not 0 < len(hubs) <= MOST_HUBS:
        return _by_blocks(size, origin, successor, weight)

    # A hub ties far parts of the world together. So each is an unknown with a column of its own, settled at the end.
    inward, entering = np.isin(successor, hubs), np.zeros((size, len(hubs)))
    np.add.at(entering, (origin[inward], np.searchsorted(hubs, successor[inward])), weight[inward])
    without = _by_blocks(size, origin[~inward], successor[~inward], weight[~inward])
    if without is None:
        return None
    through = without(entering)
    among = _inverse(through[hubs])

    def solve(paid: Floats) -> Floats:
        own = without(paid)
        return own + through @ (among @ own[hubs])

    return solve


def _by_doubling(size: int, origin: Ints, successor: Ints, weight: Floats) -> Solver:
    """Where each state has one successor, this follows all the paths at once, doubling the stride."""

    def solve(paid: Floats) -> Floats:
        onward, kept, paid = np.arange(size), np.zeros(size), paid.copy()
        onward[origin], kept[origin] = successor, weight
        for _ in range(64):
            if not kept.any():
                break
            paid, kept, onward = paid + kept[:, None] * paid[onward], kept * kept[onward], onward[onward]
        return paid

    return solve


def _by_blocks(size: int, origin: Ints, successor: Ints, weight: Floats) -> Solver | None:
    """Gaussian elimination of a block-tridiagonal system. On a map, a block is about one row of cells."""
    order, cuts = _layers(size, origin, successor)
    if (np.diff(cuts).astype(float) ** 3).sum() > ELIMINATION:
        return None
    place = np.argsort(order)
    by_row = np.argsort(place[origin], kind="stable")
    rows, columns, weight = place[origin][by_row], place[successor][by_row], weight[by_row]
    edges, cuts = np.searchsorted(rows, cuts).tolist(), [0, *cuts, size]

    def band(block: int) -> list[Floats]:
        """The block's rows of W: the parts that lead back, within it, and ahead."""
        before, first, last, after = cuts[block : block + 4]
        dense, own = np.zeros((last - first, after - before)), slice(edges[block], edges[block + 1])
        np.add.at(dense, (rows[own] - first, columns[own] - before), weight[own])
        return np.hsplit(dense, [first - before, last - before])

    inverses, onward = list[Floats](), np.zeros((0, cuts[2]))
    for block in range(len(edges) - 1):
        back, within, ahead = band(block)
        inverses.append(_inverse(within + back @ onward))
        onward = inverses[-1] @ ahead

    def solve(paid: Floats) -> Floats:
        solved = paid[order]
        for block, inverse in enumerate(inverses):
            before, first, last = cuts[block : block + 3]
            solved[first:last] = inverse @ (solved[first:last] + band(block)[0] @ solved[before:first])
        for block in reversed(range(len(inverses) - 1)):
            first, last, after = cuts[block + 1 : block + 4]
            solved[first:last] += inverses[block] @ (band(block)[2] @ solved[last:after])
        return solved[place]

    return solve


def _inverse(weights: Floats) -> Floats:
    """(I − weights)⁻¹, with exact zeros between states that do not lead to each other.

    Swapping rows would mix such states. Transposed, no entry of a column is larger than the diagonal's, and the
    falling scale settles equal ones in its favour, so LAPACK swaps none.
    """
    scale = 0.999 ** np.arange(len(weights))
    inverse: Floats = (np.linalg.inv(((np.eye(len(weights)) - weights) * scale).T) * scale).T
    return inverse


def _layers(size: int, tails: Ints, heads: Ints) -> tuple[Ints, list[int]]:
    """The states in breadth-first order, and cuts in it such that no edge passes over a whole block."""
    if size <= 2 * BLOCK:
        return np.arange(size), [0, size]
    first, neighbours = reach.adjacent(size, np.append(tails, heads), np.append(heads, tails))
    seen, order, cuts = [False] * size, list[int](), [0]
    for root in range(size):
        layer = [] if seen[root] else [root]
        seen[root] = True
        while layer:
            order += layer
            if len(order) - cuts[-1] >= BLOCK or len(order) == size:
                cuts.append(len(order))
            layer, previous = [], layer
            for state in previous:
                for neighbour in neighbours[first[state] : first[state + 1]]:
                    if not seen[neighbour]:
                        seen[neighbour] = True
                        layer.append(neighbour)
    return np.array(order), cuts
