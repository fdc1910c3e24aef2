"""TSDT with a model of the outcomes, which section 3.2 of the paper suggests for noise. The rule is this project's."""

from typing import Any, NamedTuple

from tsdt_tui.learners.lazy.stale import Stale, begin_sweep, mark_stale, may_be_lazy, next_stale, stale_of
from tsdt_tui.learners.parts.events import NEW_OUTCOME
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.learner import Entries, Learner, Line, for_each_entry, take_action
from tsdt_tui.learners.parts.model import (
    OUTCOMES,
    Model,
    ModelMemory,
    back_up_fully,
    backup_line,
    count_line,
    count_outcome,
    counted,
)
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, moved_best, value
from tsdt_tui.learners.parts.trace import OPTIONS, Trace, TraceMemory, holds, visit
from tsdt_tui.worlds.world import World


class Modelled(NamedTuple):
    trace: Trace
    model: Model
    stale: Stale


def learn(table: Table, memory: Modelled, params: Parameters, step: Step, journal: Journal | None) -> None:
    trace, pair = memory.trace, step.pair
    count_outcome(table, memory.model, step, journal)  # 2
    visit(table, trace, params, step, journal)  # 3
    lazy = may_be_lazy(trace, memory.stale, params, journal)
    if lazy:
        begin_sweep(trace, memory.stale, pair)
    while pair != trace.end:  # 4
        before = value(table, pair)
        back_up_fully(table, memory.model, params, pair, journal)  # 5
        if lazy and value(table, pair) != before:
            mark_dependents(table, memory, pair, before)
        pair = next_stale(trace, memory.stale) if lazy else trace.order.next[pair]


def mark_dependents(table: Table, memory: Modelled, written: int, before: float) -> None:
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


class ModelledMemory(TraceMemory):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._model, self._stale = ModelMemory(world), stale_of(world.pairs)

    def arrays(self, steps: int) -> Modelled:
        return Modelled(self.trace, self._model.arrays(steps), self._stale)

    def entries(self) -> Entries:
        pairs, model = self.pairs(), self._model.copy()
        return Entries(pairs, lambda place: {"outcomes": counted(None, model, pairs.item(place))})

    def save(self) -> tuple[object, int]:
        (entries, size), (model, more) = super().save(), self._model.save()
        return (entries, model), size + more

    def restore(self, saved: Any) -> None:
        super().restore(saved[0])
        self._model.restore(saved[1])


TSDT_MODEL = Learner(
    name="tsdt-model",
    title="TSDT with a model",
    about="Redoes each backup over every outcome seen, which suits noise.",
    learn=learn,
    memory=ModelledMemory,
    source="our rule, after section 3.2",
    code=(
        take_action(1),
        count_line(2),
        Line(3, "add (s,a) to the trace", "add {pair:pair} to the trace"),
        for_each_entry(4),
        backup_line(5),
    ),
    columns=(OUTCOMES,),
    options=OPTIONS,
    has_alpha=False,
    events=NEW_OUTCOME,
)
