"""Which states lead to which, and what a fixed policy is worth."""

import numpy as np

from tsdt_tui.worlds.world import Floats, Ints, Mask, World, offsets

DIRECT_STATES = 1500
"""Up to this many states, a linear system is solved outright."""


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


def chosen(world: World, policy: Ints) -> Mask:
    """By pair: whether `policy`, a pair for each state, takes it."""
    pairs = np.zeros(world.pairs, bool)
    pairs[policy[world.live]] = True
    return pairs


def evaluate(world: World, gamma: float, policy: Ints, sweeps: int = 5000) -> Floats | None:
    """By state: the value of `policy`, and −∞ where it may go on paying for ever.

    None when the world is large and `sweeps` were not enough.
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

    if size <= DIRECT_STATES:
        system = np.eye(size)
        np.subtract.at(system, (origin, successor), weight)
        try:
            return np.where(lost, -np.inf, np.linalg.solve(system, rewards))
        except np.linalg.LinAlgError:  # an ending so unlikely that it is lost to rounding
            return None
    values = rewards
    for _ in range(sweeps):
        values, before = rewards + np.bincount(origin, weight * values[successor], size), values
        if np.abs(values - before).max() < 1e-10:
            return np.where(lost, -np.inf, values)
    return None


def _spread(seeds: Mask, tails: Ints, heads: Ints) -> Mask:
    first = offsets(np.bincount(tails, minlength=len(seeds))).tolist()
    neighbours = heads[np.argsort(tails, kind="stable")].tolist()
    seen = seeds.tolist()
    frontier = np.flatnonzero(seeds).tolist()
    while frontier:
        state = frontier.pop()
        for neighbour in neighbours[first[state] : first[state + 1]]:
            if not seen[neighbour]:
                seen[neighbour] = True
                frontier.append(neighbour)
    return np.array(seen)
