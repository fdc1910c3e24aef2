"""The Q table, and the few operations that every learner is made of.

Everything here runs both interpreted, over memoryviews, and compiled, over arrays. So it keeps to
numbers, named tuples and plain loops.
"""

import math
from typing import NamedTuple, Protocol, TypeVar

from tsdt_tui.learners.events import CHANGED, DIVERGED, GREEDY_MOVED, LARGE, OVERSHOT, PASSED_OVER, REFUSED
from tsdt_tui.learners.journal import Journal

T = TypeVar("T")

# Places in `Table.status`.
EVENTS, STEP, LOGGED, OPTIMAL, STATUS = range(5)
# Columns of `Watch.log`.
LOG_STEP, LOG_PAIR, LOG_BEFORE, LOG_AFTER, LOG_KIND, LOG_WIDTH = range(6)
# What a row of it stands for. The last four take an entry out of the trace.
WRITE, REFUSAL, CUT_OFF, SIBLING, DUPLICATE, OVERFLOW = range(6)


class Vector(Protocol[T]):
    """A flat array, or a memoryview of one."""

    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, value: T, /) -> None: ...
    def __len__(self) -> int: ...


class Watch(NamedTuple):
    """What the debugger wants to hear of, write by write."""

    slots: Vector[bool]
    threshold: float
    greedy: Vector[int]
    """By state: its first greedy pair. Empty unless the policy is watched."""
    state_of: Vector[int]
    log: Vector[float]
    """Rows for the writes to `slots`, their refused updates, and their entries' leaving the trace."""
    digest: Vector[float]
    """One number that sums up the writes of this step, to tell whether two learners did the same."""


class Table(NamedTuple):
    q: Vector[float]
    visits: Vector[int]
    """By slot, like `q`."""
    slot: Vector[int]
    first_pair: Vector[int]
    ceiling: float
    status: Vector[int]
    watching: bool
    watch: Watch


class Rates(NamedTuple):
    """The settings that learners read."""

    alpha: float
    """0 stands for 1/n."""
    gamma: float
    lam: float
    drop_siblings: bool
    accumulate: bool
    max_trace: int
    evict_duplicates: bool
    cut_before_update: bool
    reset_optimism: bool
    backward_replay: bool
    planning: int


def value(table: Table, pair: int) -> float:
    """Q(s,a), and 0 for the pair −1 that follows termination."""
    return table.q[table.slot[pair]] if pair >= 0 else 0.0


def best(table: Table, state: int, terminated: bool) -> float:
    """V(s): the largest Q-value of `state`, and 0 once the episode has terminated."""
    if terminated:
        return 0.0
    q, slot, first = table.q, table.slot, table.first_pair[state]
    top = q[slot[first]]
    for pair in range(first + 1, table.first_pair[state + 1]):
        other = q[slot[pair]]
        top = other if other > top else top
    return top


def first_greedy(table: Table, state: int) -> int:
    greedy = table.first_pair[state]
    for pair in range(greedy + 1, table.first_pair[state + 1]):
        if table.q[table.slot[pair]] > table.q[table.slot[greedy]]:
            greedy = pair
    return greedy


def step_size(table: Table, rates: Rates, pair: int) -> float:
    return rates.alpha if rates.alpha > 0.0 else 1.0 / max(1, table.visits[table.slot[pair]])


def assign(table: Table, pair: int, after: float, journal: Journal | None) -> None:
    """Q(s,a) ← `after`. Every write goes through here."""
    slot = table.slot[pair]
    before = table.q[slot]
    table.q[slot] = after
    if not -math.inf < after <= table.ceiling:
        if not math.isfinite(after):
            table.status[EVENTS] |= DIVERGED
        if before <= table.ceiling < after:
            table.status[EVENTS] |= OVERSHOT
    if table.watching and after != before:
        observe(table, pair, before, after)
    if journal is not None:
        journal.wrote(pair, before, after)


def refuse(table: Table, pair: int, journal: Journal | None) -> None:
    """Q(s,a) stays as it is, by a decision that the user may ask about."""
    table.status[EVENTS] |= REFUSED
    log_unchanged(table, pair, REFUSAL)
    if journal is not None:
        journal.refused(pair, value(table, pair))


def digest(table: Table, pair: int, change: float) -> None:
    table.watch.digest[0] += change * (1.0 + table.slot[pair] * 0.6180339887498949)


def observe(table: Table, pair: int, before: float, after: float) -> None:
    watch = table.watch
    slot = table.slot[pair]
    digest(table, pair, after - before)
    if abs(after - before) > watch.threshold:
        table.status[EVENTS] |= LARGE
    if watch.slots[slot]:
        table.status[EVENTS] |= CHANGED
        log(table, pair, before, after, WRITE)
    if len(watch.greedy):
        state = watch.state_of[pair]
        greedy = watch.greedy[state]
        if len(table.q) < len(table.slot):  # a shared value can move any state's greedy action
            table.status[EVENTS] |= GREEDY_MOVED
        elif after < before if pair == greedy else after >= table.q[greedy]:
            watch.greedy[state] = first_greedy(table, state)
            if watch.greedy[state] != greedy:
                table.status[EVENTS] |= GREEDY_MOVED


def log_unchanged(table: Table, pair: int, kind: int) -> None:
    if table.watching and table.watch.slots[table.slot[pair]]:
        table.status[EVENTS] |= PASSED_OVER
        log(table, pair, value(table, pair), value(table, pair), kind)


def log(table: Table, pair: int, before: float, after: float, kind: int) -> None:
    rows, row = table.watch.log, table.status[LOGGED] * LOG_WIDTH
    if row < len(rows):
        rows[row + LOG_STEP] = float(table.status[STEP])
        rows[row + LOG_PAIR] = float(pair)
        rows[row + LOG_BEFORE] = before
        rows[row + LOG_AFTER] = after
        rows[row + LOG_KIND] = float(kind)
        table.status[LOGGED] += 1
