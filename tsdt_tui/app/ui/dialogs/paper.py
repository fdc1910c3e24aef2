"""The paper's experiments: its figures as they fill in, then the verdicts on its claims and on a hypothesis."""

from typing import TYPE_CHECKING

from tsdt_tui.app.session.commands.paper import Paper
from tsdt_tui.app.session.inputs import Key
from tsdt_tui.app.session.replies import Scroll
from tsdt_tui.app.ui.lines import Line, Span, of_text, prose, side_by_side
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.chart import chart

if TYPE_CHECKING:
    from tsdt_tui.experiments.paper.reproduction import Claim, Figure, Reproduction

_VERDICTS = {"holds": "✓", "does not hold": "✗", "unclear": "?"}


def draw(context: Context, paper: Paper, width: int, height: int) -> Panel:
    theme, work, half = context.theme, paper.reproduction, (width - 1) // 2
    figures = [_figure(theme, figure, half, max(8, min(16, height - 12))) for figure in work.figures()]
    lines = side_by_side(figures[0], figures[1], half + 1)
    if paper.finished:
        lines += _verdicts(theme, work, width)
    shown = context.scrolls.shown("dialog", paper, len(lines), height)
    progress = "done" if paper.finished or not paper.job else f"{paper.job.done or 0:.0%} done"
    more = "↓ for the verdicts. " * (paper.finished and shown.stop < len(lines))
    return Panel(
        lines[shown.start : shown.stop],
        heading(theme, f"The paper's experiments: {progress}"),
        [Span(more, theme.muted), Span("Esc closes", theme.muted, Key("escape"))],
        lambda by: Scroll("dialog", lines=2 * by),
    )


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
