"""From the user's file or class to a `Learner` like any other."""

import inspect
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from tsdt_tui.learners.custom.memory import CustomMemory
from tsdt_tui.learners.custom.source import Source
from tsdt_tui.learners.parts.learner import Learner, Param
from tsdt_tui.learners.parts.pseudocode import Column, Line, choose_next, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table
from tsdt_tui.text import plain

MOST_COLUMNS = 8
CODE = (
    take_action(1),
    choose_next(2),
    Line(3, "for each write by learn(q, step):", "write to {entry:pair}:"),
    Line(4, "  the line that wrote", "  {line}"),
    Line(5, "  its arithmetic", "  Q = {arithmetic} = {after}"),
    Line(6, "  Q(s,a) before → after", "  Q = {before} → {after}"),
)


def learner_from(given: str | type) -> Learner:
    """From the path of a file, or from a class that is already defined, as in a notebook's cell."""
    kind: Any
    if isinstance(given, type):
        kind, source, title = given, Source.of_class(given), given.__name__
    else:
        source, title = Source.of_file(given), Path(given).name
        kind = vars(source.run()).get("Learner")
        if not inspect.isclass(kind):
            raise source.error("it must define a class named Learner, with a method learn(self, q, step)")
    if not callable(getattr(kind, "learn", None)):
        raise source.error("the class needs a method learn(self, q, step)", source.line_with(f"class {kind.__name__}"))
    columns = _columns(source, getattr(kind, "columns", ("e",)))
    return Learner(
        name=source.name,
        title=plain(title),
        about=plain(inspect.cleandoc(str(kind.__doc__ or "")).partition("\n")[0]) or "Your own learner.",
        learn=learn,
        memory=partial(CustomMemory, source, kind, columns),
        source="your file",
        code=CODE + _entry_lines(columns),
        columns=columns,
        options=frozenset({"lam", "target_epsilon"}),
        params=_params(getattr(kind, "params", None)),
        looks_ahead=True,
        compiles=False,
    )


def learn(table: Table, memory: CustomMemory, params: Parameters, step: Step, journal: Journal | None) -> None:
    memory.learn(table, params, step, journal)


def _params(declared: object) -> dict[str, Param]:
    """Whatever else the class keeps under that name is its own business."""
    items = declared.items() if isinstance(declared, Mapping) else ()
    return {name: each for name, each in items if isinstance(name, str) and isinstance(each, Param)}


def _entry_lines(columns: tuple[Column, ...]) -> tuple[Line, ...]:
    """A whole entry, since the trace's pane may have no room for all of several columns."""
    fields = (column.title.replace("{", "{{").replace("}", "}}") + f"={{{column.key}}}" for column in columns)
    return (Line(7, "  its entry in self.trace", "  " + ", ".join(fields)),) if columns[1:] else ()


def _columns(source: Source, titles: object) -> tuple[Column, ...]:
    if not isinstance(titles, tuple | list) or len(titles) > MOST_COLUMNS or {*map(type, titles)} - {str}:
        message = f"columns must be a list of at most {MOST_COLUMNS} titles, such as ['e']"
        raise source.error(message, source.line_with("columns"))
    # The keys are ours, so that no title can be taken for a value that the journal already has.
    return tuple(
        Column(plain(title)[:12], f"own_{place}", f"item {place + 1} of the entry in your self.trace")
        for place, title in enumerate(titles)
    )
