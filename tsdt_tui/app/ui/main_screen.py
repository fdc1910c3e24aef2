"""The main screen: where each pane goes in a window of a given size, and drawing it there."""

from dataclasses import replace
from typing import Literal, NamedTuple

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.commands.viewing import following_tab
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.ui.lines import prose
from tsdt_tui.app.ui.panel import Canvas, Context, Panel, Region, button, ruled
from tsdt_tui.app.ui.panes import bars, cell, controls, curve, legend, tasks, trace, update, values, verdict

SMALLEST = (64, 20)
WIDE = 116
SIDE = 26
TALL = 34
"""From this many rows for the panes on, the trace gets twelve."""

Pane = Literal[
    "values", "compared", "trace", "update", "cell and update", "whole update", "curve", "cell", "legend",
    "learners", "settings", "controls", "control bar", "verdict", "tasks",
]  # fmt: skip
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


class Place(NamedTuple):
    pane: Pane
    region: Region
    run: int | None = None
    """Which of the compared learners it is about, if not the one in focus."""
    tabbed: bool = False


def draw(canvas: Canvas, context: Context) -> None:
    frame, (_, _, width, height) = context.frame, canvas.region
    top, body = canvas.region.rows(1)
    canvas.put(top, [bars.status(context, width)])
    if width < SMALLEST[0] or height < SMALLEST[1]:
        text = f"This window is too small ({width}×{height}). Enlarge it to 80×24 or more. The run is kept; q quits."
        canvas.put(body, [[]] * ((height - 4) // 2) + prose(context.theme, text, width, context.theme.warn, margin=" "))
        return
    body, bottom = body.rows(-1)
    canvas.put(bottom, [bars.keys(context, width)])

    # A caption keeps its rows from step to step, so that the panes do not jump. The tour has no timeline.
    caption, note = bars.caption(context, width), bars.users_note(context, width) + bars.note(context, width)
    body, words = body.rows(-(max(len(caption), 2 if frame.touring or width >= WIDE else 3) if caption else 1))
    canvas.put(words, caption or [bars.last_step(context, width)])
    end = words.y if caption else words.y + 1
    if not frame.touring:
        body, line = body.rows(-1)
        canvas.put(line, [bars.timeline(context, width, rates=not (_is_wide(frame, body) or frame.watched))])

    for place in _arrange(frame, body):
        _draw_pane(canvas, context, place)
    if note := note[: height // 2]:  # it covers as much as it needs, but never a caption
        canvas.put(Region(0, end - len(note), width, len(note)), note)


def _draw_pane(canvas: Canvas, context: Context, place: Place) -> None:
    titled, region = place.pane not in _UNTITLED, place.region
    if region.height <= titled:
        return
    panel = _panel(context, place, region.width, region.height - titled, canvas.region.width > region.width)
    if place.tabbed:
        tab = following_tab(context.frame.tab) or "back"
        label = "verdict" if context.frame.watched and tab == "controls" else tab
        panel = panel._replace(aside=button(context.theme, actions.TAB, label))
    lines = [ruled(context.theme, panel, region.width), *panel.lines] if titled else panel.lines
    canvas.put(region, lines, panel.wheel, place.pane)


def _panel(context: Context, place: Place, width: int, height: int, beside_legend: bool) -> Panel:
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


# Where the panes go


def _arrange(frame: Frame, body: Region) -> list[Place]:
    """Place the panes, in the order of drawing: within a row, from left to right."""
    if frame.watched:
        return _watched(frame, body)
    if len(frame.runs) > 1:
        return _wide_comparison(frame, body) if _is_wide(frame, body) else _small_comparison(frame, body)
    return _wide(frame, body) if _is_wide(frame, body) else _small(frame, body)


def _is_wide(frame: Frame, body: Region) -> bool:
    """Whether all the panes fit, with no tabs."""
    return body.width >= WIDE and body.height >= (32 if frame.runs[1:] else 26)


def _small(frame: Frame, body: Region) -> list[Place]:
    least = 3 if frame.quantity == "q" and not frame.tab else 14 if body.height >= TALL else 8
    if least == 8 and frame.run.setup.learner.task_values:
        least -= 1  # for the row of the stack
    places, bottom = _values(frame, body, least)
    return [*places, *_tabs(frame, bottom)]


def _values(frame: Frame, region: Region, spared: int) -> tuple[list[Place], Region]:
    """Place the values, and a hierarchy's tasks beside them, leaving at least `spared` rows for the rest."""
    beside = SIDE if frame.run.setup.learner.task_values and region.width >= 76 else 0
    top, bottom = region.rows(values.height_for(frame, region.width - beside, region.height - spared))
    if not beside:
        return [Place("values", top)], bottom
    left, right = _parted(top, -beside)
    return [Place("values", left), Place("tasks", right)], bottom


def _tabs(frame: Frame, region: Region) -> list[Place]:
    if frame.tab == "update":
        return [Place("whole update", region, tabbed=True)]
    left, right = _halves(region)
    return [Place("trace", left), Place(frame.tab or "cell and update", right, tabbed=True)]


def _wide(frame: Frame, body: Region) -> list[Place]:
    main, side = _parted(body, -(SIDE + max(0, body.width - 120) // 6) - 1)
    places, bottom = _values(frame, main, (12 if frame.run.setup.world.tasks else 14) if body.height >= TALL else 8)
    trace, update = _halves(bottom)
    places += [Place("trace", trace), Place("update", update)]
    sections: dict[Pane, int] = {"learners": 6, "settings": 6}
    if body.height >= TALL:
        sections = {"learners": 9, "settings": 7, "legend": 7}
    sections["cell"] = 4 if frame.run.world.grid else 6
    for pane, rows in sections.items():
        section, side = side.rows(rows)
        places.append(Place(pane, section))
    return [*places, Place("curve", side)]


def _wide_comparison(frame: Frame, body: Region) -> list[Place]:
    body, bar = body.rows(-1)
    runs = len(frame.runs)
    traced = any(run.traced for run in frame.runs)
    places, bottom = _compared(frame, body, range(runs), 14 if runs == 2 else 8)
    if runs == 2 and traced and bottom.height >= 16:
        traces, bottom = bottom.rows(bottom.height // 2)
        places += [Place("trace", half, run) for run, half in enumerate(_halves(traces))]
    elif runs != 3 and traced:
        trace, bottom = _parted(bottom, bottom.width // 3)
        places.append(Place("trace", trace))
    left, right = _halves(bottom)
    lower: tuple[Pane, Pane] = ("trace", "cell and update") if runs == 3 else ("cell and update", "curve")
    return [*places, Place(lower[0], left), Place(lower[1], right), Place("control bar", bar)]


def _small_comparison(frame: Frame, body: Region) -> list[Place]:
    runs = range(len(frame.runs))
    if len(runs) > 2 and frame.tab and body.height < 24:  # the tab takes the place of the row out of focus
        runs = runs[frame.focus // 2 * 2 :][:2]
    places, bottom = _compared(frame, body, runs, 4 if len(runs) > 2 else 7)
    return [*places, *_tabs(frame, bottom)]


def _watched(frame: Frame, body: Region) -> list[Place]:
    """Place the values, the verdict across the window, and then the script's update beside ours."""
    tall, runs = body.height >= TALL - 2, range(len(frame.runs))
    words = min(verdict.height_for(frame, body.width), body.height // 3)
    traced = "trace" in frame.runs[-1].setup.learner.options
    spared = words + (6 if not tall else 16 if traced else 9)
    if len(runs) > 1:
        places, body = _compared(frame, body, runs, spared)
    else:
        places, body = _values(frame, body, spared)
    if frame.tab == "controls":
        return [*places, Place("verdict", body, tabbed=True)]
    band, body = body.rows(words)
    places.append(Place("verdict", band))
    if frame.tab or len(runs) == 1:
        return [*places, *_tabs(frame, body)]
    if tall and traced:
        traces, body = body.rows(body.height // 2)
        places += [Place("trace", half, run) for run, half in enumerate(_halves(traces))]
    elif body.height >= 15 and frame.run.setup.solution:
        body, curve = body.rows(9)
        places.append(Place("curve", curve))
    return places + [Place("cell and update", half, run, bool(run)) for run, half in enumerate(_halves(body))]


def _compared(frame: Frame, body: Region, runs: range, spared: int) -> tuple[list[Place], Region]:
    """Place two learners to a row, leaving at least `spared` rows for the rest. Beside a third stands the chart.

    Two wide maps stand one above the other.
    """
    if len(runs) == 2 and values.gains_by_stacking(frame, body.width, most := (body.height - spared) // 2 - 1):
        first, body = body.rows(1 + values.height_for(frame, body.width, most))
        second, body = body.rows(first.height)
        return [Place("compared", first, runs[0]), Place("compared", second, runs[1])], body
    bands = (len(runs) + 1) // 2
    rows = 1 + values.height_for(frame, body.width // 2 - 1, (body.height - spared) // bands - 1)
    places = []
    for band in range(bands):
        top, body = body.rows(rows)
        for at, half in enumerate(_halves(top), 2 * band):
            places.append(Place("compared", half, runs[at]) if at < len(runs) else Place("curve", half))
    return places, body


def _halves(region: Region) -> tuple[Region, Region]:
    return _parted(region, region.width // 2 - 1)


def _parted(region: Region, columns: int) -> tuple[Region, Region]:
    """Split a region into left and right, with one column between."""
    left, right = region.columns(columns)
    return left, right.columns(1)[1]
