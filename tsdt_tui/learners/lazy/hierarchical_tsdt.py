"""TSDT in a hierarchy, going through only the stale entries. The bits are the same."""

from dataclasses import replace
from functools import partial

from tsdt_tui.learners import hierarchical_tsdt
from tsdt_tui.learners.lazy.stale import forget, mark_stale, may_be_lazy, next_stale
from tsdt_tui.learners.lazy.tsdt import TrackedMemory, note_successor, track_newest, update
from tsdt_tui.learners.parts.levels import refuse_above
from tsdt_tui.learners.parts.stack import DEPTH, Tasks
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table
from tsdt_tui.learners.parts.trace import NOW


def learn(table: Table, tasks: Tasks, params: Parameters, step: Step, journal: Journal | None) -> None:
    memory, trace = tasks.traced, tasks.traced.trace
    # If no task took this step, there is no new entry for a lazy sweep to begin with.
    if journal is not None or not tasks.chosen.sizes[DEPTH] or not may_be_lazy(trace, memory.stale, params, None):
        forget(memory.stale)
        hierarchical_tsdt.learn(table, tasks, params, step, journal)
        return
    earlier = trace.counters[NOW]
    highest = hierarchical_tsdt.record(table, tasks, params, step, journal)
    pair = trace.older[trace.end]
    track_newest(table, memory, pair)
    added = trace.older[pair]
    while trace.time[added] > earlier:
        note_successor(table, memory, added)
        mark_stale(trace, memory.stale, added, pair)
        added = trace.older[added]
    refused = False
    while pair != trace.end:
        update(table, memory, params, pair, journal)
        pair = next_stale(trace, memory.stale)
        if not refused and trace.time[pair] <= earlier:
            refuse_above(table, tasks, highest, journal)
            refused = True


HIERARCHICAL_TSDT = replace(
    hierarchical_tsdt.HIERARCHICAL_TSDT,
    learn=learn,
    memory=partial(hierarchical_tsdt.TracedStackMemory, kind=TrackedMemory),
)
