"""A run's values and its trace, in whichever way suits its world."""

import re

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, fit, joined, width_of
from tsdt_tui.app.ui.panel import Context, Panel
from tsdt_tui.app.ui.values import graph, marks, path, state_table
from tsdt_tui.app.ui.values.board import DESTINATION, PASSENGER, BoardDrawing, tiling_for
from tsdt_tui.app.ui.values.scale import Scale, scale_of
from tsdt_tui.debugger.naming import ARROWS, brief_task_name, place_name, short_action_name, task_name, value_name
from tsdt_tui.debugger.view import RunView
from tsdt_tui.debugger.wording import explain
from tsdt_tui.learners.parts.events import EXPLORED
from tsdt_tui.text import number
from tsdt_tui.worlds.board import Board, board_of
from tsdt_tui.worlds.hierarchy import Hierarchy

HELP = (
    "A tile is a cell: its greedy move and its best Q-value, blue above 0 and orange below. Where there is room, its "
    "rim has the colours of the four moves' values. A bold number was changed by the last step. The arrows between "
    f"the tiles are the trace, newest brightest. {marks.CUT} is an entry that was just cut, {marks.REFUSED} one that "
    "refused its update, and ! a value above any possible return. @ is the agent, S a start, ? an exploring move and "
    "~ a slip. ≈0 and ≫ are numbers too small or too large for their place. Click on a tile, or use the arrows and a, "
    "to select a value. v shows all four in every cell, and V the greedy path. When comparing, cells that differ are "
    "underlined, and marked ≠ where there is room. A small world that is no grid is a graph, and a large one a table, "
    "where * marks the greedy action. In a taxi, P is the passenger and D the destination; p picks up, and d drops "
    "off."
)
_RAMP_WIDTH = 6


def height_for(frame: Frame, width: int, most: int) -> int:
    """Count the rows that the pane would use, of `most`."""
    world = frame.run.world
    if board := board_of(world):
        footer = (bool(board.stands) and len(frame.runs) == 1) + _has_stack(frame)
        if frame.quantity == "path":
            return path.height_for(frame, width, most)
        return min(most, tiling_for(board, width, most - footer, four=frame.quantity == "q").size(board)[1] + footer)
    drawn = None if isinstance(world, Hierarchy) else graph.graph_for(world, width, most)
    return min(most, drawn.height + 2) if drawn else state_table.height_for(world, most)


