"""Moves drawn as a path, with a number at each stop: those that a value is made of, or those of the greedy policy."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rich.style import Style

from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.ui.lines import Line, Span, width_of
from tsdt_tui.app.ui.theme import FADES, Theme
from tsdt_tui.app.ui.values import graph, marks, state_table
from tsdt_tui.app.ui.values.board import BoardDrawing, Tiling, tiling_for
from tsdt_tui.app.ui.values.marks import DOWN, LEFT, RIGHT, UP, Arrow
from tsdt_tui.app.ui.values.scale import Scale, label, scale_of
from tsdt_tui.debugger.sources import Source
from tsdt_tui.debugger.wording.made_of import Listing
from tsdt_tui.worlds.board import Board, Cell, board_of
from tsdt_tui.worlds.grid import MOVES

MOST_STARTS, MOST_MOVES = 64, 2000
FAINTEST = 0.02
"""A move with less than this share of the heaviest one's weight is not drawn."""


class _Move(NamedTuple):
    arrow: Arrow
    successor: int | None
    adds: float
    """What it adds to the number at its stop."""
    pointed: bool


def height_for(frame: Frame, width: int, most: int) -> int:
    world = frame.run.setup.world
    if board := board_of(world):
        return min(most, _tiling(board, width, most).size(board)[1])
    drawn = graph.graph_for(world, width, most)
    return drawn.height if drawn else state_table.height_for(world, most)


def of_sources(
    frame: Frame, theme: Theme, listing: Listing, pointed: Sequence[Source], width: int, height: int
) -> list[Line]:
    """The `pointed` moves stand out, and a view that is too small for the world follows them."""
    sources = listing.sources
    start = sources.setup.value_space.state_of.item(sources.pair) % len(sources.setup.world.states)
    return _draw(
        frame, scale_of(theme, frame, sources.run), sources.run, _moves(listing, pointed), start, width, height
    )


def of_greedy_policy(frame: Frame, theme: Theme, index: int, width: int, height: int) -> list[Line]:
    """From the selected state, or else from the starts, by each move's likeliest outcome. A stop shows its value."""
    run, moves = frame.runs[index], dict[int, _Move]()
    world, here = run.setup.world, run.world.state_of.item(frame.pair)
    starts = np.flatnonzero(world.start).tolist()
    starts = [here] if frame.pinned or len(starts) > MOST_STARTS else starts
    for state in starts:
        while state not in moves and world.pairs_of(state) and len(moves) < MOST_MOVES:
            pair = run.greedy(state)[0]
            outcome = max(range(*world.first_outcome[pair : pair + 2]), key=world.probability.__getitem__)
            moves[state] = _Move(Arrow(pair, "changed", 0), world.successor.item(outcome), run.q.item(pair), False)
            state = state if world.ends[outcome] else world.successor.item(outcome)
    start = here if starts[1:] else starts[0]
    return _draw(frame, scale_of(theme, frame, index), index, list(moves.values()), start, width, height)


