"""The rows above and below the other panes: the status, the words on the last step, the timeline and the keys."""

import re

import numpy as np
from rich.cells import cell_len

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.inputs import Draggable, Key
from tsdt_tui.app.session.replies import Action, Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, filled, fit, joined, key_hint, prose, width_of
from tsdt_tui.app.ui.panel import Context, button
from tsdt_tui.app.ui.values import marks
from tsdt_tui.app.ui.values.scale import TITLES
from tsdt_tui.debugger.view import Mark, MarkKind
from tsdt_tui.debugger.wording import sentence
from tsdt_tui.learners.parts.events import CUT, DIVERGED, OVERSHOT, REFUSED
from tsdt_tui.text import brief, count, plain

STATUS_HELP = (
    "The top row counts the episodes and steps that are finished, and says what the run is doing. It ends with the "
    "number of starts from which the greedy policy is optimal, or, with noise, that policy's expected loss."
)
_ACTIVITY = 6
_NEEDLESS_WORDS = re.compile(r"(?<=optimal) starts|values? (?=differ)")
_LONG_COUNT = re.compile(r"\d+(,\d{3})+")
TIMELINE_HELP = (
    "The buttons go an episode back and a step back, play, step, and fast-forward. The line beside them is the run, "
    "from step 0 to the step at its right, and ┃ is the present. Its height is the loss a step against Q*. ● is a "
    "breakpoint that was hit, and ◆ a note; n, m, M and α are changes: noise, a move by hand, the map, and a rate. "
    "✓ is where the policy became optimal. In a long run the line is logarithmic. Click or drag to go there."
)
_BARS = "▁▂▃▄"
_MARKS: dict[MarkKind, str] = {
    "noise": "n",
    "rate": "α",
    "map": "M",
    "drive": "m",
    "hit": "●",
    "fault": "!",
    "note": "◆",
    "optimal": "✓",
}
_EDITING = {"enter": "apply", "tab": "next field", "escape": "leave the field"}


def status(context: Context, width: int) -> Line:
    """The top row says where the run stands."""
    frame, theme, run = context.frame, context.theme, context.frame.run
    alone, noisy, world = len(frame.runs) == 1, run.setup.settings.noise > 0, run.setup.world
    one_learner = len({each.setup.learner.name for each in frame.runs}) == 1
    alarm = "diverged" if run.diverged_at else "overshot" if run.overshot_at else ""
    noise = "noise on" if noisy else "noise off" if world.deterministic and not (frame.watched or world.tasks) else ""
    standing = str(run.quality) if alone and world.has_choices else ""
    if frame.differing is not None:
        differing = np.count_nonzero(np.bincount(run.world.slot[frame.differing]))
        standing = count(int(differing), "value differs", "values differ")
    # Each part has a rank, and the lowest go first when the window is narrow. The activity goes in halves.
    parts = [
        (2, fit(plain(run.world.name), 26).rstrip(), theme.strong),
        (9, fit(plain(run.setup.learner.title), 26).rstrip() if one_learner else "", theme.key),
        (5, frame.source, theme.key),
        (3, "" if (rule := run.setup.settings.share) == "none" else f"share {rule}", theme.key),
        (8, f"episode {frame.runs[0].episodes:,}", theme.text),
        (9, f"step {frame.step:,}", theme.text),
        (_ACTIVITY, frame.activity, theme.good + theme.strong if frame.job else theme.muted),
        (8 if noisy else 4, noise, theme.slip + theme.strong if noisy else theme.muted),
        (8, "" if frame.quantity == "best" else TITLES[frame.quantity], theme.warn + theme.strong),
        (8, alarm, theme.alarm + theme.strong),
        (7 if alone else 3, standing, theme.text),
        (1, count(len(frame.breakpoints), "breakpoint") if frame.breakpoints else "", theme.warn),
    ]
    parts = [(rank, theme.spell(text), style) for rank, text, style in parts if text]

    def too_wide() -> bool:
        return sum(cell_len(text) + 3 for _, text, _ in parts) - 1 > width

    if too_wide():
        parts = [(rank, _NEEDLESS_WORDS.sub("", text), style) for rank, text, style in parts]
    if too_wide() and frame.job and frame.step >= 100_000:
        parts = [(rank, _LONG_COUNT.sub(_briefly, text), style) for rank, text, style in parts]
    while too_wide() and len(parts) > 3:
        rank, text, style = last = min(parts, key=lambda part: part[0])
        at = parts.index(last)
        parts[at : at + 1] = [(rank, text.rpartition(", ")[0], style)] if rank == _ACTIVITY and ", " in text else []
    dot = Span(theme.spell(" · "), theme.muted)
    line = [Span(" "), *[each for _, text, style in parts for each in (dot, Span(text, style))][1:]]
    return filled(line, width, theme.raised)


