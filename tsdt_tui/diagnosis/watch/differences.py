"""What a step changed in a table, where no hook sees the assignments."""

from typing import Any

from tsdt_tui.diagnosis.watch.inferring.cells import flat
from tsdt_tui.diagnosis.watch.recorder import tables, values
from tsdt_tui.errors import InputError

PROBATION = 200
"""If this many updates change only their own pair, the whole table is no longer compared at every step."""
CELLS_A_STEP = 200
"""What comparing it at episodes' ends may then cost."""

Change = tuple[tables.Key, float | None, float]


class Differences:
    def __init__(self, q: Any) -> None:
        table = tables.table_of(q)
        if table is None:
            kind = f"an array of shape {q.shape}" if values.is_array(q) else type(q).__name__
            raise InputError(
                f"a Watcher needs Q by state and action: an array of numbers, a dict, a list or a DataFrame, not {kind}"
            )
        self.table = table
        self._array = isinstance(table, tables.ArrayTable)
        self._known = {} if self._array else table.cells()
        self._updates = self._since = 0
        self._sweeps = self._ended = False

    def after_step(self, s: Any, a: Any, ended: bool) -> tuple[tables.Cells, list[Change]]:
        """The cells that appeared, and the changes. The pair that was taken comes first, even if it is as it was."""
        own, appeared = self._own(s, a), self.table.appeared()
        moved = own is not None and own[1] != own[2]
        self._since += 1
        size = self.table.root.size // 100 if self._array else len(self._known)
        at_end = (ended or self._ended) and self._since * CELLS_A_STEP >= size
        self._ended = ended
        if own:
            self._remember(own[0], own[2])
            appeared.pop(own[0], None)
        appeared = {key: value for key, value in appeared.items() if key not in self._known}
        self._known.update(appeared)
        others: list[Change] = []
        if own is None or self._sweeps or at_end or (moved and self._updates < PROBATION):
            found, self._since = self._compare(), 0
            appeared |= {key: after for key, before, after in found if before is None}
            others = [each for each in found if each[1] is not None]
            self._sweeps |= bool(others)
        self._updates += moved
        return appeared, [own, *others] if own else others

    def _own(self, s: Any, a: Any) -> Change | None:
        """Without making a default."""
        root, table = self.table.root, self.table
        try:
            if isinstance(table, tables.ArrayTable):
                key = table.locate((flat((values.key(s), values.key(a))),), root, "")
                return (key, table.known(key), float(root.item(key))) if key else None
            parts = values.key(s)
            if values.is_frame(root):
                key, value = (parts, values.key(a)), root.at[s, a]
            elif isinstance(root, dict) and (s, a) in root:
                key, value = (parts, values.key(a)), root[s, a]
            else:
                path = (s, a) if isinstance(root, dict) and s in root else flat((parts, a))
                key, value = tuple(map(values.key, path)), root
                for part in path:
                    value = _peeked(value, part)
        except (LookupError, TypeError, ValueError):
            return None
        after = values.number(value)
        return None if after is None else (key, self._known.get(key), after)

    def _remember(self, key: tables.Key, value: float) -> None:
        self.table.wrote(key, value)
        if not self._array:
            self._known[key] = value

    def _compare(self) -> list[Change]:
        if self._array:
            return self.table.changes(())
        before, self._known = self._known, self.table.cells()
        return [
            (key, before.get(key), now) for key, now in self._known.items() if before.get(key) != now and now == now
        ]


def _peeked(held: Any, part: Any) -> Any:
    if isinstance(held, dict) and part not in held:
        raise KeyError(part)
    return held[part]
