"""Learners that back up from counted outcomes: their models, and the many correct orders of a priority queue."""

import bisect
import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED, FEWEST_BOOTSTRAPS
from tsdt_tui.engine.run_arrays import viewed
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.model import KNOWN, Model, back_up_fully, count_outcome, expected
from tsdt_tui.learners.parts.queue import FRONT, SIZE, remove
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, value
from tsdt_tui.learners.prioritized_sweeping import PlannerMemory, queue_predecessors

Write = tuple[int, float]
"""A slot or a pair, and its new value."""
MOST_BACKUPS = 20_000
"""The order is checked for this many, from the first plan that changes a value."""
MOST_PLANS = 1000
MOST_TIES = 32
Requeued = Literal["replaced", "raised", "repeated", "ignored"]


# Our learner, in the order of a user's


class Guide(NamedTuple):
    """What the user's learner did in this step."""

    writes: Sequence[Write] = ()
    tolerance: float = 0.0


class GuidedPlanner:
    def __init__(self, planner: Any) -> None:
        self.planner, self.model, self.guide = planner, planner.model, Guide()


class _GuidedMemory(PlannerMemory):
    def arrays(self, steps: int) -> Any:
        return GuidedPlanner(viewed(super().arrays(steps)))


def forget(model: Model, pair: int) -> None:
    """Empties what our learner's model has counted for the pair."""
    outcome = model.first_of_pair[pair]
    while outcome:
        model.seen[outcome], outcome = 0, model.next_of_pair[outcome]
    model.tries[pair] = model.sizes[KNOWN] = 0  # or the pair would be listed as new, again and again


def guided(setup: Setup, threshold: float) -> Setup:
    """Prioritized sweeping that breaks the ties of its queue as its guide did.

    Which of two equal priorities goes first decides what a step's few backups reach, and the queue outlives the
    episode, so two correct learners would part for good. Where the guide stops planning, so does this learner, if no
    pending change is above `threshold`.
    """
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
    """Picks, of the pairs that tie for the front, the one that the guide wrote first."""
    queue = memory.planner.queue
    least, places = queue.priority[FRONT] - memory.guide.tolerance, [FRONT]
    for place in places:  # a heap's children are no larger than their parent
        children = range(2 * place, min(2 * place + 1, queue.heap[SIZE]) + 1)
        places += [child for child in children if queue.priority[child] >= least]
    for slot, written in left:
        if sharers := [queue.heap[place] for place in places if table.slot[queue.heap[place]] == slot]:
            return int(min(sharers, key=lambda pair: abs(expected(table, memory.model, params, pair) - written)))
    return int(queue.heap[FRONT])


# A script's model


@dataclass(frozen=True, eq=False)
class Experience:
    """A script's steps and writes, from which its model is made anew. Pairs are numbered row by row."""

    initial: Floats
    """By state and action."""
    pair: Ints
    """By step, like the next three."""
    reward: Floats
    successor: Ints
    terminated: Mask
    first: Ints
    """Step t has the writes from `first[t]` up to `first[t + 1]`."""
    written: Ints
    """By write, like the next: its pair, or −1."""
    after: Floats
    counts: bool
    """Whether the model counts outcomes, or else keeps each pair's last."""
    unordered: bool
    """A `Watcher` sees what a step has changed, and not in which order, or how often."""

    @cached_property
    def moves(self) -> list[tuple[int, float, int]]:
        """Each step's pair, reward and successor, which is −1 after termination."""
        successor = np.where(self.terminated, -1, self.successor)
        return list(zip(self.pair.tolist(), self.reward.tolist(), successor.tolist(), strict=True))

    @cached_property
    def noisy(self) -> bool:
        return len(set(self.moves)) > len(np.unique(self.pair))


