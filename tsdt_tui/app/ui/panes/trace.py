"""The trace: a row for each entry, and what the last step did to it."""

import re

from rich.cells import cell_len

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.replies import Command, Scroll
from tsdt_tui.app.ui.lines import Line, Span, clickable, filled, fit, prose, window
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.app.ui.values import marks
from tsdt_tui.app.ui.values.scale import label
from tsdt_tui.debugger.naming import ARROWS, brief_action_name, brief_task_name, place_name, short_action_name
from tsdt_tui.debugger.view import Row, RunView
from tsdt_tui.debugger.wording import explain
from tsdt_tui.text import count, number, plain
from tsdt_tui.worlds.board import board_of
from tsdt_tui.worlds.hierarchy import NO_TASK, Hierarchy

HELP = (
    "One row an entry, newest first, with its arrow from the grid, the numbers that the last step used, its age (the "
    "steps since its pair was last taken), and Q before → after. The marked row's arithmetic is shown; click on "
    "another to see its own. Below the rows is why entries were cut, marked, refused or dropped. A learner without a "
    "trace lists its backups, and then any queue. Scroll with the wheel, or Page Up and Page Down."
)
_ROOMINESS = ((4, True, 3, 2), (4, True, 3, 1), (4, False, 3, 1), (4, False, 1, 1), (3, False, 1, 1), (2, False, 1, 1))
"""Each way to draw rows has digits, whether actions are words, the outcomes named, and the gap between columns."""
_BESIDE_TASKS = (
    *((each, ()) for each in _ROOMINESS[:3]),
    (_ROOMINESS[4], ("s′",)),
    (_ROOMINESS[4], ("s′", "r")),
    (_ROOMINESS[5], ("s′", "r")),
    (_ROOMINESS[5], ("s′", "r", "δ")),
)
"""A hierarchy's ways to draw rows also name the columns that make way for a task's name."""
_NUMBER = re.compile(r"[−-]?[\d.,]+(e[−+-]?\d+)?")
_NO_SQUARE = "δ² is no square. It is the second difference: δ less the δ that the entry had last time."
_TITLES = {"queue": "Backups and queue", "episode": "Episode (first visits)", "steps": "Steps that wait"}


def draw(context: Context, width: int, height: int, index: int | None = None) -> Panel:
    """Draw the trace of one of the compared learners; by default, of the one in focus."""
    frame, theme = context.frame, context.theme
    index = frame.focus if index is None else index
    run = frame.runs[index]
    learner = run.setup.learner
    title = "Trace" if run.traced else "Backups (no trace)"
    title = _TITLES.get(learner.keeps, title)
    title = "Writes" if frame.watched and not index else title
    title = f"{title.partition(' ')[0]} of {frame.titles[index]}" if len(frame.runs) > 1 else title
    if not run.rows:
        return Panel(_welcome(theme, width, height) if not frame.step else [], heading(theme, title))

    visible = max(1, height - 1)
    shown = window([run.cursor.update], visible, len(run.rows), origin=0)
    if index == frame.focus:
        shown = context.scrolls.shown("trace", (frame.step, run.cursor), len(run.rows), visible, shown.start)
    noun = "write" if frame.watched and not index else "backup"
    extent = count(len(shown), "entry", "entries") if run.traced else count(len(shown), noun)
    if waits := {"queue": "queued", "steps": "waiting"}.get(learner.keeps):
        extent = f"{len(run.rows) - run.rows.idle} done, {run.rows.idle} {waits}"
    elif len(shown) < len(run.rows):
        extent = f"{shown.start + 1}–{shown.stop} of {len(run.rows)}"

    table, widths, kept = _table(theme, run, [run.rows[at] for at in shown], width - 2)
    names = {1, 2, *(place for place, at in enumerate(kept[3:-1], 3) if learner.columns[at - 3].key == "outcomes")}
    if hidden := len(learner.columns) - len(kept[3:-1]):
        longer = f"{extent}, {count(hidden, 'column')} hidden"
        extent = longer if cell_len(title + longer) + 5 <= width and not learner.task_values else extent
    lines: list[Line] = [[Span("  " + "".join(_aligned(table[0], widths, names)), theme.muted)]]
    board = board_of(run.world)
    for at, cells in zip(shown, table[1:], strict=True):
        row, arrow, (*fields, outcome) = run.rows[at], marks.arrow_of(run, at), _aligned(cells, widths, names)
        current = row.update == run.cursor.update
        style = {"changed": theme.key, "kept": theme.muted}.get(arrow.kind) or arrow.style(theme)
        line = [
            Span(" " if not current else "▌" if theme.blocks else "▸", theme.key),
            Span(arrow.glyph(theme, marks.way_of(board, row) if board else marks.RIGHT), arrow.style(theme)),
            Span("".join(fields), theme.muted if row.state == "waiting" else None),
            Span(outcome, style),
        ]
        line = filled(line, width, theme.raised) if current else line
        lines.append(line if row.update is None else clickable(line, Command(actions.INSPECT, (row.update, index))))
    said = marks.remarks(theme, run, width, height - len(lines))
    if frame.step <= 2 and any(column.title == "δ²" and column.key == "second" for column in learner.columns):
        caution = prose(theme, _NO_SQUARE, width, theme.muted, margin=" ")
        said += caution if len(lines) + len(said) + len(caution) <= height else []
    lines += [[], *said] if len(lines) + len(said) < height else said

    def wheel(by: int) -> Scroll | Command:
        return Scroll("trace", lines=2 * by) if index == frame.focus else Command(actions.FOCUS, (index,))

    return Panel(lines, heading(theme, title), [Span(extent, theme.muted)], wheel)


