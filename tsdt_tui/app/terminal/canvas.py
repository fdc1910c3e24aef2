"""The screen that the app wants, read from what Textual writes."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from rich.cells import split_graphemes

from tsdt_tui.app.terminal import pens
from tsdt_tui.app.terminal.charsets import Charset, to_ascii, to_console
from tsdt_tui.app.terminal.pens import PLAIN, Pen

SECOND_HALF = ""  # the cell that a wide character reaches into

_CONTROL = r"\x00-\x1f\x7f-\x9f"
_PIECE = re.compile(
    rf"""
      \x1b\[ ([0-9;]{{0,99}}) m ([^{_CONTROL}]*) (\x1b\[0m)?  # a styled run, which is nearly everything
    | ([^{_CONTROL}]+)
    | \x1b\[ ([0-9]{{1,4}}) ; ([0-9]{{1,4}}) H
    | \x1b\[ [0-?]* [ -/]* [@-~] | \x1b\] [^\a\x1b]* (?:\a|\x1b\\)  # sequences that paint nothing
    """,
    re.VERBOSE,
)


@dataclass(slots=True)
class Row:
    glyphs: list[str] = field(default_factory=list)
    pens: list[Pen] = field(default_factory=list)

    def put(self, x: int, glyphs: Sequence[str], pen: Pen) -> None:
        end = x + len(glyphs)
        if end >= len(self.glyphs):
            self._extend(end + 1)
        # Half a wide character cannot be shown, so the half that is left becomes a space.
        if self.glyphs[x] == SECOND_HALF:
            self.glyphs[x - 1] = " "
        if self.glyphs[end] == SECOND_HALF:
            self.glyphs[end] = " "
        self.glyphs[x:end] = glyphs
        self.pens[x:end] = [pen] * len(glyphs)

    def cropped(self, width: int) -> "Row":
        self._extend(width + 1)
        row = Row(self.glyphs[:width], self.pens[:width])
        if self.glyphs[width] == SECOND_HALF:
            row.glyphs[-1] = " "
        return row

    def _extend(self, width: int) -> None:
        missing = width - len(self.glyphs)
        self.glyphs += [" "] * missing
        self.pens += [PLAIN] * missing


class Canvas:
    """A grid of cells. It has no edges, since around a resize the app and the terminal differ on the size."""

    def __init__(self, *, charset: Charset = "unicode") -> None:
        self.rows: defaultdict[int, Row] = defaultdict(Row)
        self._charset = charset

    def write(self, data: str) -> set[int]:
        """Take in one of Textual's updates, and return the rows that it touched.

        An update places the cursor before each line, and leaves the pen plain.
        """
        touched = set()
        x, y, pen = 0, 0, PLAIN
        for parameters, styled, reset, unstyled, line, column in _PIECE.findall(data):
            if line:
                x, y = max(int(column) - 1, 0), max(int(line) - 1, 0)
                continue
            if parameters:
                pen = pens.apply(pen, parameters)
            text = styled or unstyled
            if glyphs := text if text.isascii() else _cells(text, self._charset):
                self.rows[y].put(x, glyphs, pen)
                touched.add(y)
                x += len(glyphs)
            if reset:
                pen = PLAIN
        return touched


@functools.lru_cache(maxsize=4096)
def _cells(text: str, charset: Charset) -> Sequence[str]:
    if charset != "unicode":
        return to_ascii(text) if charset == "ascii" else to_console(text)
    cells = []
    for start, end, width in split_graphemes(text)[0]:
        if width:
            cells += [text[start:end]] + [SECOND_HALF] * (width - 1)
    return cells
