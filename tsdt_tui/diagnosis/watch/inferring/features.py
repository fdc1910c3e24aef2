"""Every value that was in sight at each step: the script's variables, and what its calls took and gave."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.diagnosis.watch.collecting import Collected, Snapshot, Source
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.inferring.grouping import Groups
from tsdt_tui.diagnosis.watch.recorder import events

ARGUMENT, RESULT = "argument", "result"
_NUMBERS = (int, float, bool)


@dataclass(eq=False)
class Feature:
    kind: str
    name: str
    values: list[Any]
    """By step, and None where it was not seen."""
    source: Source | None = None
    part: int = -1
    """Its place in the source's arguments or result."""

    def named(self, pattern: re.Pattern[str]) -> bool:
        return self.kind == events.VARIABLE and pattern.fullmatch(self.name.rpartition(".")[2]) is not None

    @cached_property
    def types(self) -> set[type]:
        return set(map(type, self.values)) - {type(None)}

    @cached_property
    def numbers(self) -> Floats:
        """NaN for what is no number."""
        try:
            if self.types.issubset(_NUMBERS):
                return np.array(self.values, float)
            return np.array([each if type(each) in _NUMBERS else math.nan for each in self.values], float)
        except OverflowError:
            return np.full(len(self.values), math.nan)

    @cached_property
    def constant(self) -> float | None:
        known = self.numbers[~np.isnan(self.numbers)]
        return float(known[0]) if len(known) and (known == known[0]).all() else None


def features_of(collected: Collected, cells: Cells, groups: Groups) -> list[Feature]:
    """The world's first."""
    sources = sorted(collected.sources.values(), key=lambda each: (each is not groups.world, each.kind))
    found = [feature for source in sources for feature in _of_calls(source, groups)]
    by_layout: dict[int, list[tuple[int, list[Any]]]] = defaultdict(list)
    for step, snapshot in enumerate(_snapshots(cells, groups)):
        if snapshot:
            by_layout[snapshot[0]].append((step, snapshot[1]))
    columns: dict[tuple[str, str, str], Any] = defaultdict(lambda: np.full(groups.steps, None, object))
    for layout, listed in by_layout.items():
        steps, rows = zip(*listed, strict=True)
        where = np.array(steps)
        for name, values in zip(collected.layouts[layout], zip(*rows, strict=True), strict=True):
            columns[name][where] = np.fromiter(values, object, len(values))
    found += [Feature(kind, name, values.tolist()) for (kind, name, _), values in columns.items()]
    return [feature for feature in found if feature.types]


def _snapshots(cells: Cells, groups: Groups) -> list[Snapshot | None]:
    """The first that the main update has, or else the step's first."""
    found: list[Snapshot | None] = [None] * groups.steps
    main = [False] * groups.steps
    for step, write in zip(groups.of_write.tolist(), cells.writes, strict=False):
        if write.snapshot and not main[step] and (found[step] is None or write.site == cells.main):
            found[step], main[step] = write.snapshot, write.site == cells.main
    if groups.world:
        for step in np.flatnonzero(~groups.wrote & (groups.call >= 0)).tolist():
            found[step] = groups.world.calls[groups.call[step]].snapshot
    return found


def _of_calls(source: Source, groups: Groups) -> list[Feature]:
    """From each step's last call of it."""
    latest = np.searchsorted([call.position for call in source.calls], groups.position, "right") - 1
    fresh = np.diff(latest, prepend=-1) > 0
    if fresh.sum() < groups.steps / 2:
        return []
    calls = [source.calls[at] if new else None for at, new in zip(latest.tolist(), fresh.tolist(), strict=True)]
    results = [call and call.result for call in calls]
    found = [Feature(RESULT, source.name, [None if type(each) is list else each for each in results], source)]
    for kind, listed in ((RESULT, results), (ARGUMENT, [call and call.arguments for call in calls])):
        rows: list[Any] = [each if type(each) in (tuple, list) else () for each in listed]
        for part in range(min(6, max(map(len, rows)))):
            values = [row[part] if part < len(row) else None for row in rows]
            found.append(Feature(kind, source.name, values, source, part))
    return found
