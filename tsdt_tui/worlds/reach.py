"""Which states lead to which, and what a fixed policy is worth."""

import numpy as np

from tsdt_tui.worlds.world import Floats, Ints, Mask, World, offsets

BLOCK = 64
"""The fewest states that are eliminated at once. Smaller blocks spend their time in Python."""
ELIMINATION = 4e9
"""The most arithmetic to spend on solving for a policy's values outright."""
CROWD = 40
"""A state that more outcomes lead to is a hub, as the start is where every fall returns to it."""
MOST_HUBS = 200
LONGEST = 1e12
"""Where episodes take more steps than this on average, rounding swamps their values."""


def expected(world: World, by_outcome: Floats) -> Floats:
    """By pair: the mean of `by_outcome`."""
    return np.add.reduceat(world.probability * by_outcome, world.first_outcome[:-1])


def backup(world: World, gamma: float, values: Floats) -> Floats:
    """By outcome: its reward and the discounted value of what follows."""
    return world.reward + gamma * np.where(world.ends, 0.0, values[world.successor])


def reaching(world: World, targets: Mask, pairs: Mask) -> Mask:
    """By state: whether it is one of `targets`, or can get to one by way of `pairs`."""
    edges = pairs[world.pair_of] & ~world.ends
    return _spread(targets, world.successor[edges], world.state_of[world.pair_of[edges]])


def reachable(world: World) -> Mask:
    """By state: whether an episode can be in it."""
    edges = ~world.ends
    return _spread(world.start > 0, world.state_of[world.pair_of[edges]], world.successor[edges])


def endless(world: World, pairs: Mask) -> tuple[Mask, Mask]:
    """By state: whether no episode can end from it by way of `pairs`, and whether no reward can follow."""

    def leads_to(outcomes: Mask) -> Mask:
        owners = np.zeros(len(world.states), bool)
        owners[world.state_of[world.pair_of[outcomes & pairs[world.pair_of]]]] = True
        return reaching(world, owners, pairs)

    stuck = ~leads_to(world.ends) & (np.diff(world.first_pair) > 0)
    return stuck, (stuck & ~leads_to(world.reward != 0)) if stuck.any() else stuck


def repeatable(world: World, pairs: Mask) -> Mask:
    """By pair: whether it is one of `pairs`, and wherever it leads another such pair can follow, and so on."""
    edges = pairs[world.pair_of] & ~world.ends
    first, sources = adjacent(len(world.states), world.successor[edges], world.pair_of[edges])
    counts = np.bincount(world.state_of[pairs], minlength=len(world.states))
    kept, left, state_of = pairs.tolist(), counts.tolist(), world.state_of.tolist()
    spent = np.flatnonzero(counts == 0).tolist()
    while spent:
        state = spent.pop()
        for pair in sources[first[state] : first[state + 1]]:
            if kept[pair]:
                kept[pair] = False
                left[state_of[pair]] -= 1
                if not left[state_of[pair]]:
                    spent.append(state_of[pair])
    return np.array(kept)


def chosen(world: World, policy: Ints) -> Mask:
    """By pair: whether `policy`, a pair for each state, takes it."""
    pairs = np.zeros(world.pairs, bool)
    pairs[policy[world.live]] = True
    return pairs


def evaluate(world: World, gamma: float, policy: Ints, sweeps: int = 5000) -> Floats | None:
    """By state: the value of `policy`, and −∞ where it may go on paying for ever.

    None when endings are too rare to compute with, or the world is large and tangled and `sweeps` were not enough.
    """
    size = len(world.states)
    pairs = chosen(world, policy)
    lost = idle = np.zeros(size, bool)
    if gamma == 1:
        stuck, idle = endless(world, pairs)
        lost = reaching(world, stuck & ~reaching(world, idle, pairs), pairs)
    origin = world.state_of[world.pair_of]
    taken = pairs[world.pair_of] & ~(lost | idle)[origin]
    rewards = np.bincount(origin[taken], (world.probability * world.reward)[taken], size).astype(np.float64)
    onward = taken & ~world.ends
    origin, successor, weight = origin[onward], world.successor[onward], gamma * world.probability[onward]

    # The second column pays 1 a step, and so gives the expected length of an episode.
    try:
        solved = _eliminate(origin, successor, weight, np.column_stack([rewards, np.ones(size)]))
    except np.linalg.LinAlgError:
        return None
    if solved is not None:
        sound = (solved[:, 1] > 0.5).all() and (solved[:, 1] < LONGEST).all()
        return np.where(lost, -np.inf, solved[:, 0]) if sound else None
    values = rewards
    for _ in range(min(sweeps, int(ELIMINATION / 40 / max(len(origin), 1)))):
        values, before = rewards + np.bincount(origin, weight * values[successor], size), values
        if np.abs(values - before).max() <= 1e-14 * np.abs(values).max():
            return np.where(lost, -np.inf, values)
    return None


