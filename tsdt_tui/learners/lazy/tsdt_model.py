"""TSDT with a model, going through only the entries whose backups can have changed. The bits are the same."""

from dataclasses import replace
from typing import Any, NamedTuple

from tsdt_tui.learners import tsdt_model
from tsdt_tui.learners.lazy.stale import Stale, begin_sweep, forget, mark_stale, may_be_lazy, next_stale, stale_of
from tsdt_tui.learners.parts.model import Model, back_up_fully
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, moved_best, value
from tsdt_tui.learners.parts.trace import Trace, holds
from tsdt_tui.worlds.world import World


class Tracked(NamedTuple):
    """It begins with the fields of `tsdt_model.Modelled`, and so can stand in for that."""

    trace: Trace
    model: Model
    stale: Stale


def learn(table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
    trace, pair = memory.trace, step.pair
    if not may_be_lazy(trace, memory.stale, params, journal):
        tsdt_model.learn(table, memory, params, step, journal)
        return
    tsdt_model.record(table, memory, params, step, journal)
    begin_sweep(trace, memory.stale, pair)
    while pair != trace.end:
        before = value(table, pair)
        back_up_fully(table, memory.model, params, pair, journal)
        if value(table, pair) != before:
            mark_dependents(table, memory, pair, before)
        pair = next_stale(trace, memory.stale)
    if journal is not None:
        journal.shorten()


def mark_dependents(table: Table, memory: Tracked, written: int, before: float) -> None:
    """The entries that share the value, and those that have led to a state whose V it moved."""
    trace, model, sharer = memory.trace, memory.model, written
    while True:
        state = table.state_of[sharer]
        outcome = model.first_into_state[state] if moved_best(table, state, written, before) else 0
        while outcome:
            if holds(trace, model.pair[outcome]):
                mark_stale(trace, memory.stale, model.pair[outcome], written)
            outcome = model.next_into_state[outcome]
        sharer = table.next_sharer[sharer]
        if sharer == written:
            return
        if holds(trace, sharer):
            mark_stale(trace, memory.stale, sharer, written)


class TrackedMemory(tsdt_model.ModelledMemory):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._stale = stale_of(world.pairs)

    def arrays(self, steps: int) -> Tracked:
        return Tracked._make([*super().arrays(steps), self._stale])

    def restore(self, saved: Any) -> None:
        super().restore(saved)
        forget(self._stale)


TSDT_MODEL = replace(tsdt_model.TSDT_MODEL, learn=learn, memory=TrackedMemory)
