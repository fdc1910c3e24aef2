"""Q-learning in every task of a hierarchy, from every step. The rule is this project's, and not the paper's."""

from tsdt_tui.learners.parts import levels, one_step
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.levels import highest_learning, refuse_above, step_of
from tsdt_tui.learners.parts.pseudocode import Line, take_action
from tsdt_tui.learners.parts.stack import STACK_POLICY, StackMemory, Tasks, take_step
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, best


def learn(table: Table, tasks: Tasks, params: Parameters, step: Step, journal: Journal | None) -> None:
    depth = take_step(table, tasks, params, step, journal)
    highest = highest_learning(table, tasks)  # 3
    for level in range(depth - 1, highest - 1, -1):  # 2
        own = step_of(table, tasks, step, level)
        table.visits[table.slot[own.pair]] += 1
        onward = best(table, own.successor, own.terminated)
        one_step.back_up(table, params, own.pair, own.reward, own.successor, onward, journal)  # 4, 5
    refuse_above(table, tasks, highest, journal)


HIERARCHICAL_Q = Learner(
    name="hierarchical-q",
    title="Hierarchical Q",
    about="Each running task backs up each step, if all below it are greedy.",
    learn=learn,
    memory=StackMemory,
    source="this project's rule",
    code=(
        take_action(1),
        *levels.lines(2),
        Line(4, "  δ ← r + γ·V(i,s′) − Q(i,s,j)", "  δ = {r} + {gamma}·{onward} − {before} = {delta}"),
        Line(5, "  Q(i,s,j) ← Q(i,s,j) + α·δ", "  Q = {before} + {alpha}·{delta} = {after}"),
    ),
    columns=one_step.COLUMNS,
    options=levels.OPTIONS,
    policy=STACK_POLICY,
    task_values="whole",
    level_lines=levels.backup_lines("{onward}"),
)
