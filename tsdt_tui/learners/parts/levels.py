"""Which levels of the stack may learn from a step, for the two learners that are off-policy at every level."""

from tsdt_tui.learners.parts.pseudocode import Line
from tsdt_tui.learners.parts.stack import DEPTH, Tasks, copy_in, is_finished, task_at
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Table, best, refuse, value

OPTIONS = frozenset({"polling", "no_abstraction"})


def highest_learning(table: Table, tasks: Tasks) -> int:
    """A level learns if its child is offered in s, and every choice below it is greedy in s. Ask before any update."""
    level = tasks.taken.sizes[DEPTH]
    while level and tasks.here[level - 1] >= 0:
        level -= 1
        if value(table, tasks.here[level]) < best(table, table.state_of[tasks.here[level]], False):
            break
    return level


def step_of(table: Table, tasks: Tasks, step: Step, level: int) -> Step:
    """`step` as the task of that level sees it: it terminates where the task is finished."""
    pair = tasks.here[level]
    successor = copy_in(tasks.graph, task_at(tasks.graph, tasks.taken, level), step.successor)
    finished = step.terminated or is_finished(table, successor)
    state, bits = table.state_of[pair], step.random_bits
    return Step(state, pair, step.reward, successor, -1, False, finished, step.truncated, step.epsilon, bits)


def refuse_above(table: Table, tasks: Tasks, highest: int, journal: Journal | None) -> None:
    for level in range(highest - 1, -1, -1):
        if tasks.here[level] >= 0:
            refuse(table, tasks.here[level], journal)
            if journal is not None:
                journal.detail(kept=True)


def lines(number: int) -> tuple[Line, Line]:
    return (
        Line(number, "for each task i and its child j:"),
        Line(number + 1, "  refuse if one below is not greedy", "  {entry:pair} is {kept:refused|}"),
    )


def backup_lines(onward: str) -> tuple[str, ...]:
    """For `Learner.level_lines`. `onward` is the journal's field for V(i,s′)."""
    target = "{r} + {gamma}·" + onward
    return (
        "Q = {before} + {alpha}·(" + target + " − {before}) = {after}",
        "Q {before} → {after}, toward " + target,
        target + ": Q → {after}",
    )
