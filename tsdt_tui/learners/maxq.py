"""MAXQ-0 (Dietterich, 2000). A task's value is that of its child, plus C: what is left to earn after that child."""

from tsdt_tui.learners.parts import levels
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import SUCCESSOR, Column, Line, take_action
from tsdt_tui.learners.parts.stack import (
    STACK_POLICY,
    StackMemory,
    Tasks,
    copy_in,
    evaluate,
    is_finished,
    take_step,
    task_at,
)
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, assign, step_size, value


def learn(table: Table, tasks: Tasks, params: Parameters, step: Step, journal: Journal | None) -> None:
    graph, stack = tasks.graph, tasks.taken
    depth = take_step(table, tasks, params, step, journal)
    move(table, params, step.pair, step.reward, journal)  # 2
    if journal is not None:
        journal.detail(r=step.reward, successor=step.successor, steps=1)
    child_finished = True  # an action always has
    for level in range(depth - 1, -1, -1):  # 3
        task, pair = task_at(graph, stack, level), stack.pair[level]
        successor = copy_in(graph, task, step.successor)
        finished = step.terminated or is_finished(table, successor)
        if child_finished or finished:
            onward = 0.0 if finished else evaluate(table, tasks, task, step.successor)  # 4
            table.visits[table.slot[pair]] += 1
            move(table, params, pair, stack.discount[level] * onward, journal)  # 5
            if journal is not None:
                journal.detail(successor=successor, steps=stack.age[level], discount=stack.discount[level], v=onward)
        child_finished = finished


def move(table: Table, params: Parameters, pair: int, target: float, journal: Journal | None) -> None:
    before, alpha = value(table, pair), step_size(table, params, pair)
    assign(table, pair, before + alpha * (target - before), journal)
    if journal is not None:
        journal.detail(target=target, alpha=alpha)


MAXQ = Learner(
    name="maxq",
    title="MAXQ-0",
    about="Learns what is left after each subtask, when that subtask ends.",
    learn=learn,
    memory=StackMemory,
    source="Dietterich (2000)",
    code=(
        take_action(1),
        Line(2, "V(a,s) ← V(a,s) + α·(r − V(a,s))", "V = {before} + {alpha}·({r} − {before}) = {after}"),
        Line(3, "for each task i whose child j ended:", "{entry:pair}: N = {steps}, γᴺ = {discount}"),
        Line(4, "  V(i,s′) ← max V(j,s′) + C(i,s′,j)", "  V({successor:state}) = {v}"),
        Line(
            5,
            "  C(i,s,j) ← C + α·(γᴺ·V(i,s′) − C)",
            "  C = {before} + {alpha}·({discount}·{v} − {before}) = {after}",
        ),
    ),
    columns=(
        SUCCESSOR,
        Column("N", "steps", "how many steps the child took"),
        Column("target", "target", "what the value moves toward: r for an action, and γᴺ·V(i,s′) for a task"),
    ),
    options=levels.OPTIONS,
    policy=STACK_POLICY,
    task_values="completion",
    level_lines=(
        "C = {before} + {alpha}·({discount}·{v} − {before}) = {after}",
        "V = {before} + {alpha}·({r} − {before}) = {after}",
        "C {before} → {after}, toward {discount}·{v}",
        "V {before} → {after}, toward {r}",
        "{discount}·{v}: C → {after}",
        "{r}: V → {after}",
    ),
)
