"""Testing conditions at every step of a stride, as the journal of all its steps."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from tsdt_tui.debugger.conditions.language import Condition
from tsdt_tui.debugger.conditions.names import Facts
from tsdt_tui.engine.run import Run
from tsdt_tui.learners.parts.events import ENDED
from tsdt_tui.learners.parts.step import Reason, Step, Update, Value


class Met(NamedTuple):
    step: int
    text: str
    cause: Update | None
    """The update that met the condition, or else one that it is about."""


class Listener(Facts):
    def __init__(self, run: Run, conditions: Mapping[str, Condition], most_entries: int) -> None:
        # The other names read nothing of an update that changes no value, so a learner may leave those out.
        super().__init__(run, most_entries if any(each.of_update for each in conditions.values()) else 0)
        self._conditions, self.detailed = conditions, any(each.of_columns for each in conditions.values())
        self.met: list[Met] = []

    def detail(self, **values: Value) -> None:
        if self.detailed:
            self.updates[-1].values |= values

    def changed_trace(self, reason: Reason, pair: int) -> None:
        pass

    def took(self, step: Step, events: int) -> None:
        self.step, self.events, self.steps, self.so_far = step, events, self.steps + 1, self.so_far | events
        if events & ENDED:
            self.episodes += 1
        for text, condition in self._conditions.items():
            if not condition.of_update:
                if self._holds(condition):
                    self.met.append(Met(self.steps, text, self._subject(condition)))
                continue
            for update in self.updates:
                self.update = update
                if self._holds(condition):
                    self.met.append(Met(self.steps, text, update))
                    break
        self.updates, self.levels = [], []

    def _holds(self, condition: Condition) -> bool:
        try:
            return bool(condition.holds(self))
        except (LookupError, ArithmeticError, ValueError):
            return False

    def _subject(self, condition: Condition) -> Update | None:
        """The update to look at, for a condition that names none."""
        slot, names = self.table.slot, condition.names
        changes = [each for each in self.updates if each.after != each.before]
        found = [each for each in changes if "diverged" in names and not math.isfinite(each.after)]
        found += [each for each in changes if "overshot" in names and each.before <= self.table.ceiling < each.after]
        found += [each for each in changes if any(slot[pair] == slot[each.pair] for pair in condition.pairs)]
        found += sorted(self.changes(), key=self.age, reverse=True) if "reach" in names else []
        return found[0] if found else None
