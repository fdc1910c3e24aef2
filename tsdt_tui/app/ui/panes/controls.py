"""The learner, its rates, and the switches."""

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.inputs import learner_key
from tsdt_tui.app.session.replies import Action, Command
from tsdt_tui.app.ui.lines import (
    Line,
    Span,
    clickable,
    filled,
    fit,
    flowed,
    joined,
    key_hint,
    prose,
    sized,
    text_field,
    width_of,
)
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.values.scale import scale_of
from tsdt_tui.text import plain

HELP = (
    "Pick a learner by its digit, with a click, or from the list that l opens: that starts a fresh run from the same "
    "seed. Tab or a click goes to a field, Enter applies it and Esc leaves it. α (or 1/n), γ, λ and ε change the run "
    "from this step on; a seed or a preset starts afresh. o has every other setting."
)
LISTED = 5


def learners(context: Context, width: int, height: int) -> Panel:
    """The few around the present one, and what that one does."""
    frame, theme = context.frame, context.theme
    current = [learner.name for learner in frame.learners].index(frame.run.setup.learner.name)
    first = min(current - current % LISTED, len(frame.learners) - LISTED)
    lines = []
    for index in range(first, first + LISTED):
        title = theme.spell(plain(frame.learners[index].title))
        line = [
            Span(f"{'▸' if index == current else ' '}{learner_key(index):1} ", theme.key),
            Span(fit(title, width - 3)),
        ]
        lines.append(
            clickable(filled(line, width, theme.current) if index == current else line, Command(actions.PICK, (index,)))
        )
    about = prose(theme, plain(frame.run.setup.learner.about), width + 1, theme.muted, margin=" ")
    lines += about if len(lines) + len(about) <= height else []
    return Panel(lines, heading(theme, "Learner"), _button(context, actions.LEARNERS, "all"))


def settings(context: Context, width: int, height: int) -> Panel:
    half = (width - 1) // 2
    parts = [*(_field(context, name, half - 1) for name in context.frame.fields), *_switches(context)[:1]]
    rows = [joined(parts[at : at + 2], " ") for at in range(0, len(parts), 2)] + flowed(
        _switches(context)[1:], width - 1
    )
    aside = _button(context, actions.OPTIONS, "all")
    return Panel([[Span(" "), *row] for row in rows], heading(context.theme, "Settings"), aside)


def compact(context: Context, width: int, height: int) -> Panel:
    """All of them, for the tab of a small window."""
    theme, learner = context.theme, context.frame.run.setup.learner
    name = [Span(fit(theme.spell(plain(learner.title)), width - 14).rstrip(), theme.strong)]
    size = (width - 3) // 3
    rows = [joined([name, _button(context, actions.LEARNERS, "learners")])]
    rows += [
        joined((_field(context, name, size) for name in list(context.frame.fields)[at : at + 3]), " ") for at in (0, 3)
    ]
    rows += flowed([*_switches(context), _button(context, actions.OPTIONS, "all settings")], width - 1)
    about = prose(theme, plain(learner.about), width + 1, theme.muted, margin=" ")
    lines = [[Span(" "), *row] for row in rows]
    return Panel(lines + about * (len(lines) + len(about) <= height), heading(theme, "Controls"))


def bar(context: Context, width: int, height: int) -> Panel:
    """All of them on one line, under a comparison."""
    fields = joined((_field(context, name, 8 + 3 * (name == "seed")) for name in context.frame.fields), " ")
    buttons = [
        _switches(context)[0],
        _button(context, actions.LEARNERS, "learners"),
        _button(context, actions.OPTIONS, "settings"),
    ]
    line = joined([[Span(" "), *fields], *buttons, _button(context, actions.NEXT, "focus")])
    scale = scale_of(context.theme, context.frame, context.frame.focus)
    return Panel([joined([line, scale.ramp(min(25, width - width_of(line) - 3))])])


def _switches(context: Context) -> list[Line]:
    theme, settings = context.theme, context.frame.run.setup.settings
    speed = [
        Span("− ", theme.key, Command(actions.SLOWER)),
        *_button(context, actions.FASTER, f"{context.frame.speed}/s"),
    ]
    return [
        _button(context, actions.NOISE, "noise on" if settings.noise else "noise off"),
        _button(context, actions.PRESET, settings.preset),
        speed,
        _button(context, actions.RESTART, "restart"),
    ]


def _button(context: Context, action: Action, label: str) -> Line:
    return key_hint(context.theme, action.keys[0], label, Command(action))


def _field(context: Context, name: str, width: int) -> Line:
    frame, theme = context.frame, context.theme
    symbol, text = frame.fields[name]
    symbol = theme.spell(symbol)
    label = f"{symbol if len(symbol) + 5 <= width else symbol[:3]} "
    if frame.editing and frame.editing.name == name:
        style = theme.bad + theme.strong if frame.editing.error else theme.key
        return [Span(label, style), *text_field(theme, frame.editing.field, width - len(label))]
    value = Span(fit(text, width - len(label)).rstrip(), theme.underlined)
    return clickable(sized([Span(label, theme.muted), value], width), Command(actions.FIELD, (name,)))
