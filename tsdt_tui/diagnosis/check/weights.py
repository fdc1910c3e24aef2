"""The weight c of tree backup, importance sampling and Retrace, known ahead of their update."""

from collections.abc import Callable

from tsdt_tui.learners.parts.off_policy import chances
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, first_greedy

WEIGHTS: dict[str, Callable[[float, float], float]] = {
    "tree-backup": lambda target, behaviour: target,
    "importance-sampling": lambda target, behaviour: target / behaviour if behaviour else 0.0,
    "retrace": lambda target, behaviour: min(1.0, target / behaviour) if behaviour else 0.0,
}


def weight(name: str, table: Table, params: Parameters, step: Step) -> float:
    return WEIGHTS[name](*chances(table, params, step, None))


def weight_by_argmax(name: str, table: Table, params: Parameters, step: Step) -> float:
    """Where the first of the tied actions is the only greedy one."""
    actions = table.first_pair[step.state + 1] - table.first_pair[step.state]
    greedy = step.pair == first_greedy(table, step.state)
    return WEIGHTS[name](*(each / actions + (1.0 - each) * greedy for each in (params.target_epsilon, step.epsilon)))
