"""A Q table as a figure: on its world's board where there is one, and otherwise as a table of states × actions."""

import html
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.notebook.markup import Scale, escaped, figure, label, rectangle, shortened, side_by_side, svg
from tsdt_tui.text import count, fitted, number, plain
from tsdt_tui.worlds.board import STANDS, Board, Cell, board_of
from tsdt_tui.worlds.grid import CLIFF, END, GOAL, MOVES, START, WALL
from tsdt_tui.worlds.world import World

WIDTH, HEIGHT = 840, 600
"""The most pixels that a board's cells take."""
CLOSE_ROWS, CLOSE_COLUMNS = 8, 12

MOST_STATES, MOST_ACTIONS = 20, 10
GREEDY = "►"
_CELL = "padding:3px 10px;border:0;white-space:pre;text-align:"

NUMBERS_FROM, ARROWS_FROM = 36, 12
"""The smallest cells, in pixels, that have room for these."""
MOST_BADGES = 40
"""The most badges of one letter, where a badge hides its cell."""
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


def heatmap(world: World, q: Floats, *, policy: Ints | None = None, name: str = "Q") -> str:
    """`q` is by pair, and `name` is what to call it. `policy` gives each state's pair, in place of the greedy one."""
    if not world.pairs:
        return ""
    greedy = world.greedy(q)
    if policy is None:
        # As in the app, no action is shown where more than two tie.
        ties = np.bincount(world.state_of[q == q[greedy[world.state_of]]], minlength=len(world.states))
        policy = np.where(ties > 2, -1, greedy)
    board = board_of(world)
    if board is None:
        return _state_table(world, q, policy, name)
    values = Values(q, world.state_values(q), policy)
    title = f"Best {name} and greedy action"
    return _taxi(board, values, title) if board.layers > 1 else _map(board, values, title)


