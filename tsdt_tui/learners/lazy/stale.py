"""A sweep, newest first, through only the entries that an update could change.

An entry is *stale* when its Q-value, or V of a state that it leads to, has moved since it was last updated. Updating
any other entry writes back what is there, so a sweep of the stale ones gives the bits of a sweep of all.

The heap here is not `queue.py`'s, whose priorities can change, because that one made a step of TSDT a sixth slower.
"""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.learners.parts.table import Parameters, Vector
from tsdt_tui.learners.parts.trace import LENGTH, Trace, holds

# Places in `Stale.sizes`. TRACKED is 1 while the stale entries are known.
DUE, WAITING, TRACKED = range(3)


class Stale(NamedTuple):
    sizes: Vector[int]
    due: Vector[int]
    """Those whose turn in this sweep is still to come, in a heap from place 1, with the newest on top."""
    waiting: Vector[int]
    """Those that turned stale after their turn, and wait for the next step."""
    marked: Vector[bool]
    """By pair: whether it is in either."""
    gamma: Vector[float]


def stale_of(pairs: int) -> Any:
    lists = np.zeros(pairs + 2, np.int32), np.zeros(pairs, np.int32)
    return Stale._make([np.zeros(3, np.int64), *lists, np.zeros(pairs, bool), np.zeros(1)])


def may_be_lazy(trace: Trace, stale: Stale, params: Parameters, journal: Journal | None) -> bool:
    """Otherwise this step goes through every entry, to explain each or because the caller has changed values."""
    plain = params.plain_sweep
    if journal is not None:
        plain = plain or trace.counters[LENGTH] <= journal.most_entries
    if plain or stale.gamma[0] != params.gamma:
        stale.gamma[0] = params.gamma
        forget(stale)
    return not plain


def forget(stale: Stale) -> None:
    """From now on, any entry may be stale."""
    stale.sizes[TRACKED] = 0


def begin_sweep(trace: Trace, stale: Stale, newest: int) -> bool:
    """It is the turn of `newest`. Returns whether staleness was tracked until now; if not, every entry is stale."""
    tracked = stale.sizes[TRACKED] != 0
    for place in range(stale.sizes[WAITING]):
        pair = stale.waiting[place]
        stale.marked[pair] = tracked and pair != newest and holds(trace, pair)
        if stale.marked[pair]:
            push(trace, stale, pair)
    stale.sizes[WAITING], stale.sizes[TRACKED] = 0, 1
    pair = trace.end if tracked else trace.older[newest]
    while pair != trace.end:
        mark_stale(trace, stale, pair, newest)
        pair = trace.older[pair]
    return tracked


def mark_stale(trace: Trace, stale: Stale, pair: int, updated: int) -> None:
    """`pair` is in the trace, and `updated` has just had its turn."""
    if not stale.marked[pair]:
        stale.marked[pair] = True
        if trace.time[pair] < trace.time[updated]:
            push(trace, stale, pair)
        else:
            stale.waiting[stale.sizes[WAITING]] = pair
            stale.sizes[WAITING] += 1


def push(trace: Trace, stale: Stale, pair: int) -> None:
    place = stale.sizes[DUE] = stale.sizes[DUE] + 1
    while place > 1 and trace.time[stale.due[place >> 1]] < trace.time[pair]:
        stale.due[place], place = stale.due[place >> 1], place >> 1
    stale.due[place] = pair


def next_stale(trace: Trace, stale: Stale) -> int:
    """Take the newest of those that are due. `trace.end` if there is none."""
    due, size = stale.due, stale.sizes[DUE]
    if not size:
        return trace.end
    newest, last, place, child = due[1], due[size], 1, 2
    while child < size:
        child += trace.time[due[child + 1]] > trace.time[due[child]]
        if trace.time[due[child]] <= trace.time[last]:
            break
        due[place], place, child = due[child], child, 2 * child
    due[place], stale.sizes[DUE], stale.marked[newest] = last, size - 1, False
    return newest
