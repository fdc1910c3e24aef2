"""Which states lead to which."""

import numpy as np

from tsdt_tui.arrays import Ints, Mask, offsets
from tsdt_tui.worlds.world import World


def reaching(world: World, targets: Mask, pairs: Mask) -> Mask:
    """By state: whether it is one of `targets`, or can get to one by way of `pairs`."""
    edges = pairs[world.pair_of] & ~world.ends
    return _spread(targets, world.successor[edges], world.state_of[world.pair_of[edges]])


def reachable(world: World) -> Mask:
    """By state: whether an episode can be in it."""
    edges = ~world.ends
    return _spread(world.start > 0, world.state_of[world.pair_of[edges]], world.successor[edges])


def leading_to(world: World, outcomes: Mask, pairs: Mask) -> Mask:
    """By state: whether one of `outcomes` can happen from it by way of `pairs`."""
    owners = np.zeros(len(world.states), bool)
    owners[world.state_of[world.pair_of[outcomes & pairs[world.pair_of]]]] = True
    return reaching(world, owners, pairs)


def endless(world: World, pairs: Mask) -> Mask:
    """By state: whether it has one of `pairs`, and they lead neither to an ending nor to a state that has none."""
    acting = np.zeros(len(world.states), bool)
    acting[world.state_of[pairs]] = True
    stuck: Mask = acting & ~leading_to(world, world.ends | ~acting[world.successor], pairs)
    return stuck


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
    """By pair: whether `policy`, a pair or −1 for each state, takes it."""
    pairs = np.zeros(world.pairs, bool)
    pairs[policy[policy >= 0]] = True
    return pairs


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
