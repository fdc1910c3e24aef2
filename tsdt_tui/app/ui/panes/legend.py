"""What the colours and marks among the values mean."""

from tsdt_tui.app.session import actions
from tsdt_tui.app.ui.lines import Line, Span, indented, joined
from tsdt_tui.app.ui.panel import Context, Panel, button, heading
from tsdt_tui.app.ui.theme import FADES
from tsdt_tui.app.ui.values import marks
from tsdt_tui.app.ui.values.scale import TITLES, scale_of


def draw(context: Context, width: int, height: int) -> Panel:
    frame, theme = context.frame, context.theme

    def entry(mark: Span, meaning: str, size: int = 0) -> Line:
        return [mark, Span(f" {meaning}".ljust(size), theme.muted)]

    arrows = [marks.Arrow(0, "changed", fade) for fade in range(FADES - 1, -1, -1)]
    fading = [Span(arrow.glyph(theme, marks.RIGHT), arrow.style(theme)) for arrow in arrows]
    pairs = [
        (Span(marks.AGENT, theme.block("warn")), "agent", Span(marks.CUT, theme.bad + theme.strong), "cut"),
        (Span(marks.EXPLORING, theme.cutout), "explored", Span(marks.REFUSED, theme.slip), "refused"),
        (Span(marks.SLIPPED, theme.block("slip")), "slipped", Span(marks.OVERSHOT, theme.block("alarm")), "overshot"),
    ]
    arrow_line = [*fading, Span(" trace, old to new", theme.muted)]
    if frame.run.setup.learner.keeps == "queue":
        queued = Span(marks.Arrow(0, "waiting", 0).glyph(theme, marks.RIGHT), theme.muted)
        arrow_line = joined([entry(fading[-1], "backup", 10), entry(queued, "queued")])
    lines = [scale_of(theme, frame, frame.focus).ramp(width - 2), arrow_line]
    lines += [joined([entry(*each[:2], 10), entry(*each[2:])]) for each in pairs]
    aside = button(theme, actions.VIEW, "view")
    return Panel(indented(line for line in lines if line), heading(theme, TITLES[frame.quantity]), aside)
