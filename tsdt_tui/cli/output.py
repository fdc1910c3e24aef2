"""Results go to standard output; progress and notes go to standard error."""

import contextlib
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from tsdt_tui.engine import compiled
from tsdt_tui.engine.results import strict
from tsdt_tui.text import plain

PATIENCE = 0.5
"""Seconds of work before a progress bar appears."""


def console() -> Console:
    """It reads no markup and no emoji codes, so users' names stay text."""
    return Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)


def plain_table(*columns: Column | str, expand: bool = False) -> Table:
    """A table with a line under its head, and no frame."""
    return Table(*columns, box=box.SIMPLE_HEAD, expand=expand, show_edge=False, pad_edge=False, collapse_padding=True)


def print_json(data: Any) -> None:
    print(json.dumps(strict(data), indent=2, allow_nan=False))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"tsdt-tui: note: {plain(note)}", file=sys.stderr)


@contextlib.contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the amount done. Short work, and work off a terminal, shows no bar.

    If the work turns out to be slow because numba cannot compile, that is said here.
    """
    began, bar = time.monotonic(), None
    with contextlib.ExitStack() as stack:

        def report(done: float) -> None:
            nonlocal bar
            print_notes(compiled.take_notes())
            if bar is None and time.monotonic() - began > PATIENCE and sys.stderr.isatty():
                from rich.markup import escape
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                stack.enter_context(bar).add_task(escape(plain(label)), total=total)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=done)

        yield report
