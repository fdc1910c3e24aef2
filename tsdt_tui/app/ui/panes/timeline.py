"""The transport buttons, and the whole run on one line."""

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.inputs import Draggable
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, joined, width_of
from tsdt_tui.app.ui.panel import Context, Panel
from tsdt_tui.debugger.view import MarkKind

HELP = (
    "The buttons go an episode back and a step back, play, step, and fast-forward. The line beside them is the run, "
    "from step 0 to the step at its right, and ┃ is the present. Its height is the loss a step against Q*. ● is a "
    "breakpoint that was hit; n, m, M and α are changes: noise, a move by hand, the map, and a rate. Click or drag "
    "to go there."
)
_BARS = "▁▂▃▄"
_MARKS: dict[MarkKind, str] = {"noise": "n", "rate": "α", "map": "M", "drive": "m", "hit": "●", "fault": "!"}


def draw(context: Context, width: int, height: int) -> Panel:
    frame, theme = context.frame, context.theme
    playing = frame.job in ("play", "tour")
    buttons = {
        actions.EPISODE_BACK: "|◄",
        actions.BACK: "◄",
        actions.PLAY: "║" if playing else "►",
        actions.STEP: "►|",
        actions.FAST: "►►",
    }
    pressed = actions.PLAY if playing else actions.FAST if frame.job == "fast" else None
    chips = (
        [Span(f" {glyph} ", theme.block("good") if action is pressed else theme.key + theme.raised, Command(action))]
        for action, glyph in buttons.items()
    )
    left = [
        Span(" "),
        *joined(chips, " " * (width >= 100)),
        Span(" loss " if frame.run.setup.solution else " ", theme.muted),
    ]
    right = Span(f" {frame.overview.span:,} steps ", theme.muted)
    return Panel([[*left, *_track(context, max(2, width - width_of([*left, right]))), right]])


def _track(context: Context, width: int) -> Line:
    frame, theme, overview = context.frame, context.theme, context.frame.overview

    def column(step: int) -> int:
        return min(width - 1, step * width // max(1, overview.span))

    here, last, losses = column(frame.step), column(overview.furthest), overview.losses(width)
    tallest = float(losses[: last + 1].max()) or 1.0
    marked = {column(mark.step): mark for mark in overview.marks}
    line = []
    for x, loss in enumerate(losses.tolist()):
        step = overview.end if x >= column(overview.end) else -(-x * overview.span // width)
        if x in marked:
            step, kind = marked[x]
            ink = theme.bad if kind in ("hit", "fault") else theme.slip
            style = theme.block("warn") if x == here else ink + theme.strong
            text = _MARKS[kind]
        elif x == here:
            text, style = "┃", theme.warn + theme.strong
        elif x <= last:
            text, style = (
                _BARS[round(max(0, loss) / tallest * (len(_BARS) - 1))],
                theme.past if x < here else theme.line,
            )
        else:
            text, style = "·", theme.line
        line.append(Span(text, style, Draggable(Command(actions.SEEK, (step,)), along_row=True)))
    return line
