"""Whether a script's backups come in the order of a priority queue, in any of the ways that people keep one."""

import bisect
import heapq
import itertools
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Literal, NamedTuple

from tsdt_tui.diagnosis.watch.judging.backups import Backups, Model
from tsdt_tui.diagnosis.watch.judging.fits import CLAIMED, FEWEST_BOOTSTRAPS

MOST_BACKUPS = 20_000
"""The order is checked for this many, from the first plan that changes a value."""
MOST_PLANS = 1000
MOST_TIES = 32
Requeued = Literal["replaced", "raised", "repeated", "ignored"]


class QueueKind(NamedTuple):
    requeued: Requeued
    """What becomes of the priority of a pair that is queued again."""
    always: bool
    """Whether each backup queues the state's predecessors, or only one that moves its V."""


QUEUE_KINDS = [
    QueueKind(way, always) for way in ("replaced", "raised", "repeated", "ignored") for always in (False, True)
]


@dataclass
class QueueOrder:
    kind: QueueKind
    backups: int = 0
    missed: int = 0
    contested: int = 0
    """The backups that took the front of a queue in which a smaller change waited."""
    plans: int = 0
    """The most backups in a step, besides that of the pair taken."""
    direct: bool = True
    """Whether each step begins with the pair that it took."""
    open_from: int | None = None
    """The first step at which two changes tied for the front."""
    left: float = 0.0
    """The largest change that still waited when a step ended before its last plan."""
    rivalled: bool = False
    """Whether another way of queueing a pair again fits as well."""

    @property
    def hopeless(self) -> bool:
        return self.missed > 5 + (1 - CLAIMED) * self.backups


class Queue:
    """By the size of the change that was pending when a pair was queued."""

    def __init__(self, backups: Backups, model: Model, kind: QueueKind) -> None:
        self._model, self._kind, self._gamma, self._rounding = model, kind, backups.gamma, backups.rounding
        self._heap: list[tuple[float, int]] = []
        self.held: dict[int, list[float]] = defaultdict(list)
        """By pair: its priorities, the highest last. An item of the heap counts only if it is that one."""

    def pending(self, pair: int) -> float:
        size = abs(self._model.error(pair, self._gamma))
        return size if size > self._rounding else 0.0

    def put(self, pair: int) -> None:
        size, held, way = self.pending(pair), self.held[pair], self._kind.requeued
        if held and (way == "ignored" or (way == "raised" and held[0] >= size)):
            return
        if way != "repeated":
            held.clear()
        if size:
            bisect.insort(held, size)
            if size == held[-1]:
                heapq.heappush(self._heap, (-size, pair))

    def priority(self, pair: int) -> float:
        return held[-1] if (held := self.held[pair]) else 0.0

    def take(self, pair: int) -> None:
        if held := self.held[pair]:
            held.pop()
            if held:
                heapq.heappush(self._heap, (-held[-1], pair))

    def front(self, most: int, above: float = 0.0) -> list[tuple[float, int]]:
        """Up to `most` pairs that tie for it. Those `above` that priority leave if a backup would show no change."""
        found: list[tuple[float, int]] = []
        while self._heap and len(found) < most and (not found or -self._heap[0][0] >= found[0][0] - self._rounding):
            size, pair = heapq.heappop(self._heap)
            if -size == self.priority(pair) and (-size, pair) not in found:
                if -size > above + self._rounding and not self.pending(pair):
                    self.take(pair)
                else:
                    found.append((-size, pair))
        for size, pair in found:
            heapq.heappush(self._heap, (-size, pair))
        return found

    def waits_behind(self, front: list[tuple[float, int]]) -> bool:
        some = self._heap[:8] + self._heap[-8:]
        return any(0 < self.priority(pair) < front[0][0] - self._rounding for _, pair in some)

    def write(self, pair: int, after: float) -> None:
        model = self._model
        state = pair // model.width
        before, model.q[pair] = model.best(state), after
        if self._kind.always or model.best(state) != before:
            for each in model.into[state]:
                self.put(each)


def order_of(backups: Backups) -> QueueOrder | None:
    """The way of keeping a queue that misses the fewest backups, if it gives nearly all."""
    found = []
    for kind, direct in itertools.product(QUEUE_KINDS, (True, False)[: 1 + backups.experience.unordered]):
        order = QueueOrder(kind, direct=direct)
        (_follow_changes if backups.experience.unordered else _follow_writes)(backups, order)
        if order.missed < (1 - CLAIMED) * order.backups and order.contested >= FEWEST_BOOTSTRAPS:
            if kind.requeued == "replaced" and not order.missed:
                return order
            found.append(order)
    if best := min(found, key=lambda each: each.missed, default=None):
        best.rivalled = len({each.kind.requeued for each in found if each.missed == best.missed}) > 1
    return best


