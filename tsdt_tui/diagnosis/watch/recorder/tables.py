"""The containers that a Q table can be, each read as cells whose keys have two parts or more."""

from __future__ import annotations

import itertools
import operator
from typing import Any, Dict, Tuple

from . import values
from .values import is_array, is_frame, number

Key = Tuple[Any, ...]
Cells = Dict[Key, float]
MOST_CELLS = 1 << 24


class Table:
    """Nested dicts and lists, with arrays or numbers at the bottom."""

    def __init__(self, root: Any) -> None:
        self.root = root
        self._size = len(root)

    @property
    def kind(self) -> str:
        """The type of its numbers, as numpy names it. Python's own hold whatever they are given."""
        held = self.root
        while isinstance(held, (dict, list)) and held:
            held = next(iter(held.values() if isinstance(held, dict) else held))
        return str(getattr(held, "dtype", "float64"))

    def cells(self) -> Cells:
        return cells_of(self.root, ())

    def contents(self) -> Any:
        """The cells, in the form in which they are sent to the analysis."""
        return self.cells()

    def appeared(self) -> Cells:
        """A defaultdict grows by being read."""
        root, more = self.root, len(self.root) - self._size
        self._size = len(root)
        if more <= 0:
            return {}
        keys = (
            itertools.islice(values.newest_first(root), more)
            if isinstance(root, dict)
            else range(len(root) - more, len(root))
        )
        found: Cells = {}
        for each in keys:
            found.update(cells_of(root[each], (values.key(each),)))
        return found

    def locate(self, path: Key, held: Any, accessor: str) -> Key | None:
        """The cell that a chain of subscripts names. `held` is what the last of them is applied to."""
        last = path[-1]
        if isinstance(last, tuple) and (len(path) == 1 or is_array(held)):
            path = (*path[:-1], *last)
        return tuple(map(values.key, path)) if len(path) > 1 else None

    def value(self, key: Key, held: Any, last: Any) -> float | None:
        """Reads a cell without making a default."""
        return number(dict.get(held, last) if isinstance(held, dict) else held[last])

    def changes(self, path: Key) -> list[tuple[Key, float | None, float]]:
        """Lists (key, before, after) for an assignment of more than one number. An unknown `before` is None."""
        held, prefix = self.root, []
        for each in path:
            if not (isinstance(held, dict) or hasattr(each, "__index__")):
                break
            held = held[each]
            prefix.append(values.key(each))
        return [(key, None, after) for key, after in cells_of(held, tuple(prefix)).items()]

    def wrote(self, key: Key, after: float) -> None:
        pass

    def goes_on_in(self, other: Table) -> bool:
        """Whether `other` is a copy of it, perhaps with more rows."""
        theirs = other.cells()
        return all(theirs.get(key) == value for key, value in self.cells().items())

    def rebind(self, root: Any) -> None:
        self.root = root