def _briefly(digits: re.Match[str]) -> str:
    return brief(int(digits[0].replace(",", "")))


def note(context: Context, width: int) -> list[Line]:
    theme, said = context.theme, context.frame.note
    if said is None:
        return []
    styles = {"plain": theme.muted, "info": theme.accent, "stop": theme.warn + theme.strong}
    style = styles.get(said.tone, theme.bad + theme.strong)
    lines = prose(theme, f"Error: {said.text}" if said.tone == "error" else said.text, width, style, margin=" ")
    return [clickable(line, None if context.frame.editing else Command(actions.DISMISS)) for line in lines]


def caption(context: Context, width: int) -> list[Line]:
    text = context.frame.caption
    return prose(context.theme, text, width, context.theme.strong, margin=" ") if text else []


def users_note(context: Context, width: int) -> list[Line]:
    theme, text = context.theme, context.frame.users_note
    return prose(theme, f"{_MARKS['note']} {text}", width, theme.good + theme.strong, margin=" ") if text else []


def last_step(context: Context, width: int) -> Line:
    frame, theme, run = context.frame, context.theme, context.frame.run
    surveying, optimal = frame.job == "fast" or frame.tab == "curve", frame.optimal_at
    if optimal and (frame.step == optimal.step or (surveying and frame.step > optimal.step)):
        whose = f" of {frame.titles[frame.focus]}" if frame.runs[1:] else ""
        words = f" ✓ The policy{whose} became optimal at step {optimal.step:,}, in episode {optimal.episode:,}."
        return [Span(theme.spell(words), theme.good + theme.strong)]
    if frame.gathering_speed:
        return [Span(" Fast-forward doubles the run's length every second. + goes to full speed.", theme.muted)]
    if frame.unexplained:
        return [Span(" Too many entries to explain at this speed. Stop, and each is shown.", theme.muted)]
    if run.journal is None:
        start = "The script has not moved yet." if frame.watched else "The agent @ knows nothing yet."
        more = "TSDT is a temporal second difference trace." if "TSDT" in run.setup.learner.title else "Press s."
        hint = "" if frame.step else f"{start} {more}"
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


def timeline(context: Context, width: int, *, rates: bool) -> Line:
    """The transport buttons stand beside the whole run on one line, and so do the `rates` if no pane has them."""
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
    label = Span(" loss " if frame.run.setup.solution else " ", theme.muted)
    left = [Span(" "), *joined(chips, " " if width >= 100 else ""), *(_rates(context) if rates else []), label]
    span = frame.overview.span
    right = Span(f" {brief(span)} steps, log " if frame.overview.axis.logarithmic else f" {span:,} steps ", theme.muted)
    return [*left, *_track(context, max(2, width - width_of([*left, right]))), right]


def _rates(context: Context) -> Line:
    theme, line = context.theme, []
    for name in ("alpha", "gamma", "lam"):
        symbol, text = context.frame.fields[name]
        line += clickable(
            [Span(f" {symbol} ", theme.muted), Span(text, theme.underlined)], Command(actions.FIELD, (name,))
        )
    return [*line, Span(" ")]


