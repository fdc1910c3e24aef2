"""What a pane or a dialog is given and returns, the parts that they share, and the canvas that they are put on."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.style import Style

from tsdt_tui.app.session.dialogs import TextField
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.inputs import Target
from tsdt_tui.app.session.replies import Action, Command, Scroll, ScrollArea
from tsdt_tui.app.ui.lines import Line, Span, clickable, cropped, filled, fit, key_hint, sized, width_of
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.text import plain

Wheel = Callable[[int], Target]
"""A wheel's function takes 1 for down, and −1 for up."""


class Region(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def rows(self, count: int) -> tuple["Region", "Region"]:
        """The first `count` rows and the rest; or, if it is negative, the rest and the last rows."""
        count = max(0, min(self.height, count if count >= 0 else self.height + count))
        return self._replace(height=count), self._replace(y=self.y + count, height=self.height - count)

    def columns(self, count: int) -> tuple["Region", "Region"]:
        count = max(0, min(self.width, count if count >= 0 else self.width + count))
        return self._replace(width=count), self._replace(x=self.x + count, width=self.width - count)

    def centred(self, width: int, height: int) -> "Region":
        width, height = min(width, self.width), min(height, self.height)
        return Region(self.x + (self.width - width) // 2, self.y + (self.height - height) // 2, width, height)


class Canvas:
    """Holds the screen's lines as they are put together, and what a click or the wheel does at each place."""

    def __init__(self, width: int, height: int) -> None:
        self.region = Region(0, 0, width, height)
        self.named: list[tuple[str, Region]] = []
        self._rows: list[Line] = [[] for _ in range(height)]
        self._ends = [0] * height
        self._wheels: list[tuple[Region, Wheel]] = []

    @property
    def lines(self) -> list[Line]:
        return [row + _gap(self.region.width - end) for row, end in zip(self._rows, self._ends, strict=True)]

    def put(self, region: Region, lines: Sequence[Line], wheel: Wheel | None = None, name: str = "") -> None:
        """Fill the region, over whatever was there. It is quickest from left to right."""
        x, right = region.x, region.x + region.width
        for y in range(region.y, region.y + region.height):
            line, row = sized(lines[y - region.y] if y - region.y < len(lines) else [], region.width), self._rows[y]
            if x >= self._ends[y]:
                row += _gap(x - self._ends[y]) + line
            else:
                self._rows[y] = cropped(row, 0, x) + line + cropped(row, right, self._ends[y])
            self._ends[y] = max(self._ends[y], right)
        if name:
            self.named.append((name, region))
        if wheel:
            self._wheels.append((region, wheel))

    def fade(self, style: Style) -> None:
        """Turn all that is there into the background of a dialog."""
        self._rows = [[Span("".join(span.text for span in row), style)] for row in self._rows]
        self._wheels = []

    def target_at(self, x: int, y: int) -> Target | None:
        for span in self._rows[y] if 0 <= y < len(self._rows) else ():
            x -= cell_len(span.text)
            if x < 0:
                return span.target
        return None

    def wheel_at(self, x: int, y: int) -> Wheel | None:
        inside = (each for (at, each) in self._wheels[::-1] if 0 <= x - at.x < at.width and 0 <= y - at.y < at.height)
        return next(inside, None)


def _gap(width: int) -> Line:
    return [Span(" " * width)] if width > 0 else []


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
        """Scroll a list from where the last drawing left it."""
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


def button(theme: Theme, action: Action, label: str) -> Line:
    return key_hint(theme, action.shown_keys.split()[0], label, Command(action))


def list_row(theme: Theme, line: Line, width: int, current: bool, target: Target) -> Line:
    return clickable(filled(line, width, theme.current if current else theme.text), target)


def text_field(theme: Theme, field: TextField, width: int) -> Line:
    """The field is scrolled so that its cursor is in view."""
    text, at = field.text, field.cursor
    if field.selected:
        return filled([Span(fit(plain(text), width).rstrip(), theme.block("accent"))], width, theme.field)
    before, under = plain(text[:at])[-width:], plain(text[at : at + 1]) or " "
    while before and cell_len(before + under) > width:
        before = before[1:]
    return filled([Span(before), Span(under, Style(reverse=True)), Span(plain(text[at + 1 :]))], width, theme.field)


def ruled(theme: Theme, panel: Panel, width: int) -> Line:
    """A pane's top row: its title, a rule, and its remark."""
    title = [Span("─ ", theme.line), *_shortened(panel.title, width - 3), Span(" ")]
    fits = panel.aside and width_of([*title, *panel.aside]) + 2 <= width
    aside = [Span(" "), *panel.aside, Span(" ")] if fits else []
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
