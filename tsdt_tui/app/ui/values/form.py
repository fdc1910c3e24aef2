"""How large a board's tiles are in a pane of a given size."""

from functools import lru_cache
from typing import NamedTuple

from tsdt_tui.worlds.board import Board
from tsdt_tui.worlds.grid import FLOOR, START


class Form(NamedTuple):
    width: int
    height: int
    """Of a tile: 3 rows for a rim or four numbers, or else 1."""
    across: int
    """The width of the gutter after each column."""
    down: int
    """1 if each row has a gutter below it. Without one, the trace's arrows all stand to the right of their tiles."""
    margin: int
    """For the rows' labels, and an arrow that points off the left edge."""

    def row_heights(self, board: Board) -> list[int]:
        """Without gutters. A row with nothing to stand on needs only one line."""
        return [self.height if FLOOR in row or START in row else 1 for row in board.rows]

    def size(self, board: Board) -> tuple[int, int]:
        """Of the whole board, with its labels."""
        closed = FLOOR not in board.rows[-1] and START not in board.rows[-1]
        height = 1 + sum(self.row_heights(board)) + self.down * (board.height - closed)
        return self.margin + board.width * (self.width + self.across), height


@lru_cache(maxsize=128)
def form_for(board: Board, width: int, height: int, *, four: bool) -> Form:
    """The roomiest that shows the whole board; failing that, one to scroll. With `four`, it holds four numbers."""
    digits, widest = max(map(len, board.labels[0])) - 1, 15 if board.stands else 11

    def widest_form(rows: int, across: int, down: int, least: int, margin: int) -> Form | None:
        tile = min(widest - 2 * (rows == 1), (width - margin) // board.width - across)
        form = Form(tile - (rows == 3 and tile % 2 == 0), rows, across, down, margin)
        return form if tile >= least and form.size(board)[1] <= height else None

    # Rows, gutters across and down, and the narrowest tile.
    shapes = [(3, 2, 1, 7), (3, 1, 1, 7), (3, 1, 0, 7), (3, 0, 0, 7)] if four else [(3, 2, 1, 7)]
    if not four:
        shapes += [(1, 2, 1, 8), (1, 1, 1, 3), (1, 1, 0, 5), (1, 1, 1, 2), (1, 1, 0, 2)]
    forms = (widest_form(*shape, digits + margin) for shape in shapes for margin in (2, 1))
    if whole := next(filter(None, forms), None):
        return whole
    if four:
        return Form(7, 3, 1, int(height >= 17), digits + 2)
    return Form(6 if width >= 90 else 4, 1, 1, int(height >= 11), digits + 2)
