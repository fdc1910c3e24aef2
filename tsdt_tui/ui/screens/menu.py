"""A list to choose from: by its letter, by the arrows and Enter, or by a click."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rich.segment import Segment
from textual import events

from tsdt_tui.errors import InputError
from tsdt_tui.ui.controller import Controller
from tsdt_tui.ui.lines import Line, clickable, filled, fit, prose, window
from tsdt_tui.ui.panes.pane import Sheet
from tsdt_tui.ui.screens.sheet import SheetScreen

ABOUT_ROWS = 2


class Item(NamedTuple):
    key: str
    label: str
    choose: Callable[[], object]
    about: str = ""
    checked: bool | None = None
    stays: bool = False
    """Whether the menu stays open after it."""


class Menu(SheetScreen):
    def __init__(self, control: Controller, title: str, items: Callable[[], Sequence[Item]], about: str = "") -> None:
        super().__init__(control, "dialog")
        self._title, self._items, self._about = title, items, about
        self._sheet = Sheet(self._draw, self._move)
        self._sheet.styles.height = len(items()) + ABOUT_ROWS + 3
        self._at = self._top = 0
        self._error = ""

    def take(self, key: str, event: events.Key) -> bool:
        keys = [item.key for item in self._items()]
        if key in keys or key in ("enter", "space"):
            self.chosen("item", keys.index(key) if key in keys else self._at)
        elif key in ("up", "down", "tab"):
            self._move(-1 if key == "up" else 1)
        elif key in ("escape", "q"):
            self.close()
        return True

    def chosen(self, action: str, *arguments: object) -> None:
        if action != "item":
            self.close()
            return
        self._at, self._error = int(str(arguments[0])), ""
        item = self._items()[self._at]
        if not item.stays:
            self.close()
        try:
            item.choose()
        except InputError as error:
            self._error = str(error)
            if not item.stays:
                self.control.say(self._error, "error")

    def _move(self, by: int) -> None:
        self._at, self._error = (self._at + (1 if by > 0 else -1)) % len(self._items()), ""
        self.redraw()

    def _draw(self, width: int, height: int) -> list[Line]:
        look, items = self.control.look, self._items()
        rows = max(1, height - ABOUT_ROWS - 1)
        self._top = window(self._top, self._at, rows, len(items))
        self._sheet.entitle(self._title, "Enter chooses, Esc closes")
        lines = []
        for at, item in list(enumerate(items))[self._top : self._top + rows]:
            box = "" if item.checked is None else "[x] " if item.checked else "[ ] "
            line = [Segment(f"{'▸' if at == self._at else ' '}{item.key or ' '}  ", look.key)]
            line += [
                Segment(box, look.good if item.checked else look.muted),
                Segment(fit(item.label, width - 4 - len(box))),
            ]
            lines.append(clickable(filled(line, width, look.current if at == self._at else look.text), "item", at))
        about = self._error or items[self._at].about or self._about
        return [*lines, [], *prose(look, about, width, look.bad if self._error else look.muted, margin=" ")]
