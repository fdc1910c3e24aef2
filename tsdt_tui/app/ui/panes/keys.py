"""The bottom row: the keys that matter now."""

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.inputs import Key
from tsdt_tui.app.session.replies import Action, Command
from tsdt_tui.app.ui.lines import Span, filled, joined, key_hint, width_of
from tsdt_tui.app.ui.panel import Context, Panel

_EDITING = {"enter": "apply", "tab": "next field", "escape": "leave the field"}


def draw(context: Context, width: int, height: int) -> Panel:
    theme = context.theme
    if context.frame.editing:
        parts = [(0, key_hint(theme, key.replace("escape", "esc"), label, Key(key))) for key, label in _EDITING.items()]
    else:
        hints = _hints(context.frame)
        parts = [
            (rank, key_hint(theme, each.shown_keys.split()[0], label, Command(each))) for rank, each, label in hints
        ]
    while sum(width_of(part) + 2 for _, part in parts) > width and len(parts) > 1:
        parts.remove(min(parts, key=lambda part: part[0]))
    return Panel([filled([Span(" "), *joined(part for _, part in parts)], width, theme.raised)])


def _hints(frame: Frame) -> list[tuple[int, Action, str]]:
    """Each has a rank, and the lowest go first when there is no room."""
    if frame.touring:
        tour = {actions.PLAY: "pause" if frame.job else "go on", actions.PREVIOUS: "back", actions.NEXT: "next"}
        return [(9, *each) for each in (tour | {actions.ESCAPE: "take over", actions.QUIT: "quit"}).items()]
    hits = [(8, actions.PREVIOUS_HIT, "last hit"), (8, actions.NEXT_HIT, "next hit")] * bool(frame.breakpoints)
    watching = hits + [(3, actions.NEXT, "focus")] * (len(frame.runs) > 1)
    hints = [
        *[(10, actions.ESCAPE, "stop")] * (frame.job == "search"),
        (9, actions.STEP, "step"),
        (7, actions.EPISODE, "episode"),
        (9, actions.PLAY, "pause" if frame.job == "play" else "play"),
        (9, actions.FAST, "stop" if frame.job == "fast" else "fast"),
        (8, actions.BACK, "back"),
        (5, actions.UPDATE, "update"),
        (6, actions.WHY, "why"),
        (4, actions.BREAK, "break"),
        *[*watching, (4, actions.VIEW, "view")] * bool(frame.watched),
        *[(7, actions.TASK, "task")] * any(run.setup.learner.task_values is not None for run in frame.runs),
        (3, actions.COMPARE, "compare"),
        (8, actions.LEARNERS, "learner"),
        (5, actions.NOISE, "noise"),
        (2, actions.WORLDS, "world"),
        (1, actions.TOUR, "tour"),
        (10, actions.HELP, "help"),
        (10, actions.QUIT, "quit"),
    ]
    return [hint for hint in hints if not (frame.watched and hint[1].changes_run)]
