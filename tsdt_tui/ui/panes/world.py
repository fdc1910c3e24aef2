"""The world, the agent in it, and the way that it has come."""

from rich.segment import Segment
from rich.style import Style

from tsdt_tui.debugger.naming import ARROWS, action_name, direction, state_name
from tsdt_tui.learners.events import EXPLORED, SLIP
from tsdt_tui.ui.frame import Frame
from tsdt_tui.ui.lines import Line, fit, window
from tsdt_tui.ui.look import Look
from tsdt_tui.ui.panes import tiles
from tsdt_tui.ui.panes.graph import draw_graph, is_small
from tsdt_tui.ui.panes.pane import Chosen, Pane
from tsdt_tui.worlds.grid import GOAL, START, Grid


class WorldPane(Pane[Frame]):
    HELP = (
        "@ is the agent, G the goal, ▒ the cliff, █ a wall and S a start. Faint arrows are the greedy policy. Bold "
        "arrows are the moves of this episode: • marks a greedy one, ? an exploring one, ~ a slip, and ! one that "
        "was both. When you drive, ○ is where the next episode starts. A small world that is no grid is drawn as a "
        "graph with its Q-values on the arrows, and a large one as a list of moves."
    )

    def __init__(self, *, id: str) -> None:
        super().__init__(id=id, classes="box")
        self._origin = (0, 0)
        self._corner = (0, 0)

    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        look, run = shown.look, shown.run
        key = [Segment("? explores", look.warn), Segment(" "), Segment("~ slips", look.slip)]
        if run.world.grid:
            self.entitle("World", key)
            return self._map(shown, run.world.grid, width, height)
        if is_small(run.world) and width >= 30:
            self.entitle("World", key[:1] if run.world.deterministic else key)
            return draw_graph(look, run, width, height)
        self.entitle("This episode", key)
        moves = [
            [Segment(" " + mark, style), Segment(fit(f" {state} {action_name(run.world, pair)}", width - 2), style)]
            for pair, events in run.path[-(height - 1) :]
            for state, (mark, style) in [(state_name(run.world, run.world.state_of[pair]), _mark(look, events))]
        ]
        here = "" if run.agent is None else state_name(run.world, run.agent)
        return [*moves, [Segment(" "), Segment("@", look.block("warn")), Segment(f" {here}", look.strong)]]

    def clicked(self, x: int, y: int) -> None:
        assert self._shown is not None
        run = self._shown.run
        row, column = self._origin[0] + y - self._corner[0], self._origin[1] + (x - self._corner[1]) // 2
        if (grid := run.world.grid) and 0 <= row < grid.height and 0 <= column < grid.width:
            state = row * grid.width + column
            if tiles.is_open(run, state):
                self.post_message(Chosen("select", run.greedy(state)[0], self._shown.focus))

    def _map(self, frame: Frame, grid: Grid, width: int, height: int) -> list[Line]:
        look, run, world = frame.look, frame.run, frame.run.world
        waiting = frame.driving and run.between_episodes and run.next_pair is not None
        start = int(world.state_of[run.next_pair]) if waiting else None
        anchor = start if start is not None else run.agent or 0
        rows, columns = min(height, grid.height), min(width // 2, grid.width)
        top = window(self._origin[0], anchor // grid.width, rows, grid.height)
        left = window(self._origin[1], anchor % grid.width, columns, grid.width)
        self._origin, self._corner = (top, left), ((height - rows) // 2, (width - 2 * columns) // 2)
        moves = {int(world.state_of[pair]): (pair, events) for pair, events in run.path}

        def cell(state: int) -> Segment:
            kind = grid.kind(state)
            if state == run.agent:
                return Segment("@ ", look.block("warn"))
            if state == start:
                return Segment("○ ", look.block("accent"))
            if not tiles.is_open(run, state):
                fill, style = tiles.ground(look, kind)
                return Segment("G " if kind == GOAL else fill * 2, style)
            if state in moves:
                mark, style = _mark(look, moves[state][1])
                return Segment(ARROWS[direction(world, moves[state][0])] + mark, style + look.raised + look.strong)
            return Segment(tiles.arrow(run, state)[0] + ("S" if kind == START else " "), look.muted)

        return [[]] * self._corner[0] + [
            [Segment(" " * self._corner[1]), *(cell(row * grid.width + at) for at in range(left, left + columns))]
            for row in range(top, top + rows)
        ]


def _mark(look: Look, events: int) -> tuple[str, Style]:
    if events & SLIP:
        return "!" if events & EXPLORED else "~", look.slip
    return ("?", look.warn) if events & EXPLORED else ("•", look.accent)