def _eliminate(origin: Ints, successor: Ints, weight: Floats, paid: Floats) -> Floats | None:
    """Solve x = paid + Wx, where W holds `weight` at (origin, successor). None if that would take too long.

    A hub ties far parts of the world together. So each hub's value is an unknown with a column of its own, and a
    small system settles them at the end.
    """
    size, columns = paid.shape
    hubs = np.flatnonzero(np.bincount(successor, minlength=size) > CROWD)
    if not 0 < len(hubs) <= MOST_HUBS:
        return _by_blocks(origin, successor, weight, paid)
    inward, entering = np.isin(successor, hubs), np.zeros((size, len(hubs)))
    np.add.at(entering, (origin[inward], np.searchsorted(hubs, successor[inward])), weight[inward])
    solved = _by_blocks(origin[~inward], successor[~inward], weight[~inward], np.hstack([paid, entering]))
    if solved is None:
        return None
    own, through = solved[:, :columns], solved[:, columns:]
    return own + through @ np.linalg.solve(np.eye(len(hubs)) - through[hubs], own[hubs])


def _by_blocks(origin: Ints, successor: Ints, weight: Floats, paid: Floats) -> Floats | None:
    """Gaussian elimination of a block-tridiagonal system. On a map, a block is about one row of cells."""
    order, cuts = _layers(len(paid), origin, successor)
    if (np.diff(cuts).astype(float) ** 3).sum() > ELIMINATION:
        return None
    place = np.argsort(order)
    by_row = np.argsort(place[origin], kind="stable")
    rows, columns, weight, solved = place[origin][by_row], place[successor][by_row], weight[by_row], paid[order]
    edges, cuts = np.searchsorted(rows, cuts).tolist(), [0, *cuts, len(paid)]
    onward: list[Floats] = [np.zeros((0, cuts[2]))]
    for block in range(len(edges) - 1):
        before, first, last, after = cuts[block : block + 4]
        band, own = np.zeros((last - first, after - before)), slice(edges[block], edges[block + 1])
        np.add.at(band, (rows[own] - first, columns[own] - before), weight[own])
        back, within, ahead = np.hsplit(band, [first - before, last - before])
        known = np.hstack([ahead, solved[first:last] + back @ solved[before:first]])
        unknown = np.linalg.solve(np.eye(last - first) - within - back @ onward[-1], known)
        onward.append(unknown[:, : after - last])
        solved[first:last] = unknown[:, after - last :]
    for block in reversed(range(len(edges) - 1)):
        first, last, after = cuts[block + 1 : block + 4]
        solved[first:last] += onward[block + 1] @ solved[last:after]
    return solved[place]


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


def adjacent(size: int, tails: Ints, heads: Ints) -> tuple[list[int], list[int]]:
    """Edges as lists for plain Python to walk: those from `s` lead to `heads[first[s] : first[s + 1]]`."""
    return offsets(np.bincount(tails, minlength=size)).tolist(), heads[np.argsort(tails, kind="stable")].tolist()


def _spread(seeds: Mask, tails: Ints, heads: Ints) -> Mask:
    first, neighbours = adjacent(len(seeds), tails, heads)
    seen = seeds.tolist()
    frontier = np.flatnonzero(seeds).tolist()
    while frontier:
        state = frontier.pop()
        for neighbour in neighbours[first[state] : first[state + 1]]:
            if not seen[neighbour]:
                seen[neighbour] = True
                frontier.append(neighbour)
    return np.array(seen)
