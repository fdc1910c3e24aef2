"""Looks among the script's variables: for the table that is assigned to, and for small values such as s′ and α."""

from __future__ import annotations

import itertools
from types import FrameType
from typing import Any, Container, Iterator, Sequence

from . import events, values
from .syntax import Site
from .tables import Key
from .values import PLAIN, fields, frozen, is_array, key, number

MOST_SEARCHES = 20


class Rows:
    """Finds the table of a row, as in `row = Q[s]` and then `row[a] += …`."""

    def __init__(self) -> None:
        self._owners: dict[int, tuple[Any, Key, Any, str]] = {}
        self._by_site: dict[int, tuple[Any, str]] = {}
        self._searches: dict[int, int] = {}

    def hopeless(self, site: int, row: Any) -> bool:
        return self._searches.get(site, 0) >= MOST_SEARCHES and site not in self._by_site

    def owner(self, site: int, row: Any, frames: Sequence[FrameType]) -> tuple[Any, Key, str] | None:
        """The table, the keys that lead from it to `row`, and its name. A view of an array has no keys."""
        if id(row) not in self._owners:
            base = row.base if is_array(row) else None
            if is_array(base) and base.ndim > 1:  # type: ignore[union-attr]
                if self._by_site.get(site, (None,))[0] is not base:
                    self._by_site[site] = base, next((name for name, each in _named(frames) if each is base), "")
                return base, (), self._by_site[site][1]
            if not (site in self._by_site and self._search(site, row, *self._by_site[site])):
                self._searches[site] = self._searches.get(site, 0) + 1
                if not any(self._search(site, row, each, name) for name, each in _named(frames)):
                    return None
        table, keys, _, name = self._owners[id(row)]
        return table, keys, name

    def _search(self, site: int, row: Any, table: Any, name: str) -> bool:
        keys = _path_to(row, table, 3)
        if keys:
            self._owners[id(row)] = table, keys, row, name
            self._by_site[site] = table, name
        return bool(keys)


def _path_to(row: Any, held: Any, depth: int) -> Key:
    if not depth or not isinstance(held, (dict, list)):
        return ()
    # A new row is most likely the last.
    for name in values.newest_first(held) if isinstance(held, dict) else range(len(held)):
        inner = held[name]
        if inner is row:
            return (name,)
        if values.number(inner) is not None:
            break
        rest = _path_to(row, inner, depth - 1)
        if rest:
            return (name, *rest)
    return ()


def _named(frames: Sequence[FrameType]) -> Iterator[tuple[str, Any]]:
    for frame in frames:
        for name, value in [*frame.f_locals.items(), *frame.f_globals.items()]:
            if not name.startswith("__"):
                yield name, value
                if not isinstance(value, dict):
                    yield from ((f"{name}.{part}", held) for part, held in list(members(value).items()))


def names_of(table: Any, frames: Sequence[FrameType]) -> list[str]:
    return [name for name, value in _named(frames) if value is table]


MOST_FRAMES = 5
MOST_VALUES = 60
"""This many variables are read in one frame."""


def frames_of(frame: FrameType | None, files: Container[str]) -> list[FrameType]:
    """The frames of the user's own code, innermost first."""
    found: list[FrameType] = []
    while frame is not None and len(found) < MOST_FRAMES:
        if frame.f_code.co_filename in files:
            found.append(frame)
        frame = frame.f_back
    return found


def members(value: Any) -> dict[Any, Any]:
    return value if isinstance(value, dict) else fields(value)


class Layout:
    """What to look up in a given stack of functions."""

    def __init__(self, frames: Sequence[FrameType], assigned: Container[str]) -> None:
        mentioned = {name for frame in frames for name in frame.f_code.co_names}
        self.names: list[tuple[str, str, str]] = []
        self._plans: list[tuple[list[str], list[str], list[tuple[str, list[str]]]]] = []
        seen_globals: set[str] = set()
        for frame in frames:
            code, local, shared = frame.f_code, frame.f_locals, frame.f_globals
            own = [*code.co_varnames, *code.co_cellvars, *code.co_freevars]
            used = [name for name in code.co_names if name in shared or (local is shared and name in assigned)]
            others = [name for name in dict.fromkeys([*used, *filter(events.is_rate, shared)]) if name not in own]
            others = [name for name in others if name not in seen_globals and not name.startswith("__")]
            seen_globals.update(others)
            values = {**{name: shared.get(name) for name in others}, **{name: local.get(name) for name in own}}
            small = {name for name, value in values.items() if value is None or frozen(value) is not None}
            inner = [(name, list(_inner(value, mentioned))) for name, value in values.items()]
            plan = (
                [name for name in own if name in small][:MOST_VALUES],
                [name for name in others if name in small][:MOST_VALUES],
                [(name, parts) for name, parts in inner if parts][:8],
            )
            self._plans.append(plan)
            names = [*plan[0], *(f"{name}.{part}" for name, parts in plan[2] for part in parts)]
            self.names += [(events.VARIABLE, name, code.co_name) for name in names]
            self.names += [(events.VARIABLE, name, "") for name in plan[1]]

    def values(self, frames: Sequence[FrameType]) -> list[Any]:
        found: list[Any] = []
        for frame, (own, others, inner) in zip(frames, self._plans):
            local, shared = frame.f_locals, frame.f_globals
            found += map(local.get, own)
            for name, parts in inner:
                found += map(members(local[name] if name in local else shared.get(name)).get, parts)
            found += map(shared.get, others)
        return [each if type(each) in PLAIN else frozen(each) for each in found]


class Snapshots:
    def __init__(self, assigned: Container[str], outbox: events.Outbox) -> None:
        self._assigned, self._outbox = assigned, outbox
        self._layouts: dict[Any, list[Any]] = {}
        """By site and stack: how often it was used, its number, and the layout."""
        self._made = 0

    def take(
        self, site: Site, frames: Sequence[FrameType], latest: dict[int, Any], compared: Any
    ) -> tuple[int, list[Any]]:
        """`latest` has what each hook last saw, and `compared` is the value of the kind `events.COMPARED`."""
        entry = self._layouts.setdefault((site.number, *[frame.f_code for frame in frames[1:]]), [0, 0, None])
        entry[0] += 1
        if entry[0] in (1, 30):  # by then, variables and attributes that were made late exist
            entry[1:] = self._made, Layout(frames, self._assigned)
            self._made += 1
            noted = [(kind, each.name, str(each.number)) for kind, each in site.noted]
            self._outbox.waiting.append((events.LAYOUT, entry[1], [*entry[2].names, *noted, (events.COMPARED, "", "")]))
        found = entry[2].values(frames)
        for kind, each in site.noted:
            if kind == events.OPERAND:
                found.append(number(latest.get(each.number)))
            elif each.arguments and each.arguments[0] in latest:
                found.append(tuple([key(latest.get(part)) for part in each.arguments]))
            else:
                found.append(None)
        return entry[1], [*found, compared]


def _inner(value: Any, mentioned: Container[str]) -> Iterator[str]:
    """An agent's rates, a world's position, or the rates in a dict of settings."""
    of_dict = isinstance(value, dict)
    for name, held in itertools.islice(members(value).items(), MOST_VALUES):
        if (events.is_rate(name) or (not of_dict and name in mentioned)) and (held is None or frozen(held) is not None):
            yield name
