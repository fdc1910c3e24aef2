"""TSDT in a hierarchy: what `hierarchical_q.py` would back up goes into one trace, which Algorithm 2 sweeps.

The paper leaves this to later work, so the rule is this project's.
"""

from typing import Any

from tsdt_tui.learners import tsdt
from tsdt_tui.learners.parts import levels
from tsdt_tui.learners.parts.learner import Entries, Learner
from tsdt_tui.learners.parts.levels import highest_learning, refuse_above, step_of
from tsdt_tui.learners.parts.pseudocode import Line, take_action
from tsdt_tui.learners.parts.stack import STACK_POLICY, StackMemory, Tasks, take_step
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import ENTRIES, Parameters, Table
from tsdt_tui.learners.parts.trace import LENGTH, NOW, OPTIONS, renew
from tsdt_tui.worlds.world import World


def learn(table: Table, tasks: Tasks, params: Parameters, step: Step, journal: Journal | None) -> None:
    memory, trace = tasks.traced, tasks.traced.trace
    earlier = trace.counters[NOW]
    highest = record(table, tasks, params, step, journal)  # 2–4
    pair = trace.older[trace.end]
    while trace.time[pair] > earlier:  # 17; this step's entries come before the refusals of the levels above them
        tsdt.update(table, memory, params, pair, journal)
        pair = trace.older[pair]
    refuse_above(table, tasks, highest, journal)
    tsdt.sweep(table, memory, params, pair, journal)


def record(table: Table, tasks: Tasks, params: Parameters, step: Step, journal: Journal | None) -> int:
    """Add an entry for each level that may learn, the lowest last. Returns the highest of those levels."""
    depth = take_step(table, tasks, params, step, journal)
    highest = highest_learning(table, tasks)  # 3
    renew(tasks.traced.trace, params, step)
    for level in range(highest, depth):  # 2
        own = step_of(table, tasks, step, level)
        table.visits[table.slot[own.pair]] += 1
        tsdt.record(table, tasks.traced, params, own, journal)  # 4
    table.status[ENTRIES] = tasks.traced.trace.counters[LENGTH]  # even if no level has added one
    return highest


class TracedStackMemory(StackMemory):
    def __init__(self, world: World, kind: type[tsdt.DifferenceMemory] = tsdt.DifferenceMemory) -> None:
        self._trace = kind(world)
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
