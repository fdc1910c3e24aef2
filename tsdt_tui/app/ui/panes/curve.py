"""The chart: how a measure, or some values, have gone over the whole run."""

import math

import numpy as np

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.charting import Chart, Curve
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, flowed, indented, of_text, prose
from tsdt_tui.app.ui.panel import Context, Panel, button, heading
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.app.ui.values.marks import SERIES
from tsdt_tui.arrays import Floats
from tsdt_tui.chart import Axis, Series, chart, span_of
from tsdt_tui.debugger.view import EPISODES_UNIT, STEPS_UNIT
from tsdt_tui.text import number

HELP = (
    "h chooses the measure, and i pins the selected value, to be seen against Q*. An episode's suboptimality is the "
    "sum of Q* − V* over its moves, so 0 is perfect, and it levels off at the cost of exploring. A measure of "
    "episodes is a mean over the last 200, or over the later half while there are fewer than 400. In a long run the "
    "axis is logarithmic. A click goes to that place in the run."
)
_TAGS = SERIES + "×□"


def draw(context: Context, width: int, height: int) -> Panel:
    frame, theme, shown = context.frame, context.theme, context.frame.chart()
    curves, aside = shown.curves, button(theme, actions.MEASURE, "measure" if width > 34 else "")
    if not any(len(each.y) for each in curves):
        hint = prose(theme, "Press e to finish the first episode.", width, theme.muted, margin="  ")
        return Panel([[]] * ((height - 2) // 2) + hint, heading(theme, shown.title), aside)
    alone = len(curves) == 1 and not curves[0].name
    groups = _coinciding(curves)
    key = [] if alone else _key(theme, frame, curves, groups, width)
    optima = sorted({each.optimum for each in curves if math.isfinite(each.optimum)})
    axis = Axis(
        max(1, *(float(each.x[-1]) for each in curves if len(each.x))),
        EPISODES_UNIT if shown.by_episode else STEPS_UNIT,
    )
    series = [Series("", [0, axis.end], [each, each], str(theme.line), "*") for each in optima]
    series += [Series("", curves[at].x, curves[at].y, str(theme.series[at]), _TAGS[at]) for at, *_ in groups]
    values = np.concatenate([optima, *(_worth_showing(each, axis) for each in curves)])
    label, rows = ("episode" if shown.by_episode else "step") + "s" * (axis.end > 1), height - len(key)
    drawn = chart(
        series, width - 1, rows, x_label=label, x_unit=axis.unit, y_range=span_of(values), axis_style=str(theme.muted)
    )
    lines = [_leading_to_the_run(of_text(each), shown, axis) for each in drawn[:-1]] + [of_text(drawn[-1])]
    title = f"{shown.title} {number(curves[0].y[-1], 3)}" if alone else shown.title
    return Panel([*(lines if rows > 2 else []), *key], heading(theme, title), aside)


def _worth_showing(curve: Curve, axis: Axis) -> Floats:
    """The first episodes may be many times worse than any later one, and should not flatten the rest."""
    later = curve.y[1:][axis.share(curve.x[1:]) > 0.1]
    return (
        1.5 * later if len(later) > 2 and abs(curve.y).max() > 3 * abs(later).max() > 0 and not curve.name else curve.y
    )


def _leading_to_the_run(line: Line, shown: Chart, axis: Axis) -> Line:
    """Let a click on a row of the chart go to that episode or step."""
    margin, *rest = line
    cells = [Span(char, span.style) for span in rest for char in span.text]
    places = axis.at(np.arange(len(cells)) / max(1, len(cells) - 1)).round().astype(int).tolist()
    action = actions.SEEK_EPISODE if shown.by_episode else actions.SEEK
    return [
        margin,
        *(each._replace(target=Command(action, (place,))) for each, place in zip(cells, places, strict=True)),
    ]


def _coinciding(curves: list[Curve]) -> list[list[int]]:
    """Group the curves that are the same."""
    groups: dict[bytes, list[int]] = {}
    for at, each in enumerate(curves):
        groups.setdefault(np.concatenate([each.x, each.y]).tobytes(), []).append(at)
    return list(groups.values())


def _key(theme: Theme, frame: Frame, curves: list[Curve], groups: list[list[int]], width: int) -> list[Line]:
    if len(groups) == 1 and not curves[0].name:
        same_moves = frame.source != "each explores" and frame.chart().title in ("Suboptimality", "Return", "Steps")
        why = ": they make the same moves" if same_moves else " so far"
        return prose(theme, f"The curves coincide{why}.", width, theme.muted, margin=" ")
    parts = []
    for first, *others in groups:
        for at in (first, *others):
            each = curves[at]
            name = " of ".join(filter(None, (each.name, frame.titles[each.run] if frame.runs[1:] else "")))
            latest = number(each.y[-1], 3) if len(each.y) else ""
            standing = latest if at == first else f"coincides with {_TAGS[first]}"
            tagged = Span(theme.spell(f"{_TAGS[at]} {name}"), theme.series[at])
            parts.append([tagged, Span(f" {standing}", theme.muted)])
            if math.isfinite(each.optimum):
                parts.append([Span(f"Q* {number(each.optimum, 3)}", theme.muted)])
    return indented(flowed(parts, width - 1))
