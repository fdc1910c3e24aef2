"""The Q table, and the few operations that every learner is made of.

Everything here runs both interpreted, over memoryviews, and compiled, over arrays. So it keeps to
numbers, named tuples and plain loops.
"""

import math
from typing import Annotated, NamedTuple, Protocol, TypeVar

from tsdt_tui.learners.parts.events import CHANGED, DIVERGED, GREEDY_MOVED, LARGE, OVERSHOT, REFUSED, UNCHANGED
from tsdt_tui.learners.parts.step import Journal

T = TypeVar("T")

MOST_N = 1000
# Places in `Table.status`. With a probe or a journal, a learner sets ENTRIES to their number at every step, before an
# episode's end drops any. OLDEST is the earliest step that last took a pair whose value this step has changed.
EVENTS, STEP, LOGGED, OPTIMAL, WRITES, ENTRIES, OLDEST, FINISHED, STATUS = range(9)
# Columns of `Probe.log`.
LOG_STEP, LOG_PAIR, LOG_BEFORE, LOG_AFTER, LOG_KIND, LOG_WIDTH = range(6)
# What a row of it stands for. Those from CUT_OFF to VANISHED take an entry out of the trace.
WRITE, REFUSAL, CUT_OFF, SIBLING, DUPLICATE, OVERFLOW, VANISHED = range(7)


class Vector(Protocol[T]):
    """A flat array, or a memoryview of one."""

    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, value: T, /) -> None: ...
    def __len__(self) -> int: ...


Factors = Annotated[Vector[float], "factors"]
"""Floats of a memory that multiply values. Any others are taken to be made of rewards, when a value is taken apart."""


class Values(Protocol):
    """What it takes to read a value, as from a `Table`."""

    @property
    def q(self) -> Vector[float]: ...
    @property
    def slot(self) -> Vector[int]: ...
    @property
    def first_pair(self) -> Vector[int]: ...


class Probe(NamedTuple):
    """What the debugger wants to be told of, write by write."""

    slots: Vector[bool]
    threshold: float
    greedy: Vector[int]
    """By state: its first greedy pair, or −1 if a write elsewhere can move that. Empty unless the policy is probed."""
    log: Vector[float]
    """Rows for the writes to `slots`, their refused updates, and their entries' leaving the trace."""
    digest: Vector[float]
    """One number that sums up the writes of this step, to tell whether two learners did the same."""
    episodes: Vector[float]
    """Room for a row of measures for each episode that is FINISHED in a call of the loop, if those are wanted."""


class Table(NamedTuple):
    q: Vector[float]
    visits: Vector[int]
    """By slot, like `q`."""
    slot: Vector[int]
    """By pair. Where no value is shared, this and `next_sharer` are a `range`."""
    first_pair: Vector[int]
    state_of: Vector[int]
    next_sharer: Vector[int]
    """By pair: the next one with the same value, in a circle."""
    large: bool
    """Whether the world is too large for the processor's cache, so that it pays to `prefetch`."""
    ceiling: float
    status: Vector[int]
    probed: bool
    probe: Probe
    taken_at: Vector[int]
    """By pair: the step that last took it, or 0. Only the engine's loop keeps this."""


class Parameters(NamedTuple):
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
    target_epsilon: float
    carry_trace: bool
    polling: bool = False
    n: int = 4
    plain_sweep: bool = False
    """Go through every entry at every step, because the caller changes Q or the trace behind the learner's back."""


def prefetch(vectors: tuple[object, ...], index: int) -> None:
    """Compiled, this has the processor fetch that item of each vector while it goes on with other work."""


def value(table: Values, pair: int) -> float:
    """Q(s,a), and 0 for the pair −1 that follows termination."""
    return table.q[table.slot[pair]] if pair >= 0 else 0.0


def best(table: Values, state: int, terminated: bool) -> float:
    """V(s): the largest Q-value of `state`, and 0 once the episode has terminated."""
    if terminated:
        return 0.0
    q, slot, first = table.q, table.slot, table.first_pair[state]
    top = q[slot[first]]
    for pair in range(first + 1, table.first_pair[state + 1]):
        other = q[slot[pair]]
        top = other if other > top else top
    return top


