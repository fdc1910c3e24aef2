"""One line to type. It stays open, with the reason, until what was typed is accepted."""

from collections.abc import Callable

from textual import events
from textual.app import ComposeResult
from textual.containers import Vertical
from textual.content import Content
from textual.widgets import Input, Static

from tsdt_tui.errors import InputError
from tsdt_tui.ui.controller import Controller
from tsdt_tui.ui.keyed import KeyedScreen, type_into


class Prompt(KeyedScreen):
    def __init__(
        self,
        control: Controller,
        title: str,
        about: str,
        accept: Callable[[str], None],
        value: str = "",
        error: str = "",
    ) -> None:
        super().__init__(control, "dialog")
        self._asking, self._error = (title, about, accept), error
        self._field = Input(value, compact=True, max_length=4096, select_on_focus=False)
        self._field.cursor_blink = False

    def compose(self) -> ComposeResult:
        title, about, _ = self._asking
        spell = self.control.look.spell
        with Vertical(classes="box") as box:
            box.border_title, box.border_subtitle = Content(title), "Enter accepts, Esc cancels"
            yield Static(Content(spell(about)))
            yield self._field
            if self._error:
                yield Static(Content(spell(f"Error: {self._error}")), id="complaint")

    def on_mount(self) -> None:
        self.set_focus(self._field)
        self._field.select_all()

    def redraw(self) -> None:
        pass

    def take(self, key: str, event: events.Key) -> bool:
        if key not in ("enter", "escape"):
            return type_into(self._field, event)
        self.close()
        if key == "enter":
            try:
                self._asking[2](self._field.value)
            except InputError as error:
                self.control.app.open(Prompt(self.control, *self._asking, self._field.value, str(error)))
        return True
