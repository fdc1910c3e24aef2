"""The base of the screens whose whole body is one sheet."""

from textual.app import ComposeResult

from tsdt_tui.ui.keyed import KeyedScreen
from tsdt_tui.ui.panes.pane import Sheet


class SheetScreen(KeyedScreen):
    _sheet: Sheet

    def compose(self) -> ComposeResult:
        yield self._sheet

    def redraw(self) -> None:
        self._sheet.redraw()