def mean(table: Table, state: int, terminated: bool) -> float:
    """Of the Q-values of `state`, and 0 once the episode has terminated."""
    if terminated:
        return 0.0
    total, low, high = 0.0, table.first_pair[state], table.first_pair[state + 1]
    for pair in range(low, high):
        total += table.q[table.slot[pair]]
    return total / (high - low)


def moved_best(table: Table, state: int, written: int, before: float) -> bool:
    """Whether V(s) moved when the value of `written`, which is one of those of `state`, changed from `before`."""
    slot, after, outdone = table.slot[written], value(table, written), False
    for pair in range(table.first_pair[state], table.first_pair[state + 1]):
        other = value(table, pair)
        outdone |= (table.slot[pair] != slot) & (other >= before) & (other >= after)  # a branch would be mispredicted
    return not outdone


def first_greedy(table: Values, state: int) -> int:
    greedy = table.first_pair[state]
    for pair in range(greedy + 1, table.first_pair[state + 1]):
        if table.q[table.slot[pair]] > table.q[table.slot[greedy]]:
            greedy = pair
    return greedy


def step_size(table: Table, params: Parameters, pair: int) -> float:
    return params.alpha if params.alpha > 0.0 else 1.0 / max(1, table.visits[table.slot[pair]])


def assign(table: Table, pair: int, after: float, journal: Journal | None) -> None:
    """Q(s,a) ← `after`. Every write goes through here."""
    slot = table.slot[pair]
    before = table.q[slot]
    table.q[slot] = after
    table.status[WRITES] += 1
    if not -math.inf < after <= table.ceiling:
        if not math.isfinite(after):
            table.status[EVENTS] |= DIVERGED
        if before <= table.ceiling < after:
            table.status[EVENTS] |= OVERSHOT
    if table.probed and after != before:
        report_write(table, pair, before, after)
    if journal is not None:
        journal.wrote(pair, before, after)


def refuse(table: Table, pair: int, journal: Journal | None) -> None:
    """Q(s,a) stays as it is, by a decision that the user may ask about."""
    table.status[EVENTS] |= REFUSED
    log_unchanged(table, pair, REFUSAL)
    if journal is not None:
        journal.refused(pair, value(table, pair))


def digest(table: Table, pair: int, change: float) -> None:
    table.probe.digest[0] += change * (1.0 + table.slot[pair] * 0.6180339887498949)


def report_write(table: Table, pair: int, before: float, after: float) -> None:
    probe = table.probe
    slot = table.slot[pair]
    digest(table, pair, after - before)
    if 0 < table.taken_at[pair] < table.status[OLDEST]:
        table.status[OLDEST] = table.taken_at[pair]
    if abs(after - before) > probe.threshold:
        table.status[EVENTS] |= LARGE
    if probe.slots[slot]:
        table.status[EVENTS] |= CHANGED
        log(table, pair, before, after, WRITE)
    if len(probe.greedy):
        state = table.state_of[pair]
        greedy = probe.greedy[state]
        if greedy < 0:
            table.status[EVENTS] |= GREEDY_MOVED
        elif after < before if pair == greedy else after >= table.q[greedy]:
            probe.greedy[state] = first_greedy(table, state)
            if probe.greedy[state] != greedy:
                table.status[EVENTS] |= GREEDY_MOVED


def log_unchanged(table: Table, pair: int, kind: int) -> None:
    if table.probed and table.probe.slots[table.slot[pair]]:
        table.status[EVENTS] |= UNCHANGED
        log(table, pair, value(table, pair), value(table, pair), kind)


def log(table: Table, pair: int, before: float, after: float, kind: int) -> None:
    rows, row = table.probe.log, table.status[LOGGED] * LOG_WIDTH
    if row < len(rows):
        rows[row + LOG_STEP] = float(table.status[STEP])
        rows[row + LOG_PAIR] = float(pair)
        rows[row + LOG_BEFORE] = before
        rows[row + LOG_AFTER] = after
        rows[row + LOG_KIND] = float(kind)
        table.status[LOGGED] += 1
