"""A script, from its path to the report on it."""

import importlib

from tsdt_tui.diagnosis.watch import supervising
from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.launching import Ending, WatchOptions, record
from tsdt_tui.diagnosis.watch.observed import NotFound
from tsdt_tui.diagnosis.watch.report import Report


def watch(options: WatchOptions) -> tuple[Report | NotFound, Ending]:
    """In place of a report, what could not be found."""
    collected = Collected()
    ending = record(
        options, collected.take, meanwhile=lambda: importlib.import_module("tsdt_tui.diagnosis.watch.judging.judge")
    )
    try:
        if ending.signal:
            raise SystemExit(128 + ending.signal)
        from tsdt_tui.diagnosis.watch.judging.judge import judge

        return Report(options.script, tuple(judge(collected)), ending.notes), ending
    except NotFound as error:
        return error, ending
    except BaseException:  # no report will say what became of the user's files
        supervising.print_notes(ending.notes)
        raise
