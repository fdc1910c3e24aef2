"""Every key, pane and symbol. The words come from the actions, the panes and the learners themselves."""

from tsdt_tui.app.session.actions import GROUPS
from tsdt_tui.app.session.dialogs import Help
from tsdt_tui.app.session.inputs import Key
from tsdt_tui.app.session.replies import Scroll
from tsdt_tui.app.ui.lines import Line, Span, fit, prose, side_by_side
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.panes import controls, curve, status, tasks, timeline, trace, update, values, verdict
from tsdt_tui.text import plain

INTRODUCTION = (
    "An agent learns its way to the goal: Q(s,a) is what it expects from taking action a in state s. A trace "
    "remembers recent moves, so that news can travel back along them. Press s a few times, then space."
)
_PANES = {
    "Values": values.HELP,
    "Trace": trace.HELP,
    "This update": update.HELP,
    "Timeline": timeline.HELP,
    "Suboptimality": curve.HELP,
    "Controls": controls.HELP,
    "Status": status.HELP,
}
_SYMBOLS = (
    "α is the learning rate, γ the discount, λ the decay of eligibility, and ε the chance of a random move. s′ is "
    "the next state and a′ the next action. V is a state's best Q; Q* and V* are the optimal values. A run has "
    "overshot once a value has passed every possible return, and diverged once one is no longer finite (∞)."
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


def draw(context: Context, page: Help, width: int, height: int) -> Panel:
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
    lines += section("Symbols", _SYMBOLS)
    lines += section("Learners", *(plain(f"{each.title}: {each.about}") for each in context.frame.learners))
    lines += section("The paper", _CREDIT)
    span = context.scrolls.shown("dialog", page, len(lines), height)
    more = "↓ and space for more: panes and symbols. " * (span.stop < len(lines))
    aside = [Span(more, theme.muted), Span("Esc closes", theme.muted, Key("escape"))]
    return Panel(
        lines[span.start : span.stop], heading(theme, "Help"), aside, lambda by: Scroll("dialog", lines=2 * by)
    )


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
