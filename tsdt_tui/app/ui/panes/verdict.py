"""What `watch` made of a script: its fault, the line and the arithmetic, or else its rule."""

from typing import TYPE_CHECKING

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.replies import Command, Scroll
from tsdt_tui.app.ui.lines import Line, Span, clickable, key_hint, prose, sized, width_of, wrapped
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.theme import Theme

if TYPE_CHECKING:
    from tsdt_tui.debugger.watched.script import Fault

HELP = (
    "A watched script's own values stand beside those of our learner, which follows the same rule on the same moves. "
    "This pane has the latest fault up to the present step, or else the first: the script's line, and what it did "
    "beside what it should have done. < and > go from fault to fault, and ! marks them on the timeline. t shows all "
    "of the verdict, with the choices that the script makes."
)


def height_for(frame: Frame, width: int) -> int:
    """With its title. The same at every step, so that the panes do not jump."""
    assert frame.watched
    texts = [[_code(fault), *fault.details, fault.advice] for fault in frame.watched.faults]
    rows = (sum(len(wrapped(text, width - 2)) for text in each if text) for each in texts or [[*frame.watched.verdict]])
    return 1 + max(rows)


def draw(context: Context, width: int, height: int) -> Panel:
    frame, theme, watched = context.frame, context.theme, context.frame.watched
    assert watched
    fault = watched.fault_by(frame.step)
    if fault is None:
        rule, *notes = watched.verdict or ("",)
        lines = prose(theme, rule, width, theme.strong, margin=" ")
        lines += [line for note in notes for line in prose(theme, note, width, margin=" ")]
        title = heading(theme, "No fault found" if watched.claimed else "No verdict")
        aside = [Span(f"{watched.table} in {watched.file}", theme.muted)]
    else:
        lines, title = _evidence(theme, fault, width), _title(theme, fault)
        key, way = ("<", "back") if fault.step < frame.step else (">", "on")
        aside = key_hint(theme, key, f"goes {way} to it", Command(actions.SEEK, (fault.step,)))
        aside = [Span("this step", theme.warn + theme.strong)] if fault.step == frame.step else aside
        rest = [line for text in watched.verdict for line in prose(theme, text, width, theme.muted, margin=" ")]
        for other in watched.faults:
            if other is not fault:
                rest += [[], [Span(" "), *_title(theme, other)], *_evidence(theme, other, width)]
        if frame.tab == "controls":
            lines += rest
        elif len(lines) < height:
            lines += rest[:1]
    shown = context.scrolls.shown("verdict", fault, len(lines), height)
    if shown.stop < len(lines):
        last = lines[shown.stop - 1]
        more = key_hint(theme, "…", "" if frame.tab == "controls" else "t has more", Command(actions.TAB))
        lines[shown.stop - 1] = [*sized(last, width - width_of(more) - 2), Span(" "), *more]
    return Panel(lines[shown.start : shown.stop], title, aside, lambda by: Scroll("verdict", lines=by))


def _title(theme: Theme, fault: "Fault") -> Line:
    line = [Span(f"Fault at step {fault.step:,}: ", theme.bad + theme.strong), *heading(theme, fault.name)]
    return clickable(line, Command(actions.SEEK, (fault.step,)))


def _evidence(theme: Theme, fault: "Fault", width: int) -> list[Line]:
    lines: list[Line] = []
    if fault.line:
        place = f"{fault.line.place}:"
        for at, text in enumerate(wrapped(_code(fault), width - 2)):
            lead = place if not at and text.startswith(place) else ""
            lines.append([Span(f" {lead}", theme.muted), Span(text.removeprefix(lead), theme.key)])
    lines += [line for detail in fault.details for line in prose(theme, detail, width, margin=" ")]
    return lines + (prose(theme, fault.advice, width, theme.good, margin=" ") if fault.advice else [])


def _code(fault: "Fault") -> str:
    return str(fault.line) if fault.line else ""