def _draw(
    frame: Frame, scale: Scale, index: int, moves: list[_Move], start: int, width: int, height: int
) -> list[Line]:
    world = scale.run.setup.world
    followed = [start, *(world.state_of.item(each.arrow.pair) for each in moves if each.pointed)]
    if board := board_of(world, start):
        drawing = _PathDrawing(frame, index, scale, board, _tiling(board, width, height), moves, start)
        lines = drawing.lines(followed, width, height)
        return [[Span(" " * ((width - width_of(lines[0])) // 2)), *line] for line in lines]
    adds = np.zeros(scale.run.world.pairs)
    np.add.at(adds, [each.arrow.pair for each in moves], [each.adds for each in moves])
    scale, arrows = scale._replace(quantity="best", values=adds), {each.arrow.pair: each.arrow for each in moves[::-1]}
    if drawn := graph.graph_for(world, width, height):
        return graph.draw(frame, index, scale, drawn, width, arrows)
    return state_table.draw(frame, index, scale, width, height, arrows, followed)


def _tiling(board: Board, width: int, height: int) -> Tiling:
    """A stop needs no rim, so even a narrow one has lines above and below it if there are rows enough."""
    tiling = tiling_for(board, width, height, four=False)
    tall = tiling._replace(height=3)
    return tall if tiling.down and tall.size(board)[1] <= height else tiling


def _moves(listing: Listing, pointed: Sequence[Source]) -> list[_Move]:
    """On the map as it is now. Those with an odd weight come first, and then the heaviest."""
    world, moves = listing.sources.setup.world, []
    shares = sorted(listing.transitions, key=lambda each: (not each.odd, -abs(each.weight)))
    heaviest = min(1.0, max((abs(each.weight) for each in shares), default=1.0))
    marked = {(each.pair, each.successor, each.odd) for each in pointed}
    for share in shares:
        source, size = share.sources[0], abs(share.weight) / heaviest
        is_pointed = (source.pair, source.successor, source.odd) in marked
        if (pair := world.lookup(source.world.names(source.pair))) is not None and (size >= FAINTEST or is_pointed):
            fade = min(FADES - 1, sum(size < limit for limit in (0.75, 0.45, 0.2, 0.05)))
            successor = world.state_index.get(source.world.states[source.successor])
            arrow = Arrow(pair, "odd" if share.odd and fade < FADES - 1 else "changed", fade)
            moves.append(_Move(arrow, successor, share.adds, is_pointed))
    return moves


class _PathDrawing(BoardDrawing):
    """A cell on the path is a stop on a line, and any other is a dot."""

    def __init__(
        self, frame: Frame, index: int, scale: Scale, board: Board, tiling: Tiling, moves: list[_Move], start: int
    ) -> None:
        super().__init__(frame, index, scale, board, tiling)
        self._agent, self._few_differ, self._start = None, False, board.cell(start)
        self._stops: defaultdict[Cell, list[_Move]] = defaultdict(list)
        for place, move in enumerate(moves):
            cell = board.cell(board.world.state_of.item(move.arrow.pair))
            self._stops[cell].append(move)
            self._arrows.setdefault(cell, {}).setdefault(_way(board, cell, move), (place, move.arrow))

    def _place_arrows(self, rows: range, columns: range) -> None:
        """They are all placed already."""

    def _number(self, column: int, width: int) -> str:
        moves = self._stops.get((0, column))
        return label(round(sum(each.adds for each in moves), 9), min(5, width)) if moves else ""

    def _arrow(self, cell: Cell, way: int | None) -> Span | None:
        arrow = super()._arrow(cell, way)
        return arrow and arrow._replace(target=None)

    def _between(self, cell: Cell, below: Cell) -> Span:
        ground = super()._between(cell, below)
        return ground if ground.style is self._theme.wall else Span(" ")

    def _tile(self, row: int, column: int) -> list[Line]:
        width, cell = self._tiling.width, (row, column)
        stop = self._stop(cell)
        before = (width - width_of(stop) + 1) // 2
        middle = [self._arm(cell, LEFT, before), *stop, self._arm(cell, RIGHT, width - before - width_of(stop))]
        above, below = (
            [Span(" " * (width // 2)), self._arm(cell, way, 1), Span(" " * ((width - 1) // 2))] for way in (UP, DOWN)
        )
        return [middle] if self._tiling.height == 1 else [above, middle, below]

    def _stop(self, cell: Cell) -> Line:
        theme, moves, width = self._theme, self._stops.get(cell, []), self._tiling.width
        if not moves:
            stand = self._board.stands.get(cell, "")[:1].upper()
            dot = Span(stand, theme.muted) if stand else Span("·", theme.line)
            return [Span("○", theme.key) if cell == self._start else dot]
        arrow, adds = moves[0].arrow, round(sum(each.adds for each in moves), 9)
        mark = marks.OVERSHOT if arrow.kind == "odd" and width > 2 else ""
        text = label(adds, room := min(width, 5) - len(mark))
        text = ("+" if adds > 0 and len(text) < room and text[0].isdigit() else "") + text + mark
        text = f" {text} " if len(text) + 3 <= width else text
        if cell == self._start:
            return [Span(text, theme.block("accent") + Style(underline=not theme.shaded or None))]
        if any(each.pointed for each in moves):
            return [Span(text, theme.block("text") + Style(italic=theme.depth == "none" or None))]
        if arrow.fade < 2:
            return [Span(text, theme.block("alarm" if arrow.kind == "odd" else "warn"))]
        return [Span(text, theme.raised + arrow.style(theme))]

    def _arm(self, cell: Cell, way: int, length: int) -> Span:
        """The line from a stop toward its neighbour that way, if a move passes between the two."""
        neighbour = (cell[0] + MOVES[way][0], cell[1] + MOVES[way][1])
        found = [self._arrows.get(each, {}).get(toward) for each, toward in ((cell, way), (neighbour, (way + 2) % 4))]
        if not (any(found) and self._tiling.down):
            return Span(" " * length)
        _, arrow = min(filter(None, found))
        return Span(arrow.shaft(self._theme, way) * length, arrow.style(self._theme))


def _way(board: Board, cell: Cell, move: _Move) -> int | None:
    """The way that the move went, which a slip makes other than the action's."""
    there = cell if move.successor is None else board.cell(move.successor)
    step = (there[0] - cell[0], there[1] - cell[1])
    return MOVES.index(step) if step in MOVES else board.direction(move.arrow.pair)
