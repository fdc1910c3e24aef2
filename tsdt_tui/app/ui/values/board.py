"""A board: one tile a cell, with the trace's arrows in the gutters between them."""

from functools import lru_cache
from itertools import groupby, product
from typing import NamedTuple

from rich.style import Style

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, sized, width_of, window
from tsdt_tui.app.ui.theme import Role
from tsdt_tui.app.ui.values import marks, tiles
from tsdt_tui.app.ui.values.marks import DOWN, LEFT, RIGHT, UP, Arrow
from tsdt_tui.app.ui.values.scale import Emphasis, PairValues, Scale, Value, label, style_of
from tsdt_tui.debugger.naming import ARROWS, brief_action_name
from tsdt_tui.worlds.board import Board, Cell
from tsdt_tui.worlds.grid import CLIFF, END, FLOOR, GOAL, START, WALL
from tsdt_tui.worlds.hierarchy import Hierarchy

_STAND_COLOURS: dict[str, Role] = {"red": "bad", "green": "good", "yellow": "warn", "blue": "accent"}
PASSENGER, DESTINATION = "P", "D"
_EMPHASES: tuple[Emphasis, ...] = ("selected", "highlighted", "sharing", "overshot", "agent", "changed", "plain")
"""A tile takes the first of these that it has."""
_NARROW = 6
"""A tile no wider than this has room for one mark only."""
_WORDY, _LETTERS = 13, {"pick": "p", "put": "d", "drop": "d"}
"""A taxi's tile that is narrower than this has a letter for picking up, and one for dropping off."""
_FEW = 8
"""While no more cells than this differ, narrow ones get a mark in the gutter. More would drown the trace."""


class Tiling(NamedTuple):
    """How large a board's tiles and gutters are, in a pane of a given size."""

    width: int
    height: int
    """A tile has 3 rows for a rim or four numbers, or else 1."""
    across: int
    """The width of the gutter after each column."""
    down: int
    """This is 1 if each row has a gutter below it. Without one, all arrows stand to the right of their tiles."""
    margin: int
    """The margin holds the rows' labels, and an arrow that points off the left edge."""

    def row_heights(self, board: Board) -> list[int]:
        """List the rows' heights, without gutters. A row with nothing to stand on needs only one line."""
        return [self.height if FLOOR in row or START in row else 1 for row in board.rows]

    def size(self, board: Board) -> tuple[int, int]:
        """Measure the whole board, with its labels."""
        closed = FLOOR not in board.rows[-1] and START not in board.rows[-1]
        height = 1 + sum(self.row_heights(board)) + self.down * (board.height - closed)
        return self.margin + board.width * (self.width + self.across), height + self.footer(board)

    def footer(self, board: Board) -> int:
        """Count the rows under the board: one for any wind, or two for the numbers of a long single row."""
        return 2 if board.height == 1 and self.width < 5 else int(bool(board.wind))


