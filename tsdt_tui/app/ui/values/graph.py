"""A small world as a graph: the states in a row, and each action as an arc with its value on it.

Arcs that lead to the right run above the states, and those that lead to the left run below.
"""

from collections import defaultdict
from typing import NamedTuple

from rich.cells import cell_len

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, fit, width_of
from tsdt_tui.app.ui.values import marks
from tsdt_tui.app.ui.values.marks import Arrow
from tsdt_tui.app.ui.values.scale import PairValues, Scale, label, style_of
from tsdt_tui.debugger.naming import action_name, state_name
from tsdt_tui.learners.parts.events import EXPLORED
from tsdt_tui.worlds.world import World

MOST_STATES, MOST_OUTCOMES = 6, 14


class Arc(NamedTuple):
    pair: int
    start: int
    end: int
    """The columns at which it leaves and arrives. A loop only leaves, and ends after its label."""
    side: int
    """The side is −1 above the states, and 1 below."""
    lane: int
    loop: bool


class Graph(NamedTuple):
    arcs: list[Arc]
    lefts: list[int]
    """The first column of each state."""
    state_width: int
    spacing: int
    """Rows from one lane to the next."""

    def reach(self, side: int) -> int:
        """Rows from the middle of the states to the outermost lane of that side."""
        lanes = max((arc.lane + 1 for arc in self.arcs if arc.side == side), default=0)
        return self.spacing - 1 + (2 + self.spacing * (lanes - 1) if lanes else 0)

    @property
    def height(self) -> int:
        return self.reach(-1) + 1 + self.reach(1)