class ScriptModel:
    """A script's model and its values, as its steps go by."""

    def __init__(self, experience: Experience) -> None:
        self._experience, self.width = experience, experience.initial.shape[1]
        self.q: list[float] = experience.initial.ravel().tolist()
        self.outcomes: dict[int, dict[int, int]] = {}
        """By pair and successor: how many times."""
        self.into: dict[int, dict[int, None]] = defaultdict(dict)
        """By state: the pairs that have led to it."""
        self._paid: dict[int, tuple[float, int]] = {}

    def steps(self) -> Iterator[tuple[int, list[Write]]]:
        """Yields each step's pair, whose outcome is counted by then, and its writes, which are the caller's to make."""
        experience, first = self._experience, self._experience.first.tolist()
        for (pair, reward, successor), low, high in zip(experience.moves, first, first[1:], strict=False):
            if pair not in self.outcomes or not experience.counts:
                self.outcomes[pair], self._paid[pair] = {}, (0.0, 0)
            outcomes, (paid, tries) = self.outcomes[pair], self._paid[pair]
            outcomes[successor] = outcomes.get(successor, 0) + 1
            self._paid[pair], self.into[successor][pair] = (paid + (reward - paid) / (tries + 1), tries + 1), None
            writes = zip(experience.written[low:high].tolist(), experience.after[low:high].tolist(), strict=True)
            yield pair, [each for each in writes if each[0] >= 0]

    def best(self, state: int) -> float:
        return max(self.q[state * self.width : (state + 1) * self.width]) if state >= 0 else 0.0

    def means(self, pair: int) -> tuple[float, float]:
        """The means of r and of V(s′), or NaN for a pair that has not been taken."""
        if pair not in self.outcomes:
            return np.nan, np.nan
        paid, tries = self._paid[pair]
        return paid, sum([times / tries * self.best(state) for state, times in self.outcomes[pair].items()])

    def error(self, pair: int, gamma: float) -> float:
        reward, onward = self.means(pair)
        return reward + gamma * onward - self.q[pair]


class Backups(NamedTuple):
    experience: Experience
    alpha: float
    gamma: float
    rounding: float


# A script's queue


@dataclass
class QueueOrder:
    """A kind of queue, and how well it gives a script's backups."""

    requeued: Requeued
    """What becomes of the priority of a pair that is queued again."""
    always: bool
    """Whether each backup queues the state's predecessors, or only one that moves its V."""
    direct: bool
    """Whether each step begins with the pair that it took."""
    backups: int = 0
    missed: int = 0
    contested: int = 0
    """The backups that took the front of a queue in which a smaller change waited."""
    plans: int = 0
    """The most backups in a step, besides that of the pair taken."""
    open_from: int | None = None
    """The first step at which two changes tied for the front."""
    leftovers: dict[int, float] = field(default_factory=dict)
    """By the number of backups that a step made: the largest change that it left waiting."""
    rivalled: bool = False
    """Whether another way of queueing a pair again fits as well."""

    @property
    def left(self) -> float:
        """The largest change that still waited when a step ended before its last plan."""
        return max((size for made, size in self.leftovers.items() if made <= self.plans), default=0.0)

    def misses_more_than(self, spare: int) -> bool:
        return self.missed > spare + (1 - CLAIMED) * self.backups


