"""TSDT with a model of the outcomes, which section 3.2 of the paper suggests for noise. The rule is this project's."""

from typing import Any, NamedTuple

from tsdt_tui.learners.parts.events import NEW_OUTCOME
from tsdt_tui.learners.parts.learner import Entries, Learner
from tsdt_tui.learners.parts.model import Model, ModelMemory, back_up_fully, count_outcome, counted
from tsdt_tui.learners.parts.pseudocode import OUTCOMES, Line, backup_line, count_line, for_each_entry, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table
from tsdt_tui.learners.parts.trace import OPTIONS, Trace, TraceMemory, visit
from tsdt_tui.worlds.world import World


class Modelled(NamedTuple):
    trace: Trace
    model: Model


def learn(table: Table, memory: Modelled, params: Parameters, step: Step, journal: Journal | None) -> None:
    record(table, memory, params, step, journal)
    pair = step.pair
    while pair != memory.trace.end:  # 4
        back_up_fully(table, memory.model, params, pair, journal)  # 5
        pair = memory.trace.older[pair]


def record(table: Table, memory: Modelled, params: Parameters, step: Step, journal: Journal | None) -> None:
    count_outcome(table, memory.model, step, journal)  # 2
    visit(table, memory.trace, params, step, journal)  # 3


class ModelledMemory(TraceMemory):
    def __init__(self, world: World) -> None:
        super().__init__(world)
        self._model = ModelMemory(world)

    def arrays(self, steps: int) -> Any:
        return Modelled(self.trace, self._model.arrays(steps))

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
