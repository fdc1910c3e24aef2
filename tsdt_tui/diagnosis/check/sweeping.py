"""Prioritized sweeping that breaks the ties of its queue as another learner did.

Which of two equal priorities goes first decides what a step's few backups reach, and the queue outlives the episode.
So two correct learners would part for good.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from tsdt_tui.engine.run_arrays import viewed
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.model import back_up_fully, count_outcome, expected
from tsdt_tui.learners.parts.queue import FRONT, SIZE, remove
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, value
from tsdt_tui.learners.prioritized_sweeping import PlannerMemory, queue_predecessors

Write = tuple[int, float]
"""A slot and its new value."""


class Guide(NamedTuple):
    """What the other learner did in this step."""

    writes: Sequence[Write] = ()
    tolerance: float = 0.0


class GuidedPlanner:
    def __init__(self, planner: Any) -> None:
        self.planner, self.model, self.guide = planner, planner.model, Guide()


class _GuidedMemory(PlannerMemory):
    def arrays(self, steps: int) -> Any:
        return GuidedPlanner(viewed(super().arrays(steps)))


def guided(setup: Setup, threshold: float) -> Setup:
    """Where the other learner stops planning, so does this one, if no pending change is above `threshold`."""
    learner = replace(setup.learner, learn=partial(_learn, threshold), memory=_GuidedMemory, compiles=False)
    return replace(setup, learner=learner)


def _learn(
    threshold: float, table: Table, memory: GuidedPlanner, params: Parameters, step: Step, journal: Journal | None
) -> None:
    model, queue, pair, left = memory.model, memory.planner.queue, step.pair, list(memory.guide.writes)
    count_outcome(table, model, step, journal)
    for backups in range(params.planning + 1):
        if backups:
            if not queue.heap[SIZE] or (not left and queue.priority[FRONT] <= max(threshold, memory.guide.tolerance)):
                break
            pair = _next(table, memory, params, left)
        before, unguided, slots = value(table, pair), not left, [slot for slot, _ in left]
        if table.slot[pair] in slots:
            del left[slots.index(table.slot[pair])]
        remove(queue, pair)
        back_up_fully(table, model, params, pair, journal)
        pending = abs(value(table, pair) - before)
        # From ∞, V seems to have moved, as a mistaken V that is no max may have. Unless values are shared, the
        # priorities of an unmoved V come out as they were.
        was = math.inf if len(table.visits) == len(table.state_of) else before
        queued = queue_predecessors(table, memory.planner, params, pair, was) if pending else 0
        if journal is not None:
            journal.detail(planned=backups > 0, pending=pending, queued=queued, unguided=unguided and backups > 0)


def _next(table: Table, memory: GuidedPlanner, params: Parameters, left: Sequence[Write]) -> int:
    """Of the pairs that tie for the front, the one that the other learner wrote first."""
    queue = memory.planner.queue
    least, places = queue.priority[FRONT] - memory.guide.tolerance, [FRONT]
    for place in places:  # a heap's children are no larger than their parent
        children = range(2 * place, min(2 * place + 1, queue.heap[SIZE]) + 1)
        places += [child for child in children if queue.priority[child] >= least]
    for slot, written in left:
        if sharers := [queue.heap[place] for place in places if table.slot[queue.heap[place]] == slot]:
            return int(min(sharers, key=lambda pair: abs(expected(table, memory.model, params, pair) - written)))
    return int(queue.heap[FRONT])
