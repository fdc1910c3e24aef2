"""From a task graph to its `Hierarchy`. Everything is checked, since a graph may come from a recording."""

from functools import lru_cache

import numpy as np

from tsdt_tui.arrays import Ints, Mask, offsets
from tsdt_tui.worlds.graph import check_size
from tsdt_tui.worlds.hierarchy import MOST_TASKS, ROOT, Hierarchy, seen_by, wrong_graph
from tsdt_tui.worlds.tasks import Condition, Seen, TaskGraph
from tsdt_tui.worlds.world import World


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
