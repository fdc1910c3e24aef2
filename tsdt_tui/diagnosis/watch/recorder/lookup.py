"""From the object that the script assigns to, to the table that it is, or is a row of."""

from __future__ import annotations

from types import FrameType
from typing import Any, Iterator, Sequence

from . import values
from .snapshots import members
from .tables import Key
from .values import is_array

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
