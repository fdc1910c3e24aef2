"""Bringing the terminal up to date with the canvas, a row at a time, in few bytes."""

from tsdt_tui.app.terminal import pens
from tsdt_tui.app.terminal.canvas import SECOND_HALF, Canvas, Row
from tsdt_tui.app.terminal.charsets import Charset
from tsdt_tui.app.terminal.pens import PLAIN

_UNKNOWN = "\0"  # equal to no glyph on the canvas
_SHORTEST_MOVE = len("\x1b[2C")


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
        """The terminal has been told to write plainly."""
        self._pen = PLAIN

    def write(self, data: str) -> None:
        self._stale.update(y for y in self._canvas.write(data) if y < self.height)

    def top_row(self) -> bytes:
        return self._update(0) if 0 in self._stale else b""

    def next_rows(self, size: float) -> bytes:
        """Changed rows, until they come to `size` bytes.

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
            if glyph == old_glyph and (pen == old_pen or (glyph == " " and pens.same_space(pen, old_pen))):
                continue
            if self._cursor != (x, y):
                output.append(self._move(x, y, new))
            if pen is not self._pen and not (glyph == " " and pens.same_space(pen, self._pen)):
                output.append(pens.change(self._pen, pen))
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
            pens.same_space(pen, self._pen) if glyph == " " else pen == self._pen and glyph.isascii()
            for glyph, pen in zip(row.glyphs[start:x], row.pens[start:x], strict=True)
        ):
            return "".join(row.glyphs[start:x])
        return f"\x1b[{x - start}C" if x - start > 1 else "\x1b[C"