def _track(context: Context, width: int) -> Line:
    frame, theme, overview = context.frame, context.theme, context.frame.overview

    def column(step: int) -> int:
        return min(width - 1, int(overview.axis.share(step) * width + 1e-9))

    here, last, losses = column(frame.step), column(overview.furthest), overview.losses(width)
    tallest = float(losses[: last + 1].max()) or 1.0
    optimal = [Mark(frame.optimal_at.step, "optimal")] if frame.optimal_at else []
    marked = {column(mark.step): mark for mark in (*optimal, *overview.marks)}
    firsts = np.ceil(overview.axis.at(np.arange(width) / width) - 1e-9).astype(int).tolist()
    line = []
    for x, loss in enumerate(losses.tolist()):
        step = overview.end if x >= column(overview.end) else firsts[x]
        if x in marked:
            step, kind = marked[x]
            ink = theme.bad if kind in ("hit", "fault") else theme.good if kind in ("note", "optimal") else theme.slip
            style = theme.block("warn") if x == here else ink + theme.strong
            text = _MARKS[kind]
        elif x == here:
            text, style = "┃", theme.warn + theme.strong
        elif x <= last:
            text = _BARS[round(max(0, loss) / tallest * (len(_BARS) - 1))]
            style = theme.past if x < here else theme.line
        else:
            text, style = "·", theme.line
        line.append(Span(text, style, Draggable(Command(actions.SEEK, (step,)), along_row=True)))
    return line


def keys(context: Context, width: int) -> Line:
    """The bottom row has the keys that matter now."""
    theme = context.theme
    if context.frame.editing:
        parts = [(0, key_hint(theme, key.replace("escape", "esc"), label, Key(key))) for key, label in _EDITING.items()]
    else:
        parts = [(rank, button(theme, action, label)) for rank, action, label in _hints(context.frame)]
    while sum(width_of(part) + 2 for _, part in parts) > width and len(parts) > 1:
        parts.remove(min(parts, key=lambda part: part[0]))
    return filled([Span(" "), *joined(part for _, part in parts)], width, theme.raised)


def _hints(frame: Frame) -> list[tuple[int, Action, str]]:
    """List the keys with their ranks. The lowest go first when there is no room."""
    if frame.touring:
        tour = {actions.PLAY: "pause" if frame.job else "go on", actions.PREVIOUS: "back", actions.NEXT: "next"}
        return [(9, *each) for each in (tour | {actions.ESCAPE: "take over", actions.QUIT: "quit"}).items()]
    watched, hierarchy = frame.watched, any(run.setup.learner.task_values for run in frame.runs)
    hints = [
        (10, actions.ESCAPE, "stop" if frame.job == "search" else ""),
        (10, actions.FASTER, "full speed" if frame.gathering_speed else ""),
        (9, actions.STEP, "step"),
        (7, actions.EPISODE, "episode"),
        (9, actions.PLAY, "pause" if frame.job == "play" else "play"),
        (9, actions.FAST, "stop" if frame.job == "fast" else "fast"),
        (8, actions.BACK, "back"),
        (5, actions.UPDATE, "update"),
        (6, actions.WHY, "why"),
        (4, actions.BREAK, "break"),
        (8, actions.PREVIOUS_HIT, "last hit" if watched and frame.breakpoints else ""),
        (8, actions.NEXT_HIT, "next hit" if watched and frame.breakpoints else ""),
        (3, actions.NEXT, "focus" if watched and len(frame.runs) > 1 else ""),
        (4, actions.VIEW, "view" if watched else ""),
        (7, actions.TASK, "task" if hierarchy else ""),
        (8, actions.NEXT_NOTE, "note" if any(mark.kind == "note" for mark in frame.overview.marks) else ""),
        (7, actions.RELOAD, "reload" if frame.run.setup.learner.name.lower().endswith(".py") else ""),
        (4, actions.PATH, "path" if frame.runs[1:] and not (watched or hierarchy) else ""),
        (3, actions.COMPARE, "compare"),
        (8, actions.LEARNERS, "learner"),
        (5, actions.NOISE, "noise"),
        (2, actions.WORLDS, "world"),
        (1, actions.TOUR, "tour"),
        (10, actions.HELP, "help"),
        (10, actions.QUIT, "quit"),
    ]
    return [(rank, action, label) for rank, action, label in hints if label and not (watched and action.changes_run)]