def graph_for(world: World, width: int, height: int) -> Graph | None:
    """Lay a world out as a graph, unless it is too large for one or for this pane."""
    states = len(world.states)
    if world.grid or not world.has_dynamics or states > MOST_STATES or len(world.successor) > MOST_OUTCOMES:
        return None
    edges = [
        (pair, int(world.state_of[pair]), successor)
        for pair, successor in dict.fromkeys(zip(world.pair_of.tolist(), world.successor.tolist(), strict=True))
    ]
    # At each state, arcs to the left attach on its left; the longer an arc, the nearer to the middle.
    ports: defaultdict[tuple[int, int], list[tuple[tuple[int, int, int], int, bool]]] = defaultdict(list)
    for at, (_, origin, successor) in enumerate(edges):
        side = -1 if successor > origin else 1
        attached = [(origin, successor, True), (successor, origin, False)]
        for state, other, leaving in attached[:1] if origin == successor else attached:
            right = other >= state
            ports[state, side].append(((right, state - other, -at if right else at), at, leaving))
    most = max(map(len, ports.values()))
    gap = 2 if width // states >= 2 * most + 9 else 1
    state_width = max(gap * most + 1, 9 if gap == 2 else 5)
    loops = 12 if any(origin == successor == states - 1 for _, origin, successor in edges) else 0
    pitch = min(28, (width - 2 - loops - state_width) // max(1, states - 1))
    if pitch < state_width + 5:
        return None
    indent = (width - loops - pitch * (states - 1) - state_width) // 2
    lefts = [indent + pitch * state for state in range(states)]
    columns = {
        (at, leaving): lefts[state] + (state_width - gap * (len(listed) - 1)) // 2 + gap * place
        for (state, _), listed in ports.items()
        for place, (_, at, leaving) in enumerate(sorted(listed))
    }

    arcs: list[Arc] = []
    ends = [
        (columns[at, True], columns.get((at, False), min(width - 1, columns[at, True] + 14)))
        for at in range(len(edges))
    ]
    for at in sorted(range(len(edges)), key=lambda at: abs(ends[at][0] - ends[at][1])):
        (pair, origin, successor), (low, high) = edges[at], sorted(ends[at])
        side = -1 if successor > origin else 1
        crossed = [arc.lane for arc in arcs if arc.side == side and min(arc[1:3]) <= high and low <= max(arc[1:3])]
        arcs.append(Arc(pair, *ends[at], side, max(crossed, default=-1) + 1, origin == successor))
    graphs = (Graph(arcs, lefts, state_width, spacing) for spacing in (2, 1))
    return next((graph for graph in graphs if graph.height <= height), None)


def draw(
    frame: Frame, index: int, scale: Scale, graph: Graph, width: int, path: dict[int, Arrow] | None = None
) -> list[Line]:
    """A `path` has arrows by pair, to draw in the place of the trace and the agent."""
    theme, run, world, middle = scale.theme, scale.run, scale.run.world, graph.reach(-1)
    cells = [[Span(" ")] * width for _ in range(graph.height)]
    arrows = marks.arrows_by_pair(run, range(len(world.states))) if path is None else path
    explored = {pair for pair, events in run.path if events & EXPLORED and path is None}

    def write(x: int, y: int, line: Line) -> None:
        for span in line:
            for char in span.text:
                if (size := cell_len(char)) and 0 <= x <= width - size:
                    cells[y][x : x + size] = [span._replace(text=char), Span("")][:size]
                x += size

    def lane_row(arc: Arc) -> int:
        return middle + arc.side * (graph.spacing + 1 + graph.spacing * arc.lane)

    for arc in sorted(graph.arcs, key=lambda arc: arc.pair in arrows):
        arrow, y, (low, high) = arrows.get(arc.pair), lane_row(arc), sorted(arc[1:3])
        style, heavy = (
            arrow.style(theme) if arrow else theme.line,
            arrow and arrow.kind not in ("cut", "waiting", "odd"),
        )
        level, upright, *corners = list("━┃┏┓┗┛" if heavy else "╌┆╭╮╰╯" if arrow else "─│╭╮╰╯")
        first, last = corners[:2] if arc.side < 0 else corners[2:]
        write(low, y, [Span(first if arc.loop else first + level * (high - low - 1) + last, style)])
        nearest = middle + arc.side * graph.spacing
        for row in range(nearest, y, arc.side):
            for x in (arc.start,) if arc.loop else (arc.start, arc.end):
                write(x, row, [Span(upright, style)])
        if not arc.loop:
            way = marks.DOWN if arc.side < 0 else marks.UP
            head = Span(arrow.glyph(theme, way), style) if arrow else Span(marks.HEADS[way], theme.muted)
            write(arc.end, nearest, [head])

    for arc in graph.arcs:
        value, (low, high) = PairValues(frame, scale, plain=path is not None)[arc.pair], sorted(arc[1:3])
        after = [Span(marks.EXPLORING, theme.cutout)] if arc.pair in explored else []
        if arc.pair in arrows and arrows[arc.pair].kind == "odd":
            after.append(Span(marks.OVERSHOT, theme.block("alarm")))
        if path is None and frame.differing is not None and frame.differing[arc.pair]:
            after.append(Span(marks.DIFFERS, theme.block("bad")))
        name, room = action_name(world, arc.pair), high - low - 1 - len(after)
        under = (at for at, left in enumerate(graph.lefts) if 0 <= arc.end - left < graph.state_width)
        arrives = next((state_name(world, at) for at in under), "")
        text = label(value.number, max(2, min(5, room)), counts=scale.quantity == "visits")
        if (arc.loop or name != arrives) and room - len(text) > 2:
            text = f"{fit(name, min(12, room - len(text) - 2)).rstrip()}: {text}"
        chip = [Span(f" {text} " if cell_len(text) + 2 <= room else text, style_of(theme, value)), *after]
        chip = chip if path is None or arc.pair in path else []
        line = [Span("↺", theme.muted), *chip] if arc.loop else chip
        x = low + 1 if arc.loop else (low + high + 1 - width_of(line)) // 2
        write(x, lane_row(arc), clickable(line, Command(actions.SELECT, (arc.pair, index)) if path is None else None))

    for state, left in enumerate(graph.lefts):
        mark = f"{marks.AGENT} " if state == run.agent and path is None else ""
        style = theme.block("warn") if mark else theme.current if world.pairs_of(state) else theme.block("good")
        name = mark + fit(state_name(world, state), graph.state_width - len(mark)).rstrip()
        for y in range(middle - graph.spacing + 1, middle + graph.spacing):
            text = " " * ((graph.state_width - cell_len(name)) // 2) + name if y == middle else ""
            write(left, y, [Span(fit(text, graph.state_width), style)])
    return cells
