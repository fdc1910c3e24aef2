"""Sending only the cells that changed: reading the screen that Textual wants, and painting it in few bytes."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rich.cells import split_graphemes

from tsdt_tui.app.terminal.charsets import Charset, to_ascii, to_console

# The code that ends each attribute. Some share one, such as bold and dim.
_ENDED_BY = {1: 22, 2: 22, 3: 23, 4: 24, 5: 25, 6: 25, 7: 27, 8: 28, 9: 29, 21: 24, 51: 54, 52: 54, 53: 55}
_SHOWN_ON_A_SPACE = frozenset({4, 7, 9, 21, 51, 52, 53})
_CACHE = 1 << 14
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
_UNKNOWN = "\0"  # equal to no glyph on the canvas
_SHORTEST_MOVE = len("\x1b[2C")


# Pens: the colours and attributes of a cell


class Pen(NamedTuple):
    """Colours are kept as Textual's SGR parameters, which are already the nearest that the terminal has."""

    foreground: str = "39"
    background: str = "49"
    attributes: frozenset[int] = frozenset()


PLAIN = Pen()


@functools.lru_cache(_CACHE)
def pen_after(pen: Pen, parameters: str) -> Pen:
    """`pen` after an SGR sequence with these parameters."""
    foreground, background, attributes = pen
    codes = iter(parameters.split(";"))
    for text in codes:
        code = int(text or 0)
        if code in (38, 48):
            form = next(codes, "5")
            text = ";".join([text, form, *(next(codes, "0") for _ in range(3 if form == "2" else 1))])
        if code == 0:
            foreground, background, attributes = PLAIN
        elif code // 10 in (3, 9):
            foreground = text
        elif code // 10 in (4, 10):
            background = text
        elif code in _ENDED_BY:
            attributes |= {code}
        else:
            attributes = frozenset(kept for kept in attributes if _ENDED_BY[kept] != code)
    return Pen(foreground, background, attributes)


@functools.lru_cache(_CACHE)
def pen_change(old: Pen, new: Pen) -> str:
    """The SGR sequence that turns `old` into `new`."""
    if old == new:
        return ""
    return f"\x1b[{';'.join(min(_steps(old, new), ['0', *_steps(PLAIN, new)], key=_length))}m"


def same_space(one: Pen, other: Pen) -> bool:
    """Does a space look the same in both?"""
    return one == other or (
        one.background == other.background
        and _SHOWN_ON_A_SPACE.isdisjoint(one.attributes)
        and _SHOWN_ON_A_SPACE.isdisjoint(other.attributes)
    )


def _steps(old: Pen, new: Pen) -> list[str]:
    ends = {_ENDED_BY[code] for code in old.attributes - new.attributes}
    starts = {code for code in new.attributes if code not in old.attributes or _ENDED_BY[code] in ends}
    steps = [str(code) for code in (*sorted(ends), *sorted(starts))]
    if new.foreground != old.foreground:
        steps.append(new.foreground)
    if new.background != old.background:
        steps.append(new.background)
    return steps


def _length(steps: list[str]) -> int:
    return len(";".join(steps))


# The screen that the app wants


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
                pen = pen_after(pen, parameters)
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


# The screen that the terminal shows


class Painter:
    """Knows what the terminal shows. Rows are compared only as they go out, so a stale frame never does."""

    def __init__(self, width: int, height: int, *, charset: Charset = "unicode") -> None:
        self._canvas = Canvas(charset=charset)
        self._pen = PLAIN
        self._cursor: tuple[int, int] | None = None
        self._stale: set[int] = set()
        self._sweep = 0
        self.resize(width, height)

    @property
    def behind(self) -> bool:
        return bool(self._stale)

    def resize(self, width: int, height: int) -> None:
        """Forget what the terminal shows, since each rearranges its text in its own way."""
        self.width, self.height = width, height
        self._shown = [Row([_UNKNOWN] * width, [PLAIN] * width) for _ in range(height)]
        self._stale = {y for y in self._canvas.rows if y < height}
        self._cursor = None
        self._sweep = 0

    def reset_pen(self) -> None:
        """Note that the terminal has been told to write plainly."""
        self._pen = PLAIN

    def write(self, data: str) -> None:
        self._stale.update(y for y in self._canvas.write(data) if y < self.height)

    def top_row(self) -> bytes:
        return self._update(0) if 0 in self._stale else b""

    def next_rows(self, size: float) -> bytes:
        """Paint changed rows, until they come to `size` bytes.

        They go from top to bottom, and on from where the last call stopped, so that rows which change
        all the time cannot hold back those below them.
        """
        output = b""
        for y in sorted(self._stale, key=lambda y: (y < self._sweep, y)):
            if len(output) >= size:
                self._sweep = y
                return output
            output += self._update(y)
        self._sweep = 0
        return output

    def _update(self, y: int) -> bytes:
        self._stale.remove(y)
        old, new = self._shown[y], self._canvas.rows[y].cropped(self.width)
        if old == new:
            return b""
        self._shown[y] = new
        output: list[str] = []
        cells = zip(new.glyphs, new.pens, old.glyphs, old.pens, strict=True)
        for x, (glyph, pen, old_glyph, old_pen) in enumerate(cells):
            if glyph == SECOND_HALF:
                continue
            if glyph == old_glyph and (pen == old_pen or (glyph == " " and same_space(pen, old_pen))):
                continue
            if self._cursor != (x, y):
                output.append(self._move(x, y, new))
            if pen is not self._pen and not (glyph == " " and same_space(pen, self._pen)):
                output.append(pen_change(self._pen, pen))
                self._pen = pen
            output.append(glyph)
            # Terminals differ on where the cursor is after the last column, a cluster or a wide character.
            certain = x + 1 < self.width and len(glyph) == 1 and new.glyphs[x + 1] != SECOND_HALF
            self._cursor = (x + 1, y) if certain else None
        return "".join(output).encode(errors="replace")

    def _move(self, x: int, y: int, row: Row) -> str:
        if self._cursor is None or self._cursor[1] != y or self._cursor[0] > x:
            return f"\x1b[{y + 1};{x + 1}H" if x else f"\x1b[{y + 1}H"
        start = self._cursor[0]
        if x - start < _SHORTEST_MOVE and all(
            same_space(pen, self._pen) if glyph == " " else pen == self._pen and glyph.isascii()
            for glyph, pen in zip(row.glyphs[start:x], row.pens[start:x], strict=True)
        ):
            return "".join(row.glyphs[start:x])
        return f"\x1b[{x - start}C" if x - start > 1 else "\x1b[C"
