"""A table's keys as states and actions, its writes as arrays, and its values at any moment."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.diagnosis.watch.collecting import Collected, Site, TableHistory, Write
from tsdt_tui.diagnosis.watch.observed import Key

LISTED_ROWS = 20_000
"""Of a larger array, only the rows that the script comes to are states."""
SETTLED = 200
"""A change that no hook saw ends the history, if this many writes came before it."""


def flat(value: Any) -> Key:
    """Flattens a key, so that `Q[x, y]`, `Q[x][y]` and `Q[(x, y)]` name one state."""
    if type(value) is not tuple:
        return value
    parts = tuple(_parts(value)) if tuple in map(type, value) else value
    return parts[0] if len(parts) == 1 else parts


def _parts(value: tuple[Any, ...]) -> Iterator[Any]:
    for each in value:
        if type(each) is tuple:
            yield from _parts(each)
        else:
            yield each


def find_main_site(written: TableHistory, sites: Mapping[int, Site]) -> int | None:
    """The assignment that does the learning. One that gives cells their first values never comes back to them."""
    seen, repeats = set(), Counter[int]()
    for write in written.writes:
        if sites[write.site].learns:
            repeats[write.site] += write.key is None or (write.site, write.key) in seen
            seen.add((write.site, write.key))
    likely = [site for site, count in repeats.items() if count or sites[site].reads_table]
    return max(likely, key=lambda site: (sites[site].reads_table, repeats[site]), default=None)


class Cells:
    """One table. Its arrays are by write; one that changed nothing may have no cell, and −1 for state and action."""

    def __init__(self, collected: Collected, written: TableHistory, main: int, action_first: bool) -> None:
        self.collected, self.sites, self.main_site = collected, collected.sites, collected.sites[main]
        self.written, self.action_first, self.main = written, action_first, main
        self.states: dict[Key, int] = {}
        self.actions: dict[Key, int] = {}
        self.complete = True
        """Whether every change was seen."""
        self.writes: list[Write] = []
        self._array: Any = None
        self._first: dict[tuple[int, int], tuple[float, int]] = {}
        """A cell's first value, and the position at which it appeared."""
        self._cells: dict[Any, tuple[int, int]] = {}
        self._read_contents()
        rows = self._read_writes()
        columns = np.array(rows, float).reshape(-1, 7).T
        self.position, self.site, self.state, self.action = columns[:4].astype(np.int64)
        self.before, self.after, self.meant = columns[4:]
        self.fresh = np.isnan(self.before) & ~np.isnan(self.after)
        """The cell was not in the table before."""
        firsts = Counter(value for value, position in self._first.values() if position >= 0)
        commonest, times = firsts.most_common(1)[0] if firsts else (0.0, 0)
        self.set_default(commonest if times > 0.9 * firsts.total() else 0.0)

    def set_default(self, default: float) -> None:
        """What the script takes a missing cell to hold."""
        self.default, self.before[self.fresh] = default, default

    @property
    def pair(self) -> Ints:
        pair: Ints = self.state * len(self.actions) + self.action
        return pair

    def filled(self, rows: Floats) -> Floats:
        """The rows with the default in the place of each missing cell."""
        return np.where(np.isnan(rows), self.default, rows)

    def only(self, writes: Ints) -> "Cells":
        """A copy without the other writes, which must have changed nothing."""
        fewer = copy.copy(self)
        vars(fewer).pop("_sorted", None)
        fewer.writes = [self.writes[each] for each in writes.tolist()]
        for name in ("position", "site", "state", "action", "before", "after", "meant", "fresh"):
            setattr(fewer, name, getattr(self, name)[writes])
        return fewer

    def state_of(self, key: Key) -> int:
        """The key's state, which is added if it is new, or −1 if the table can have no such row."""
        if (known := self.states.get(key)) is not None:
            return known
        if self._array is not None:
            parts, shape = key if type(key) is tuple else (key,), self._array.shape[:-1]
            if len(parts) != len(shape) or not all(
                type(part) in (int, bool) and -size <= part < size for part, size in zip(parts, shape, strict=True)
            ):
                return -1
            key = flat(tuple(part % size for part, size in zip(parts, shape, strict=True)))
        return -1 if key is None else self.states.setdefault(key, len(self.states))

    def initial(self) -> tuple[Floats, Ints]:
        """By state and action: the first value, or NaN; and the position at which the cell appeared."""
        values = np.full((len(self.states), len(self.actions)), np.nan)
        born = np.full(values.shape, np.iinfo(np.int64).max)
        if self._array is not None and self.states:
            values[:], born[:] = self._array[tuple(np.array(list(self.states), int).reshape(len(values), -1).T)], -1
        if self._first:
            where, (first, position) = tuple(np.array(list(self._first)).T), np.array(list(self._first.values())).T
            values[where], born[where] = first, position
        where = self.state[self.fresh], self.action[self.fresh]
        values[where], born[where] = self.default, self.position[self.fresh] + 1
        return values, born

    def rows_at(self, states: Ints, positions: Ints) -> Floats:
        """Those states' values just before those positions, and NaN for a cell that is not there by then."""
        (values, born), width = self.initial(), len(self.actions)
        rows: Floats = np.where(born[states] <= positions[:, None], values[states], np.nan)
        order, keys, span = self._sorted
        if len(keys):
            cells = states[:, None] * width + np.arange(width)
            last = np.searchsorted(keys, cells * span + np.minimum(positions, span - 1)[:, None]) - 1
            rows = np.where((last >= 0) & (keys[last] // span == cells), self.after[order[last]], rows)
        rows[states < 0] = np.nan
        return rows

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints, int]:
        real, span = np.flatnonzero(self.state >= 0), int(self.position.max(initial=0)) + 2
        keys = (self.state[real] * len(self.actions) + self.action[real]) * span + self.position[real]
        order = np.argsort(keys)
        return real[order], keys[order], span

    def _cell(self, key: tuple[Any, ...]) -> tuple[int, int]:
        if (cell := self._cells.get(key)) is None:
            row, column = (key[1:], key[0]) if self.action_first else (key[:-1], key[-1])
            action = self.actions.setdefault(flat(column), len(self.actions))
            cell = self._cells[key] = self.state_of(flat(row)), action
        return cell

    def _read_contents(self) -> None:
        contents = self.written.contents
        if isinstance(contents, dict):
            self._first = {self._cell(key): (value, -1) for key, value in contents.items()}
            return
        array = np.frombuffer(contents[1], self.written.kind).reshape(contents[0])
        self._array = np.moveaxis(array, 0, -1) if self.action_first else array
        *shape, width = self._array.shape
        self.actions = {action: action for action in range(width)}
        if math.prod(shape) <= LISTED_ROWS:
            self.states = {flat(key): state for state, key in enumerate(np.ndindex(*shape))}

    def _read_writes(self) -> list[tuple[float, ...]]:
        for position, cells in self.written.appeared:
            for each, value in cells.items():
                self._first.setdefault(self._cell(each), (value, position))
        creating, sites = self._creating(), self.sites
        current: dict[tuple[int, int], float] = {}
        rows: list[tuple[float, ...]] = []
        for write in self.written.writes:
            position, site, key, before, after, meant, _ = write
            begun = bool(rows) or site == self.main or sites[site].reads_table
            cell = (-1, -1) if key is None else self._cell(key)
            if key is not None:
                held = current[cell] if cell in current else self._held(cell, key, position)
                whole = before is None and (meant is None or site in creating)
                if not begun or (whole and held is None):
                    self._first[cell] = after, position if begun else -1
                    continue
                if before is None:
                    before = held
                elif held is None:
                    self._first[cell] = before, position
                elif held != before and before == before:
                    if len(rows) > SETTLED:
                        break
                    self.complete = False
                if whole and before == after:
                    continue
                current[cell] = after
            elif not begun:
                continue
            self.writes.append(write)
            before, meant = math.nan if before is None else before, after if meant is None else meant
            rows.append((position, site, *cell, before, after, meant))
        return rows

    def _held(self, cell: tuple[int, int], key: tuple[Any, ...], position: int) -> float | None:
        if cell in self._first:
            value, born = self._first[cell]
            if born <= position:
                return value
            del self._first[cell]
        if self._array is None:
            return None
        return float(self._array[(*key[1:], key[0]) if self.action_first else key])

    def _creating(self) -> set[int]:
        """The assignments that only make cells, as `if key not in Q: Q[key] = start` does."""
        given: dict[int, set[float]] = defaultdict(set)
        for write in self.written.writes:
            if write.before is None and write.site != self.main and not self.sites[write.site].reads_table:
                given[write.site].add(write.after)
        return {site for site, values in given.items() if len(values) == 1 or not self.sites[site].learns}
