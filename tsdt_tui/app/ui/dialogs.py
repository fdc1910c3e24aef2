"""Drawing the dialogs, which open over the main screen."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from tsdt_tui.app.session.actions import GROUPS
from tsdt_tui.app.session.commands.conditions import ConditionPrompt
from tsdt_tui.app.session.commands.editor import BRUSHES, REWARDS, Editor
from tsdt_tui.app.session.commands.paper import Paper
from tsdt_tui.app.session.commands.why import Why
from tsdt_tui.app.session.dialogs import ListDialog, Palette, PathPrompt, Prompt
from tsdt_tui.app.session.inputs import Draggable, Key
from tsdt_tui.app.session.replies import Dialog, Scroll
from tsdt_tui.app.ui import main_screen, why
from tsdt_tui.app.ui.lines import (
    Line,
    Span,
    clickable,
    fit,
    joined,
    key_hint,
    of_text,
    prose,
    side_by_side,
    width_of,
    window,
)
from tsdt_tui.app.ui.panel import Canvas, Context, Panel, boxed, heading, list_row, text_field
from tsdt_tui.app.ui.panes import bars, controls, curve, tasks, trace, update, values, verdict
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.chart import chart
from tsdt_tui.debugger.conditions.names import names_for
from tsdt_tui.text import number, plain
from tsdt_tui.worlds import grid

if TYPE_CHECKING:
    from tsdt_tui.experiments.paper.reproduction import Claim, Figure, Reproduction

LARGE = (104, 36)
NARROW = 68
ABOUT_ROWS = 2
SUGGESTIONS = 10
CELL = 3
_EDITOR_KEYS = {"r": "rewards", "x": "resize", "z": "undo", "S": "save", "enter": "apply", "escape": "leave"}
INTRODUCTION = (
    "An agent learns its way to the goal: Q(s,a) is what it expects from taking action a in state s. A trace "
    "remembers recent moves, so that a reward can travel back along them. Press s a few times, then G."
)
_PANES = {
    "Values": values.HELP,
    "Trace": trace.HELP,
    "This update": update.HELP,
    "Made of": why.HELP,
    "Timeline": bars.TIMELINE_HELP,
    "The chart": curve.HELP,
    "Controls": controls.HELP,
    "Status": bars.STATUS_HELP,
}
_SYMBOLS = (
    "α is the learning rate, γ the discount, λ the decay of eligibility, and ε the chance of a random move. s′ is "
    "the next state and a′ the next action. V is a state's best Q; Q* and V* are the optimal values. A run has "
    "overshot once a value has passed every possible return, and diverged once one is no longer finite (∞)."
)
_CONDITIONS = (
    "After x, i takes a condition such as age > 5 and abs(change) > 3. It may have arithmetic, comparisons, and, or, "
    "not, in, abs, min, max and the names below. With a name from state on, it holds if it does for any one update."
)
_COPYING = (
    "Hold Shift while you drag, and copy as your terminal does. In iTerm2 hold Option, and in macOS Terminal Fn. "
    "Started with --no-mouse, the app leaves the mouse to the terminal."
)
_CREDIT = (
    "After Bloch, Temporal Second Difference Traces (2011). The cliff is a reconstruction from the paper's text, "
    "and the correction to Optimistic Q(λ) is this project's. Unlike in the paper, Watkins Q(1) does not diverge "
    "here, and TSDT pays less while it learns but is not optimal sooner. tsdt-tui reproduce judges every claim."
)
_MORE_KEYS = {"Change": ("1…9 0", "Pick a learner: a fresh run"), "Look": ("arrows", "Select a cell")}
_VERDICTS = {"holds": "✓", "does not hold": "✗", "unclear": "?"}


def draw(canvas: Canvas, context: Context, dialogs: Sequence[Dialog]) -> None:
    """Draw the open dialogs, with the last on top."""
    theme, whole = context.theme, canvas.region
    cramped = whole.width < 24 or whole.height < 8
    if isinstance(dialogs[0], Why):
        cramped = whole.width < main_screen.SMALLEST[0] or whole.height < main_screen.SMALLEST[1]
        if not (cramped or dialogs[0].of_history):
            why.draw_sources(canvas, context, dialogs[0])
            return
    if cramped or not isinstance(dialogs[0], Editor | Paper):
        main_screen.draw(canvas, context)
    for dialog in () if cramped else dialogs:
        canvas.fade(theme.faded)
        if isinstance(dialog, ListDialog):
            panel = _list(context, dialog, min(NARROW, whole.width) - 2, whole.height - 2)
            place = whole.centred(NARROW, len(panel.lines) + 2)
        else:
            place = whole if isinstance(dialog, Editor | Paper) else whole.centred(*LARGE)
            panel = _page(context, dialog, place.width - 2, place.height - 2)
        canvas.put(place, boxed(theme, panel, place.width, place.height), panel.wheel)


def _page(context: Context, dialog: Dialog, width: int, height: int) -> Panel:
    match dialog:
        case Editor():
            return _editor(context, dialog, width, height)
        case Paper():
            return _paper(context, dialog, width, height)
        case Why():
            return why.history(context, dialog, width, height)
    return _help(context, dialog, width, height)


def _scrolled(context: Context, page: Dialog, title: str, lines: list[Line], height: int, more: str) -> Panel:
    """Show the part of a page that the user has scrolled to. `more` is said while there is more below."""
    theme, shown = context.theme, context.scrolls.shown("dialog", page, len(lines), height)
    aside = [Span(more if shown.stop < len(lines) else "", theme.muted), Span("Esc closes", theme.muted, Key("escape"))]
    return Panel(lines[shown.start : shown.stop], heading(theme, title), aside, lambda by: Scroll("dialog", 2 * by))


def _hints(theme: Theme, enter: str, escape: str) -> Line:
    return joined([key_hint(theme, "Enter", enter, Key("enter")), key_hint(theme, "Esc", escape, Key("escape"))])


# Lists


def _list(context: Context, dialog: ListDialog, width: int, height: int) -> Panel:
    """Draw a menu, a prompt or the palette."""
    theme, items = context.theme, dialog.items()
    error = prose(theme, f"Error: {dialog.error}", width, theme.bad + theme.strong, margin=" ") if dialog.error else []
    if isinstance(dialog, Prompt):
        field = [Span(" "), *text_field(theme, dialog.field, width - 2)]
        head = [*prose(theme, dialog.about, width, margin=" "), [], field, _caret(theme, dialog, width - 2), *error]
        # The list keeps its height, so that the field does not move as the user types.
        rows = min(SUGGESTIONS, height - len(head)) if isinstance(dialog, Palette | PathPrompt | ConditionPrompt) else 0
        listed = _rows(theme, dialog, width, rows) if rows > 0 else []
        if isinstance(dialog, Palette) and not items:
            listed = [[Span(" No command has those words.", theme.muted)]]
        lines, verbs = [*head, *listed, *([] for _ in range(rows - len(listed)))], ("accepts", "cancels")
    else:
        foot = error or prose(theme, items[dialog.at].about or dialog.about, width, theme.muted, margin=" ")
        foot += [[]] * (ABOUT_ROWS - len(foot))
        lines, verbs = [*_rows(theme, dialog, width, max(1, height - len(foot) - 1)), [], *foot], ("chooses", "closes")
    return Panel(
        lines[:height], heading(theme, dialog.title), _hints(theme, *verbs), lambda by: partial(dialog.move, by)
    )


def _caret(theme: Theme, dialog: Prompt, width: int) -> Line:
    """Point at a mistake in a condition, which is where the cursor is."""
    if not (isinstance(dialog, ConditionPrompt) and dialog.mistake >= 0):
        return []
    return [Span(" " * (1 + width_of(text_field(theme, dialog.field, width)[:1])) + "▲", theme.bad + theme.strong)]


def _rows(theme: Theme, dialog: ListDialog, width: int, height: int) -> list[Line]:
    items = dialog.items()
    shown = window([max(0, dialog.at)], height, len(items), origin=0)
    lines = []
    for at in shown:
        item, current = items[at], at == dialog.at
        box = "" if item.checked is None else "[x] " if item.checked else "[ ] "
        line = [
            Span(f"{'▸' if current else ' '}{item.key or ' '}  ", theme.key),
            Span(box, theme.good if item.checked else theme.muted),
            Span(fit(theme.spell(item.label), width - 4 - len(box))),
        ]
        lines.append(list_row(theme, line, width, current, partial(dialog.choose, at)))
    if shown.stop < len(items) and shown.stop - 1 != dialog.at:
        more = f"    ↓ {len(items) - shown.stop + 1} more"
        lines[-1] = [Span(more, theme.muted, partial(dialog.move, shown.stop - dialog.at))]
    return lines


# The map editor


def _editor(context: Context, editor: Editor, width: int, height: int) -> Panel:
    theme, plan = context.theme, editor.plan
    foot = _editor_foot(context, editor, width)
    rows = window([row for row, _ in editor.visited], max(1, height - len(foot)), len(plan.rows), origin=0)
    columns = window([column for _, column in editor.visited], max(1, width // CELL), len(plan.rows[0]), origin=0)

    def cell(row: int, column: int) -> Span:
        text, style, _ = _map_cell(theme, plan.rows[row][column], (row, column) == editor.cursor)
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


def _editor_foot(context: Context, editor: Editor, width: int) -> list[Line]:
    theme, note = context.theme, context.frame.note
    brushes = [Span(" ")]
    for key, (kind, name) in BRUSHES.items():
        label = Span(f" {name} ", theme.current if key == editor.brush else None)
        brushes += clickable(
            [Span(f" {key} ", theme.key), _map_cell(theme, kind), label], partial(editor.pick_brush, key)
        )
    keys = [key for key in _EDITOR_KEYS if key != "S" or not context.frame.kiosk]
    hints = [Span("  "), *joined(key_hint(theme, key, _EDITOR_KEYS[key], Key(key)) for key in keys)]
    text = f"Error: {editor.error}" if editor.error else note.text if note else ""
    said = prose(theme, text, width, theme.bad if editor.error else theme.muted, margin="  ")
    return [*said, *([] for _ in range(2 - len(said))), brushes, hints]


def _map_cell(theme: Theme, kind: str, current: bool = False) -> Span:
    if current:
        return Span(f"[{kind}]", theme.block("warn"))
    return {
        grid.FLOOR: Span(" · ", theme.muted + theme.raised),
        grid.START: Span(" S ", theme.block("accent")),
        grid.GOAL: Span(" G ", theme.block("good")),
        grid.CLIFF: Span("▒" * CELL, theme.bad),
        grid.WALL: Span("█" * CELL, theme.line),
    }[kind]


# Help


def _help(context: Context, page: Dialog, width: int, height: int) -> Panel:
    """The words come from the actions, the panes and the learners themselves."""
    theme, learner = context.theme, context.frame.run.setup.learner

    def section(title: str, *paragraphs: str) -> list[Line]:
        text = [line for each in paragraphs for line in prose(theme, each, width, margin="  ")]
        return [[], [Span(f" {title}", theme.key)], *text]

    lines = prose(theme, INTRODUCTION, width, margin=" ") + _keys(context, width)
    lines += section("Copying text", _COPYING)
    panes = {"Verdict": verdict.HELP} if context.frame.watched else {"Tasks": tasks.HELP} if learner.task_values else {}
    for title, about in (panes | _PANES).items():
        lines += section(title, about)
    columns = (plain(f"{column.title}: {column.about}") for column in learner.columns)
    lines += section(f"The trace's columns for {plain(learner.title)}", *columns)
    names = names_for(context.frame.run.setup).items()
    lines += section("Conditions", _CONDITIONS, *(plain(f"{each.spelled(name)}: {each.about}") for name, each in names))
    lines += section("Symbols", _SYMBOLS)
    lines += section("Learners", *(plain(f"{each.title}: {each.about}") for each in context.frame.learners))
    lines += section("The paper", _CREDIT)
    return _scrolled(context, page, "Help", lines, height, "↓ and space for more: panes and symbols. ")


def _keys(context: Context, width: int) -> list[Line]:
    theme, kiosk = context.theme, context.frame.kiosk
    columns = 2 if width >= 100 else 1
    groups: list[list[Line]] = []
    for title, actions in GROUPS.items():
        listed = [(each.shown_keys, each.about) for each in actions if each.about and (each.guests or not kiosk)]
        listed = [_MORE_KEYS[title], *listed] if title in _MORE_KEYS else listed
        rows = [
            [Span(f"{theme.spell(keys):>9} ", theme.warn), Span(fit(theme.spell(about), width // columns - 10))]
            for keys, about in listed
        ]
        groups.append([[], [Span(f" {title}", theme.key)], *rows])
    if columns == 1:
        return [line for group in groups for line in group]
    left, right = ([line for group in part for line in group] for part in (groups[:2] + groups[4:], groups[2:4]))
    return side_by_side(left, right, width // 2)


# The paper's experiments


def _paper(context: Context, paper: Paper, width: int, height: int) -> Panel:
    """The figures fill in as the runs finish, and then the verdicts follow."""
    theme, work, half = context.theme, paper.reproduction, (width - 1) // 2
    figures = [_figure(theme, figure, half, max(8, min(16, height - 12))) for figure in work.figures()]
    lines = side_by_side(figures[0], figures[1], half + 1)
    if paper.finished:
        lines += _verdicts(theme, work, width)
    progress = "done" if paper.finished or not paper.job else f"{paper.job.done or 0:.0%} done"
    more = "↓ for the verdicts. " if paper.finished else ""
    return _scrolled(context, paper, f"The paper's experiments: {progress}", lines, height, more)


def _figure(theme: Theme, figure: "Figure", width: int, height: int) -> list[Line]:
    styled = list(zip(figure.series, theme.series, strict=False))
    series = [each._replace(style=str(style)) for each, style in styled]
    drawn = chart(
        series,
        width,
        height,
        x_label="episodes",
        x_max=figure.x_max,
        y_range=figure.y_range,
        axis_style=str(theme.muted),
    )
    key = [[Span(f" {at} {each.label}", style)] for at, (each, style) in enumerate(styled, 1)]
    note = prose(theme, figure.note, width, theme.muted, margin=" ")
    return [[Span(f" {figure.title}", theme.strong)], *map(of_text, drawn), *key, *note]


def _verdicts(theme: Theme, work: "Reproduction", width: int) -> list[Line]:
    from tsdt_tui.experiments.paper import hypothesis  # the first screen does not need it

    return [
        *(line for claim in work.claims() for line in _claim(theme, claim, claim.section, width)),
        [],
        *prose(theme, hypothesis.TITLE, width, theme.strong, margin=" "),
        *prose(theme, hypothesis.ABOUT, width, margin=" "),
        *(line for claim in work.hypothesis() for line in _claim(theme, claim, f"{claim.section}, hypothesis", width)),
    ]


def _claim(theme: Theme, claim: "Claim", aside: str, width: int) -> list[Line]:
    style = {"holds": theme.good, "does not hold": theme.bad}.get(claim.verdict, theme.warn) + theme.strong
    head = f"{_VERDICTS.get(claim.verdict, ' ')} {claim.verdict.capitalize()}: {claim.claim} ({aside})"
    sides = (f"Paper: {claim.paper}", f"Here: {claim.ours}")
    return [
        [],
        *prose(theme, head, width, style, margin=" "),
        *(line for each in sides for line in prose(theme, each, width, margin="   ")),
    ]
