"""The learner, its rates, and the switches."""

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.inputs import learner_key
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, fit, flowed, indented, joined, prose, sized, width_of
from tsdt_tui.app.ui.panel import Context, Panel, button, heading, list_row, text_field
from tsdt_tui.app.ui.values.scale import scale_of
from tsdt_tui.text import plain

HELP = (
    "Pick a learner by its digit, with a click, or from the list that l opens: that starts a fresh run from the same "
    "seed. Tab or a click goes to a field, Enter applies it and Esc leaves it. α (or 1/n), γ, λ and ε change the run "
    "from this step on; a seed or a preset starts afresh. o has every other setting."
)
LISTED = 5


def learners(context: Context, width: int, height: int) -> Panel:
    """List the few learners around the present one, and say what that one does."""
    frame, theme = context.frame, context.theme
    current = [learner.name for learner in frame.learners].index(frame.run.setup.learner.name)
    first = min(current - current % LISTED, len(frame.learners) - LISTED)
    lines = []
    for index in range(first, first + LISTED):
        key = Span(f"{'▸' if index == current else ' '}{learner_key(index):1} ", theme.key)
        title = Span(fit(theme.spell(plain(frame.learners[index].title)), width - 3))
        lines.append(list_row(theme, [key, title], width, index == current, Command(actions.PICK, (index,))))
    lines += _about(context, width, height - len(lines))
    return Panel(lines, heading(theme, "Learner"), button(theme, actions.LEARNERS, "all"))


def settings(context: Context, width: int, height: int) -> Panel:
    theme, (noise, *switches) = context.theme, _switches(context)
    parts = [*(_field(context, name, (width - 1) // 2 - 1) for name in context.frame.fields), noise]
    rows = [joined(parts[at : at + 2], " ") for at in range(0, len(parts), 2)] + flowed(
        [*_params(context), *switches], width - 1
    )
    return Panel(indented(rows), heading(theme, "Settings"), button(theme, actions.OPTIONS, "all"))


def compact(context: Context, width: int, height: int) -> Panel:
    """Draw all the controls in the tab of a small window."""
    theme, learner = context.theme, context.frame.run.setup.learner
    name = [Span(fit(theme.spell(plain(learner.title)), width - 14).rstrip(), theme.strong)]
    fields = [_field(context, name, (width - 3) // 3) for name in context.frame.fields]
    rows = [joined([name, button(theme, actions.LEARNERS, "learners")])]
    rows += [joined(fields[:3], " "), joined(fields[3:], " ")]
    rows += flowed([*_params(context), *_switches(context), button(theme, actions.OPTIONS, "all settings")], width - 1)
    return Panel(indented(rows) + _about(context, width, height - len(rows)), heading(theme, "Controls"))


def bar(context: Context, width: int, height: int) -> Panel:
    """Draw all the controls on one line, under a comparison."""
    frame, theme = context.frame, context.theme
    fields = joined((_field(context, name, 11 if name == "seed" else 8) for name in frame.fields), " ")
    labels = {
        actions.SCOPE: "this pane" if frame.focus_alone else "all panes",
        actions.OPTIONS: "settings",
        actions.NEXT: "focus",
    }
    line = joined([[Span(" "), *fields], _switches(context)[0], *(button(theme, *each) for each in labels.items())])
    return Panel([joined([line, scale_of(theme, frame, frame.focus).ramp(min(25, width - width_of(line) - 3))])])


def _about(context: Context, width: int, rows: int) -> list[Line]:
    theme, learner = context.theme, context.frame.run.setup.learner
    about = prose(theme, plain(learner.about), width + 1, theme.muted, margin=" ")
    return about if len(about) <= rows else []


def _params(context: Context) -> list[Line]:
    theme = context.theme
    return [
        clickable([Span(f"{plain(name)} ", theme.muted), Span(text, theme.underlined)], Command(actions.PARAM, (name,)))
        for name, text in context.frame.params.items()
    ]


def _switches(context: Context) -> list[Line]:
    frame, theme, settings = context.frame, context.theme, context.frame.run.setup.settings
    return [
        button(theme, actions.NOISE, "noise on" if settings.noise else "noise off"),
        button(theme, actions.PRESET, settings.preset),
        [Span("− ", theme.key, Command(actions.SLOWER)), *button(theme, actions.FASTER, f"{frame.speed}/s")],
        button(theme, actions.RESTART, "restart"),
    ]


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
