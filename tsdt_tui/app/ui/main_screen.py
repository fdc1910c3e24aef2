"""The main screen: the bars above and below, and each pane where the layout puts it."""

from dataclasses import replace

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.commands.viewing import following_tab
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui import layout
from tsdt_tui.app.ui.canvas import Canvas, Region
from tsdt_tui.app.ui.layout import Place
from tsdt_tui.app.ui.lines import key_hint, prose
from tsdt_tui.app.ui.panel import Context, Panel, ruled
from tsdt_tui.app.ui.panes import (
    cell,
    controls,
    curve,
    keys,
    legend,
    message,
    status,
    tasks,
    timeline,
    trace,
    update,
    values,
    verdict,
)

_PLAIN = {
    "update": update.draw,
    "curve": curve.draw,
    "cell": cell.draw,
    "legend": legend.draw,
    "learners": controls.learners,
    "settings": controls.settings,
    "controls": controls.compact,
    "control bar": controls.bar,
    "verdict": verdict.draw,
    "tasks": tasks.draw,
}
_UNTITLED = ("values", "control bar")


def draw(canvas: Canvas, context: Context) -> None:
    frame, (_, _, width, height) = context.frame, canvas.region
    top, body = canvas.region.rows(1)
    canvas.put(top, status.draw(context, width, 1).lines)
    if width < layout.SMALLEST[0] or height < layout.SMALLEST[1]:
        text = f"This window is too small ({width}×{height}). Enlarge it to 80×24 or more. The run is kept; q quits."
        canvas.put(body, [[]] * ((height - 4) // 2) + prose(context.theme, text, width, context.theme.warn, margin=" "))
        return
    body, bottom = body.rows(-1)
    canvas.put(bottom, keys.draw(context, width, 1).lines)

    # A caption keeps its rows from step to step, so that the panes do not jump. The tour has no timeline.
    caption, note = message.caption(context, width), message.note(context, width)
    body, words = body.rows(-(max(len(caption), 2 if frame.touring or width >= layout.WIDE else 3) if caption else 1))
    canvas.put(words, caption or [message.last_step(context, width)])
    end = words.y if caption else words.y + 1
    if not frame.touring:
        body, line = body.rows(-1)
        canvas.put(line, timeline.draw(context, width, 1).lines)

    for place in layout.arrange(frame, body):
        _draw_pane(canvas, context, place)
    if note := note[: height // 2]:  # it covers as much as it needs, but never a caption
        canvas.put(Region(0, end - len(note), width, len(note)), note)


def _draw_pane(canvas: Canvas, context: Context, place: Place) -> None:
    titled, region = place.pane not in _UNTITLED, place.region
    if region.height <= titled:
        return
    panel = _panel(
        context, place, region.width, region.height - titled, beside_legend=canvas.region.width > region.width
    )
    if place.tabbed:
        tab = following_tab(context.frame.tab) or "back"
        label = "verdict" if context.frame.watched and tab == "controls" else tab
        hint = key_hint(context.theme, "t", label, Command(actions.TAB))
        panel = panel._replace(aside=hint)
    canvas.put(region, [ruled(context.theme, panel, region.width)] * titled + panel.lines, panel.wheel, place.pane)


def _panel(context: Context, place: Place, width: int, height: int, *, beside_legend: bool) -> Panel:
    match place.pane:
        case "values":
            return values.draw(context, width, height, ramp=not beside_legend)
        case "compared":
            return values.compared(context, width, height, place.run or 0)
        case "trace":
            return trace.draw(context, width, height, place.run)
        case "whole update":
            return update.draw(context, width, height, columns=2)
        case "cell and update":
            if place.run is not None:
                context = context._replace(frame=replace(context.frame, focus=place.run))
            levels = len(context.frame.run.stack) + 1
            above = cell.in_brief(context, width) if height > max(3, levels) or context.frame.pinned else []
            panel = update.draw(context, width, max(0, height - len(above)))
            return panel._replace(lines=above + panel.lines)
    return _PLAIN[place.pane](context, width, height)
