"""What the learners with eligibilities share, and which of their entries a step can pass over.

An entry has *faded* when its eligibility has stopped decaying, at 0 or at one of the smallest floats, and is too
small to move its value. The oldest entries fade first. Passing over them changes no bit, of a value or of the trace.
"""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.learner import Line, for_each_entry
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, Vector, assign, best, step_size, value
from tsdt_tui.learners.parts.trace import FADED, NOW, Trace, TraceMemory, visit
from tsdt_tui.worlds.world import World

SUBOPTIMAL_LINE = Line(6, "if Q(s,a) < V(s):", "Q{pair:pair} = {taken} < V = {top}? {suboptimal:yes|no}")
LARGEST_ERROR, FAINT = 2.0**100, 2.0**-200
"""With δ within the first, and e within the second times |Q|, α·e·δ is far below the last bit of Q."""


class Eligibilities(NamedTuple):
    trace: Trace
    q_at_choice: Vector[float]
    v_at_choice: Vector[float]
    """One number each: Q(s′,a′) and V(s′), as they were when a′ was chosen."""
    decay: Vector[float]
    """The γλ under which the entries up to FADED faded."""
    eligibility: Vector[float]
    optimistic: Vector[bool]
    partial_return: Vector[float]


def earlier_eligibility(
    table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None
) -> float:
    """Visit (s,a). Returns what is left of its earlier visits, which is 0 unless the trace accumulates."""
    again = visit(table, memory.trace, params, step, journal)
    return memory.eligibility[step.pair] if again and params.accumulate else 0.0


def explored(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> bool:
    """Line 6 of Algorithm 1: whether this step's action is apparently suboptimal, and there is a trace to mind it."""
    if params.cut_before_update and not step.first:
        taken, top = memory.q_at_choice[0], memory.v_at_choice[0]
    else:
        taken, top = value(table, step.pair), best(table, step.state, False)
    if journal is not None:
        journal.note(taken=taken, top=top, suboptimal=taken < top)
    return taken < top and (params.carry_trace or not step.first)


def spread(table: Table, memory: Eligibilities, params: Parameters, delta: float, journal: Journal | None) -> None:
    """Give each entry α·e·δ, newest first, and decay its eligibility."""
    trace, until = memory.trace, passed_over(memory, params, abs(delta), delta == 0.0, journal)
    pair = trace.order.next[trace.end]
    while trace.time[pair] > until:
        alpha, eligibility = step_size(table, params, pair), memory.eligibility[pair]
        if delta != 0.0 or journal is not None:
            assign(table, pair, value(table, pair) + alpha * eligibility * delta, journal)
        memory.eligibility[pair] = params.gamma * params.lam * eligibility
        if journal is not None:
            journal.detail(alpha=alpha, e=eligibility, delta=delta, decayed=memory.eligibility[pair])
        pair = trace.order.next[pair]
    note_faded(table, memory, pair)


def passed_over(memory: Eligibilities, params: Parameters, error: float, no_news: bool, journal: Journal | None) -> int:
    """The time up to which this step leaves the entries as they are. No δ of the step is larger than `error`."""
    counters, decay = memory.trace.counters, params.gamma * params.lam
    if journal is not None or params.plain_sweep or decay != memory.decay[0] or not error <= LARGEST_ERROR:
        counters[FADED], memory.decay[0] = 0, decay
    elif no_news and decay == 1.0:
        return counters[NOW] - 1
    return counters[FADED]


def note_faded(table: Table, memory: Eligibilities, stop: int) -> None:
    """After a sweep that ended before the entry `stop`."""
    trace = memory.trace
    pair = trace.order.previous[stop] if trace.time[stop] <= trace.counters[FADED] else trace.end
    while pair != trace.end and memory.decay[0] * memory.eligibility[pair] == memory.eligibility[pair]:
        # A shared value can come near 0 by another entry's doing.
        size = abs(value(table, pair)) if table.next_sharer[pair] == pair else 0.0
        if memory.eligibility[pair] > FAINT * size:
            break
        trace.counters[FADED], pair = trace.time[pair], trace.order.previous[pair]


def visit_line(number: int) -> Line:
    return Line(number, "e(s,a) ← 1, or + 1 if accumulating", "e{pair:pair} = {visited}")


def update_line(number: int) -> Line:
    return Line(number, "  Q(s,a) ← Q(s,a) + α·e·δ", "  Q = {before} + {alpha}·{e}·{delta} = {after}")


def spread_lines(loop: int, update: int, decay: int) -> tuple[Line, ...]:
    return (
        for_each_entry(loop),
        update_line(update),
        Line(decay, "  e ← γ·λ·e", "  e = {gamma}·{lam}·{e} = {decayed}"),
    )


class EligibilityMemory(TraceMemory):
    def __init__(self, world: World, *, optimistic: bool = False) -> None:
        super().__init__(world, e=float, **({"O": bool, "E": float} if optimistic else {}))
        unused = [] if optimistic else [np.zeros(0, bool), np.zeros(0)]
        self._arrays: Any = Eligibilities._make([self.trace, *np.zeros((3, 1)), *self.fields.values(), *unused])

    def arrays(self, steps: int) -> Any:
        return self._arrays

    def save(self) -> tuple[object, int]:
        entries, size = super().save()
        return (entries, self._arrays.q_at_choice[0], self._arrays.v_at_choice[0]), size

    def restore(self, saved: Any) -> None:
        entries, self._arrays.q_at_choice[0], self._arrays.v_at_choice[0] = saved
        super().restore(entries)
