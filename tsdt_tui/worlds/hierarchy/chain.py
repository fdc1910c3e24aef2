"""A hierarchy's greedy policy as a world with one action a state, which can be judged like any other policy.

A chosen task runs until it is finished, so what the policy does depends on its stack as well as on the state.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, offsets, owners
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.solver.solving import Solution
from tsdt_tui.worlds.world import World


class Chain(NamedTuple):
    world: World
    """A state for each call and state of the real world in which that call takes an action."""
    pairs: Ints
    """By state: the real world's pair."""

    def solution(self, real: Solution) -> Solution:
        """The real world's solution, with its regrets by the pairs of this chain."""
        return replace(real, regret=real.regret[self.pairs], may_loop=real.may_loop[self.pairs])


def chain_of(hierarchy: Hierarchy, q: Floats, *, polling: bool) -> Chain:
    """The chain of the greedy policy of `q`, which has whole values."""
    # A place is a call and a state, as call × states + state.
    base, calls, size = hierarchy.base, hierarchy.calls, len(hierarchy.base.states)
    chosen = hierarchy.greedy(q).reshape(-1, size)[calls.task + 1]
    acting = np.arange(chosen.size).reshape(chosen.shape)  # by place: the one that greedy choices lead down to
    for call in reversed(range(len(chosen))):
        states = np.flatnonzero((chosen[call] >= 0) & hierarchy.calls_task[chosen[call]])
        inner = calls.inner[call, hierarchy.action[chosen[call, states]] - len(base.actions)]
        acting[call, states] = acting[inner, states]
    pair_at = hierarchy.below[chosen.ravel()]

    def onward(places: Ints) -> tuple[Ints, Ints, Ints]:
        """The outcomes of these places' actions: where each one's begin, their numbers, and where they lead."""
        pairs = pair_at[places]
        first = offsets(base.first_outcome[pairs + 1] - base.first_outcome[pairs])
        owner = owners(first)
        outcomes = np.arange(first[-1]) + (base.first_outcome[pairs] - first[:-1])[owner]
        successor = base.successor[outcomes]
        following = acting[0 if polling else calls.resumed[places[owner] // size, successor], successor]
        return first, outcomes, np.where(base.ends[outcomes], places[owner], following)

    starts, reached = np.flatnonzero(base.start), np.zeros(chosen.size, bool)
    frontier = acting[0, starts]
    while len(frontier):
        reached[frontier] = True
        following = onward(frontier)[2]
        frontier = np.unique(following[~reached[following]])
    places, index = np.flatnonzero(reached), np.cumsum(reached) - 1
    first, outcomes, following = onward(places)
    world = World(
        name=base.name,
        states=("",) * len(places),
        actions=("",),
        start=np.bincount(index[acting[0, starts]], base.start[starts], len(places)).astype(np.float64),
        first_pair=np.arange(len(places) + 1),
        action=np.zeros(len(places), np.int64),
        slot=np.arange(len(places)),
        first_outcome=first,
        probability=base.probability[outcomes],
        successor=index[following],
        reward=base.reward[outcomes],
        marks=base.marks[outcomes],
    )
    return Chain(world, pair_at[places])
