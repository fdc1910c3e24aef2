"""A world and its task graph, laid out as one table of values.

The world's own states and pairs keep their numbers. After them, each task has a copy of every state, whose pairs are
the children that it offers there: none where it is finished. So whatever can name, share, trace or watch a pair of a
world can do that for Q(task, s, child).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask, offsets
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.graph import check_size
from tsdt_tui.worlds.tasks import Child, Condition, Seen, Task, TaskGraph
from tsdt_tui.worlds.world import World

ROOT = 0
NO_TASK = -1
"""The task of the world's own states and pairs."""
MOST_TASKS = 20
"""Each task has two bits among a step's events."""
MOST_CALLS = 200


class Calls(NamedTuple):
    """A call is a way down from the root to a task, and so what a stack holds. Callers come first."""

    task: Ints
    depth: list[int]
    inner: Ints
    """By call and task: the call that results when this one chooses that task."""
    resumed: Ints
    """By call and state: what is left of it there, once the finished tasks are taken off."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Hierarchy(World):
    base: World
    graph: TaskGraph
    decomposed: bool
    """If true, a task's pair holds MAXQ's completion value C, and a pair of the world holds V(a,s). If not, a task's
    pair holds Q, and the world's pairs hold nothing: they all point to one spare slot."""
    abstract: bool
    below: Ints
    """By pair: the world's pair if the child is an action, and the child's own state if it is a task."""

    @cached_property
    def shares(self) -> bool:
        return True  # so that one compiled loop serves with abstraction and without

    @cached_property
    def names_of_tasks(self) -> tuple[str, ...]:
        return tuple(task.name for task in self.graph.tasks)

    @cached_property
    def valued(self) -> range:
        """The pairs that hold a value."""
        return range(0 if self.decomposed else self.base.pairs, self.pairs)

    @cached_property
    def shown_tasks(self) -> tuple[int, ...]:
        """The tasks that hold values."""
        return (*range(len(self.graph.tasks)), *([NO_TASK] if self.decomposed else []))

    def shown(self, task: int) -> int:
        """`task`, or the root if that holds no values here."""
        return task if task in self.shown_tasks else ROOT

    def task_of(self, state: int) -> int:
        return int(state) // len(self.base.states) - 1

    def task_of_pair(self, pair: int) -> int:
        return self.task_of(self.state_of.item(pair))

    def world_state(self, state: int) -> int:
        return int(state) % len(self.base.states)

    def state_in(self, task: int, state: int) -> int:
        """The copy that `task` has of `state`, which may be another task's."""
        return (task + 1) * len(self.base.states) + self.world_state(state)

    def nearest(self, task: int, states: Sequence[int]) -> int:
        """The task's copy of the last of `states` in which it is unfinished; or else of the one most like the last."""
        for state in reversed(states):
            if self.pairs_of(own := self.state_in(task, state)):
                return own
        features, state = self.graph.features.values(), self.world_state(states[-1])
        alike = sum((np.array(values) == values[state] for values in features), np.ones(len(self.base.states)))
        return self.state_in(task, int((alike * (np.diff(self.first_pair)[self.states_of_task(task)] > 0)).argmax()))

    def child_task(self, pair: int) -> int:
        return max(NO_TASK, self.action.item(pair) - len(self.base.actions))

    def states_of_task(self, task: int) -> slice:
        return slice(self.state_in(task, 0), self.state_in(task + 1, 0))

    def pairs_of_task(self, task: int) -> slice:
        states = self.states_of_task(task)
        return slice(self.first_pair.item(states.start), self.first_pair.item(states.stop))

    def sees(self, pair: int) -> Seen:
        """What tells the value of a task's pair from its like in other states."""
        task = self.graph.tasks[self.task_of_pair(pair)]
        child = next(each for each in task.children if each.name == self.actions[self.action[pair]])
        return seen_by(task, child, self.decomposed) if self.abstract else None

    @cached_property
    def calls_task(self) -> Mask:
        """By pair: whether its child is a task."""
        return self.action >= len(self.base.actions)

    @cached_property
    def routes(self) -> Ints:
        """By state and action of the world: the first pair that can end in that action, or −1."""
        routes = np.full((len(self.states), len(self.base.actions)), -1)
        for task in reversed(range(len(self.graph.tasks))):
            pairs = np.arange(self.pairs)[self.pairs_of_task(task)]
            for action, column in enumerate(routes.T):
                by_task = self.calls_task[pairs] & (column[self.below[pairs] * self.calls_task[pairs]] >= 0)
                leading = pairs[by_task | (self.action[pairs] == action)]
                states, firsts = np.unique(self.state_of[leading], return_index=True)
                column[states] = leading[firsts]
        return routes

    @cached_property
    def calls(self) -> Calls:
        names, unfinished = self.names_of_tasks, np.diff(self.first_pair) > 0
        tasks, depths, inner, resumed = [ROOT], [0], [], [np.zeros(len(self.base.states), np.int64)]
        for call, task in enumerate(tasks):  # it grows as it goes
            inner.append(np.full(len(names), -1))
            for child in (names.index(each.name) for each in self.graph.tasks[task].children if each.name in names):
                inner[call][child] = len(tasks)
                running = (resumed[call] == call) & unfinished[self.states_of_task(child)]
                resumed.append(np.where(running, len(tasks), resumed[call]))
                tasks.append(child)
                depths.append(depths[call] + 1)
            if len(tasks) > MOST_CALLS:
                raise wrong_graph(self.base, f"it has more than {MOST_CALLS} ways down from its root")
        return Calls(np.array(tasks), depths, np.array(inner), np.array(resumed))

    def whole_values(self, stored: Floats) -> Floats:
        """By pair: Q(task, s, child). For MAXQ that is V(child, s) + C(task, s, child)."""
        q, v = stored.copy(), np.zeros(len(self.states))
        for task in reversed(range(len(self.graph.tasks))) if self.decomposed else ():
            pairs = self.pairs_of_task(task)
            below, tasks, states = self.below[pairs], self.calls_task[pairs], self.state_of[pairs]
            q[pairs] += np.where(tasks, v[below * tasks], q[below * ~tasks])
            firsts = np.flatnonzero(np.diff(states, prepend=-1))
            v[states[firsts]] = np.fmax.reduceat(q[pairs], firsts)
        return q

    def at_root(self, q: Floats) -> tuple[Floats, Ints]:
        """Gives the root's V for each of the world's pairs, and for each state the pair that greedy choices end in.

        `q` has whole values.
        """
        greedy, root = self.greedy(q), self.states_of_task(ROOT)
        chosen = greedy[root]
        while (deeper := (chosen >= 0) & self.calls_task[chosen]).any():
            chosen = np.where(deeper, greedy[self.below[chosen] * deeper], chosen)
        return self.state_values(q)[root][self.base.state_of], np.where(chosen < 0, -1, self.below[chosen])


