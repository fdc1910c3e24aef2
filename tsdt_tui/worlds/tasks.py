"""A task graph: plain data that stands beside a world, and speaks of its states by their features."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Condition = Mapping[str, tuple[str, ...]]
"""Holds in the states where each of these features has one of its listed values."""
Seen = tuple[str, ...] | None
"""States that agree in these features share a value. None tells all states apart."""


class Child(NamedTuple):
    name: str
    """Of an action, or of a later task."""
    when: Condition | None = None
    """Where it is offered, if not wherever it is unfinished."""
    sees: Seen = None
    """All that matters once it has finished, if that is less than its parent sees. Only MAXQ can use this."""


class Task(NamedTuple):
    name: str
    children: tuple[Child, ...]
    finished: Condition | None = None
    """Every task is also finished when the episode ends."""
    sees: Seen = None


class TaskGraph(NamedTuple):
    features: Mapping[str, tuple[str, ...]]
    """Each feature's value, by state."""
    tasks: tuple[Task, ...]
    """The root first, and every task before its children."""


def to_data(graph: TaskGraph) -> dict[str, Any]:
    tasks = [task._asdict() | {"children": [child._asdict() for child in task.children]} for task in graph.tasks]
    return {"features": graph.features, "tasks": tasks}


def from_data(data: Mapping[str, Any]) -> TaskGraph:
    """Only its shape is checked here: `task_world.py` checks its sense."""

    def listed(values: Mapping[str, Any]) -> Condition:
        return {str(feature): tuple(map(str, each)) for feature, each in values.items()}

    def condition(values: Any) -> Condition | None:
        return None if values is None else listed(values)

    def seen(features: Any) -> Seen:
        return None if features is None else tuple(map(str, features))

    def task(data: Mapping[str, Any]) -> Task:
        children = (Child(str(each["name"]), condition(each["when"]), seen(each["sees"])) for each in data["children"])
        return Task(str(data["name"]), tuple(children), condition(data["finished"]), seen(data["sees"]))

    return TaskGraph(listed(data["features"]), tuple(map(task, data["tasks"])))
