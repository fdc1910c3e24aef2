"""A model that counts each pair's outcomes, so that it is right under noise too."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.events import NEW_OUTCOME
from tsdt_tui.learners.parts.learner import Memory
from tsdt_tui.learners.parts.step import Counted, Journal, Step
from tsdt_tui.learners.parts.table import EVENTS, Parameters, Table, Vector, assign, best
from tsdt_tui.worlds.world import World

KNOWN, USED = range(2)


class Model(NamedTuple):
    """Each outcome is in two chains: that of its pair, and that of its successor. Outcome 0 ends a chain."""

    sizes: Vector[int]
    known: Vector[int]
    tries: Vector[int]
    first_of_pair: Vector[int]
    first_into_state: Vector[int]
    next_of_pair: Vector[int]
    next_into_state: Vector[int]
    pair: Vector[int]
    successor: Vector[int]
    terminated: Vector[bool]
    seen: Vector[int]
    reward: Vector[float]
    """The mean of the rewards that came with the outcome."""


def count_outcome(table: Table, model: Model, step: Step, journal: Journal | None) -> None:
    if model.tries[step.pair] == 0:
        model.known[model.sizes[KNOWN]] = step.pair
        model.sizes[KNOWN] += 1
    model.tries[step.pair] += 1
    outcome = model.first_of_pair[step.pair]
    while outcome and (model.successor[outcome] != step.successor or model.terminated[outcome] != step.terminated):
        outcome = model.next_of_pair[outcome]
    if not outcome:
        outcome = model.sizes[USED] = model.sizes[USED] + 1
        model.next_of_pair[outcome], model.first_of_pair[step.pair] = model.first_of_pair[step.pair], outcome
        if not step.terminated:
            model.next_into_state[outcome] = model.first_into_state[step.successor]
            model.first_into_state[step.successor] = outcome
        model.pair[outcome], model.successor[outcome] = step.pair, step.successor
        model.terminated[outcome], model.seen[outcome], model.reward[outcome] = step.terminated, 0, 0.0
        if model.tries[step.pair] > 1:
            table.status[EVENTS] |= NEW_OUTCOME
    model.seen[outcome] += 1
    model.reward[outcome] += (step.reward - model.reward[outcome]) / model.seen[outcome]
    if journal is not None:
        journal.note(seen=model.seen[outcome], tries=model.tries[step.pair])


def expected(table: Table, model: Model, params: Parameters, pair: int) -> float:
    """The mean of r + γ·V(s′) over all that the pair has led to."""
    mean, outcome = 0.0, model.first_of_pair[pair]
    while outcome:
        onward = best(table, model.successor[outcome], model.terminated[outcome])
        mean += model.seen[outcome] / model.tries[pair] * (model.reward[outcome] + params.gamma * onward)
        outcome = model.next_of_pair[outcome]
    return mean


def back_up_fully(table: Table, model: Model, params: Parameters, pair: int, journal: Journal | None) -> None:
    if journal is not None:
        outcomes = counted(table, model, pair)
    assign(table, pair, expected(table, model, params, pair), journal)
    if journal is not None:
        journal.detail(outcomes=outcomes)


def counted(table: Table | None, model: Model, pair: int) -> tuple[Counted, ...]:
    """The pair's outcomes, the most frequent first. Not for compiled code."""
    outcomes, outcome = [], model.first_of_pair[pair]
    while outcome:
        successor, seen, reward = int(model.successor[outcome]), int(model.seen[outcome]), model.reward[outcome]
        onward = best(table, successor, model.terminated[outcome]) if table else None
        outcomes.append(Counted(successor, seen, float(reward), onward))
        outcome = model.next_of_pair[outcome]
    return tuple(sorted(outcomes, key=lambda each: (-each.seen, each.successor)))


class ModelMemory(Memory):
    def __init__(self, world: World) -> None:
        sizes = (2, *[world.pairs] * 3, len(world.first_pair))
        self._fixed: list[Any] = [np.zeros(size, np.int64) for size in sizes]
        self._by_outcome: list[Any] = [np.zeros(1, kind) for kind in (*[np.int32] * 4, bool, np.int64, float)]
        self._model = Model(*self._fixed, *self._by_outcome)

    def arrays(self, steps: int) -> Model:
        needed = self._model.sizes[USED] + steps + 1
        if needed > len(self._model.pair):
            self._by_outcome = [np.resize(column, 2 * needed) for column in self._by_outcome]
            self._model = Model(*self._fixed, *self._by_outcome)
        return self._model

    def copy(self) -> Any:
        """The `Model` as it stands, without room for more."""
        used = self._model.sizes[USED] + 1
        return Model._make(column.copy() for column in self._fixed + [each[:used] for each in self._by_outcome])

    def save(self) -> tuple[object, int]:
        copies = self.copy()
        return tuple(copies), sum(column.nbytes + 120 for column in copies)

    def restore(self, saved: Any) -> None:
        self.arrays(len(saved[-1]))
        for column, copy in zip(self._fixed + self._by_outcome, saved, strict=True):
            column[: len(copy)] = copy