def seen_by(task: Task, child: Child, decomposed: bool) -> Seen:
    return child.sees if decomposed and child.sees is not None else task.sees


def wrong_graph(world: World, what: str) -> InputError:
    return InputError(f"the task graph of {world.name} is wrong: {what}")


@lru_cache(maxsize=16)
def hierarchy_of(world: World, *, decomposed: bool, abstract: bool) -> Hierarchy:
    graph, size = world.tasks, len(world.states)
    assert graph is not None
    actions = (*world.actions, *(task.name for task in graph.tasks))
    _check(world, graph)
    pair_at = np.full((size, len(world.actions)), -1)
    pair_at[world.state_of, world.action] = np.arange(world.pairs)
    unfinished = [
        (np.diff(world.first_pair) > 0) & (True if task.finished is None else ~_where(world, task.finished))
        for task in graph.tasks
    ]

    # A row for each pair: its state, its action, what is below it, and a key that those with one value have in common.
    own = _reward_classes(world) if abstract else np.arange(world.pairs)
    rows = [
        np.column_stack(
            [world.state_of, world.action, np.arange(world.pairs), own if decomposed else np.zeros_like(own)]
        )
    ]
    for index, task in enumerate(graph.tasks):
        for child in task.children:
            action = actions.index(child.name)
            if (inner := action - len(world.actions)) >= 0:
                possible, below = unfinished[inner], (inner + 1) * size + np.arange(size)
            else:
                possible, below = pair_at[:, action] >= 0, pair_at[:, action]
            states = np.flatnonzero(unfinished[index] & possible & _where(world, child.when or {}))
            seen = seen_by(task, child, decomposed) if abstract else None
            keys = len(rows) * max(size, world.pairs) + _state_classes(world, seen)
            columns = ((index + 1) * size + states, np.full(len(states), action), below[states], keys[states])
            rows.append(np.column_stack(columns))
            check_size(sum(map(len, rows)))
    table = np.concatenate(rows)
    state_of, chosen, below, keys = table[np.argsort(table[:, 0], kind="stable")].T.copy()
    counts = np.bincount(state_of, minlength=size * (len(graph.tasks) + 1))
    for task in np.flatnonzero(~np.any(unfinished, axis=1))[:1].tolist():
        raise wrong_graph(world, f"{graph.tasks[task].name} is finished in every state")
    for task, state in np.argwhere(np.array(unfinished) & (counts[size:].reshape(-1, size) == 0))[:1].tolist():
        raise wrong_graph(
            world, f"{graph.tasks[task].name} is not finished in {world.states[state]}, and offers no child"
        )

    return Hierarchy(
        name=world.name,
        states=(*world.states, *(f"{task.name}, {state}" for task in graph.tasks for state in world.states)),
        actions=actions,
        start=np.append(world.start, np.zeros(len(counts) - size)),
        first_pair=offsets(counts),
        action=chosen,
        slot=np.unique(keys, return_inverse=True)[1].astype(np.int64),
        first_outcome=np.pad(world.first_outcome, (0, len(chosen) - world.pairs), "edge"),
        probability=world.probability,
        successor=world.successor,
        reward=world.reward,
        marks=world.marks,
        base=world,
        graph=graph,
        decomposed=decomposed,
        abstract=abstract,
        below=below,
    )


