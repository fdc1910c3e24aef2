"""The recorder's events, sorted by what they are about. A `position` is an event's place among them all."""

import os
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.debugger.watched.script import SourceLine
from tsdt_tui.diagnosis.watch.observed import Environment
from tsdt_tui.diagnosis.watch.recorder import events

Snapshot = tuple[int, list[Any]]


class Site(NamedTuple):
    line: SourceLine
    learns: bool
    """Whether the assignment could be an update."""
    reads_table: bool
    """Whether it scales a value of the table that it writes, as a temporal difference does."""
    outright: bool
    """Whether it owes nothing to that table."""
    takes_max: bool
    explores: bool = False
    """Whether a comparison with ε plainly explores with that chance."""
    rates_used: tuple[str, ...] = ()
    """The names of rates that stand in any of the script's arithmetic."""


class Write(NamedTuple):
    position: int
    site: int
    key: tuple[Any, ...] | None
    before: float | None
    after: float
    meant: float | None
    snapshot: Snapshot | None


class Call(NamedTuple):
    """What may be a step of the world, or a reset."""

    position: int
    arguments: tuple[Any, ...]
    result: Any
    snapshot: Snapshot | None = None


def positions_of(calls: list[Call]) -> Ints:
    return np.array([call.position for call in calls], np.int64)


@dataclass(eq=False)
class Source:
    name: str
    kind: int
    actions: int | None
    environment: Environment | None
    calls: list[Call] = field(default_factory=list)


@dataclass(eq=False)
class TableHistory:
    """What one table held at first, and all that was written to it."""

    names: list[str]
    kind: str
    contents: Any
    writes: list[Write] = field(default_factory=list)
    appeared: list[tuple[int, dict[tuple[Any, ...], float]]] = field(default_factory=list)


class Collected:
    def __init__(self, *, by_watcher: bool = False) -> None:
        self.by_watcher = by_watcher
        """Whether the events come from a `Watcher`, whose writes are each step's net changes."""
        self.sites: dict[int, Site] = {}
        self.layouts: dict[int, list[tuple[str, str, str]]] = {}
        self.tables: dict[int, TableHistory] = {}
        self.sources: dict[int, Source] = {}
        self.resets: dict[int, list[Call]] = defaultdict(list)
        self._position = 0

    def all_resets(self) -> list[Call]:
        """The resets of every site, in their order."""
        return sorted((call for calls in self.resets.values() for call in calls), key=lambda call: call.position)

    def take(self, batch: list[tuple[Any, ...]]) -> None:
        for position, (kind, *rest) in enumerate(batch, self._position):
            if kind == events.WRITE:
                self.tables[rest[0]].writes.append(Write(position, *rest[1:]))
            elif kind == events.STEP:
                self.sources[rest[0]].calls.append(Call(position, *rest[1:]))
            elif kind == events.RESET:
                self.resets[rest[0]].append(Call(position, (), rest[1]))
            elif kind == events.CELLS:
                self.tables[rest[0]].appeared.append((position, rest[1]))
            elif kind == events.TABLE:
                self.tables[rest[0]] = TableHistory(*rest[1:])
            elif kind == events.LAYOUT:
                self.layouts[rest[0]] = rest[1]
            elif kind == events.SOURCE:
                number, name, found, actions, known = rest
                self.sources[number] = Source(name, found, actions, known and Environment(*known))
            elif kind == events.SITES:
                for site, (file, number, text, *traits) in rest[0].items():
                    self.sites[site] = Site(SourceLine(_shortened(file), number, text), *traits)
        self._position += len(batch)


def _shortened(file: str) -> str:
    here = os.path.join(os.getcwd(), "")
    return file.removeprefix(here) if file.startswith(here) else os.path.basename(file)
