"""The words under the panes: a note, a caption, or one sentence on the last step."""

from rich.cells import cell_len

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, fit, prose
from tsdt_tui.app.ui.panel import Context
from tsdt_tui.app.ui.values import marks
from tsdt_tui.debugger.wording import sentence
from tsdt_tui.learners.parts.events import CUT, DIVERGED, OVERSHOT, REFUSED


def note(context: Context, width: int) -> list[Line]:
    theme, said = context.theme, context.frame.note
    if said is None:
        return []
    style = {"plain": theme.muted, "news": theme.accent, "stop": theme.warn + theme.strong}.get(
        said.tone, theme.bad + theme.strong
    )
    lines = prose(theme, "Error: " * (said.tone == "error") + said.text, width, style, margin=" ")
    return [clickable(line, None if context.frame.editing else Command(actions.DISMISS)) for line in lines]


def caption(context: Context, width: int) -> list[Line]:
    text = context.frame.caption
    return prose(context.theme, text, width, context.theme.strong, margin=" ") if text else []


def last_step(context: Context, width: int) -> Line:
    frame, theme, run = context.frame, context.theme, context.frame.run
    if frame.hasty:
        return [Span(" Too many entries to explain at this speed. Stop, and each is shown.", theme.muted)]
    if run.journal is None:
        start = "The script has not moved yet." if frame.watched else "The agent @ knows nothing yet."
        hint = "" if frame.step else f"{start} Press s to take one step, or space to play."
        return [Span(f" {hint}", theme.muted)]
    looks = (
        (DIVERGED | OVERSHOT, Span(f" {marks.OVERSHOT}", theme.alarm + theme.strong)),
        (CUT, Span(f" {marks.CUT}", theme.bad + theme.strong)),
        (REFUSED, Span(f" {marks.REFUSED}", theme.slip)),
    )
    mark = next((span for events, span in looks if run.journal.events & events), Span(""))
    room = width - 1 - len(mark.text)
    if run.cursor.partial and not frame.job:
        mark, text = Span(""), sentence.of_update(run)
    elif cell_len(theme.spell(text := sentence.of_step(run))) > room:
        text = sentence.of_step(run, brief=True)
    return [mark, Span(" " + fit(theme.spell(text), room))]
