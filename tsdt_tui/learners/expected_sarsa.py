"""Expected Sarsa: Sarsa with the next action averaged out."""

from tsdt_tui.learners.parts import one_step
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import Line, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, best, mean


def learn(table: Table, memory: None, params: Parameters, step: Step, journal: Journal | None) -> None:
    top, average = best(table, step.successor, step.terminated), mean(table, step.successor, step.terminated)
    onward = (1.0 - step.epsilon) * top + step.epsilon * average
    if journal is not None:
        journal.note(epsilon=step.epsilon, v=top, mean=average, onward=onward)
    one_step.back_up(table, params, step.pair, step.reward, step.successor, onward, journal)


EXPECTED_SARSA = Learner(
    name="expected-sarsa",
    title="Expected Sarsa",
    about="Backs up the mean over what it may do next, not one sample.",
    learn=learn,
    source="our numbering",
    code=(
        take_action(1),
        Line(2, "X ← (1−ε)·V(s′) + ε·mean Q(s′,·)", "X = (1−{epsilon})·{v} + {epsilon}·{mean} = {onward}"),
        *one_step.lines(3, "X"),
    ),
    columns=one_step.COLUMNS,
)
