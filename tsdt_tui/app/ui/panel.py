"""What a pane or a dialog is given, what it returns, and the borders that go round that."""

from collections.abc import Sequence
from typing import NamedTuple

from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.ui.canvas import Wheel
from tsdt_tui.app.ui.lines import Line, Span, cropped, sized, width_of
from tsdt_tui.app.ui.scrolling import Scrolls
from tsdt_tui.app.ui.theme import Theme


class Context(NamedTuple):
    frame: Frame
    theme: Theme
    scrolls: Scrolls


class Panel(NamedTuple):
    lines: list[Line]
    title: Sequence[Span] = ()
    aside: Sequence[Span] = ()
    """A remark on the border. It is left out if it does not fit."""
    wheel: Wheel | None = None


def heading(theme: Theme, text: str) -> Line:
    return [Span(theme.spell(text), theme.strong)]


def ruled(theme: Theme, panel: Panel, width: int) -> Line:
    """A pane's top row: its title, a rule, and its remark."""
    title = [Span("─ ", theme.line), *_shortened(panel.title, width - 3), Span(" ")]
    aside = (
        [Span(" "), *panel.aside, Span(" ")] if panel.aside and width_of([*title, *panel.aside]) + 2 <= width else []
    )
    return [*title, Span("─" * (width - width_of(title + aside)), theme.line), *aside]


def boxed(theme: Theme, panel: Panel, width: int, height: int) -> list[Line]:
    """A dialog, with its title on the top edge and its remark on the bottom one."""
    room, border = width - 2, theme.accent
    title = [Span(" "), *_shortened(panel.title, room - 4), Span(" ")]
    aside = [Span(" "), *panel.aside, Span(" ")] if panel.aside and width_of(panel.aside) <= room - 4 else []
    body = [*panel.lines, *([] for _ in range(height))][: max(0, height - 2)]
    return [
        [Span("╭─", border), *title, Span("─" * (room - 1 - width_of(title)) + "╮", border)],
        *([Span("│", border), *sized(line, room), Span("│", border)] for line in body),
        [Span("╰" + "─" * (room - 1 - width_of(aside)), border), *aside, Span("─╯", border)],
    ]


def _shortened(line: Sequence[Span], width: int) -> Line:
    return [*line] if width_of(line) <= width else [*cropped([*line], 0, width - 1), Span("…")]