@lru_cache(maxsize=128)
def tiling_for(board: Board, width: int, height: int, *, four: bool) -> Tiling:
    """Find the roomiest tiling that shows the whole board, or else one to scroll. `four` asks for four numbers."""
    digits, widest = max(map(len, board.labels[0])) - 1, 15 if board.stands else 11

    def widest_tiling(rows: int, across: int, down: int, least: int, margin: int) -> Tiling | None:
        tile = min(widest - 2 if rows == 1 else widest, (width - margin) // board.width - across)
        tiling = Tiling(tile - (rows == 3 and tile % 2 == 0), rows, across, down, margin)
        return tiling if tile >= least and tiling.size(board)[1] <= height else None

    # Rows, gutters across and down, and the narrowest tile.
    if four:
        shapes = [(3, 2, 1, 7), (3, 1, 1, 7), (3, 1, 0, 7), (3, 0, 0, 7)]
    else:
        shapes = [(3, 2, 1, 7), (1, 2, 1, 8), (1, 1, 1, 3), (1, 1, 0, 5), (1, 1, 1, 2), (1, 1, 0, 2)]
    tilings = (widest_tiling(*shape, digits + margin) for shape in shapes for margin in (2, 1))
    if whole := next(filter(None, tilings), None):
        return whole
    if four:
        return Tiling(7, 3, 1, int(height >= 17), digits + 2)
    return Tiling(6 if width >= 90 else 4, 1, 1, int(height >= 11), digits + 2)


class BoardDrawing:
    def __init__(self, frame: Frame, index: int, scale: Scale, board: Board, tiling: Tiling) -> None:
        self._frame, self._index, self._scale, self._board, self._tiling = frame, index, scale, board, tiling
        self._theme, self._run = scale.theme, scale.run
        self._values, self._ceiling = PairValues(frame, scale), self._run.setup.ceiling
        self._move_marks = {board.cell(state): mark for state, mark in marks.move_marks(self._theme, self._run).items()}
        self._agent = None if self._run.agent is None else board.cell(self._run.agent)
        differing = 0 if frame.differing is None else len(set(board.world.state_of[frame.differing].tolist()))
        self._few_differ = 0 < differing <= _FEW
        self._most_differ = differing > max(_FEW, 0.9 * len(board.world.live))
        """Then no cell is marked, since a mark would say nothing."""
        self._crowded_out: dict[Cell, str] = {}
        """The greedy arrows that their tiles have no room for, and that stand beside them."""
        self._arrows: dict[Cell, dict[int | None, tuple[int, Arrow]]] = {}
        """The arrows are kept by cell and direction, each with its place in the trace."""

    def lines(self, followed: list[int], width: int, height: int) -> list[Line]:
        board, tiling = self._board, self._tiling
        cells, (across, down) = [board.cell(state) for state in followed], tiling.size(board)
        footer = (across > width or down > height) and height > 6
        whole = down <= height - footer
        room = height - 1 - footer - tiling.footer(board)
        visible = board.height if whole else max(1, room // (tiling.height + tiling.down))
        rows = window([row for row, _ in cells], visible, board.height)
        fitting = max(1, (width - tiling.margin) // (tiling.width + tiling.across))
        columns = window([column for _, column in cells], fitting, board.width)
        self._place_arrows(rows, columns)
        heights = tiling.row_heights(board) if whole else [tiling.height] * board.height
        lines = [self._column_labels(rows.start, columns)]
        for row in rows:
            lines += self._band(row, columns, heights[row])
            if tiling.down:
                lines.append(self._gutter(row, columns))
        lines = lines[: down - tiling.footer(board)] + self._footer(columns)
        return [*lines, self._extent(rows, columns, width_of(lines[0]))] if footer else lines

    def _footer(self, columns: range) -> list[Line]:
        """The wind of each column; or else the numbers that narrow tiles have no room for, in two rows by turns."""
        board, tiling, theme = self._board, self._tiling, self._theme
        pitch, rows = tiling.width + tiling.across, tiling.footer(board)
        if rows < 2:
            winds = (
                f"{'↑' if each > 0 else '↓'}{abs(each)}" if each else "·"
                for each in board.wind[columns.start : columns.stop]
            )
            texts = (Span(each.center(tiling.width).ljust(pitch), theme.accent + theme.strong) for each in winds)
            return [[Span(" " * tiling.margin), *texts]] * rows
        lines = [[Span(" " * (tiling.margin - pitch // 2 + turn * pitch))] for turn in range(rows)]
        for place, column in enumerate(columns):
            lines[place % rows].append(Span(self._number(column, 2 * pitch - 1).center(2 * pitch)))
        return lines

    def _number(self, column: int, width: int) -> str:
        values = [self._values[pair].number for pair in self._board.world.pairs_of(self._board.state(0, column))]
        return (
            label(self._scale.of_state(values), min(5, width), counts=self._scale.quantity == "visits")
            if values
            else ""
        )

    def _place_arrows(self, rows: range, columns: range) -> None:
        """Place the arrows of the cells in view and their neighbours. A taxi's cells show those of all its rides."""
        board, run, world, task = self._board, self._run, self._board.world, self._frame.task_in(self._run)
        cells = product(range(rows.start, rows.stop + 1), range(columns.start, columns.stop + 1))
        states = range(len(world.states)) if board.stands else [board.state(*cell) for cell in cells]
        for place, arrow in marks.arrows_of(run, states).items():
            state = world.state_of.item(arrow.pair)
            if not isinstance(world, Hierarchy) or world.task_of(state) == task:
                way = board.direction(arrow.pair) if arrow.kind == "cut" else marks.way_of(board, run.rows[place])
                self._arrows.setdefault(board.cell(state), {}).setdefault(way, (place, arrow))

    def _extent(self, rows: range, columns: range, width: int) -> Line:
        """Say how much is in view, of a board that is seen only in part."""
        part = f"{len(rows)}×{len(columns)} of {self._board.height}×{self._board.width} cells"
        hint = f"{part}: the view follows the agent, or the arrow keys"
        return [Span((hint if len(hint) <= width else part).center(width), self._theme.muted)]

    # Rows of tiles

    def _band(self, row: int, columns: range, height: int) -> list[Line]:
        board, tiling, middle = self._board, self._tiling, (height - 1) // 2
        name = board.labels[0][row][max(map(len, board.labels[0])) >= tiling.margin :]
        band: list[Line] = [[Span(" " * tiling.margin)] for _ in range(height)]
        entering = self._arrow((row, columns.start), LEFT) if tiling.down else None
        band[middle] = [Span(name.rjust(tiling.margin - 1), self._theme.muted), entering or Span(" ")]
        for kind, group in groupby(columns, lambda column: self._merged_kind(row, column)):
            run = list(group)
            for first, last in [(run[0], run[-1])] if kind else zip(run, run, strict=True):
                width = (last - first + 1) * (tiling.width + tiling.across) - tiling.across
                is_open = board.is_open(row, first)
                if is_open or board.stands:
                    drawn = self._tile(row, first) if is_open else self._finished(row, first, height)
                else:
                    drawn = self._closed(row, range(first, last + 1), width, height)
                beside = self._beside(row, last) if tiling.across else []
                blank = beside if (row, last) in board.fences else [Span(" " * tiling.across)]
                for y, line in enumerate(band):
                    line += drawn[y] + (beside if y == middle else blank)
        return band

    def _merged_kind(self, row: int, column: int) -> str:
        """Neighbouring cells of a cliff, or of a wall, are drawn as one."""
        kind = self._board.rows[row][column]
        return kind if kind in (CLIFF, WALL) else ""

    def _tile(self, row: int, column: int) -> list[Line]:
        board, scale, run = self._board, self._scale, self._run
        state = board.state(row, column)
        pairs = board.world.pairs_of(state)
        listed = [self._values[pair] for pair in pairs]
        emphases, greedy = {each.emphasis for each in listed}, run.greedy(state)
        if (row, column) == self._agent:
            emphases.add("agent")
        number = scale.of_state([each.number for each in listed])
        best = Value(greedy[0], number, scale.level(number), min(emphases, key=_EMPHASES.index))
        differs = self._differs(row, column)
        overshot = any(value > self._ceiling for value in run.q[pairs.start : pairs.stop].tolist())
        left, right = self._marks(row, column, overshot=overshot, differs=differs)
        draw, sides = tiles.flat, tuple[Value, ...]()
        if self._tiling.height > 1:
            values = {board.direction(each.pair): each for each in listed}
            draw = tiles.compass if scale.quantity == "q" and values.keys() != {None} else tiles.rimmed
            sides = tuple([values.get(way) or Value(best.pair, 0.0, 0, "absent") for way in range(4)])
        counts = scale.quantity == "visits"
        action = self._action(run.greedy_moves(state) if isinstance(board.world, Hierarchy) else greedy)
        if self._tiling.footer(board) > 1:
            return [
                clickable(
                    sized([left] if left else [], self._tiling.width, style_of(self._theme, best)),
                    Command(actions.SELECT, (best.pair, self._index)),
                )
            ]
        tile = tiles.Tile(self._theme, self._index, best, sides, action, left, right, differs, counts)
        lines = draw(tile, self._tiling.width)
        if action in ARROWS and self._tiling.height == 1 and not any(action in span.text for span in lines[0]):
            self._crowded_out[row, column] = action
        return lines

    def _differs(self, row: int, column: int) -> bool:
        if self._frame.differing is None or self._most_differ or not self._board.is_open(row, column):
            return False
        pairs = self._board.world.pairs_of(self._board.state(row, column))
        return bool(self._frame.differing[pairs.start : pairs.stop].any())

    def _action(self, greedy: list[int]) -> str:
        """Name the greedy action, unless more than two actions tie."""
        world, direction = self._board.world, self._board.direction(greedy[0])
        if len(greedy) > 2 or len(world.actions) == 1:
            return ""
        if direction is not None:
            return ARROWS[direction]
        name = brief_action_name(world, greedy[0])
        return _LETTERS.get(name, name) if self._board.stands and self._tiling.width < _WORDY else name

    def _marks(self, row: int, column: int, *, overshot: bool, differs: bool) -> tuple[Span | None, tuple[Span, ...]]:
        """Choose a tile's mark before its value, and those after it. Of these, the last matters most."""
        theme, board, cell = self._theme, self._board, (row, column)
        here = [Span(marks.AGENT, theme.block("warn"))] if cell == self._agent else []
        if overshot:
            here.append(Span(marks.OVERSHOT, theme.block("alarm")))
        if cell in self._move_marks:
            here.append(self._move_marks[cell])
        if board.rows[row][column] == START or cell == self._next_start():
            here.append(Span(marks.START, theme.block("good")))
        if not (here or differs or board.stands):
            return None, ()
        after = [*here[1:2], Span(marks.DIFFERS, theme.block("bad"))] if differs else here[1:2]
        after = after if self._tiling.width > _NARROW else []
        if stand := board.stands.get(cell):
            after.append(Span(stand[0].upper(), theme.block(_STAND_COLOURS[stand])))
            if stand == board.destination:
                after.append(Span(DESTINATION, theme.block("text")))
        if board.stands and (stand == board.passenger if board.passenger else cell == self._agent):
            after.append(Span(PASSENGER, theme.block("text")))
        return here[0] if here else None, tuple(after)

    def _next_start(self) -> Cell | None:
        """Where the next episode begins, which one who drives needs to know."""
        run = self._run
        if self._frame.driving and run.between_episodes and run.next_pair is not None:
            return self._board.cell(int(run.world.state_of[run.next_pair]))
        return None

    def _finished(self, row: int, column: int, height: int) -> list[Line]:
        """A cell of the taxi's streets in which the task has no values."""
        left, right = self._marks(row, column, overshot=False, differs=False)
        room = self._tiling.width - 1 - len(right)
        word = Span(("done" if room >= 4 else marks.FINISHED).center(room), self._theme.muted)
        line = sized([left or Span(" "), word, *right], self._tiling.width)
        return [line if y == (height - 1) // 2 else [Span(" " * self._tiling.width)] for y in range(height)]

    def _closed(self, row: int, columns: range, width: int, height: int) -> list[Line]:
        theme, tiling, kind = self._theme, self._tiling, self._board.rows[row][columns.start]
        looks = {GOAL: (" ", theme.block("good")), CLIFF: ("░", theme.cliff), END: (" ", theme.block("muted"))}
        # Floor without values is a cell that a watched script's table does not have.
        fill, style = (looks | {WALL: ("▒", theme.wall)}).get(kind, (" ", theme.muted))
        fill = " " if theme.shaded else fill
        word = {GOAL: "goal", CLIFF: self._board.hazard, END: "end", FLOOR: "·"}.get(kind, "")
        word = f" {word} " if word and len(word) + 2 <= width else word if len(word) <= width else word[0].upper()
        text = word.center(width, fill)
        line = [Span(text, style)]
        if self._agent and self._agent[0] == row and self._agent[1] in columns:
            x = (self._agent[1] - columns.start) * (tiling.width + tiling.across)
            x += 0 if kind in (GOAL, END) else tiling.width // 2
            if text[max(0, x - 1) : x + 2].strip(fill + " "):  # the word makes way
                word = word.strip() if len(word.strip()) < width else word.strip()[:1].upper()
                text = f" {word}".center(width) if kind in (GOAL, END) else fill * width
            line = [Span(text[:x], style), Span(marks.AGENT, theme.block("warn")), Span(text[x + 1 :], style)]
        return [line if y == (height - 1) // 2 else [Span(fill * width, style)] for y in range(height)]

    # Gutters

    def _arrow(self, cell: Cell, way: int | None) -> Span | None:
        if way not in self._arrows.get(cell, ()):
            return None
        _, arrow = self._arrows[cell][way]
        target = Command(actions.SELECT, (arrow.pair, self._index))
        return Span(arrow.glyph(self._theme, way), arrow.style(self._theme), target)

    def _newest(self, *candidates: tuple[Cell, int | None]) -> list[tuple[Span, int | None]]:
        """The arrows that there are among these, newest first, with their directions."""
        arrows = self._arrows
        found = [(arrows[cell][way][0], cell, way) for cell, way in candidates if way in arrows.get(cell, ())]
        return [(span, way) for _, cell, way in sorted(found) if (span := self._arrow(cell, way))] if found else []

    def _beside(self, row: int, column: int) -> Line:
        """The gutter to the right of a tile."""
        tiling, theme, cell = self._tiling, self._theme, (row, column)
        if tiling.down:
            found = self._newest((cell, RIGHT), ((row, column + 1), LEFT))
        else:
            found = self._newest(*((cell, way) for way in self._arrows.get(cell, ())))[:1]
        if cell in self._board.fences:
            return [Span("█" * tiling.across, theme.muted)]
        if not found:
            return [Span(self._crowded_out.get(cell, "").ljust(tiling.across), theme.muted)]
        span, way = found[0]
        if tiling.across == 1:
            return [span]
        if len(found) == 2:
            return [each for each, _ in sorted(found, key=lambda each: each[1] == RIGHT)]
        shaft = self._arrows[cell if way == RIGHT or not tiling.down else (row, column + 1)][way][1].shaft(theme, RIGHT)
        return [span._replace(text=shaft + span.text if way == RIGHT else span.text + shaft)]

    def _gutter(self, row: int, columns: range) -> Line:
        """Draw the gutter below a row."""
        board, tiling = self._board, self._tiling
        line = [Span(" " * tiling.margin)]
        for column in columns:
            cell, below = (row, column), (row + 1, column)
            ground, found = self._between(cell, below), self._newest((cell, DOWN), (below, UP), (cell, None))
            spans = [span for span, _ in found][: tiling.width]
            before = max(0, min(tiling.width // 2, tiling.width - len(spans)))
            after = tiling.width - before - len(spans)
            if before and tiling.width <= _NARROW and self._few_differ and self._differs(*cell):
                line.append(Span(marks.DIFFERS, self._theme.bad + self._theme.strong))
                before -= 1
            line += [Span(ground.text * before, ground.style), *spans, Span(ground.text * after, ground.style)]
            if cell in board.fences and below in board.fences:
                line.append(Span("█" * tiling.across, self._theme.muted))
            elif ground.style is self._theme.wall and self._between((row, column + 1), (row + 1, column + 1)) == ground:
                line.append(ground._replace(text=ground.text * tiling.across))
            else:
                line.append(Span(" " * tiling.across))
        return line

    def _between(self, cell: Cell, below: Cell) -> Span:
        """One character of what fills the gutter under a cell: wall, or the colour of a step off a cliff."""
        board, theme = self._board, self._theme
        kinds = [board.rows[y][x] for y, x in (cell, below) if y < board.height and x < board.width]
        if kinds == [WALL, WALL]:
            return Span(" " if theme.shaded else "▒", theme.wall)
        if kinds[1:] == [CLIFF] and board.is_open(*cell) and self._tiling.height == 1 and theme.blocks:
            pair = next(each for each in board.world.pairs_of(board.state(*cell)) if board.direction(each) == DOWN)
            if (value := float(self._scale.values[pair])) < -self._scale.span / 4:
                return Span("▀", Style(color=theme.fill(self._scale.level(value))))
        return Span(" ")

    def _column_labels(self, top: int, columns: range) -> Line:
        """Draw the columns' labels, with the arrows that point off the top edge."""
        tiling, line = self._tiling, [Span(" " * self._tiling.margin)]
        pitch = tiling.width + tiling.across
        labels = self._board.labels[1]
        bare = max(len(labels[column]) for column in columns) >= pitch
        for column in columns:
            name = labels[column][bare:]
            text = name.center(tiling.width).ljust(pitch) if len(name) < pitch else " " * pitch
            if arrow := self._arrow((top, column), UP) if tiling.down else None:
                at = min(max(len(text.rstrip()), tiling.width // 2), pitch - 1)
                line += [Span(text[:at], self._theme.muted), arrow, Span(text[at + 1 :])]
            else:
                line.append(Span(text, self._theme.muted))
        return line