class _Queue:
    """A queue kept beside a script's writes, by the size of the change that was pending when a pair was queued."""

    def __init__(self, backups: Backups, order: QueueOrder) -> None:
        self._model, self._order = ScriptModel(backups.experience), order
        self._alpha, self._gamma, self._rounding = backups.alpha, backups.gamma, backups.rounding
        self._heap: list[tuple[float, int]] = []
        self._held: dict[int, list[float]] = defaultdict(list)
        """By pair: its priorities, the highest last. An item of the heap counts only if it is that one."""

    def follow_writes(self) -> None:
        """A step's own pair may be backed up at once, or queued by any priority, or both."""
        order, repeats, checked, owed = self._order, self._order.requeued == "repeated", 0, Counter[int]()
        for step, (own, writes) in enumerate(self._model.steps()):
            order.plans = max(order.plans, len(writes) - 1)
            checked += len(writes) if order.backups else 0
            if checked > MOST_BACKUPS:
                continue
            order.direct &= not writes or writes[0][0] == own
            owed[own] = owed[own] + 1 if repeats else 1
            for place, (pair, after) in enumerate(writes):
                changes, planned = abs(after - self._model.q[pair]) > self._rounding, place > 0 or pair != own
                front = self._front(2, priority := self._priority(pair))
                if priority and front and priority >= front[0][0] - self._rounding:
                    self._note_choice(step, pair, front, changes)
                    self._take(pair)
                elif owed[pair] or pair == own:
                    owed[pair] = max(0, owed[pair] - planned)
                    if not repeats:
                        self._take(pair)
                else:
                    order.missed += changes
                    self._take(pair)
                order.backups += changes and planned
                self._write(pair, after)
            if order.misses_more_than(5):
                return
            self._note_leftover(own, len(writes))

    def follow_changes(self) -> None:
        """Where only each step's net changes are known, the queue is run until it has made them."""
        order, q = self._order, self._model.q
        for step, (own, writes) in enumerate(self._model.steps()):
            due = {pair: after for pair, after in writes if after != q[pair]}
            made, earlier = self._plan(step, own, due)
            order.backups += len(due)
            if self._reached(due):
                order.plans = max(order.plans, made - 1)
                self._note_leftover(own, made)
                for pair, after in due.items():
                    q[pair] = after
                continue
            order.missed += len(due)
            if order.misses_more_than(50):
                return
            for pair, after in (earlier | due).items():
                self._take(pair)
                self._write(pair, after)

    def _plan(self, step: int, own: int, due: dict[int, float]) -> tuple[int, dict[int, float]]:
        """Returns the number of backups, and what their pairs were worth before."""
        q, earlier = self._model.q, dict[int, float]()
        if not self._order.direct:
            self._put(own)
        for made in range(MOST_PLANS):
            pair = own
            if made or not self._order.direct:
                if self._reached(due):
                    return made, earlier
                front = self._front(MOST_TIES)
                # Of tied pairs, one whose backup gives the script's value was not written again.
                wanted = [each for _, each in front if each in due and abs(due[each] - q[each]) > self._rounding]
                if not wanted:
                    return made, earlier
                pair = min(wanted, key=lambda each: (abs(due[each] - self._backed_up(each)) > self._rounding, each))
                self._note_choice(step, pair, front, changes=True)
            earlier.setdefault(pair, q[pair])
            self._take(pair)
            self._write(pair, self._backed_up(pair))
        return MOST_PLANS, earlier

    def _note_choice(self, step: int, pair: int, front: list[tuple[float, int]], changes: bool) -> None:
        some = self._heap[:8] + self._heap[-8:]
        if changes and any(0 < self._priority(each) < front[0][0] - self._rounding for _, each in some):
            self._order.contested += 1
        if any(each != pair for _, each in front) and self._order.open_from is None:
            self._order.open_from = step

    def _note_leftover(self, own: int, made: int) -> None:
        waiting, leftovers = [pair for _, pair in self._front(1)], self._order.leftovers
        if not made:
            waiting.append(own)
        leftovers[made] = max([leftovers.get(made, 0.0), *map(self._pending, waiting)])

    def _backed_up(self, pair: int) -> float:
        return self._model.q[pair] + self._alpha * self._model.error(pair, self._gamma)

    def _reached(self, due: dict[int, float]) -> bool:
        return all(abs(self._model.q[pair] - after) <= self._rounding for pair, after in due.items())

    def _pending(self, pair: int) -> float:
        size = abs(self._model.error(pair, self._gamma))
        return size if size > self._rounding else 0.0

    def _put(self, pair: int) -> None:
        size, held, way = self._pending(pair), self._held[pair], self._order.requeued
        if held and (way == "ignored" or (way == "raised" and held[0] >= size)):
            return
        if way != "repeated":
            held.clear()
        if size:
            bisect.insort(held, size)
            if size == held[-1]:
                heapq.heappush(self._heap, (-size, pair))

    def _priority(self, pair: int) -> float:
        return held[-1] if (held := self._held[pair]) else 0.0

    def _take(self, pair: int) -> None:
        if held := self._held[pair]:
            held.pop()
            if held:
                heapq.heappush(self._heap, (-held[-1], pair))

    def _front(self, most: int, above: float = 0.0) -> list[tuple[float, int]]:
        """Lists up to `most` pairs that tie for the front. Those `above` that priority leave if nothing is pending."""
        found: list[tuple[float, int]] = []
        while self._heap and len(found) < most and (not found or -self._heap[0][0] >= found[0][0] - self._rounding):
            size, pair = heapq.heappop(self._heap)
            if -size == self._priority(pair) and (-size, pair) not in found:
                if -size > above + self._rounding and not self._pending(pair):
                    self._take(pair)
                else:
                    found.append((-size, pair))
        for size, pair in found:
            heapq.heappush(self._heap, (-size, pair))
        return found

    def _write(self, pair: int, after: float) -> None:
        model = self._model
        state = pair // model.width
        before, model.q[pair] = model.best(state), after
        if self._order.always or model.best(state) != before:
            for each in model.into[state]:
                self._put(each)


def order_of(backups: Backups) -> QueueOrder | None:
    """The kind of queue that misses the fewest backups, if it gives nearly all."""
    found, unordered = [], backups.experience.unordered
    follow = _Queue.follow_changes if unordered else _Queue.follow_writes
    for requeued, always in itertools.product(get_args(Requeued), (False, True)):
        for direct in (True, False) if unordered else (True,):
            follow(_Queue(backups, order := QueueOrder(requeued, always, direct)))
            if order.missed < (1 - CLAIMED) * order.backups and order.contested >= FEWEST_BOOTSTRAPS:
                if requeued == "replaced" and not order.missed:
                    return order
                found.append(order)
    if best := min(found, key=lambda each: each.missed, default=None):
        best.rivalled = len({each.requeued for each in found if each.missed == best.missed}) > 1
    return best
