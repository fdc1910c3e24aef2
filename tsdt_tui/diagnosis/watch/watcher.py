"""`Watcher`: for a script that says itself what each step was. It tells the analysis what the recorder would."""

import linecache
import sys
from os import PathLike
from types import FrameType
from typing import Any

from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.differences import Change, Differences
from tsdt_tui.diagnosis.watch.observed import NotFound
from tsdt_tui.diagnosis.watch.recorder import budget, events, finding, snapshots, values
from tsdt_tui.diagnosis.watch.report import Report
from tsdt_tui.errors import InputError
from tsdt_tui.text import count


class Watcher:
    """Says which rule a training loop follows, and where it first goes wrong.

    Make one for the Q table before training, call `step` after each update, and then `report`.
    """

    def __init__(self, q: Any) -> None:
        self._differences = Differences(q)
        self._collected, self._budget = Collected(by_watcher=True), budget.Budget(None)
        self._rates: list[tuple[str, str]] | None = None
        self._terminations, self._full = 0, False
        caller, table = sys._getframe(1), self._differences.table
        self._script = caller.f_code.co_filename
        name = next((each for each in finding.names_of(q, [caller]) if not each.startswith("_")), "Q")
        self._collected.take(
            [
                (events.TABLE, 0, [name], table.kind, table.contents()),
                (events.SOURCE, 0, "step", events.NAMED, None, None),
            ]
        )

    def step(self, s: Any, a: Any, r: float, s2: Any, terminated: bool, truncated: bool = False) -> None:
        """After the update for this transition. `s`, `a` and `s2` are as they index the table."""
        if self._full:
            return
        if (reward := values.number(r)) is None:
            raise InputError(f"r must be a number, not {type(r).__name__}; the order is s, a, r, s2, terminated")
        if not all(values.frozen(each) in (True, False) for each in (terminated, truncated)):
            raise InputError("terminated and truncated must be True or False; the order is s, a, r, s2, terminated")
        ended, spent = bool(terminated or truncated), self._budget
        result = values.key(s2), reward, bool(terminated), bool(truncated), "info"
        told: list[tuple[Any, ...]] = [(events.STEP, 0, (values.key(s), values.key(a)), result, None)]
        snapshot = self._snapshot(sys._getframe(1), told)
        appeared, changes = self._differences.after_step(s, a, ended)
        changed = any(before != after for _, before, after in changes)
        if appeared:
            told.append((events.CELLS, 0, appeared))
        # An episode's last step may have had no update at all.
        writes: list[Change | tuple[None, float, float]] = [*changes] or [(None, 0.0, 0.0)]
        told += [(events.WRITE, 0, 0, *each, each[2], snapshot) for each in writes if changed or not terminated]
        self._collected.take(told + [(events.RESET, 0, None)] * ended)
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
        notes = [f"this covers the first {count(self._budget.steps, 'step')}"] * self._full
        try:
            return Report(self._script, tuple(judge(self._collected)), tuple(notes))
        except NotFound:
            cause = "s, a and s2 must be as they index it" if self._budget.updates else "was it replaced by a copy?"
            what = "its changes do not go with those steps" if self._budget.updates else "the table never changed"
            raise InputError(f"after {count(self._budget.steps, 'step')}, {what}: {cause}") from None

    def save(self, path: str | PathLike[str]) -> None:
        """Write a recording, for `tsdt-tui --open`."""
        self.report().save(path)

    def _snapshot(self, caller: FrameType, told: list[tuple[Any, ...]]) -> tuple[int, list[Any]]:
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
            told += [(events.SITES, {0: site}), (events.LAYOUT, 0, names)]
        held = ((scope.get(name, caller.f_globals.get(name)), part) for name, part in self._rates)
        return 0, [values.number(snapshots.members(each).get(part) if part else each) for each, part in held]
