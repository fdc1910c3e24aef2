"""A file of rows under a header, as CSV and its relatives are: its lines and their cells."""

import contextlib
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import IO

from tsdt_tui.errors import InputError
from tsdt_tui.text import count
from tsdt_tui.textfiles.header import Layout, find, split
from tsdt_tui.textfiles.source import detect

LONGEST_LINE = 100_000

_UNIT = re.compile(r"|[-–—]|\([^\d]*\)|\[[^\d]*\]")
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average):?", re.IGNORECASE)


class TextFile:
    """Its lines can be gone through any number of times, though only once at a time."""

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self.name, self._file = name, file
        self.encoding = detect(name, file)
        self.size = file.seek(0, io.SEEK_END)

    @property
    def position(self) -> int:
        """About how many bytes of `size` have been read."""
        return self._file.tell()

    @contextlib.contextmanager
    def lines(self) -> Iterator[Iterator[str]]:
        self._file.seek(0)
        text = io.TextIOWrapper(self._file, self.encoding.name, newline="")

        def lines() -> Iterator[str]:
            for number, line in enumerate(iter(lambda: text.readline(LONGEST_LINE), ""), 1):
                if len(line) == LONGEST_LINE:
                    raise InputError(f"{self.name}, line {number}: a line may have up to {LONGEST_LINE:,} characters")
                yield line.rstrip("\x1a")

        try:
            yield lines()
        finally:
            # The wrapper would otherwise close the file when it is collected.
            if not self._file.closed:
                text.detach()


class Delimited:
    unit = "line"

    def __init__(self, file: TextFile, layout: Layout) -> None:
        self.name, self._file = file.name, file
        with file.lines() as lines:
            self.header = find(file.name, lines, layout)
        self.columns = self.header.places
        self.semicolons = self.header.separator == ";"
        self._skipped: dict[int, str] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        """Complete once `rows` has been gone through."""
        skipped = (f"{self.name}, line {line}: skipped a row of {what}" for line, what in self._skipped.items())
        return (*self._file.encoding.notes, *self.header.notes, *skipped)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each with its line. Blank rows, repeated headers, units and totals are left out."""
        header, found = self.header, False
        width, line = len(header.cells), header.line + 1
        state, action, successor = (header.places[column] for column in ("state", "action", "next_state"))
        titles = header.cells[state], header.cells[action], header.cells[successor]
        with self._file.lines() as lines:
            reader = split(islice(lines, header.line, None), header.separator)
            try:
                for cells in reader:
                    # Backticks alone are the fence of a block that was copied from Markdown.
                    if "".join(cells).strip().strip("`"):
                        cells = cells if len(cells) == width else self._fitted(line, cells)
                        names = cells[state].strip(), cells[action].strip(), cells[successor].strip()
                        usual = found and names[1] and names[2]
                        # Files that were joined end to end repeat their header.
                        if names != titles and (usual or not self._skips(line, cells, first=not found)):
                            found = True
                            yield line, cells
                    line = header.line + reader.line_num + 1
            except csv.Error:
                raise InputError(f"{self.name}, line {line}: a quote is opened and never closed") from None
        if not found:
            raise InputError(f"{self.name}, line {header.line}: no rows follow the header")

    def _skips(self, line: int, cells: list[str], *, first: bool) -> bool:
        words = [cell.strip() for cell in cells]
        if first and all(map(_UNIT.fullmatch, words)):
            self._skipped[line] = "units"
        elif not first and _SUMMARY.fullmatch(words[0]) and not words[self.columns["action"]]:
            self._skipped[line] = "totals"
        return line in self._skipped

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """A row of another length than the header, where the difference can only be empty cells."""
        header = self.header
        width, named = len(header.cells), max(place for place, cell in enumerate(header.cells, 1) if cell)
        if len(cells) >= named and not "".join(cells[named:]).strip():
            return cells
        # Spaces cannot show an empty cell, and some writers leave one off the end of a row.
        gap = header.places.get("next_action")
        if gap is not None and len(cells) == width - 1 and (header.separator == " " or gap == width - 1):
            return [*cells[:gap], "", *cells[gap:]]
        hint = ""
        if any("\n" in cell for cell in cells):
            hint = "; is a quote left open?"
        elif len(cells) > width and header.separator == ",":
            hint = "; a decimal comma, or a name with a comma, needs quotes"
        raise InputError(
            f"{self.name}, line {line}: this row has {count(len(cells), 'cell')}, and the header has {width}{hint}"
        )
