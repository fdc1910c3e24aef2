"""What the learners with eligibilities share."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Factors, Parameters, Table, Vector, assign, best, step_size, value
from tsdt_tui.learners.parts.trace import Trace, TraceMemory, visit
from tsdt_tui.worlds.world import World


class Eligibilities(NamedTuple):
    trace: Trace
    q_at_choice: Vector[float]
    v_at_choice: Vector[float]
    """One number each: Q(s′,a′) and V(s′), as they were when a′ was chosen."""
    eligibility: Factors
    """The paper's e(s,a), by pair."""
    optimistic: Vector[bool]
    partial_return: Vector[float]
    """Its O(s,a) and E(s,a), which only Algorithm 1 has."""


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
    if delta == 0.0 and params.gamma * params.lam == 1.0 and journal is None:  # nothing would change
        return
    trace = memory.trace
    pair = trace.older[trace.end]
    while pair != trace.end:
        alpha, eligibility = step_size(table, params, pair), memory.eligibility[pair]
        if delta != 0.0 or journal is not None:
            assign(table, pair, value(table, pair) + alpha * eligibility * delta, journal)
        memory.eligibility[pair] = params.gamma * params.lam * eligibility
        if journal is not None:
            journal.detail(alpha=alpha, e=eligibility, delta=delta, decayed=memory.eligibility[pair])
        pair = trace.older[pair]


class EligibilityMemory(TraceMemory):
    def __init__(self, world: World, *, optimistic: bool = False) -> None:
        super().__init__(world, e=float, **({"O": bool, "E": float} if optimistic else {}))
        unused = [] if optimistic else [np.zeros(0, bool), np.zeros(0)]
        self._arrays: Any = Eligibilities._make([self.trace, *np.zeros((2, 1)), *self.fields.values(), *unused])

    def arrays(self, steps: int) -> Any:
        return self._arrays

    def save(self) -> tuple[object, int]:
        entries, size = super().save()
        return (entries, self._arrays.q_at_choice[0], self._arrays.v_at_choice[0]), size

    def restore(self, saved: Any) -> None:
        entries, self._arrays.q_at_choice[0], self._arrays.v_at_choice[0] = saved
        super().restore(entries)
