"""The Q-values in colour: a grid as a grid, and any other world as a table of states."""

from functools import lru_cache

from rich.cells import cell_len
from rich.segment import Segment

from tsdt_tui.debugger.naming import direction
from tsdt_tui.text import plain
from tsdt_tui.ui.frame import Frame
from tsdt_tui.ui.lines import Line, width_of, window
from tsdt_tui.ui.panes import tiles
from tsdt_tui.ui.panes.pane import Chosen, Pane
from tsdt_tui.ui.panes.scale import TITLES, Scale, details, scale_of
from tsdt_tui.ui.panes.state_table import Place, state_table
from tsdt_tui.worlds.grid import FLOOR, START, Grid


class Heatmap(Pane[Frame]):
    HELP = (
        "Each cell has its four Q-values around the greedy arrow: a dot where all tie, and a faint arrow where "
        "some do. Blue is above 0 and orange below. A value in inverse video was changed by the last step, and "
        "an underlined one is in the trace. @ is the agent. Click on a value, or use the arrows and a, to select "
        "it: its cell gets a frame, and its exact values are shown below. In a small window a cell has up and right "
        "above left and down; in a smaller pane, only its best value. ≫ is a number too long for its place. A world "
        "that is no grid is a table, where ▶ marks the greedy action. Large worlds follow the agent."
    )

    def __init__(self, index: int, *, id: str) -> None:
        super().__init__(id=id, classes="box")
        self._index = index
        self._origin = (0, 0)
        self._tiles: dict[int, tuple[object, list[Line]]] = {}
        self._places: list[Place] = []
        """Where each visible state is drawn, or in a table each pair."""

    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        scale, look = scale_of(shown, self._index), shown.look
        run, world = scale.run, scale.run.world
        anchor = int(world.state_of[shown.pair]) if shown.pinned or run.agent is None else run.agent
        if run.cursor.partial and run.update and not shown.pinned:
            anchor = int(world.state_of[run.update.pair])
        self._places = []
        if world.grid:
            size = _form(world.grid, width, height)
            lines = self._grid(scale, world.grid, shown, anchor, width, size, height if height < 15 else height - 2)
        else:
            size = (0, 0)
            drawn = state_table(scale, shown, anchor, self._origin, width, height - 2 * (height > 6))
            lines, self._origin, self._places = drawn

        legend, marks = scale.legend(), [Segment("   "), Segment("changed", look.changed)]
        marks += [Segment("  "), Segment("in trace", look.traced)]
        legend += marks if width_of(legend + marks) < width else []
        hint = [Segment("   v", look.key), Segment(" view", look.muted)]
        below = [[Segment(" "), *self._details(shown, scale, width)], [Segment(" "), *legend]]
        below[1] += hint if width_of(below[1] + hint) <= width else []
        spare = min(2, height - len(lines))
        self._entitle(shown, scale, legend_shown=spare > 0, rows=size[1])
        return lines + [[]] * (height - len(lines) - spare) + below[2 - spare :]

    def clicked(self, x: int, y: int) -> None:
        assert self._shown is not None
        world = self._shown.runs[self._index].world
        for across, down, place in self._places:
            if x in across and y in down:
                pair = place
                if world.grid:
                    way = tiles.way_at(x - across.start, y - down.start, len(across), len(down))
                    pairs = [pair for pair in world.pairs_of(place) if direction(world, pair) == way]
                    pair = (pairs or self._shown.runs[self._index].greedy(place))[0]
                self.post_message(Chosen("select", pair, self._index))

    def scroll_by(self, lines: int) -> None:
        self.post_message(Chosen("nudge", "down" if lines > 0 else "up"))

    def _entitle(self, frame: Frame, scale: Scale, *, legend_shown: bool, rows: int) -> None:
        two_rows = rows == 2 and frame.heat != "v"
        run, title = scale.run, TITLES[frame.heat] + " (↑ → over ← ↓)" * two_rows
        if rows == 1 and frame.heat == "q":
            title = "Best Q-values"
        if len(frame.runs) > 1:
            standing = "diverged" if run.diverged_at else str(run.quality)
            if self.size.width < 50:
                standing = standing.removeprefix("optimal starts ").removeprefix("expected ")
            view = "" if frame.heat in ("q", "v") else title
            title = " · ".join(filter(None, [f"{self._index + 1} {plain(run.setup.learner.title)}", view, standing]))
        self.set_class(len(frame.runs) > 1 and self._index == frame.focus, "focus")
        self.entitle(title if two_rows else frame.look.spell(title), [] if legend_shown else self._small_legend(scale))

    def _small_legend(self, scale: Scale) -> Line:
        marks = [
            Segment("  "),
            Segment("changed", scale.look.changed),
            Segment(" "),
            Segment("in trace", scale.look.traced),
        ]
        return scale.legend() + marks * (self.size.width > 50)

    def _details(self, frame: Frame, scale: Scale, width: int) -> Line:
        look, parts = frame.look, details(scale.run, frame.pair, room=width - 1)
        if sum(cell_len(text) + 2 for text, _ in parts) > width:
            parts = details(scale.run, frame.pair, room=width - 1, digits=6 if width > 70 else 4)
        styles = [look.strong, *(look.key + look.traced if own else look.muted for _, own in parts[1:])]
        return [
            each
            for (text, _), style in zip(parts, styles, strict=True)
            for each in (Segment(text, style), Segment("  "))
        ]

    def _tile(self, scale: Scale, state: int, width: int, height: int, selected: int | None) -> list[Line]:
        """Most tiles are as they were in the last frame, so each is kept under all that it depends on."""
        run, pairs = scale.run, scale.run.world.pairs_of(state)
        own = slice(pairs.start, pairs.stop)
        marks = tuple(
            (slot in run.changed, pair in run.traced)
            for pair, slot in enumerate(run.world.slot[own].tolist(), own.start)
        )
        numbers = (scale.values[own].tobytes(), run.q[own].tobytes(), scale.heat, scale.span)
        key = (scale.look, run.world.grid, width, height, selected, state == run.agent, marks, numbers)
        if state not in self._tiles or self._tiles[state][0] != key:
            self._tiles[state] = (key, tiles.tile(scale, state, width, height, selected))
        return self._tiles[state][1]

    def _grid(
        self, scale: Scale, grid: Grid, frame: Frame, anchor: int, width: int, size: tuple[int, int], height: int
    ) -> list[Line]:
        look, (wide, tall) = scale.look, size
        heights = _heights(grid, tall)
        whole = sum(heights) <= height
        ruled = tall == 3 and (not whole or sum(heights) < height)
        margin = len(str(grid.height - 1)) if tall == 3 else 0
        columns = min(grid.width, max(1, (width - margin) // wide))
        rows = grid.height if whole else max(1, (height - ruled) // tall)
        top = window(self._origin[0], anchor // grid.width, rows, grid.height)
        left = window(self._origin[1], anchor % grid.width, columns, grid.width)
        if (top, left) != self._origin:
            self._origin, self._tiles = (top, left), {}
        indent = (width - margin - columns * wide) // 2
        selected = int(scale.run.world.state_of[frame.pair]) if frame.pinned else -1

        ruler = "".join(f"c{column}".center(wide) for column in range(left, left + columns))
        lines: list[Line] = [[Segment(" " * (indent + margin) + ruler, look.muted)]] if ruled else []
        for row in range(top, top + rows):
            high = heights[row] if whole else tall
            labels = [str(row) if at == high // 2 and margin else "" for at in range(high)]
            band = [[Segment(" " * indent + label.rjust(margin), look.muted)] for label in labels]
            for place, state in enumerate(range(row * grid.width + left, row * grid.width + left + columns)):
                drawn = self._tile(scale, state, wide, high, frame.pair if state == selected else None)
                for line, part in zip(band, drawn, strict=True):
                    line += part
                if tiles.is_open(scale.run, state):
                    x = indent + margin + place * wide
                    self._places.append((range(x, x + wide), range(len(lines), len(lines) + high), state))
            lines += band
        return lines


@lru_cache(maxsize=16)
def _heights(grid: Grid, tall: int) -> list[int]:
    """A row with nothing to stand on needs only one line."""
    return [tall if FLOOR in row or START in row else 1 for row in grid.rows]


def _form(grid: Grid, width: int, height: int) -> tuple[int, int]:
    """The width and height of a tile: four numbers where they fit, or where scrolling leaves enough in view."""
    across = (width - len(str(grid.height - 1))) // grid.width
    if across >= 7 or width >= 70:
        if height >= 15 or sum(_heights(grid, 3)) <= height:
            return min(15, across - 1 + across % 2) if across >= 7 else 9, 3
        if sum(_heights(grid, 2)) <= height:
            return max(7, min(12, width // grid.width)), 2
    return min(9, width // grid.width) if width // grid.width >= 3 else 5, 1