def _where(world: World, condition: Condition) -> Mask:
    holds = np.ones(len(world.states), bool)
    for feature, values in condition.items():
        holds &= np.isin(_feature(world, feature), values)
    return holds


def _state_classes(world: World, seen: Seen) -> Ints:
    """By state: the first that agrees with it in all that is seen."""
    columns, first = [_feature(world, feature) for feature in seen or ()], dict[object, int]()
    keys = (state if seen is None else tuple(each[state] for each in columns) for state in range(len(world.states)))
    return np.array([first.setdefault(key, state) for state, key in enumerate(keys)])


def _reward_classes(world: World) -> Ints:
    """By pair: a number that it has in common with those of the same action and the same rewards."""
    firsts = world.first_outcome[:-1]
    least, most = np.minimum.reduceat(world.reward, firsts), np.maximum.reduceat(world.reward, firsts)
    rewards = (least, most, np.where(least < most, world.expected(world.reward), least))
    return np.unique(np.column_stack([world.action, *rewards]), axis=0, return_inverse=True)[1].ravel()


def _feature(world: World, name: str) -> tuple[str, ...]:
    assert world.tasks is not None
    if name not in world.tasks.features:
        raise wrong_graph(world, f"its states have no feature '{name}'")
    return world.tasks.features[name]


def _check(world: World, graph: TaskGraph) -> None:
    names = [task.name for task in graph.tasks]
    if not 0 < len(names) <= MOST_TASKS:
        raise wrong_graph(world, f"it must have 1 to {MOST_TASKS} tasks, not {len(names)}")
    if len({*names, *world.actions}) < len(names) + len(world.actions):
        raise wrong_graph(world, "two of its tasks and actions have one name")
    if graph.tasks[ROOT].finished is not None:
        raise wrong_graph(world, f"only the episode's end can finish its root, {names[ROOT]}")
    check_size(len(world.states) * len(names))
    if short := [name for name, values in graph.features.items() if len(values) != len(world.states)]:
        raise wrong_graph(world, f"the feature '{short[0]}' needs a value for each state")
    for index, task in enumerate(graph.tasks):
        children = [child.name for child in task.children]
        if len(set(children)) < len(children):
            raise wrong_graph(world, f"{task.name} lists a child twice")
        if strange := set(children) - {*world.actions, *names[index + 1 :]}:
            raise wrong_graph(world, f"the child '{min(strange)}' of {task.name} is neither an action nor a later task")
