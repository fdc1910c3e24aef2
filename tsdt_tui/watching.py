"""A `Watcher`'s report that an earlier release pickled names modules that have moved. This stands in for them."""

import sys
from typing import Any

from tsdt_tui.debugger.watched.script import SourceLine as Line
from tsdt_tui.diagnosis.faults import FaultKind as Mistake
from tsdt_tui.diagnosis.watch.observed import Environment, Judgement, Observed, Verdict, Writes
from tsdt_tui.diagnosis.watch.report import Report

__all__ = ["Environment", "Fault", "Judgement", "Line", "Mistake", "Observed", "Report", "Verdict", "Writes"]


class Fault:
    def __new__(cls, kind: Mistake, *place: Any) -> Any:
        return kind.at(*place)


for _name in ("watching.report", "watching.observed", "checking.faults"):
    sys.modules[f"tsdt_tui.{_name}"] = sys.modules[__name__]
