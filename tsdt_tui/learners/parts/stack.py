"""The stack of running tasks, which the hierarchical learners share: how it is chosen, and what a step does to it.

States and pairs are those of `worlds/hierarchy.py`. Level 0 is the root's choice, and the last level chooses an action.
"""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.events import EXPLORED, TASK_ENDED, TASK_STARTED
from tsdt_tui.learners.parts.learner import Memory
from tsdt_tui.learners.parts.policy import Policy, epsilon_greedy
from tsdt_tui.learners.parts.step import Journal, Step, more_bits
from tsdt_tui.learners.parts.table import EVENTS, Factors, Parameters, Table, Vector, best, first_greedy, value
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.world import World

# Places in `Stack.sizes`: its levels, and how many of their children were still running after the step.
DEPTH, RUNNING = range(2)


class Graph(NamedTuple):
    """See `Hierarchy`."""

    states: int
    actions: int
    tasks: int
    """How many there are of each."""
    decomposed: bool
    child: Vector[int]
    """By pair: an action, or `actions` more than a task."""
    below: Vector[int]
    routes: Vector[int]
    call_task: Vector[int]
    call_inner: Vector[int]
    call_resumed: Vector[int]


class WholeValues(NamedTuple):
    """Q(task, s, child), where `evaluate` has put it."""

    q: Vector[float]
    slot: Vector[int]
    first_pair: Vector[int]


class Stack(NamedTuple):
    sizes: Vector[int]
    pair: Vector[int]
    """By level: its task, the state in which it chose, and its child."""
    age: Vector[int]
    """The steps that the child has taken since."""
    discount: Factors
    """γ to that power."""


class Tasks(NamedTuple):
    graph: Graph
    whole: WholeValues
    chosen: Stack
    """For the next step."""
    taken: Stack
    """That of the last step."""
    here: Vector[int]
    """By level: the pair of its task and child in the state of this step, or −1 where the child is not offered."""
    traced: Any
    """A learner's trace, if it has one."""


def copy_in(graph: Graph, task: int, state: int) -> int:
    """The task's copy of a state of the world."""
    return (task + 1) * graph.states + state


def task_at(graph: Graph, stack: Stack, level: int) -> int:
    return graph.child[stack.pair[level - 1]] - graph.actions if level else 0


def is_finished(table: Table, state: int) -> bool:
    return table.first_pair[state] == table.first_pair[state + 1]


def evaluate(table: Table, tasks: Tasks, task: int, state: int) -> float:
    """V(task, s), for a task that is not finished in that state of the world. It leaves the task's Q in `whole`."""
    graph, whole = tasks.graph, tasks.whole
    for each in range(graph.tasks - 1 if graph.decomposed else task, task - 1, -1):
        own = copy_in(graph, each, state)
        for pair in range(table.first_pair[own], table.first_pair[own + 1]):
            whole.q[pair] = value(table, pair)
            if graph.decomposed:  # V(child, s) + C(task, s, child)
                below = graph.below[pair]
                whole.q[pair] += value(table, below) if graph.child[pair] < graph.actions else best(whole, below, False)
    return best(whole, copy_in(graph, task, state), False)


def choose(
    table: Table, tasks: Tasks, params: Parameters, state: int, epsilon: float, explore: int, pick: int, wanted: int
) -> tuple[int, int]:
    """The running tasks go on, and from the lowest of them down each chooses ε-greedily.

    For a `wanted` action, tasks that cannot take it are given up. If the root cannot either, the stack is empty.
    """
    graph, stack, taken, level = tasks.graph, tasks.chosen, tasks.taken, 0
    running = 0 if params.polling else taken.sizes[RUNNING]
    while level < running and not is_finished(table, copy_in(graph, task_at(graph, taken, level + 1), state)):
        stack.pair[level], stack.age[level] = taken.pair[level], taken.age[level]
        stack.discount[level], level = taken.discount[level], level + 1
    while wanted >= 0 and level >= 0 and route(graph, task_at(graph, stack, level), state, wanted) < 0:
        level -= 1
    pair, events, deeper = wanted, EXPLORED * (level < 0), level >= 0
    while deeper:
        task = task_at(graph, stack, level)
        evaluate(table, tasks, task, state)
        child = route(graph, task, state, wanted) if wanted >= 0 else -1
        own, coin, die = copy_in(graph, task, state), more_bits(explore, level), more_bits(pick, level)
        child, explored = epsilon_greedy(tasks.whole, None, params, own, epsilon, coin, die, child)
        stack.pair[level], stack.age[level], stack.discount[level] = child, 0, 1.0
        pair, events, deeper = graph.below[child], events | explored, graph.child[child] >= graph.actions
        level += 1
    stack.sizes[DEPTH] = max(level, 0)
    return pair, events


