"""A board, or a part of it, as SVG. The larger its cells, the more each one says."""

import html
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.notebook.markup import label, rectangle, shortened, svg
from tsdt_tui.notebook.scale import Scale
from tsdt_tui.text import fitted, number, plain
from tsdt_tui.worlds.board import Board, Cell
from tsdt_tui.worlds.grid import CLIFF, END, GOAL, MOVES, START, WALL

NUMBERS_FROM, ARROWS_FROM = 36, 12
"""The smallest cells, in pixels, that have room for these."""
MOST_BADGES = 40
"""Of each letter, where a badge hides its cell."""
_LEFT, _TOP, _RIM = 32, 18, 6
_GREEN, _RED, _PURPLE = "#17713a", "#bb2d1d", "#8036b8"
_WORDS = {GOAL: "goal", END: "end"}
_CLOSED = {WALL: "#7c8591", GOAL: _GREEN, END: _PURPLE, CLIFF: _RED + "38"}
_STROKE = 'fill="none" stroke="currentColor" stroke-linecap="round" stroke-linejoin="round"'


class Values(NamedTuple):
    q: Floats
    best: Floats
    """By state."""
    policy: Ints
    """By state: its pair, or −1 for a tie."""


@dataclass(frozen=True)
class Tiles:
    board: Board
    values: Values
    scale: Scale
    size: int
    rows: range
    columns: range

    @property
    def width(self) -> int:
        return _LEFT + len(self.columns) * self.size + _RIM

    def draw(self, *, outlined: "Tiles | None" = None) -> str:
        parts = [*self._axes(), *(self._tiles() if self.size >= NUMBERS_FROM else self._runs())]
        if self.size >= ARROWS_FROM:
            parts += [self._hatching(), self._arrows()]
        if outlined:
            x, y = self._corner(outlined.rows[0], outlined.columns[0])
            extent = len(outlined.columns) * self.size, len(outlined.rows) * self.size
            parts.append(rectangle(x, y, *extent, f'{_STROKE} stroke-width="1.5" stroke-dasharray="4 4"'))
        parts += [*self._fences(), *self._badges()]
        description = f"Values on a grid of {len(self.rows)} by {len(self.columns)} cells"
        return svg(self.width, _TOP + len(self.rows) * self.size + _RIM, description, parts)

    def _corner(self, row: int, column: int) -> tuple[int, int]:
        return _LEFT + (column - self.columns.start) * self.size, _TOP + (row - self.rows.start) * self.size

    def _cells(self, kind: str = "") -> list[Cell]:
        rows = self.board.rows
        return [(row, column) for row in self.rows for column in self.columns if kind in ("", rows[row][column])]

    def _colour(self, row: int, column: int) -> str:
        if self.board.is_open(row, column):
            return self.scale.colour(self.values.best.item(self.board.state(row, column)))
        kind = self.board.rows[row][column]
        return "currentColor" if kind == CLIFF and self.size < ARROWS_FROM else _CLOSED.get(kind, "none")

    def _axes(self) -> Iterator[str]:
        every, half = next(step for step in (1, 2, 5, 10, 20, 50) if step * self.size >= 30), self.size / 2
        row_labels, column_labels = self.board.labels
        yield '<g opacity=".7" font-size="10">'
        for column in self.columns:
            if column % every == 0:
                yield label(self._corner(0, column)[0] + half, _TOP - 10, column_labels[column])
        for row in self.rows:
            if row % every == 0:
                yield label(_LEFT - 6, self._corner(row, 0)[1] + half, row_labels[row], 'text-anchor="end"')
        yield "</g>"

    def _tiles(self) -> Iterator[str]:
        board, size = self.board, self.size
        for cell in self._cells():
            (x, y), kind = self._corner(*cell), board.rows[cell[0]][cell[1]]
            tile = rectangle(x + 1, y + 1, size - 2, size - 2, f'rx="3" fill="{self._colour(*cell)}"')
            if board.is_open(*cell):
                yield f"<g>{self._tooltip(cell)}{tile}{self._words(cell)}</g>"
            elif word := _WORDS.get(kind):
                yield tile + label(x + size / 2, y + size / 2, word, 'fill="#fff" font-weight="600" font-size="12"')
            else:
                yield tile + label(x + size / 2, y + size / 2, board.hazard) * (kind == CLIFF)

    def _words(self, cell: Cell) -> str:
        """The value, under the name of an action that is no move."""
        board, size, (x, y), state = self.board, self.size, self._corner(*cell), self.board.state(*cell)
        value, pair = self.values.best.item(state), self.values.policy.item(state)
        text = fitted(value, 5).removesuffix(".0")
        words = label(x + size / 2, y + size * 0.75, text, f'font-size="{min(13, size // 4 + 1)}"')
        if pair >= 0 and board.direction(pair) is None:
            action = self._action(pair)[: size // 6]
            words += label(x + size / 2, y + size * 0.46, action, 'font-weight="700"')
        return words

    def _action(self, pair: int) -> str:
        world = self.board.world
        return shortened((world.action_words or world.actions)[world.action[pair]])

    def _tooltip(self, cell: Cell) -> str:
        world, state = self.board.world, self.board.state(*cell)
        lines = [f"state {shortened(world.states[state])}"]
        values = {pair: self.values.q.item(pair) for pair in world.pairs_of(state)[:8]}
        known = {pair: value for pair, value in values.items() if not math.isnan(value)} or values
        lines += [f"{self._action(pair)}: {number(value, 6)}" for pair, value in known.items()]
        return "<title>" + "\n".join(html.escape(plain(line)) for line in lines) + "</title>"

    def _runs(self) -> Iterator[str]:
        """One path a colour, in units of a cell, which keeps a large map small."""
        strokes: defaultdict[str, list[str]] = defaultdict(list)
        pens: dict[str, Cell] = {}
        for y, row in enumerate(self.rows):
            x = 0
            for colour, run in groupby(self._colour(row, column) for column in self.columns):
                length, (pen_x, pen_y) = len(list(run)), pens.get(colour, (0, 0))
                strokes[colour].append(f"m{x - pen_x} {y - pen_y}h{length}")
                x += length
                pens[colour] = x, y
        transform = f"translate({_LEFT} {_TOP + self.size / 2}) scale({self.size})"
        yield f'<g transform="{transform}" shape-rendering="crispEdges">'
        yield from (f'<path fill="none" stroke="{colour}" d="{"".join(path)}"/>' for colour, path in strokes.items())
        yield "</g>"

    def _hatching(self) -> str:
        """Of cliffs. In a large cell it keeps to two corners, clear of the word."""
        size, path = self.size, ""
        for cell in self._cells(CLIFF):
            x, y = self._corner(*cell)
            for reach in (size * 0.2, size * 0.4) if size >= NUMBERS_FROM else (size * 0.55,):
                path += f"M{x + 2} {y + 2 + reach:.0f}l{reach:.0f} -{reach:.0f}"
                path += f"M{x + size - 2} {y + size - 2 - reach:.0f}l-{reach:.0f} {reach:.0f}"
        return f'<path stroke="{_RED}" stroke-width="1.5" d="{path}"/>' * bool(path)

    def _arrows(self) -> str:
        board, size, large = self.board, self.size, self.size >= NUMBERS_FROM
        half = round(size * (0.15 if large else 0.27))
        head, arrows, dots = round(half * 0.7), "", ""
        for cell in self._cells():
            if not board.is_open(*cell):
                continue
            (left, top), pair = self._corner(*cell), self.values.policy.item(board.state(*cell))
            x, y = left + size / 2, top + (round(size * 0.36) if large else size / 2)
            if pair < 0:
                dots += f"M{x:g} {y:g}h0"
            elif (direction := board.direction(pair)) is not None:
                down, across = MOVES[direction]
                one, other = head * (across + down), head * (across - down)
                arrows += f"M{x - half * across:g} {y - half * down:g}l{2 * half * across} {2 * half * down}"
                arrows += f"m{-one} {other}l{one} {-other}l{-other} {-one}"
        weight = 1.8 if large else 1.1
        return "".join(
            f'<path {_STROKE} stroke-width="{width}" d="{path}"/>'
            for path, width in ((arrows, weight), (dots, 2 * weight))
            if path
        )

    def _fences(self) -> Iterator[str]:
        for row, column in sorted(self.board.fences):
            x, y = self._corner(row, column + 1)
            yield f'<path {_STROKE} stroke-width="4" d="M{x} {y + 1}v{self.size - 2}"/>'

    def _badges(self) -> Iterator[str]:
        """Letters for starts and stands, and for goals and ends that have no room for their word."""
        large = self.size >= NUMBERS_FROM
        most = None if large else MOST_BADGES
        letters = [(cell, kind) for kind in START + (GOAL + END) * (not large) for cell in self._cells(kind)[:most]]
        for cell, stand in self.board.stands.items():
            x, y = self._corner(*cell)
            yield label(x + 9, y + 10, stand[0].upper(), 'font-weight="700" font-size="12"')
        for cell, letter in letters:
            x, y = (edge + (8 if large else self.size // 2) for edge in self._corner(*cell))
            yield rectangle(x - 7, y - 7, 14, 14, f'rx="3" fill="{_CLOSED.get(letter, _GREEN)}"')
            yield label(x, y, letter, 'fill="#fff" font-weight="700"')
