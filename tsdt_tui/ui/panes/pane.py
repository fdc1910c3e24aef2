"""The base of every widget that draws itself line by line."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual import events
from textual.content import Content
from textual.geometry import Region, Size
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from tsdt_tui.ui.lines import Line

Shown = TypeVar("Shown")
SCROLLS = {"up": -1, "down": 1, "pageup": -15, "pagedown": 15, "space": 15, "home": -(10**9), "end": 10**9}
"""By key: how many lines it scrolls a sheet."""


class Chosen(Message):
    """The user clicked on something that stands for an action."""

    def __init__(self, action: str, *arguments: Any) -> None:
        super().__init__()
        self.action, self.arguments = action, arguments


class Pane(Widget, Generic[Shown]):
    """Subclasses write `draw`. Only the lines that came out different are refreshed."""

    HELP = ""

    def __init__(self, *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self.auto_links = False
        self._shown: Shown | None = None
        self._drawn_at, self._ground = Size(), Style()
        self._lines: list[Line] = []
        self._titles: tuple[str, str | Line] = ("", "")

    def draw(self, shown: Shown, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def show(self, shown: Shown) -> None:
        self._shown = shown
        self.redraw()

    def redraw(self) -> None:
        before, size = self._lines, self.size
        if self._shown is None or not size.area:
            self._drawn_at = Size()
            return
        self._lines, self._drawn_at = (self.draw(self._shown, *size) + [[]] * size.height)[: size.height], size
        changed = [y for y, line in enumerate(self._lines) if before[y : y + 1] != [line]]
        if changed:
            self.refresh(*(Region(0, y, size.width, 1) for y in changed))

    def entitle(self, title: str, subtitle: str | Line = "") -> None:
        """Never as markup, since a title may hold a user's names."""
        if title != self._titles[0]:
            self.border_title = Content(title)
        if subtitle != self._titles[1]:
            parts = [subtitle] if isinstance(subtitle, str) else [(text, style or "") for text, style, _ in subtitle]
            self.border_subtitle = Content.from_rich_text(Text.assemble(*parts)) if subtitle else None
        self._titles = (title, subtitle)

    def render_lines(self, crop: Region) -> list[Strip]:
        if self._drawn_at != self.size:
            self.redraw()
        self._ground = self.rich_style  # too slow to work out for each line
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        line = Segment.apply_style(self._lines[y] if y < len(self._lines) else [], self._ground)
        return Strip(line).adjust_cell_length(self._drawn_at.width, self._ground)

    def on_click(self, event: events.Click) -> None:
        if action := event.style.meta.get("action"):
            self.post_message(Chosen(action[0], *action[1]))
        elif (offset := event.get_content_offset(self)) is not None:
            self.clicked(*offset)

    def on_mouse_scroll_down(self) -> None:
        self.scroll_by(2)

    def on_mouse_scroll_up(self) -> None:
        self.scroll_by(-2)

    def clicked(self, x: int, y: int) -> None:
        """For a click on nothing `clickable`."""

    def scroll_by(self, lines: int) -> None:
        """For the wheel."""


class ScrollingPane(Pane[Shown]):
    top = 0

    def scroll_by(self, lines: int) -> None:
        self.top += lines
        self.redraw()

    def scrolled(self, total: int, visible: int) -> range:
        self.top = max(0, min(self.top, total - visible))
        return range(self.top, min(total, self.top + visible))


class Sheet(ScrollingPane[bool]):
    """The body of a dialog, which draws it and may take over the wheel."""

    def __init__(self, draw: Callable[[int, int], list[Line]], wheel: Callable[[int], None] | None = None) -> None:
        super().__init__(classes="box")
        self._drawer, self._wheel, self._shown = draw, wheel, True

    def draw(self, shown: bool, width: int, height: int) -> list[Line]:
        return self._drawer(width, height)

    def scroll_by(self, lines: int) -> None:
        (self._wheel or super().scroll_by)(lines)