def route(graph: Graph, task: int, state: int, wanted: int) -> int:
    return graph.routes[copy_in(graph, task, state) * graph.actions + graph.child[wanted]]


def greedy(table: Table, tasks: Tasks, params: Parameters, place: int) -> tuple[int, int]:
    """The offset stands for the call that took the action: see `hierarchy.Calls`."""
    graph = tasks.graph
    call, state = graph.call_resumed[place], place % graph.states
    while True:
        evaluate(table, tasks, graph.call_task[call], state)
        pair = first_greedy(tasks.whole, copy_in(graph, graph.call_task[call], state))
        if graph.child[pair] < graph.actions:
            return graph.below[pair], 0 if params.polling else call * graph.states
        call = graph.call_inner[call * graph.tasks + graph.child[pair] - graph.actions]


STACK_POLICY = Policy(choose, greedy)


def take_step(table: Table, tasks: Tasks, params: Parameters, step: Step, journal: Journal | None) -> int:
    """Before any update: the chosen stack has taken `step`, and becomes `taken`. Returns its depth."""
    graph, chosen, taken = tasks.graph, tasks.chosen, tasks.taken
    depth = running = chosen.sizes[DEPTH]
    went_on, started = taken.sizes[RUNNING], step.first
    for level in range(depth):
        task, pair = task_at(graph, chosen, level), chosen.pair[level]
        if step.terminated or is_finished(table, copy_in(graph, task, step.successor)):
            running = min(running, level)
        ended = level >= running or step.truncated
        table.status[EVENTS] |= (TASK_STARTED * started | TASK_ENDED * ended) << 2 * task
        own, tasks.here[level] = copy_in(graph, task, step.state), -1
        for each in range(table.first_pair[own], table.first_pair[own + 1]):
            if graph.child[each] == graph.child[pair]:
                tasks.here[level], table.taken_at[each] = each, table.taken_at[step.pair]
        if journal is not None:
            top, here = evaluate(table, tasks, task, step.state), tasks.here[level]
            worth = tasks.whole.q[here] if here >= 0 else None
            journal.ran(task, pair, here, worth, top, level >= running)
        started = started or level >= went_on or graph.child[pair] != graph.child[taken.pair[level]]
        taken.pair[level], taken.age[level] = pair, chosen.age[level] + 1
        taken.discount[level] = chosen.discount[level] * params.gamma
    taken.sizes[DEPTH], taken.sizes[RUNNING] = depth, 0 if step.truncated else max(0, running - 1)
    return depth


class StackMemory(Memory):
    def __init__(self, world: World, traced: Any = None) -> None:
        assert isinstance(world, Hierarchy)
        base, calls, levels = world.base, world.calls, len(world.graph.tasks)
        sizes = (len(base.states), len(base.actions), levels, world.decomposed)
        by_pair = (world.action, world.below, world.routes.ravel(), calls.task, calls.inner.ravel())
        graph = Graph._make([*sizes, *by_pair, calls.resumed.ravel()])
        whole = WholeValues._make([np.zeros(world.pairs), range(world.pairs), world.first_pair])
        kinds = ((2, np.int64), (levels, np.int64), (levels, np.int64), (levels, np.float64))
        chosen, taken = (Stack._make(np.zeros(*kind) for kind in kinds) for _ in range(2))
        self._tasks: Any = Tasks._make([graph, whole, chosen, taken, np.zeros(levels, np.int64), traced])

    def arrays(self, steps: int) -> Any:
        return self._tasks

    def stack(self, *, taken: bool) -> list[int]:
        """By level, the pair that was chosen: for the last step, or else for the next."""
        stack = self._tasks.taken if taken else self._tasks.chosen
        return list(stack.pair[: stack.sizes[DEPTH]].tolist())

    def save(self) -> tuple[object, int]:
        return [array.copy() for array in (*self._tasks.chosen, *self._tasks.taken)], 1500

    def restore(self, saved: Any) -> None:
        for array, copy in zip((*self._tasks.chosen, *self._tasks.taken), saved, strict=True):
            array[:] = copy
