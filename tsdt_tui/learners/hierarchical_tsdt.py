"""TSDT in a hierarchy: what `hierarchical_q.py` would back up goes into one trace, which Algorithm 2 sweeps.

The paper leaves this to later work, so the rule is this project's.
"""

from typing import Any

from tsdt_tui.learners import tsdt
from tsdt_tui.learners.lazy.dependents import track_also, track_newest
from tsdt_tui.learners.lazy.stale import may_be_lazy, next_stale
from tsdt_tui.learners.parts import levels
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.learner import Entries, Learner, Line, take_action
from tsdt_tui.learners.parts.levels import highest_learning, refuse_above, step_of
from tsdt_tui.learners.parts.stack import STACK_POLICY, StackMemory, Tasks, take_step
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table
from tsdt_tui.learners.parts.trace import NOW, OPTIONS, TRACKED, holds, renew
from tsdt_tui.learners.tsdt import DifferenceMemory, record, update
from tsdt_tui.worlds.world import World


def learn(table: Table, tasks: Tasks, params: Parameters, step: Step, journal: Journal | None) -> None:
    memory, trace = tasks.traced, tasks.traced.trace
    depth = take_step(table, tasks, params, step, journal)
    highest = highest_learning(table, tasks)  # 3
    renew(trace, params, step)
    own, earlier = step, trace.counters[NOW]
    for level in range(highest, depth):  # 4; the lowest task's entry is the newest
        own = step_of(table, tasks, step, level)
        table.visits[table.slot[own.pair]] += 1
        record(table, memory, params, own, journal)

    if not depth:  # no task took this step, so there is no newest entry for a lazy sweep to begin with
        trace.counters[TRACKED] = 0
    lazy, pair = depth > 0 and may_be_lazy(trace, memory.stale, params, journal), trace.order.next[trace.end]
    if lazy:
        track_newest(table, memory, own)
        for level in range(highest, depth - 1):
            if holds(trace, tasks.here[level]):
                track_also(table, memory, tasks.here[level], pair)
    refused = False
    while pair != trace.end:  # 17
        update(table, memory, params, pair, lazy, journal)
        pair = next_stale(trace, memory.stale) if lazy else trace.order.next[pair]
        if not refused and trace.time[pair] <= earlier:  # after this step's entries, so the levels are told in order
            refuse_above(table, tasks, highest, journal)
            refused = True


class TracedStackMemory(StackMemory):
    def __init__(self, world: World) -> None:
        self._trace = DifferenceMemory(world)
        super().__init__(world, self._trace.arrays(0))

    def entries(self) -> Entries:
        return self._trace.entries()

    def save(self) -> tuple[object, int]:
        (stack, stack_size), (trace, trace_size) = super().save(), self._trace.save()
        return (stack, trace), stack_size + trace_size

    def restore(self, saved: Any) -> None:
        super().restore(saved[0])
        self._trace.restore(saved[1])


HIERARCHICAL_TSDT = Learner(
    name="hierarchical-tsdt",
    title="Hierarchical TSDT",
    about="The steps of all running tasks go into one TSDT trace.",
    learn=learn,
    memory=TracedStackMemory,
    source="ours, with Algorithm 2",
    code=(
        take_action(1),
        *levels.lines(2),
        Line(4, "  add (i, s, j, r, s′) with δ ← 0"),
        Line(17, "for each entry, newest first:", "entry {entry:pair}:{second:|}"),
        *tsdt.UPDATE,
    ),
    columns=tsdt.TSDT.columns,
    options=OPTIONS | levels.OPTIONS,
    policy=STACK_POLICY,
    task_values="whole",
    level_lines=levels.backup_lines("{v}"),
)