def _follow_writes(backups: Backups, order: QueueOrder) -> None:
    """A step's own pair may be backed up at once, or queued by any priority, or both."""
    model, checked = Model(backups.experience), 0
    queue, owed, leftovers = Queue(backups, model, order.kind), Counter[int](), dict[int, float]()
    for step, (own, writes) in enumerate(model.steps()):
        order.plans = max(order.plans, len(writes) - 1)
        checked += len(writes) if order.backups else 0
        if checked > MOST_BACKUPS:
            continue
        order.direct &= not writes or writes[0][0] == own
        owed[own] = owed[own] + 1 if order.kind.requeued == "repeated" else 1
        for place, (pair, after) in enumerate(writes):
            changes = abs(after - model.q[pair]) > backups.rounding
            front = queue.front(2, priority := queue.priority(pair))
            if priority and front and priority >= front[0][0] - backups.rounding:
                order.contested += changes and queue.waits_behind(front)
                if any(each != pair for _, each in front) and order.open_from is None:
                    order.open_from = step
                queue.take(pair)
            elif owed[pair] or pair == own:
                owed[pair] = max(0, owed[pair] - (place > 0 or pair != own))
                if order.kind.requeued != "repeated":
                    queue.take(pair)
            else:
                order.missed += changes
                queue.take(pair)
            order.backups += changes and (place > 0 or pair != own)
            queue.write(pair, after)
        if order.hopeless:
            return
        _note_leftover(leftovers, queue, own, len(writes))
    order.left = max((size for made, size in leftovers.items() if made <= order.plans), default=0.0)


def _note_leftover(leftovers: dict[int, float], queue: Queue, own: int, made: int) -> None:
    """By the number of backups that a step made: the largest change that it left waiting."""
    waiting = [queue.pending(pair) for _, pair in queue.front(1)] + [queue.pending(own)] * (not made)
    leftovers[made] = max([leftovers.get(made, 0.0), *waiting])


def _follow_changes(backups: Backups, order: QueueOrder) -> None:
    """Where only each step's net changes are known, the queue is run until it has made them."""
    model, leftovers = Model(backups.experience), dict[int, float]()
    queue = Queue(backups, model, order.kind)
    for step, (own, writes) in enumerate(model.steps()):
        due = {pair: after for pair, after in writes if after != model.q[pair]}
        made, earlier = _plan(backups, order, queue, model, own, due, step)
        order.backups += len(due)
        if _reached(backups, model, due):
            order.plans = max(order.plans, made - 1)
            _note_leftover(leftovers, queue, own, made)
            for pair, after in due.items():
                model.q[pair] = after
            continue
        order.missed += len(due)
        if order.missed > 50 + (1 - CLAIMED) * order.backups:
            return
        for pair, after in (earlier | due).items():
            queue.take(pair)
            queue.write(pair, after)
    order.left = max((size for made, size in leftovers.items() if made <= order.plans), default=0.0)


def _plan(
    backups: Backups, order: QueueOrder, queue: Queue, model: Model, own: int, due: dict[int, float], step: int
) -> tuple[int, dict[int, float]]:
    """Returns the number of backups, and what their pairs were worth before."""
    earlier: dict[int, float] = {}
    if not order.direct:
        queue.put(own)
    for made in range(MOST_PLANS):
        pair = own
        if made or not order.direct:
            if _reached(backups, model, due):
                return made, earlier
            front = queue.front(MOST_TIES)
            # Of tied pairs, one whose backup gives the script's value was not written again.
            wanted = [each for _, each in front if each in due and abs(due[each] - model.q[each]) > backups.rounding]
            if not wanted:
                return made, earlier
            pair = min(
                wanted, key=lambda each: (abs(due[each] - _backed_up(backups, model, each)) > backups.rounding, each)
            )
            order.contested += queue.waits_behind(front)
            if any(each != pair for _, each in front) and order.open_from is None:
                order.open_from = step
        earlier.setdefault(pair, model.q[pair])
        queue.take(pair)
        queue.write(pair, _backed_up(backups, model, pair))
    return MOST_PLANS, earlier


def _backed_up(backups: Backups, model: Model, pair: int) -> float:
    return model.q[pair] + backups.alpha * model.error(pair, backups.gamma)


def _reached(backups: Backups, model: Model, due: dict[int, float]) -> bool:
    return all(abs(model.q[pair] - after) <= backups.rounding for pair, after in due.items())
