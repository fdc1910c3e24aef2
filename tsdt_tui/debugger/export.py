"""Q and the trace as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tsdt_tui.debugger.view import RunView
from tsdt_tui.files import to_cell
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.world import World


def q_csv(view: RunView) -> str:
    world = view.world
    pairs = np.array(world.valued if isinstance(world, Hierarchy) else range(world.pairs))
    optimal = np.full(world.pairs, np.nan) if view.setup.learner.task_values == "completion" else view.setup.optimal
    numbers = (each[pairs].tolist() for each in (view.q, optimal, view.visits))
    columns = zip(map(world.names, pairs.tolist()), *numbers, strict=True)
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
            row.age,
        )
        for row in view.rows
    )
    return _csv(("state", "action", *keys, "q_before", "q_after", "refused", "age"), rows)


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
