"""The trace that the learners share: its entries in order, and the rules for adding and dropping them."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.learners.parts.events import CUT
from tsdt_tui.learners.parts.learner import Entries, Memory
from tsdt_tui.learners.parts.step import Journal, Reason, Step
from tsdt_tui.learners.parts.table import (
    CUT_OFF,
    DUPLICATE,
    ENTRIES,
    EVENTS,
    OVERFLOW,
    SIBLING,
    VANISHED,
    Parameters,
    Table,
    Vector,
    log_unchanged,
)
from tsdt_tui.worlds.world import World

OPTIONS = frozenset({"trace", "max_trace", "evict_duplicates", "carry_trace"})
REASONS: dict[int, Reason] = {
    CUT_OFF: "cut",
    SIBLING: "sibling",
    DUPLICATE: "duplicate",
    OVERFLOW: "overflow",
    VANISHED: "vanished",
}

# Places in `Trace.counters`.
LENGTH, NOW, EMPTIED, COUNTERS = range(4)


class Rings(NamedTuple):
    """Circular lists, in which adding or removing an item costs the same at any length.

    The fields give each item's neighbours. An item that is in no list is its own.
    """

    next: Vector[int]
    previous: Vector[int]


def rings_of(items: int) -> Any:
    return Rings._make(np.arange(items, dtype=np.int32) for _ in Rings._fields)


def unlink(rings: Rings, item: int) -> None:
    following, preceding = rings.next[item], rings.previous[item]
    rings.next[preceding], rings.previous[following] = following, preceding
    rings.next[item] = rings.previous[item] = item


def link(rings: Rings, item: int, head: int) -> None:
    """Put `item` right after `head`. Its old neighbours are not told."""
    following = rings.next[head]
    rings.next[item], rings.previous[item] = following, head
    rings.next[head] = rings.previous[following] = item


class Trace(NamedTuple):
    """A learner keeps its entries' fields beside this, indexed by pair as in the paper."""

    counters: Vector[int]
    time: Vector[int]
    """The paper's t(s,a). A pair is in the trace if its time is after the trace was last EMPTIED."""
    order: Rings
    """From `end` through the entries, newest first, and back to `end`."""
    older: Vector[int]
    """By pair: the next older entry, or `end`. This is `order.next`, and so `older[end]` is the newest."""
    latest: Vector[int]
    """By state: the pair last taken there, which is its only entry in a replacing trace."""
    end: int
    """One past the last pair. Its time is 0."""


def holds(trace: Trace, pair: int) -> bool:
    return trace.time[pair] > trace.counters[EMPTIED]


def renew(trace: Trace, params: Parameters, step: Step) -> None:
    """Line 3 of both algorithms: an episode begins with an empty trace."""
    if step.first and not params.carry_trace:
        empty(trace)


def visit(table: Table, trace: Trace, params: Parameters, step: Step, journal: Journal | None) -> bool:
    """Make (s,a) the newest entry, and drop what the trace options say. Returns whether it was there before."""
    renew(trace, params, step)
    earlier, again = trace.latest[step.state] if params.drop_siblings else step.pair, holds(trace, step.pair)
    trace.latest[step.state] = step.pair
    if holds(trace, earlier):
        take_out(trace, earlier)
        if table.probed and not again:
            log_unchanged(table, earlier, SIBLING)
        if journal is not None:
            journal.changed_trace("revisit" if again else "sibling", earlier)
    if params.evict_duplicates:
        pair = table.next_sharer[step.pair]
        while pair != step.pair:
            if holds(trace, pair):
                drop(table, trace, pair, DUPLICATE, journal)
            pair = table.next_sharer[pair]
    if trace.counters[LENGTH] == params.max_trace:
        drop(table, trace, trace.order.previous[trace.end], OVERFLOW, journal)
    add(trace, step.pair)
    if table.probed or journal is not None:
        table.status[ENTRIES] = trace.counters[LENGTH]
    return again


def add(trace: Trace, pair: int) -> None:
    link(trace.order, pair, trace.end)
    trace.time[pair] = trace.counters[NOW] = trace.counters[NOW] + 1
    trace.counters[LENGTH] += 1


def take_out(trace: Trace, pair: int) -> None:
    unlink(trace.order, pair)
    trace.time[pair] = 0
    trace.counters[LENGTH] -= 1


def drop(table: Table, trace: Trace, pair: int, kind: int, journal: Journal | None) -> None:
    """Take an entry out, for a reason that the user may ask about."""
    take_out(trace, pair)
    log_unchanged(table, pair, kind)
    if journal is not None:
        journal.changed_trace(REASONS[kind], pair)


def empty(trace: Trace) -> None:
    trace.order.next[trace.end] = trace.order.previous[trace.end] = trace.end
    trace.counters[LENGTH], trace.counters[EMPTIED] = 0, trace.counters[NOW]


def cut(table: Table, trace: Trace, journal: Journal | None) -> None:
    if table.probed or journal is not None:
        while trace.counters[LENGTH]:
            drop(table, trace, trace.order.previous[trace.end], CUT_OFF, journal)
    empty(trace)
    table.status[EVENTS] |= CUT


def listed(trace: Trace) -> list[int]:
    """The entries, newest first. Not for compiled code."""
    pairs, pair = [], trace.older[trace.end]
    while pair != trace.end:
        pairs.append(pair)
        pair = trace.older[pair]
    return pairs


class TraceMemory(Memory):
    """Owns a `Trace` and its entries' fields. Each kind of learner adds `arrays`, which bundles them."""

    def __init__(self, world: World, **kinds: type) -> None:
        """The fields are named as the learner's columns name them."""
        counters, time = np.zeros(COUNTERS, np.int64), np.zeros(world.pairs + 1, np.int64)
        order, latest = rings_of(world.pairs + 1), np.full(len(world.first_pair), world.pairs, np.int32)
        self.trace: Any = Trace._make([counters, time, order, order.next, latest, world.pairs])
        self._state_of = world.state_of
        self.fields: dict[str, Any] = {key: np.zeros(world.pairs, kind) for key, kind in kinds.items()}

    def pairs(self) -> Ints:
        """Newest first."""
        pairs: Ints = np.flatnonzero(self.trace.time > self.trace.counters[EMPTIED])
        return pairs[np.argsort(-self.trace.time[pairs])]

    def entries(self) -> Entries:
        pairs = self.pairs()
        columns = {key: field[pairs] for key, field in self.fields.items()}
        return Entries(pairs, lambda place: {key: column.item(place) for key, column in columns.items()})

    def save(self) -> tuple[object, int]:
        pairs = self.pairs()
        return (pairs, [field[pairs] for field in self.fields.values()]), 1200 + 40 * len(pairs)

    def restore(self, saved: Any) -> None:
        (pairs, columns), (counters, time, order, _, latest, end) = saved, self.trace
        for field, column in zip(self.fields.values(), columns, strict=True):
            field[pairs] = column
        ring = np.concatenate([[end], pairs, [end]])
        order.next[ring[:-1]], order.previous[ring[1:]] = ring[1:], ring[:-1]
        latest[self._state_of[pairs]] = pairs
        time[pairs] = counters[NOW] + np.arange(len(pairs), 0, -1)
        counters[:] = len(pairs), counters[NOW] + len(pairs), counters[NOW]
