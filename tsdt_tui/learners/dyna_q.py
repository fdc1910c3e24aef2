"""Dyna-Q (Sutton, 1991), with a model that counts outcomes."""

from tsdt_tui.learners.parts import one_step
from tsdt_tui.learners.parts.events import NEW_OUTCOME
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.model import KNOWN, Model, ModelMemory, count_outcome
from tsdt_tui.learners.parts.pseudocode import Column, Line, count_line, take_action
from tsdt_tui.learners.parts.step import DRAW_RANGE, Journal, Step, more_bits
from tsdt_tui.learners.parts.table import Parameters, Table, best


def learn(table: Table, model: Model, params: Parameters, step: Step, journal: Journal | None) -> None:
    onward = best(table, step.successor, step.terminated)
    one_step.back_up(table, params, step.pair, step.reward, step.successor, onward, journal)
    count_outcome(table, model, step, journal)
    if journal is not None:
        journal.detail(planned=False)
    for plan in range(params.planning):
        pair = model.known[int(uniform(step.random_bits, 2 * plan) * model.sizes[KNOWN])]
        ticket = int(uniform(step.random_bits, 2 * plan + 1) * model.tries[pair])
        outcome = model.first_of_pair[pair]
        while ticket >= model.seen[outcome]:
            ticket -= model.seen[outcome]
            outcome = model.next_of_pair[outcome]
        onward = best(table, model.successor[outcome], model.terminated[outcome])
        one_step.back_up(table, params, pair, model.reward[outcome], model.successor[outcome], onward, journal)
        if journal is not None:
            journal.detail(planned=True)


def uniform(seed: int, index: int) -> float:
    return more_bits(seed, index) / DRAW_RANGE


DYNA_Q = Learner(
    name="dyna-q",
    title="Dyna-Q",
    about="Q-learning, then a few backups planned from a learned model.",
    learn=learn,
    memory=ModelMemory,
    source="our numbering",
    code=(
        take_action(1),
        count_line(2),
        Line(
            3,
            "for this step, then each planned one:",
            "{planned:planned|real} {entry:pair} → {successor:state}:",
        ),
        *(line._replace(text="  " + line.text, worked="  " + line.worked) for line in one_step.lines(4, "V(s′)")),
    ),
    columns=(Column("planned", "planned", "drawn from the model, not from the world"), *one_step.COLUMNS),
    options=frozenset({"planning"}),
    events=NEW_OUTCOME,
)
