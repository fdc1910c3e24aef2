"""n-step Sarsa: section 7.2 of Sutton and Barto (2018)."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.learner import Entries, Learner, Memory
from tsdt_tui.learners.parts.pseudocode import REWARD, Column, Line, choose_next, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import ENTRIES, MOST_N, Parameters, Table, Vector, assign, step_size, value
from tsdt_tui.worlds.world import World

# Places in `Waiting.counters`.
SIZE, NEXT_PAIR = range(2)


class Waiting(NamedTuple):
    """The steps whose returns are not yet complete, oldest first. A pair may be among them more than once."""

    counters: Vector[int]
    pair: Vector[int]
    reward: Vector[float]


def learn(table: Table, waiting: Waiting, params: Parameters, step: Step, journal: Journal | None) -> None:
    size = waiting.counters[SIZE]
    waiting.pair[size], waiting.reward[size] = step.pair, step.reward  # 3
    waiting.counters[SIZE], waiting.counters[NEXT_PAIR] = size + 1, step.next_pair
    if journal is not None:
        journal.note(size=size + 1, n=params.n)
    if step.terminated or step.truncated:
        table.status[ENTRIES] = size + 1
        update_all(table, waiting, params, journal)
    else:
        if size + 1 == params.n:  # 4
            update_oldest(table, waiting, params, journal)
        table.status[ENTRIES] = waiting.counters[SIZE]


def update_all(table: Table, waiting: Waiting, params: Parameters, journal: Journal | None) -> None:
    while waiting.counters[SIZE]:
        update_oldest(table, waiting, params, journal)


def update_oldest(table: Table, waiting: Waiting, params: Parameters, journal: Journal | None) -> None:
    size, pair, reward = waiting.counters[SIZE], waiting.pair[0], waiting.reward[0]
    rewards, discount = reward, params.gamma
    for place in range(1, size):
        rewards += discount * waiting.reward[place]
        discount *= params.gamma
        waiting.pair[place - 1], waiting.reward[place - 1] = waiting.pair[place], waiting.reward[place]  # 7
    waiting.counters[SIZE] = size - 1
    q, alpha, onward = value(table, pair), step_size(table, params, pair), value(table, waiting.counters[NEXT_PAIR])
    target = rewards + discount * onward  # 5
    assign(table, pair, q + alpha * (target - q), journal)  # 6
    if journal is not None:
        journal.detail(r=reward, rewards=rewards, discount=discount, onward=onward, G=target, alpha=alpha)


class WaitingMemory(Memory):
    def __init__(self, world: World) -> None:
        self._waiting: Any = Waiting._make([np.zeros(2, np.int64), np.zeros(MOST_N, np.int64), np.zeros(MOST_N)])

    def arrays(self, steps: int) -> Any:
        return self._waiting

    def entries(self) -> Entries:
        _, pairs, rewards = self._copy()
        return Entries(pairs[::-1], lambda place: {"r": rewards.item(-1 - place)})

    def save(self) -> tuple[object, int]:
        return self._copy(), 400 + 16 * int(self._waiting.counters[SIZE])

    def restore(self, saved: Any) -> None:
        for array, copy in zip(self._waiting, saved, strict=True):
            array[: len(copy)] = copy

    def _copy(self) -> tuple[Any, Any, Any]:
        counters, pairs, rewards = self._waiting
        return counters.copy(), pairs[: counters[SIZE]].copy(), rewards[: counters[SIZE]].copy()


N_STEP_SARSA = Learner(
    name="n-step-sarsa",
    title="n-step Sarsa",
    about="Waits for n rewards, and then backs up the oldest step.",
    learn=learn,
    memory=WaitingMemory,
    source="Sutton and Barto, 7.2",
    code=(
        take_action(1),
        choose_next(2),
        Line(3, "let (s, a, r) wait", "{pair:pair} waits: {size} of {n}"),
        Line(4, "if n wait, the oldest; at the end, all:", "the oldest, {entry:pair}:"),
        Line(5, "  G ← Σ γᵏ·r + γⁿ·Q(s′,a′)", "  G = {rewards} + {discount}·{onward} = {G}"),
        Line(6, "  Q(s,a) ← Q(s,a) + α·(G − Q(s,a))", "  Q = {before} + {alpha}·({G} − {before}) = {after}"),
        Line(7, "  it leaves", "  {entry:pair} leaves"),
    ),
    columns=(REWARD, Column("G", "G", "the n-step return: the rewards that waited, and then Q(s′,a′)")),
    options=frozenset({"n"}),
    looks_ahead=True,
    keeps="steps",
    end_episode=update_all,
)