def gains_by_stacking(frame: Frame, width: int, most: int) -> bool:
    """Whether two maps side by side would have tiles too narrow, and one above the other fit in `most` rows each."""
    if (board := board_of(frame.run.world)) is None or frame.quantity == "q":
        return False
    across, down = tiling_for(board, width, most, four=False).size(board)
    return tiling_for(board, width // 2 - 1, 2 * most, four=False).width < 4 and across <= width and down <= most


def draw(context: Context, width: int, height: int, index: int = 0, *, ramp: bool = False) -> Panel:
    """With `ramp`, the colour scale stands at the right if there is room for it."""
    frame, theme = context.frame, context.theme
    scale = scale_of(theme, frame, index)
    run = scale.run
    followed = frame.shown_states(run)
    if frame.quantity == "path":
        lines = path.of_greedy_policy(frame, theme, index, width, height)
    elif board := board_of(run.world, followed[-1]):
        footer = [_ride(context, board, width)] if board.stands and len(frame.runs) == 1 else []
        if _has_stack(frame):
            footer.append(_stack(context, run, width) if isinstance(run.world, Hierarchy) else [])
        tiling = tiling_for(board, width, height - len(footer), four=frame.quantity == "q")
        lines = BoardDrawing(frame, index, scale, board, tiling).lines(followed, width, height - len(footer))
        used = width_of(lines[0])
        ramp = ramp and theme.depth != "none" and width - used >= _RAMP_WIDTH and len(lines) > 4
        indent = [Span(" " * ((width - used - (_RAMP_WIDTH if ramp else 0)) // 2))]
        lines = [indent + line for line in (_with_ramp(scale, lines) if ramp else lines)] + footer
    elif not isinstance(run.world, Hierarchy) and (drawn := graph.graph_for(run.world, width, height)):
        lines = [[]] * ((height - drawn.height) // 2) + graph.draw(frame, index, scale, drawn, width)
    else:
        lines = state_table.draw(frame, index, scale, width, height)
    return Panel(lines, wheel=lambda by: Command(actions.MOVE_SELECTION, ("down" if by > 0 else "up",)))


def compared(context: Context, width: int, height: int, index: int) -> Panel:
    """Draw a compared learner's values under its name, its policy's quality and its value of the disputed pair."""
    frame, theme = context.frame, context.theme
    names = [theme.spell(title) for title in frame.titles]
    # All the panes say it the same way: the fullest that fits them all.
    ways = list(zip(*(_summaries(run, frame.disputed) for run in frame.runs), strict=True))
    for way in ways:
        if all(len(name + "".join(facts)) + 10 <= width for name, facts in zip(names, way, strict=True)):
            break
    quality, value = way[index]
    aside = joined([span] for span in (Span(quality, theme.muted), Span(value, theme.warn + theme.strong)) if span.text)
    name = fit(names[index], max(4, width - width_of(aside) - 7)).rstrip()
    style = theme.series[index] + (theme.current if index == frame.focus else theme.strong)
    title = clickable([Span(f"{marks.SERIES[index]} {name}", style)], Command(actions.FOCUS, (index,)))
    return draw(context, width, height, index)._replace(title=title, aside=aside)


def _summaries(run: RunView, pair: int | None) -> list[tuple[str, str]]:
    """The policy's quality and the disputed value, in ever fewer words."""
    quality = "diverged" if run.diverged_at else str(run.quality)
    terse = re.sub(r"^(optimal starts|expected|policy) | in practice$", "", quality)
    if pair is None:
        return [(quality, ""), (terse, "")]
    board, size = board_of(run.world), number(run.q[pair])
    way = board.direction(pair) if board else None
    value = f"{value_name(run.world, pair)} = {size}"
    place = place_name(run.world, run.world.state_of[pair]) + ("" if way is None else ARROWS[way])
    if isinstance(run.world, Hierarchy):
        brief = f"{brief_task_name(run.world, run.world.task_of_pair(pair))} {place}: {size}"
    else:
        brief = value if way is None else f"{place} {size}"
    return [(quality, value), (terse, value), (terse, brief), ("", brief)]


def _with_ramp(scale: Scale, lines: list[Line]) -> list[Line]:
    low, high = ([Span(end.center(_RAMP_WIDTH), scale.theme.muted)] for end in scale.ends())
    swatches = [[Span("  "), swatch._replace(text="  ")] for swatch in scale.swatches((len(lines) - 3) | 1)[::-1]]
    ramp = [high, *swatches, low]
    ramp += [[]] * (len(lines) - len(ramp))
    return [line + clickable(part, Command(actions.VIEW)) for line, part in zip(lines, ramp, strict=True)]


def _has_stack(frame: Frame) -> bool:
    return any(isinstance(run.world, Hierarchy) for run in frame.runs)


def _ride(context: Context, board: Board, width: int) -> Line:
    """Say which passenger and destination a taxi's map shows the values for."""
    theme, waiting = context.theme, f"at {board.passenger}" if board.passenger else "aboard"
    words = ["   Values with the passenger ", " and the destination "]
    opening = []
    if isinstance(board.world, Hierarchy):
        opening = [Span(" Values of ", theme.muted), Span(task_name(board.world, context.frame.task), theme.strong)]
        words = [", ", ", to "] if width < 68 else [" with passenger ", ", bound for "]
    return [
        *opening,
        Span(words[0], theme.muted),
        Span(PASSENGER, theme.block("text")),
        Span(f" {waiting}", theme.strong),
        Span(words[1], theme.muted),
        Span(DESTINATION, theme.block("text")),
        Span(f" {board.destination}", theme.strong),
    ]


def _stack(context: Context, run: RunView, width: int) -> Line:
    """Draw the stack as `root → get → navigate(R) → north`, in short names if need be."""
    theme, hierarchy, journal = context.theme, run.world, run.journal
    assert isinstance(hierarchy, Hierarchy)
    if not run.stack:
        return [Span(" No task offers that action here.", theme.muted)] if run.path else []
    shown, kept = context.frame.task_in(run), explain.kept_from_learning(hierarchy, journal) if journal else []
    finished = [level.task for level in journal.levels if level.finished] if journal else []
    action = [Span(theme.spell(short_action_name(hierarchy, run.stack[-1])), theme.key)]
    if journal and journal.events & EXPLORED:
        action += [Span(" "), Span(marks.EXPLORING, theme.cutout)]

    def part(task: int, name: str) -> Line:
        line = [Span(theme.spell(name), theme.strong + theme.underlined if task == shown else theme.strong)]
        if task_name(hierarchy, task) in kept:
            line.append(Span(f" {marks.REFUSED}", theme.slip))
        if task in finished:
            line.append(Span(f" {marks.FINISHED}", theme.good))
        return clickable(line, Command(actions.PICK_TASK, (task,)))

    for named in (task_name, brief_task_name):
        parts = [part(task, named(hierarchy, task)) for task in map(hierarchy.task_of_pair, run.stack)]
        line = [Span(" "), *joined([*parts, action], theme.spell(" → "))]
        if width_of(line) <= width:
            break
    return line