def _map(board: Board, values: Values, title: str) -> str:
    world, rows, columns = board.world, range(board.height), range(board.width)
    states = np.array([board.state(*cell) for cell in product(rows, columns) if board.is_open(*cell)], np.int64)
    scale, kinds = Scale.of(values.best[states]), "".join(board.rows)
    roomy = 64 if max(board.height, board.width) <= 5 else 48
    size = max(1, min(roomy, WIDTH // board.width, HEIGHT // board.height))
    whole = Tiles(board, values, scale, size, rows, columns)
    cliff = "Hatching" if size >= ARROWS_FROM else "Black, or white on a dark theme,"
    everywhere = START not in kinds and world.start[states].all()
    wordless = kinds if size < NUMBERS_FROM else ""
    notes = [
        "S marks a start." if START in kinds else "Every open cell is a start." if everywhere else "",
        "G marks a goal." if GOAL in wordless else "",
        "E marks an end." if END in wordless else "",
        "Grey is a wall." if WALL in kinds else "",
        f"{cliff} is a {board.hazard}." if CLIFF in wordless else "",
        *_value_notes(values, states),
    ]
    if size >= NUMBERS_FROM:
        return figure(title, whole.draw() + scale.legend(), notes, whole.width)

    row, column = board.cell(int(np.argmax(world.start)) if world.start.any() else int(world.live[0]))
    rows, columns = _around(row, CLOSE_ROWS, board.height), _around(column, CLOSE_COLUMNS, board.width)
    close = Tiles(board, values, scale, 44, rows, columns)
    left_out = "numbers" if size >= ARROWS_FROM else "numbers and arrows"
    notes.append(f"At {board.height}×{board.width} cells, {left_out} are left out, except in the close-up.")
    if max(map(kinds.count, START + GOAL + END)) > MOST_BADGES:
        notes.append(f"Only the first {MOST_BADGES} of a kind have their letter.")
    down, across = board.labels
    place = f"Close-up: {down[rows[0]]} to {down[rows[-1]]}, {across[columns[0]]} to {across[columns[-1]]}"
    overview = figure(title, whole.draw(outlined=close) + scale.legend(), notes, whole.width)
    return overview + figure(place, close.draw(), ["to_numpy() has every value."], close.width)


def _taxi(first: Board, values: Values, title: str) -> str:
    """Draws the two legs of one trip."""
    world, rows, columns = first.world, range(first.height), range(first.width)
    layers = [board for layer in range(first.layers) if (board := board_of(world, layer))]
    legs = [board for board in layers if board.destination == STANDS[-1] and board.passenger in (STANDS[0], None)]
    states = np.array([leg.state(row, column) for leg in legs for row in rows for column in columns])
    scale = Scale.of(values.best[states])
    drawn = [Tiles(leg, values, scale, 54, rows, columns) for leg in legs]
    places = [f"Passenger {f'at {leg.passenger}' if leg.passenger else 'aboard'}, to {leg.destination}" for leg in legs]
    body = side_by_side(f"<div>{escaped(place)}{leg.draw()}</div>" for place, leg in zip(places, drawn, strict=True))
    notes = [
        "R, G, Y and B are the stands, and thick lines are walls.",
        *_value_notes(values, states),
        f"This is one trip, {len(states)} of {len(world.states)} states; to_numpy() has them all.",
    ]
    return figure(title, body + scale.legend(), notes, sum(tiles.width for tiles in drawn))


def _value_notes(values: Values, states: Ints) -> list[str]:
    return [
        "A dot is a tie of three or more actions." if (values.policy[states] < 0).any() else "",
        "Magenta is a value that is not finite." if not np.isfinite(values.best[states]).all() else "",
    ]


def _lines(path: str, width: float) -> str:
    return f'<path {_STROKE} stroke-width="{width}" d="{path}"/>' if path else ""


def _around(middle: int, length: int, limit: int) -> range:
    first = max(0, min(middle - length // 2, limit - length))
    return range(first, min(limit, first + length))


def _state_table(world: World, q: Floats, policy: Ints, name: str) -> str:
    """Of many states, those whose values differ from one action to another come first: they have been learnt from."""
    first = world.first_pair[world.live]
    flat = np.maximum.reduceat(q, first) == np.minimum.reduceat(q, first)
    kept = np.sort(np.argsort(flat, kind="stable")[:MOST_STATES])
    states = world.live[kept]
    pairs = np.flatnonzero(np.isin(world.state_of, states))
    offered = np.unique(world.action[pairs]).tolist()
    actions, cut = offered[:MOST_ACTIONS], len(offered) > MOST_ACTIONS
    pairs = pairs[np.isin(world.action[pairs], actions)]
    scale = Scale.of(q[pairs])

    headings = [_heading(_name(world.actions, world.action_words, action)) for action in actions]
    rows = ["".join([_heading("state", "left"), *headings, _heading("greedy, of all", "left") if cut else ""])]
    for state in states.tolist():
        own = {world.action.item(pair): pair for pair in pairs[world.state_of[pairs] == state].tolist()}
        cells, greedy = [_heading(_name(world.states, world.state_words, state), "left")], policy.item(state)
        for pair in map(own.get, actions):
            cells.append(_value(scale, q.item(pair), pair == greedy) if pair is not None else "<td></td>")
        if cut and greedy >= 0:
            action = _name(world.actions, world.action_words, world.action.item(greedy))
            cells.append(f'<td style="{_CELL}left">{escaped(action)}: {number(q.item(greedy))}</td>')
        rows.append("".join(cells))
    table = (
        '<div style="overflow-x:auto"><table style="border:0;border-collapse:separate;border-spacing:2px;margin:0;'
        'table-layout:auto;width:auto;color:inherit;font:inherit;font-variant-numeric:tabular-nums">'
        + "".join(f'<tr style="background:none">{row}</tr>' for row in rows)
        + "</table></div>"
    )

    notes = [f"{GREEDY} is the greedy action{', unless three or more tie' if (policy[states] < 0).any() else ''}."]
    if len(pairs) < len(states) * len(actions):
        notes.append("A blank is an action that the state lacks.")
    extents = ((len(states), len(world.live), "state"), (len(actions), len(np.unique(world.action)), "action"))
    if parts := [f"{shown} of {count(total, noun)}" for shown, total, noun in extents if shown < total]:
        notes.append(f"This is {' and '.join(parts)}; to_table() has them all.")
    if flat.sum() > flat[kept].sum():
        notes.append("States whose values are all equal were left out first.")
    return figure(f"{name} by state and action", table + scale.legend(), notes, 0)


def _name(names: tuple[str, ...], words: tuple[str, ...], index: int) -> str:
    return shortened(f"{names[index]} {words[index]}" if words else names[index])


def _heading(text: str, side: str = "right") -> str:
    return f'<th style="{_CELL}{side};font-weight:600">{escaped(text)}</th>'


def _value(scale: Scale, value: float, greedy: bool) -> str:
    text = f"<b>{GREEDY} {number(value)}</b>" if greedy else number(value)
    return f'<td style="{_CELL}right;border-radius:3px;background:{scale.colour(value)}">{text}</td>'


@dataclass(frozen=True)
class Tiles:
    """A board, or a part of it, as SVG. The larger its cells, the more each one says."""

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
                yield tile + label(x + size / 2, y + size / 2, board.hazard) if kind == CLIFF else tile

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
        """Hatches the cliffs. In a large cell it keeps to two corners, clear of the word."""
        size, path = self.size, ""
        for cell in self._cells(CLIFF):
            x, y = self._corner(*cell)
            for reach in (size * 0.2, size * 0.4) if size >= NUMBERS_FROM else (size * 0.55,):
                path += f"M{x + 2} {y + 2 + reach:.0f}l{reach:.0f} -{reach:.0f}"
                path += f"M{x + size - 2} {y + size - 2 - reach:.0f}l-{reach:.0f} {reach:.0f}"
        return f'<path stroke="{_RED}" stroke-width="1.5" d="{path}"/>' if path else ""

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
        return _lines(arrows, weight) + _lines(dots, 2 * weight)

    def _fences(self) -> Iterator[str]:
        for row, column in sorted(self.board.fences):
            x, y = self._corner(row, column + 1)
            yield _lines(f"M{x} {y + 1}v{self.size - 2}", 4)

    def _badges(self) -> Iterator[str]:
        """Letters for starts and stands, and for goals and ends that have no room for their word."""
        large = self.size >= NUMBERS_FROM
        kinds, most = (START, None) if large else (START + GOAL + END, MOST_BADGES)
        letters = [(cell, kind) for kind in kinds for cell in self._cells(kind)[:most]]
        for cell, stand in self.board.stands.items():
            x, y = self._corner(*cell)
            yield label(x + 9, y + 10, stand[0].upper(), 'font-weight="700" font-size="12"')
        for cell, letter in letters:
            x, y = (edge + (8 if large else self.size // 2) for edge in self._corner(*cell))
            yield rectangle(x - 7, y - 7, 14, 14, f'rx="3" fill="{_CLOSED.get(letter, _GREEN)}"')
            yield label(x, y, letter, 'fill="#fff" font-weight="700"')
