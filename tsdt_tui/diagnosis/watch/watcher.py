"""`Watcher`: for a script that says itself what each step was. It tells the analysis what the recorder would."""

import linecache
import sys
from os import PathLike
from types import FrameType
from typing import Any

from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.inferring.cells import flat
from tsdt_tui.diagnosis.watch.observed import NotFound
from tsdt_tui.diagnosis.watch.recorder import budget, events, snapshots, tables, values
from tsdt_tui.diagnosis.watch.report import Report
from tsdt_tui.errors import InputError
from tsdt_tui.text import count

COMPARED_UPDATES = 200
"""If this many updates change only their own pair, the whole table is no longer compared at every step."""
CELLS_A_STEP = 200
"""What comparing it at episodes' ends may then cost."""

Change = tuple[tables.Key, float | None, float]


class Watcher:
    """Says which rule a training loop follows, and where it first goes wrong.

    Make one for the Q table before training, call `step` after each update, and then `report`.
    """

    def __init__(self, q: Any) -> None:
        self._changes = _TableChanges(q)
        self._collected, self._budget = Collected(by_watcher=True), budget.Budget(None)
        self._rates: list[tuple[str, str]] | None = None
        self._terminations, self._full = 0, False
        caller, table = sys._getframe(1), self._changes.table
        self._script = caller.f_code.co_filename
        name = next((each for each in snapshots.names_of(q, [caller]) if not each.startswith("_")), "Q")
        self._collected.take(
            [
                (events.TABLE, 0, [name], table.kind, table.contents()),
                (events.SOURCE, 0, "step", events.NAMED, None, None),
            ]
        )

    def step(self, s: Any, a: Any, r: float, s2: Any, terminated: bool, truncated: bool = False) -> None:
        """Call this after the update for a transition. `s`, `a` and `s2` are as they index the table."""
        if self._full:
            return
        if (reward := values.number(r)) is None:
            raise InputError(f"r must be a number, not {type(r).__name__}; the order is s, a, r, s2, terminated")
        if not all(values.frozen(each) in (True, False) for each in (terminated, truncated)):
            raise InputError("terminated and truncated must be True or False; the order is s, a, r, s2, terminated")
        ended, spent = bool(terminated or truncated), self._budget
        result = values.key(s2), reward, bool(terminated), bool(truncated), "info"
        batch: list[tuple[Any, ...]] = [(events.STEP, 0, (values.key(s), values.key(a)), result, None)]
        snapshot = self._snapshot(sys._getframe(1), batch)
        appeared, changes = self._changes.after_step(s, a, ended)
        changed = any(before != after for _, before, after in changes)
        if appeared:
            batch.append((events.CELLS, 0, appeared))
        # An episode's last step may have had no update at all.
        writes: list[Change | tuple[None, float, float]] = [*changes] or [(None, 0.0, 0.0)]
        batch += [(events.WRITE, 0, 0, *each, each[2], snapshot) for each in writes if changed or not terminated]
        if ended:
            batch.append((events.RESET, 0, None))
        self._collected.take(batch)
        spent.steps, spent.writes = spent.steps + 1, spent.writes + len(changes)
        spent.begins_step(spent.steps, False)
        if changed:
            spent.changed()
        self._terminations += bool(terminated)
        self._full = spent.spent(self._terminations)

    def report(self) -> Report:
        from tsdt_tui.diagnosis.watch.judging.judge import judge

        if not self._budget.steps:
            raise InputError("there is nothing to report: call watcher.step after each update")
        notes = [f"this covers the first {count(self._budget.steps, 'step')}"] if self._full else []
        try:
            return Report(self._script, tuple(judge(self._collected)), tuple(notes))
        except NotFound:
            cause = "s, a and s2 must be as they index it" if self._budget.updates else "was it replaced by a copy?"
            what = "its changes do not go with those steps" if self._budget.updates else "the table never changed"
            raise InputError(f"after {count(self._budget.steps, 'step')}, {what}: {cause}") from None

    def save(self, path: str | PathLike[str]) -> None:
        """Write a recording, for `tsdt-tui --open`."""
        self.report().save(path)

    def _snapshot(self, caller: FrameType, batch: list[tuple[Any, ...]]) -> tuple[int, list[Any]]:
        """The caller's α, γ, λ and ε."""
        scope = caller.f_locals
        if self._rates is None:
            visible = {**caller.f_globals, **scope}
            self._rates = [(name, "") for name in visible if events.is_rate(name)]
            for name in filter(visible.__contains__, (*caller.f_code.co_varnames, *caller.f_code.co_names)):
                self._rates += [(name, part) for part in values.fields(visible[name]) if events.is_rate(part)]
            file, line = caller.f_code.co_filename, caller.f_lineno
            site = file, line, " ".join(linecache.getline(file, line).split()), True, True, False, True
            names = [(events.VARIABLE, f"{name}.{part}".rstrip("."), "") for name, part in self._rates]
            batch += [(events.SITES, {0: site}), (events.LAYOUT, 0, names)]
        held = ((scope.get(name, caller.f_globals.get(name)), part) for name, part in self._rates)
        return 0, [values.number(snapshots.members(each).get(part) if part else each) for each, part in held]


class _TableChanges:
    """Finds what each step changed in a table, where no hook sees the assignments."""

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
        if own is None or self._sweeps or at_end or (moved and self._updates < COMPARED_UPDATES):
            found, self._since = self._compare(), 0
            appeared |= {key: after for key, before, after in found if before is None}
            others = [each for each in found if each[1] is not None]
            self._sweeps |= bool(others)
        self._updates += moved
        return appeared, [own, *others] if own else others

    def _own(self, s: Any, a: Any) -> Change | None:
        """The change to Q(s,a), read without making a default."""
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
