"""Sarsa (Rummery and Niranjan, 1994): equation 1 of the paper."""

from tsdt_tui.learners.parts import one_step
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import choose_next, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, value


def learn(table: Table, memory: None, params: Parameters, step: Step, journal: Journal | None) -> None:
    one_step.back_up(table, params, step.pair, step.reward, step.successor, value(table, step.next_pair), journal)


SARSA = Learner(
    name="sarsa",
    title="Sarsa",
    about="On-policy: backs up the action that it really takes next.",
    learn=learn,
    source="the paper's equation 1",
    code=(take_action(1), choose_next(2), *one_step.lines(3, "Q(s′,a′)")),
    columns=one_step.COLUMNS,
    looks_ahead=True,
)
