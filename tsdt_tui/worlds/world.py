"""A finite MDP as flat arrays.

States own a run of *pairs* (state and action), and pairs own a run of *outcomes*. A terminal state
owns no pairs. Each pair points to a *slot* of the Q table, and several pairs may point to one.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask, offsets, owners
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds.grid import Grid, MapSpec
from tsdt_tui.worlds.tasks import TaskGraph

PairName = tuple[str, str]

MAX_PAIRS = 500_000
MAX_OUTCOMES = 3_000_000

# What an outcome is, as bits.
TERMINATED = 1
SLIP = 2
FALL = 4


@dataclass(frozen=True, eq=False)
class World:
    name: str
    states: tuple[str, ...]
    actions: tuple[str, ...]
    start: Floats
    """By state: the probability that an episode starts there."""
    first_pair: Ints
    """By state, and one more: the pairs of `s` are `first_pair[s]` up to `first_pair[s + 1]`."""
    action: Ints
    """By pair: an index into `actions`."""
    slot: Ints
    first_outcome: Ints
    probability: Floats
    successor: Ints
    reward: Floats
    marks: Ints
    grid: Grid | None = None
    """How to draw the world, if it is a grid."""
    plan: MapSpec | None = None
    """What a map was built from. Only a world with a plan takes noise or can be edited."""
    max_steps: int | None = None
    gamma: float | None = None
    """The discount rate that its file gives."""
    action_words: tuple[str, ...] = ()
    """What the screen calls the actions, where `actions` are only numbers."""
    state_words: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """What the user should be told about how the world was read."""
    lines: Mapping[int, int] = field(default_factory=dict)
    """By state: the line of the user's file that defines it."""
    tasks: TaskGraph | None = None

    @property
    def pairs(self) -> int:
        return len(self.action)

    @property
    def has_dynamics(self) -> bool:
        """False for the states and actions of a log, whose transitions nobody knows."""
        return len(self.successor) > 0

    @property
    def deterministic(self) -> bool:
        return len(self.successor) == self.pairs

    @cached_property
    def slots(self) -> int:
        return int(self.slot.max()) + 1

    @cached_property
    def state_of(self) -> Ints:
        """By pair: its state."""
        return owners(self.first_pair)

    @cached_property
    def shares(self) -> bool:
        """Whether any pair's slot is not its own number."""
        return not np.array_equal(self.slot, np.arange(self.pairs))

    @cached_property
    def next_sharer(self) -> Ints:
        """By pair: the next one with the same slot, in a circle."""
        order = np.argsort(self.slot, kind="stable")
        first = np.flatnonzero(np.diff(self.slot[order], prepend=-1))
        following = np.arange(1, self.pairs + 1)
        following[np.append(first[1:], self.pairs) - 1] = first
        sharer: Ints = np.empty(self.pairs, np.int64)
        sharer[order] = order[following]
        return sharer

    @cached_property
    def pair_of(self) -> Ints:
        """By outcome: its pair."""
        return owners(self.first_outcome)

    @cached_property
    def live(self) -> Ints:
        """The states that have actions."""
        return np.flatnonzero(np.diff(self.first_pair))

    @property
    def has_choices(self) -> bool:
        """Otherwise there is only one policy."""
        return len(self.live) < self.pairs

    @cached_property
    def ends(self) -> Mask:
        """By outcome: whether it ends the episode."""
        return (self.marks & TERMINATED).astype(bool)

    @cached_property
    def state_index(self) -> Mapping[str, int]:
        return {name: state for state, name in enumerate(self.states)}

    def pairs_of(self, state: int) -> range:
        return range(self.first_pair.item(state), self.first_pair.item(state + 1))

    def names(self, pair: int) -> PairName:
        return self.states[self.state_of[pair]], self.actions[self.action[pair]]

    def find_state(self, name: str) -> int:
        if name not in self.state_index:
            raise unknown("state", name, self.states)
        return self.state_index[name]

    def find_pair(self, state: str, action: str) -> int:
        offered = {self.actions[self.action[pair]]: pair for pair in self.pairs_of(self.find_state(state))}
        if not offered:
            raise InputError(f"the state '{state}' has no actions in {self.name}")
        if action not in offered:
            raise unknown(f"action for the state '{state}':", action, offered)
        return offered[action]

    def lookup(self, name: PairName) -> int | None:
        """The pair of that name, if the world has one."""
        state = self.state_index.get(name[0])
        pairs = () if state is None else self.pairs_of(state)
        return next((pair for pair in pairs if self.actions[self.action[pair]] == name[1]), None)

    def where(self, state: int) -> str:
        """The start of a message about `state`."""
        return f"{self.name}, line {self.lines[state]}" if state in self.lines else self.name

    def state_values(self, q: Floats) -> Floats:
        """By state: the largest of `q`, which is by pair, and 0 for a terminal state."""
        values = np.zeros(len(self.states))
        values[self.live] = np.fmax.reduceat(q, self.first_pair[self.live])
        return values

    def expected(self, by_outcome: Floats) -> Floats:
        """By pair: the mean of `by_outcome`."""
        return np.add.reduceat(self.probability * by_outcome, self.first_outcome[:-1])

    def onward(self, values: Floats) -> Floats:
        """By outcome: the value of what follows, which is 0 after an ending."""
        return np.where(self.ends, 0.0, values[self.successor])

    def greedy(self, q: Floats) -> Ints:
        """By state: its first pair of the largest value, and −1 for a terminal state."""
        ranks = np.where(np.isnan(q), -np.inf, q)
        best = ranks == self.state_values(ranks)[self.state_of]
        pairs = np.full(len(self.states), -1)
        pairs[self.live] = np.minimum.reduceat(
            np.where(best, np.arange(self.pairs), self.pairs), self.first_pair[self.live]
        )
        return pairs

    def table(self, q: Floats) -> dict[str, dict[str, float]]:
        """Values by pair as `{state: {action: value}}`."""
        table: dict[str, dict[str, float]] = {}
        for state, action, value in zip(self.state_of.tolist(), self.action.tolist(), q.tolist(), strict=True):
            table.setdefault(self.states[state], {})[self.actions[action]] = value
        return table

    def restricted_to(self, pairs: Mask) -> Self:
        """This world with only `pairs`. A state that is left with none ends the episode."""
        counts, kept = np.bincount(self.state_of[pairs], minlength=len(self.states)), pairs[self.pair_of]
        return replace(
            self,
            first_pair=offsets(counts),
            action=self.action[pairs],
            slot=self.slot[pairs],
            first_outcome=offsets(np.diff(self.first_outcome)[pairs]),
            probability=self.probability[kept],
            successor=self.successor[kept],
            reward=self.reward[kept],
            marks=self.marks[kept] | TERMINATED * (counts[self.successor[kept]] == 0),
            plan=None,
        )

    def sharing(self, groups: Iterable[Sequence[PairName]]) -> Self:
        """This world with one Q-value for the pairs of each group."""
        slot = np.arange(self.pairs)
        taken: set[int] = set()
        for group in groups:
            pairs = [self.find_pair(*name) for name in group]
            for pair in pairs:
                if pair in taken:
                    raise InputError("the pair ({}, {}) is listed as shared twice".format(*self.names(pair)))
                taken.add(pair)
            slot[pairs] = min(pairs, default=0)
        return replace(self, slot=np.unique(slot, return_inverse=True)[1].astype(np.int64))
