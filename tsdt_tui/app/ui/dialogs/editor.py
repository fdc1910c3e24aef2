"""The map editor."""

from functools import partial

from tsdt_tui.app.session.commands.editor import BRUSHES, REWARDS, Editor
from tsdt_tui.app.session.inputs import Draggable, Key
from tsdt_tui.app.ui.lines import Line, Span, clickable, joined, key_hint, prose, window
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.text import number, plain
from tsdt_tui.worlds import grid

CELL = 3
_KEYS = {"r": "rewards", "x": "resize", "z": "undo", "S": "save", "enter": "apply", "escape": "leave"}


def draw(context: Context, editor: Editor, width: int, height: int) -> Panel:
    theme, plan = context.theme, editor.plan
    foot = _foot(context, editor, width)
    rows = window([row for row, _ in editor.visited], max(1, height - len(foot)), len(plan.rows), origin=0)
    columns = window([column for _, column in editor.visited], max(1, width // CELL), len(plan.rows[0]), origin=0)

    def cell(row: int, column: int) -> Span:
        text, style, _ = _cell(theme, plan.rows[row][column], (row, column) == editor.cursor)
        return Span(text, style, Draggable(partial(editor.paint, row, column)))

    lines: list[Line] = [[]] * ((height - len(foot) - len(rows)) // 2)
    indent = Span(" " * ((width - CELL * len(columns)) // 2))
    lines += [[indent, *(cell(row, column) for column in columns)] for row in rows]
    rewards = ", ".join(f"{what} {number(getattr(plan, name), sign=True)}" for name, what in REWARDS.items())
    where = f"{grid.cell_name(*editor.cursor)} of {len(plan.rows)}×{len(plan.rows[0])}"
    return Panel(
        lines + [[]] * (height - len(lines) - len(foot)) + foot,
        heading(theme, f"Editing {plain(context.frame.run.world.name)}"),
        [Span(f"{where}; {rewards}", theme.muted)],
        lambda by: partial(editor.move, 2 * by, 0),
    )


def _foot(context: Context, editor: Editor, width: int) -> list[Line]:
    theme, note = context.theme, context.frame.note
    brushes = [Span(" ")]
    for key, (kind, name) in BRUSHES.items():
        label = Span(f" {name} ", theme.current if key == editor.brush else None)
        brushes += clickable([Span(f" {key} ", theme.key), _cell(theme, kind), label], partial(editor.pick_brush, key))
    keys = [key for key in _KEYS if key != "S" or not context.frame.kiosk]
    hints = [Span("  "), *joined(key_hint(theme, key, _KEYS[key], Key(key)) for key in keys)]
    text = f"Error: {editor.error}" if editor.error else note.text if note else ""
    said = prose(theme, text, width, theme.bad if editor.error else theme.muted, margin="  ")
    return [*said, *([] for _ in range(2 - len(said))), brushes, hints]


def _cell(theme: Theme, kind: str, current: bool = False) -> Span:
    if current:
        return Span(f"[{kind}]", theme.block("warn"))
    return {
        grid.FLOOR: Span(" · ", theme.muted + theme.raised),
        grid.START: Span(" S ", theme.block("accent")),
        grid.GOAL: Span(" G ", theme.block("good")),
        grid.CLIFF: Span("▒" * CELL, theme.bad),
        grid.WALL: Span("█" * CELL, theme.line),
    }[kind]
