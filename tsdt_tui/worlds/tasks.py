"""A task graph: plain data that stands beside a world, and speaks of its states by their features."""

from collections.abc import Mapping
from typing import NamedTuple

Condition = Mapping[str, tuple[str, ...]]
"""Holds in the states where each of these features has one of its listed values."""
Seen = tuple[str, ...] | None
"""States that agree in these features share a value. None tells all states apart."""


class Child(NamedTuple):
    name: str
    """The name of an action, or of a later task."""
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
