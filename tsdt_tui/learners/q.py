"""Q-learning (Watkins, 1989): equation 3 of the paper."""

from tsdt_tui.learners.parts import one_step
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, best


def learn(table: Table, memory: None, params: Parameters, step: Step, journal: Journal | None) -> None:
    onward = best(table, step.successor, step.terminated)
    one_step.back_up(table, params, step.pair, step.reward, step.successor, onward, journal)


Q = Learner(
    name="q",
    title="Q-learning",
    about="One backup a step, toward the best next value. No trace.",
    learn=learn,
    source="the paper's equation 3",
    code=(take_action(1), *one_step.lines(2, "V(s′)")),
    columns=one_step.COLUMNS,
)
