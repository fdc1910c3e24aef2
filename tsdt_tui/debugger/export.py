"""Q and the trace as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

from tsdt_tui.debugger.view import RunView
from tsdt_tui.files import to_cell
from tsdt_tui.worlds.world import World


def q_csv(view: RunView) -> str:
    world, solution = view.world, view.setup.solution
    optimal = solution.q.tolist() if solution else [math.nan] * world.pairs
    columns = zip(map(world.names, range(world.pairs)), view.q.tolist(), optimal, view.visits.tolist(), strict=True)
    return _csv(("state", "action", "q", "q_optimal", "visits"), ((*names, *rest) for names, *rest in columns))


def trace_csv(view: RunView) -> str:
    world, keys = view.world, [column.key for column in view.setup.learner.columns]
    rows = (
        (
            *world.names(row.pair),
            *(_field(world, key, row.values.get(key, "")) for key in keys),
            float(row.before),
            float(row.after),
            row.state == "refused",
        )
        for row in view.rows
    )
    return _csv(("state", "action", *keys, "q_before", "q_after", "refused"), rows)


def _field(world: World, key: str, value: Any) -> object:
    if isinstance(value, tuple):
        return " ".join(f"{world.states[each.successor]}×{each.seen}" for each in value)
    return world.states[value] if key == "successor" and value != "" else value


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in [header, *rows])
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return to_cell(value)
    if isinstance(value, float) and not math.isfinite(value):
        return ""
    return int(value) if isinstance(value, bool) else value
