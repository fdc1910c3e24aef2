"""Prioritized sweeping (Moore and Atkeson, 1993), with a pair's pending change as its priority."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.events import NEW_OUTCOME, QUEUE_EMPTIED
from tsdt_tui.learners.parts.learner import Entries, Learner, Memory
from tsdt_tui.learners.parts.model import Model, ModelMemory, back_up_fully, count_outcome, counted, expected
from tsdt_tui.learners.parts.pseudocode import OUTCOMES, Column, Line, backup_line, count_line, take_action
from tsdt_tui.learners.parts.queue import FRONT, SIZE, Queue, put, queue_of, remove
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import ENTRIES, EVENTS, Parameters, Table, moved_best, value
from tsdt_tui.worlds.world import World


class Planner(NamedTuple):
    model: Model
    queue: Queue


def learn(table: Table, memory: Planner, params: Parameters, step: Step, journal: Journal | None) -> None:
    queue, pair, backups = memory.queue, step.pair, 0
    count_outcome(table, memory.model, step, journal)  # 2
    while True:  # 3
        before = value(table, pair)
        remove(queue, pair)
        back_up_fully(table, memory.model, params, pair, journal)  # 4
        queued = queue_predecessors(table, memory, params, pair, before) if value(table, pair) != before else 0  # 5
        if journal is not None:
            journal.detail(planned=backups > 0, pending=abs(value(table, pair) - before), queued=queued)
        if backups == params.planning or not queue.heap[SIZE]:
            break
        pair, backups = queue.heap[FRONT], backups + 1
    table.status[ENTRIES] = queue.heap[SIZE]
    if backups and not queue.heap[SIZE]:
        table.status[EVENTS] |= QUEUE_EMPTIED
    if journal is not None:
        journal.note(plans=backups, waiting=queue.heap[SIZE])


def queue_predecessors(table: Table, memory: Planner, params: Parameters, written: int, before: float) -> int:
    """The pairs that have led to a state whose V the write moved. Returns how many have a change pending."""
    model, sharer, queued = memory.model, written, 0
    while True:
        state = table.state_of[sharer]
        outcome = model.first_into_state[state] if moved_best(table, state, written, before) else 0
        while outcome:
            pair = model.pair[outcome]
            pending = abs(expected(table, model, params, pair) - value(table, pair))
            if pending > 0.0:
                put(memory.queue, pair, pending)
                queued += 1
            else:
                remove(memory.queue, pair)
            outcome = model.next_into_state[outcome]
        sharer = table.next_sharer[sharer]
        if sharer == written:
            return queued


class PlannerMemory(Memory):
    def __init__(self, world: World) -> None:
        self._model, self._queue = ModelMemory(world), queue_of(world.pairs)

    def arrays(self, steps: int) -> Planner:
        return Planner(self._model.arrays(steps), self._queue)

    def entries(self) -> Entries:
        """The queue, from its front."""
        (pairs, pending), model = self._queued(), self._model.copy()
        order = np.lexsort((pairs, -pending))
        pairs, pending = pairs[order], pending[order]
        return Entries(pairs, lambda at: {"pending": pending.item(at), "outcomes": counted(None, model, pairs[at])})

    def save(self) -> tuple[object, int]:
        (model, size), (pairs, pending) = self._model.save(), self._queued()
        return (model, pairs.copy(), pending.copy()), size + 240 + 12 * len(pairs)

    def restore(self, saved: Any) -> None:
        (model, pairs, pending), queue = saved, self._queue
        self._model.restore(model)
        places = FRONT + np.arange(len(pairs))
        queue.place[self._queued()[0]] = 0
        queue.heap[SIZE], queue.heap[places], queue.priority[places] = len(pairs), pairs, pending
        queue.place[pairs] = places

    def _queued(self) -> tuple[Any, Any]:
        places = slice(FRONT, FRONT + self._queue.heap[SIZE])
        return self._queue.heap[places], self._queue.priority[places]


PRIORITIZED_SWEEPING = Learner(
    name="prioritized-sweeping",
    title="Prioritized sweeping",
    about="Plans from a model, and takes the largest pending change first.",
    learn=learn,
    memory=PlannerMemory,
    source="our numbering",
    code=(
        take_action(1),
        count_line(2),
        Line(3, "for (s,a), then the queue's front:", "{planned:from the queue,|the move} {entry:pair}:"),
        backup_line(4),
        Line(5, "  if V(s) moved: queue what led to s", "  pairs that this queues: {queued}"),
    ),
    columns=(
        Column("pending", "pending", "its priority in the queue: how far a backup would move the value"),
        OUTCOMES,
    ),
    options=frozenset({"planning"}),
    has_alpha=False,
    events=NEW_OUTCOME | QUEUE_EMPTIED,
    keeps="queue",
)