def _table(theme: Theme, run: RunView, rows: list[Row], width: int) -> tuple[list[list[str]], list[int], list[int]]:
    """The header and the cells, as roomy as fits; each column's width; and which of the columns these are.

    Where room is short, long words are shortened, and then the learner's columns go, from the left. No number is cut.
    """
    learner = run.setup.learner
    titles = (plain(column.title) for column in learner.columns)
    value = "V or C" if learner.task_values == "completion" else "Q"
    header = ["age", "task, s" if learner.task_values else "s", "a", *titles, value]
    ways = _BESIDE_TASKS if learner.task_values else [(each, ()) for each in _ROOMINESS]
    for (digits, words, named, gap), spared in ways:
        table = [header, *(_cells(theme, run, row, digits, words, named) for row in rows)]
        columns = dict(enumerate(zip(*table, strict=True)))
        widths = {at: max(map(cell_len, each)) + gap for at, each in columns.items() if each[0] not in spared}
        if sum(widths.values()) - gap < width:
            break
    least = {
        at: max([min(size, 5), *(cell_len(cell) + gap for cell in columns[at] if _NUMBER.fullmatch(cell))])
        for at, size in widths.items()
    }
    for at in [len(header) - 1, 1] if learner.task_values else [len(header) - 1]:  # Q and the task stay whole
        least[at] = widths[at]
    for at in list(widths)[3:-1]:
        if sum(least.values()) - gap >= width:
            del widths[at], least[at]
    while sum(widths.values()) - gap >= width and widths != least:
        widths[max((at for at in widths if widths[at] > least[at]), key=widths.__getitem__)] -= 1
    return [[row[at] for at in widths] for row in table], list(widths.values()), list(widths)


def _cells(theme: Theme, run: RunView, row: Row, digits: int, words: bool, named: int) -> list[str]:
    world, board = run.world, board_of(run.world)
    way = board.direction(row.pair) if board and not words else None
    place, action = place_name(world, world.state_of[row.pair]), short_action_name(world, row.pair)
    if way is not None:
        action = ARROWS[way]
    elif board and board.stands and not words:
        action = brief_action_name(world, row.pair)
    if isinstance(world, Hierarchy):
        if (task := world.task_of_pair(row.pair)) != NO_TASK:
            place = f"{brief_task_name(world, task)} {place}"
        if world.calls_task[row.pair]:
            action = brief_action_name(world, row.pair)
            action = action.partition("(")[0] if digits < 3 else action
    cells = ["" if row.age is None else label(row.age, 5, counts=True), place, action]
    for column in run.setup.learner.columns:
        value = row.values.get(column.key, "")
        if column.key == "successor" and isinstance(value, int):
            cells.append(place_name(world, value))
        elif isinstance(value, tuple):
            rest = sum(each.seen for each in value[named:])
            counts = [f"{place_name(world, each.successor)}×{each.seen}" for each in value[:named]]
            cells.append(theme.spell(" ".join([*counts, f"+{rest}"] if rest else counts)))
        elif row.state == "waiting" and column.key not in ("r", "e", "O", "weight", "R"):
            cells.append("")
        else:
            cells.append(explain.shown(value, digits))
    outcome = number(row.before, digits)
    if row.state == "done":
        outcome += theme.spell(" → " if words else "→") + number(row.after, digits)
    elif row.state == "refused":
        outcome += " refused" if words else f" {marks.REFUSED}"
    return [*cells, outcome]


def _aligned(cells: list[str], widths: list[int], names: set[int]) -> list[str]:
    """Align names to the left, and numbers to the right."""
    *fields, outcome = cells
    spaced = [fit(cell, widths[at] - 1, right=at not in names) + " " for at, cell in enumerate(fields)]
    return [*spaced, " " + outcome]


def _welcome(theme: Theme, width: int, height: int) -> list[Line]:
    hints = (
        (actions.STEP, "to take one step"),
        (actions.REWARD, "for the first reward"),
        (actions.FAST, "to watch it learn"),
        (actions.TOUR, "for a tour"),
    )
    press, lines = Span(" " * max(1, (width - 31) // 2) + "Press "), []
    for action, what in hints:
        key = Span(f" {action.keys[0]} ", theme.block("accent"))
        lines.append(clickable([press, key, Span(f" {what}")], Command(action)))
    spaced = [each for line in lines for each in (line, [])][:-1] if height >= 7 else lines
    return [[]] * ((height - len(spaced)) // 2) + spaced
