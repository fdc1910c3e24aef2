"""The verdicts on a script's tables: as text, as JSON and in a notebook."""

from collections.abc import Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.debugger.watched.script import Fault
from tsdt_tui.diagnosis.faults import kind_of
from tsdt_tui.diagnosis.watch.observed import Judgement
from tsdt_tui.engine.settings import text
from tsdt_tui.errors import InputError
from tsdt_tui.files import write_text
from tsdt_tui.text import plain

GOOD, BAD, UNSURE, FAULT, PLAIN, NOTE = "good", "bad", "unsure", "fault", "plain", "note"


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    _script: str
    _tables: tuple[Judgement, ...]
    _notes: tuple[str, ...] = ()
    """Notes on the run as a whole."""

    @property
    def steps(self) -> int:
        return max(each.observed.steps for each in self._tables)

    @property
    def learners(self) -> list[dict[str, Any]]:
        return [
            {
                "table": observed.table,
                "rule": verdict.rule,
                "alpha": verdict.alpha,
                "gamma": verdict.gamma,
                "lambda": verdict.lam,
                "target_epsilon": verdict.target_epsilon,
                "behaviour_epsilon": verdict.epsilon,
                "faults": [
                    {
                        "kind": kind_of(fault).key,
                        "step": fault.step,
                        "line": fault.line and fault.line.number,
                        "text": "\n".join([fault.name, *_evidence(fault)]),
                    }
                    for fault in verdict.faults
                ],
                "notes": list(verdict.notes) if verdict.rule else [verdict.summary, *verdict.notes],
            }
            for observed, verdict in self._tables
        ]

    def to_json(self) -> dict[str, Any]:
        return {"steps": self.steps, "learners": self.learners, "notes": list(self._notes)}

    def to_numpy(self) -> Floats:
        """The last Q that was seen, as states × actions."""
        observed = self._main.observed
        values = observed.initial.copy()
        values[observed.writes.state, observed.writes.action] = observed.writes.after
        return values

    def to_table(self) -> list[dict[str, Any]]:
        """A row for each pair, with the script's own states and actions."""
        observed, values = self._main.observed, self.to_numpy()
        greedy = np.where(np.isnan(values), -np.inf, values).argmax(axis=1).tolist()
        return [
            {
                "state": observed.states[state],
                "action": observed.actions[action],
                "q": values.item(state, action),
                "greedy": action == greedy[state],
            }
            for state, action in np.argwhere(~np.isnan(values)).tolist()
        ]

    def save(self, path: str | PathLike[str]) -> str:
        """Writes a recording of the first table with a fault, or else with a rule. Returns that table's name."""
        from tsdt_tui.diagnosis.watch.saving import recording_text

        write_text(Path(text("path", path)), recording_text(*self._main, self._script))
        return self._main.observed.table

    def lines(self) -> Iterator[tuple[str, str]]:
        """Yields each line, fit for a terminal, with its kind."""
        for place, (observed, verdict) in enumerate(self._tables):
            if place and (verdict.faults or self._tables[place - 1].verdict.faults):
                yield "", PLAIN
            faults = ("", ", with a fault", f", with {len(verdict.faults)} faults")[min(2, len(verdict.faults))]
            kind = BAD if verdict.faults else GOOD if verdict.rule else UNSURE
            yield plain(f"{observed.table}: {verdict.summary}{faults if verdict.rule else ''}."), kind
            yield from ((plain(f"  Note: {note}."), NOTE) for note in verdict.notes)
            for fault in verdict.faults:
                yield from (("", PLAIN), (f"Step {fault.step:,}: {fault.name}.", FAULT))
                yield from ((plain(f"  {line}"), PLAIN) for line in _evidence(fault))
        if self._notes and self._tables[-1].verdict.faults:
            yield "", PLAIN
        yield from ((plain(f"Note: {note}."), NOTE) for note in self._notes)

    def __repr__(self) -> str:
        return "\n".join(line for line, _ in self.lines())

    def _repr_html_(self) -> str:
        from tsdt_tui.diagnosis.watch.worlds import world_of
        from tsdt_tui.notebook import curve, heatmap, page

        observed, (title, *lines) = self._main.observed, (line for line, _ in self.lines())
        totals = np.diff(np.cumsum(observed.reward)[observed.ended], prepend=0.0)
        try:
            placed = world_of(observed)
            values = heatmap(placed.world, placed.by_pair(self.to_numpy()), name=observed.table)
        except InputError as error:
            values, lines = "", [*lines, f"There is no heatmap: {error}."]
        figure = curve(totals) if len(totals) > 1 else curve(observed.reward, name="reward", unit="step")
        return page(title, lines, values, figure)

    @property
    def _main(self) -> Judgement:
        return min(self._tables, key=lambda each: (not each.verdict.faults, not each.verdict.rule))


def _evidence(fault: Fault) -> list[str]:
    return [str(each) for each in (fault.line, *fault.details, fault.advice) if each]
