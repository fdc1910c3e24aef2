"""Screens that take their keys at once, in the order typed.

Textual queues a key at the widget in focus. A burst, as a slow link delivers it, could then reach a screen
that an earlier key of the burst has since opened or closed.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from textual import events
from textual.screen import Screen
from textual.widgets import Input

if TYPE_CHECKING:
    from tsdt_tui.ui.controller import Controller


class KeyedScreen(Screen[None], inherit_bindings=False):
    AUTO_FOCUS: ClassVar[str | None] = ""

    def __init__(self, control: Controller, classes: str | None = None) -> None:
        super().__init__(classes=classes)
        self.control = control

    def take(self, key: str, event: events.Key) -> bool:
        """`key` is a printable character as itself, or a key's name. Returns False to leave it to Textual."""
        raise NotImplementedError

    def redraw(self) -> None:
        raise NotImplementedError

    def chosen(self, action: str, *arguments: object) -> None:
        """For a click. A dialog's actions are its keys."""
        self.take(action, events.Key(action, None))

    def close(self) -> None:
        self.control.app.close(self)


def type_into(field: Input, event: events.Key) -> bool:
    if event.is_printable and event.character:
        field.replace(event.character, *field.selection)
    elif event.key == "backspace":
        field.action_delete_left()
    elif event.key == "ctrl+u":
        field.clear()
    else:
        return False
    return True
