"""Which of TSDT's entries a write makes stale: those that share its value, or lead to a state whose V it moved."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.lazy.stale import Stale, begin_sweep, mark_stale, stale_of
from tsdt_tui.learners.parts.ring import Rings, link, rings_of, unlink
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, Vector, best, prefetch
from tsdt_tui.learners.parts.trace import Trace, holds
from tsdt_tui.worlds.world import World


class Differences(NamedTuple):
    trace: Trace
    reward: Vector[float]
    successor: Vector[int]
    terminated: Vector[bool]
    difference: Vector[float]
    stale: Stale
    leading: Rings
    """The entries that lead to state s follow item `trace.end` + s. One that was dropped stays until it is met."""
    top: Vector[float]
    """V(s), where an entry leads to s."""


def tracking_of(world: World) -> tuple[Any, ...]:
    """The last three fields of `Differences`."""
    return stale_of(world.pairs), rings_of(world.pairs + len(world.states)), np.zeros(len(world.states))


def forget_sibling(memory: Differences, params: Parameters, step: Step) -> None:
    """Before a visit replaces it. In a long trace, to meet it later would cost a branch that cannot be predicted."""
    earlier = memory.trace.latest[step.state]
    if params.drop_siblings and earlier != memory.trace.end:
        unlink(memory.leading, earlier)


def track_newest(table: Table, memory: Differences, step: Step) -> None:
    """Begin a sweep of the stale entries, noting where the new one leads; and all others, if that was not done."""
    trace, leading, pair = memory.trace, memory.leading, step.pair
    if table.large:
        ahead, order = table.first_pair[step.successor], trace.order
        prefetch((trace.time, order.next, order.previous, leading.next, leading.previous), ahead)
        prefetch((memory.reward, memory.successor, memory.terminated, memory.difference, memory.stale.marked), ahead)
    tracked = begin_sweep(trace, memory.stale, pair)
    while pair != trace.end:
        note_successor(table, memory, pair)
        pair = trace.end if tracked else trace.order.next[pair]


def track_also(table: Table, memory: Differences, pair: int, newest: int) -> None:
    """For another entry that was added in the same step."""
    note_successor(table, memory, pair)
    mark_stale(memory.trace, memory.stale, pair, newest)


def note_successor(table: Table, memory: Differences, pair: int) -> None:
    unlink(memory.leading, pair)
    if not memory.terminated[pair]:
        link(memory.leading, pair, memory.trace.end + memory.successor[pair])
        memory.top[memory.successor[pair]] = best(table, memory.successor[pair], False)


def mark_dependents(table: Table, memory: Differences, written: int) -> None:
    """After the value of `written` has changed. Line 21 has seen to that entry itself."""
    trace, leading, sharer = memory.trace, memory.leading, written
    while True:
        state = table.state_of[sharer]
        top = best(table, state, False)
        pair = leading.next[trace.end + state] if top != memory.top[state] else trace.end
        memory.top[state] = top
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