class ArrayTable(Table):
    def __init__(self, root: Any) -> None:
        self.root = root
        self._shadow = root.copy()

    @property
    def kind(self) -> str:
        return str(self.root.dtype)

    def cells(self) -> Cells:
        return dict(zip(itertools.product(*map(range, self.root.shape)), map(float, self.root.flat)))

    def contents(self) -> Any:
        return tuple(self.root.shape), self.root.tobytes()

    def appeared(self) -> Cells:
        return {}

    def locate(self, path: Key, held: Any, accessor: str) -> Key | None:
        parts = path[0]
        if len(path) > 1:
            parts = tuple([part for each in path for part in (each if isinstance(each, tuple) else (each,))])
        shape = self.root.shape
        if not isinstance(parts, tuple) or len(parts) != len(shape):
            return None
        try:
            return tuple(map(operator.mod, map(operator.index, parts), shape))
        except TypeError:  # a slice, or an array of indices
            return None

    def value(self, key: Key, held: Any, last: Any) -> float | None:
        return float(self.root.item(key))

    def changes(self, path: Key) -> list[tuple[Key, float | None, float]]:
        root, shadow = self.root, self._shadow
        where = ((root != shadow) & ((root == root) | (shadow == shadow))).nonzero()
        before, after = (map(float, each[where].flat) for each in (shadow, root))
        found: list[tuple[Key, float | None, float]] = list(zip(zip(*[each.tolist() for each in where]), before, after))
        shadow[where] = root[where]
        return found

    def wrote(self, key: Key, after: float) -> None:
        self._shadow[key] = after

    def known(self, key: Key) -> float:
        """The cell's value as it was last seen."""
        return float(self._shadow.item(key))

    def goes_on_in(self, other: Table) -> bool:
        return bool(self.root.shape == other.root.shape and (self.root == other.root).all())

    def row_of(self, view: Any) -> Key | None:
        """The indices that gave `view`, one of its rows."""
        root = self.root
        if not root.flags.c_contiguous or view.shape != root.shape[-1:] or view.strides != root.strides[-1:]:
            return None
        offset = view.__array_interface__["data"][0] - root.__array_interface__["data"][0]
        return tuple(offset // stride % size for stride, size in zip(root.strides[:-1], root.shape))


class FrameTable(Table):
    """A pandas DataFrame."""

    def __init__(self, root: Any) -> None:
        self.root = root
        self._known = self.cells()
        self._shape = root.shape

    @property
    def kind(self) -> str:
        return "float32" if all(str(each) == "float32" for each in self.root.dtypes) else "float64"

    def cells(self) -> Cells:
        keys = itertools.product(
            *[[values.key(each) for each in axis] for axis in (self.root.index, self.root.columns)]
        )
        found = zip(keys, map(number, self.root.values.flat))
        return {key: value for key, value in found if value is not None and value == value}

    def appeared(self) -> Cells:
        if self.root.shape == self._shape:
            return {}
        self._shape = self.root.shape
        found = {key: value for key, value in self.cells().items() if key not in self._known}
        self._known.update(found)
        return found

    def locate(self, path: Key, held: Any, accessor: str) -> Key | None:
        parts = path[0] if len(path) == 1 else path
        if not isinstance(parts, tuple) or len(parts) != 2:
            return None
        row, column = parts if accessor else parts[::-1]
        try:
            if accessor in ("iloc", "iat", "values"):
                row, column = self.root.index[operator.index(row)], self.root.columns[operator.index(column)]
            self._labels = row, column
            return (values.key(row), values.key(column)) if row in self.root.index and column in self.root else None
        except TypeError:
            return None

    def value(self, key: Key, held: Any, last: Any) -> float | None:
        return number(self.root[self._labels[1]].iloc[self.root.index.get_loc(self._labels[0])])

    def changes(self, path: Key) -> list[tuple[Key, float | None, float]]:
        before, self._known = self._known, self.cells()
        return [(key, before.get(key), after) for key, after in self._known.items() if before.get(key) != after]

    def wrote(self, key: Key, after: float) -> None:
        self._known[key] = after


def table_of(root: Any) -> Table | None:
    if is_array(root):
        return ArrayTable(root) if root.ndim > 1 and root.dtype.kind in "iuf" and root.size <= MOST_CELLS else None
    if is_frame(root):
        return FrameTable(root)
    return Table(root) if isinstance(root, (dict, list)) else None


def cells_of(held: Any, prefix: Key) -> Cells:
    if is_array(held):
        held = held.tolist()
    if isinstance(held, (dict, list, tuple)):
        found: Cells = {}
        for name, inner in (held.items() if isinstance(held, dict) else enumerate(held)) if len(prefix) < 8 else ():
            found.update(cells_of(inner, (*prefix, values.key(name))))
        return found
    value = number(held)
    if len(prefix) == 1 and isinstance(prefix[0], tuple):
        prefix = prefix[0]
    return {prefix: value} if value is not None and len(prefix) > 1 else {}
