"""What a pane or a dialog is given, what it returns, and the borders that go round that."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.replies import Scroll, ScrollArea
from tsdt_tui.app.ui.canvas import Wheel
from tsdt_tui.app.ui.lines import Line, Span, cropped, sized, width_of
from tsdt_tui.app.ui.theme import Theme


class _Extent(NamedTuple):
    contents: Hashable
    shown: range
    total: int


class Scrolls:
    """Keeps how far the user has scrolled each list."""

    def __init__(self) -> None:
        self._tops: dict[ScrollArea, tuple[Hashable, int]] = {}
        self._drawn: dict[ScrollArea, _Extent] = {}

    def moved(self, area: ScrollArea, contents: Hashable) -> bool:
        return area in self._tops and self._tops[area][0] == contents

    def shown(self, area: ScrollArea, contents: Hashable, total: int, visible: int, top: int = 0) -> range:
        """The rows in view. They begin at `top` unless the user has scrolled these very contents."""
        top = max(0, min(self._tops[area][1] if self.moved(area, contents) else top, total - visible))
        self._drawn[area] = extent = _Extent(contents, range(top, min(total, top + visible)), total)
        return extent.shown

    def forget_drawn(self) -> None:
        self._drawn.clear()

    def scroll(self, request: Scroll) -> None:
        """From where the last drawing left it."""
        if extent := self._drawn.get(request.area):
            by = request.lines + request.pages * max(1, len(extent.shown) - (len(extent.shown) > 8))
            self._tops[request.area] = (extent.contents, max(0, extent.shown.start + by))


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
