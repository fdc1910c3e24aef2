"""How much the agent loses in an episode, as it learns."""

from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.ui.lines import Line, Span, flowed, indented, of_text, prose
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.app.ui.values.marks import SERIES
from tsdt_tui.chart import Series, chart
from tsdt_tui.text import number, plain

HELP = (
    f"An episode's suboptimality is the sum of Q* − V* over its moves, so 0 is perfect. The curve is its mean over "
    f"the last {Frame.CURVE_WINDOW} episodes, as in the paper. It levels off at the cost of exploring. Learners that "
    "make the same moves lose the same, so their curves coincide."
)


def draw(context: Context, width: int, height: int) -> Panel:
    frame, theme, run = context.frame, context.theme, context.frame.run
    means = run.curve[1] if run.setup.solution else run.curve[1][:0]
    latest = f" {number(means[-1], 3)}" if len(frame.runs) == 1 and len(means) else ""
    title = heading(theme, f"Suboptimality{latest}")
    if not len(means):
        lack = "Needs Q*, which is not known for this script." if frame.watched else "Needs a --world."
        why = "Press e to finish the first episode." if run.setup.solution else lack
        return Panel([[]] * ((height - 2) // 2) + prose(theme, why, width, theme.muted, margin="  "), title)
    groups = _coinciding(frame)
    key = _key(theme, frame, groups, width) if len(frame.runs) > 1 else []
    tags = SERIES if len(groups) > 1 else [""] * len(SERIES)
    series = [Series("", *frame.runs[at].curve, str(theme.series[at]), tags[at]) for at, *_ in groups]
    label = "episodes" if max(each.episodes for each in frame.runs) > 1 else "episode"
    rows = height - len(key)
    drawn = chart(series, width - 1, rows, x_label=label, axis_style=str(theme.muted)) if rows > 2 else []
    return Panel([*map(of_text, drawn), *key], title)


def _coinciding(frame: Frame) -> list[list[int]]:
    """Group the runs whose curves are the same."""
    groups: dict[tuple[float, ...], list[int]] = {}
    for at, run in enumerate(frame.runs):
        groups.setdefault((*run.curve[0].tolist(), *run.curve[1].tolist()), []).append(at)
    return list(groups.values())


def _key(theme: Theme, frame: Frame, groups: list[list[int]], width: int) -> list[Line]:
    if len(groups) == 1:
        why = "they make the same moves" if frame.source != "each explores" else "they have lost the same so far"
        return prose(theme, f"The curves coincide: {why}.", width, theme.muted, margin=" ")
    parts = []
    for first, *others in groups:
        for at in (first, *others):
            name, means = theme.spell(plain(frame.runs[at].setup.learner.title)), frame.runs[at].curve[1]
            latest = number(means[-1], 3) if len(means) else ""
            standing = latest if at == first else f"coincides with {SERIES[first]}"
            parts.append([Span(f"{SERIES[at]} {name}", theme.series[at]), Span(f" {standing}", theme.muted)])
    return indented(flowed(parts, width - 1))
