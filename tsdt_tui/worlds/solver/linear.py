"""Solving x = paid + Wx for a sparse W whose rows sum to at most 1, as a policy's transitions do.

No value is ever computed from one that it does not depend on. A state worth −10¹² therefore leaves no rounding
in a state that never goes there.
"""

from collections.abc import Callable

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.worlds.solver.reach import adjacent

BLOCK = 64
"""The fewest states that are eliminated at once. Smaller blocks spend their time in Python."""
ELIMINATION = 4e9
"""The most arithmetic to spend on one system."""
CROWD = 40
"""A state that more outcomes lead to is a hub, as the start is where every fall returns to it."""
MOST_HUBS = 200

Solver = Callable[[Floats], Floats]
"""From `paid`, a row for each state and any number of columns, to x."""


def solver(size: int, origin: Ints, successor: Ints, weight: Floats) -> Solver | None:
    """W holds `weight` at (origin, successor). None if elimination would take too long; LinAlgError if it fails."""
    if np.bincount(origin, minlength=size).max() <= 1:
        return _by_doubling(size, origin, successor, weight)
    hubs = np.flatnonzero(np.bincount(successor, minlength=size) > CROWD)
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
    """Where each state has one way on: follow all the ways at once, doubling the stride."""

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
        """Its rows of W: those parts that lead back, within it, and ahead."""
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
    first, neighbours = adjacent(size, np.append(tails, heads), np.append(heads, tails))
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
