"""TSDT without going through every entry at every step.

After line 21 an entry's δ² stays exactly 0 until its Q-value or V(s′) moves. A lazy step takes line 17 through only
the entries for which that has happened, and gives the same bits. Backward replay puts line 17 off until the episode
ends, and does not give the same bits.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners import tsdt
from tsdt_tui.learners.lazy.stale import Stale, begin_sweep, forget, mark_stale, may_be_lazy, next_stale, stale_of
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, Vector, best, prefetch, value
from tsdt_tui.learners.parts.trace import Rings, Trace, holds, link, rings_of, unlink
from tsdt_tui.worlds.world import World


class Tracked(NamedTuple):
    """It begins with the fields of `tsdt.Differences`, and so can stand in for that."""

    trace: Trace
    reward: Vector[float]
    successor: Vector[int]
    terminated: Vector[bool]
    difference: Vector[float]
    stale: Stale
    leading: Rings
    """The entries that lead to state s follow item `trace.end` + s. One that was dropped stays until it is met."""
    v: Vector[float]
    """V(s), where an entry leads to s."""


def learn(table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
    if params.backward_replay:
        tsdt.record(table, memory, params, step, journal)
        tsdt.update(table, memory, params, step.pair, journal)
        if step.terminated or step.truncated:
            replay_backward(table, memory, params, journal)
    elif may_be_lazy(memory.trace, memory.stale, params, journal):
        if table.large:
            prepare(table, memory, params, step)
        tsdt.record(table, memory, params, step, journal)
        pair = step.pair
        track_newest(table, memory, pair)
        while pair != memory.trace.end:
            update(table, memory, params, pair, journal)
            pair = next_stale(memory.trace, memory.stale)
        if journal is not None:
            journal.shorten()
    else:
        tsdt.learn(table, memory, params, step, journal)


def replay_backward(table: Table, memory: Any, params: Parameters, journal: Journal | None) -> None:
    if params.backward_replay:
        tsdt.sweep(table, memory, params, memory.trace.older[memory.trace.end], journal)


def update(table: Table, memory: Any, params: Parameters, pair: int, journal: Journal | None) -> None:
    """As `tsdt.update`, with V(s′) from the cache. It marks the entries that the write makes stale."""
    successor, terminated, before = memory.successor[pair], memory.terminated[pair], value(table, pair)
    onward = 0.0 if terminated else memory.v[successor]
    tsdt.back_up(table, memory, params, pair, onward, journal)
    if value(table, pair) != before:
        mark_dependents(table, memory, pair)
        onward = 0.0 if terminated else memory.v[successor]
    tsdt.store(table, memory, params, pair, onward, journal)
    if not math.isfinite(memory.difference[pair]):  # ∞ − ∞ is not 0
        mark_stale(memory.trace, memory.stale, pair, pair)


def prepare(table: Table, memory: Tracked, params: Parameters, step: Step) -> None:
    """In a large world, this spares the processor a branch that it cannot predict, and waits for memory."""
    trace, leading, ahead = memory.trace, memory.leading, table.first_pair[step.successor]
    replaced = trace.latest[step.state]
    if params.drop_siblings and replaced != trace.end:
        unlink(leading, replaced)
    prefetch((trace.time, trace.order.next, trace.order.previous, leading.next, leading.previous), ahead)
    prefetch((memory.reward, memory.successor, memory.terminated, memory.difference, memory.stale.marked), ahead)


def track_newest(table: Table, memory: Tracked, pair: int) -> None:
    """Begin a sweep of the stale entries, noting where the new one leads; and all others, if that was not done."""
    trace = memory.trace
    tracked = begin_sweep(trace, memory.stale, pair)
    while pair != trace.end:
        note_successor(table, memory, pair)
        pair = trace.end if tracked else trace.older[pair]


def note_successor(table: Table, memory: Tracked, pair: int) -> None:
    unlink(memory.leading, pair)
    if not memory.terminated[pair]:
        link(memory.leading, pair, memory.trace.end + memory.successor[pair])
        memory.v[memory.successor[pair]] = best(table, memory.successor[pair], False)


def mark_dependents(table: Table, memory: Tracked, written: int) -> None:
    """After the value of `written` has changed. Line 21 has seen to that entry itself."""
    trace, leading, sharer = memory.trace, memory.leading, written
    while True:
        state = table.state_of[sharer]
        v = best(table, state, False)
        pair = leading.next[trace.end + state] if v != memory.v[state] else trace.end
        memory.v[state] = v
        while pair < trace.end:
            following = leading.next[pair]
            if not holds(trace, pair):
                unlink(leading, pair)
            elif pair != written:
                mark_stale(trace, memory.stale, pair, written)
            pair = following
        sharer = table.next_sharer[sharer]
        if sharer == written:
            return
        if holds(trace, sharer):
            mark_stale(trace, memory.stale, sharer, written)


class TrackedMemory(tsdt.DifferenceMemory):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        states = len(world.first_pair)
        tracking = stale_of(world.pairs), rings_of(world.pairs + states), np.zeros(states)
        self._arrays = Tracked._make([*super().arrays(0), *tracking])

    def arrays(self, steps: int) -> Tracked:
        return self._arrays

    def restore(self, saved: Any) -> None:
        super().restore(saved)
        forget(self._arrays.stale)


TSDT = replace(
    tsdt.TSDT,
    learn=learn,
    memory=TrackedMemory,
    options=tsdt.TSDT.options | {"backward_replay"},
    end_episode=replay_backward,
)
