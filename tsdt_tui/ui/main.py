"""The main screen. It puts the panes where the layout says, and hands each the frame."""

from collections.abc import Callable

from textual import events
from textual.geometry import Region
from textual.widgets import Input

from tsdt_tui.errors import InputError
from tsdt_tui.ui import layout
from tsdt_tui.ui.actions import ACTIONS, BY_KEY
from tsdt_tui.ui.commands import changing
from tsdt_tui.ui.controller import Controller
from tsdt_tui.ui.frame import Frame
from tsdt_tui.ui.keyed import KeyedScreen, type_into
from tsdt_tui.ui.panes.bars import KeyBar, NoteBar, Status, TabBar, TooSmall, note_lines
from tsdt_tui.ui.panes.controls import FIELDS, Complaint, Controls
from tsdt_tui.ui.panes.curve import CurvePane
from tsdt_tui.ui.panes.heatmap import Heatmap
from tsdt_tui.ui.panes.pane import Pane
from tsdt_tui.ui.panes.trace import TracePane
from tsdt_tui.ui.panes.update import UpdatePane
from tsdt_tui.ui.panes.world import WorldPane

_HINTS = [(each.hint[0], each.name, each.keys[0], each.hint[1]) for each in ACTIONS.values() if each.hint]
_MAKERS: dict[str, Callable[[str], Pane[Frame]]] = {
    "status": lambda id: Status(id=id),
    "small": lambda id: TooSmall(id=id),
    "heat": lambda id: Heatmap(int(id[-1]), id=id),
    "world": lambda id: WorldPane(id=id),
    "trace": lambda id: TracePane(int(id[-1]) if id[-1].isdigit() else None, id=id),
    "update": lambda id: UpdatePane(id=id),
    "curve": lambda id: CurvePane(id=id),
    "controls": lambda id: Controls(id=id),
    "tabs": lambda id: TabBar(id=id),
    "note": lambda id: NoteBar(id=id),
    "keys": lambda id: KeyBar(_HINTS, id=id),
}


class MainScreen(KeyedScreen):
    def __init__(self, control: Controller) -> None:
        super().__init__(control)
        self.panes: dict[str, Pane[Frame]] = {}
        """Each is made when it is first needed."""
        self._places: dict[str, Region] = {}

    def on_resize(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        frame, (width, height) = self.control.frame(), self.app.size
        places = layout.arrange(frame, width, height, len(note_lines(frame, width)))
        if "controls" not in places and self.focused:
            self.set_focus(None)
        for name in self._places.keys() - places.keys():
            self.panes[name].display = False
        new = {name: _MAKERS[name.rstrip("0123")](name) for name in places if name not in self.panes}
        self.panes |= new
        for name, place in places.items():
            pane = self.panes[name]
            if place != self._places.get(name):
                pane.display = True
                pane.styles.offset, pane.styles.width, pane.styles.height = place.offset, place.width, place.height
            pane.show(frame)
        self._places = places
        if new:
            self.control.app.wait_for(self.mount(*new.values()))

    def take(self, key: str, event: events.Key) -> bool:
        if isinstance(self.focused, Input):
            return self._edit(self.focused, key, event)
        if key in BY_KEY:
            self.control.app.perform(BY_KEY[key].name)
        return True

    def scroll_trace(self, pages: int) -> None:
        for name in self._places:
            if name.startswith("trace"):
                self.panes[name].scroll_by(pages * max(1, self.panes[name].size.height // 2))

    def edit_fields(self) -> None:
        self.control.tab = "controls"
        self.redraw()
        if "controls" not in self._places:
            raise InputError("the fields are not on this screen; o has every setting")
        self._focus(FIELDS[0])

    @property
    def _controls(self) -> Controls:
        controls = self.panes["controls"]
        assert isinstance(controls, Controls)
        return controls

    def _focus(self, name: str | None) -> None:
        self._controls.edit(name)
        self.control.app.redraw()

    def _edit(self, field: Input, key: str, event: events.Key) -> bool:
        name = field.id or ""
        if key in ("tab", "shift+tab", "down", "up"):
            turn = 1 if key in ("tab", "down") else -1
            if self._apply(name, field):
                self._focus(FIELDS[(FIELDS.index(name) + turn) % len(FIELDS)])
        elif key == "escape" or (key == "enter" and self._apply(name, field)):
            self._focus(None)
        elif key != "enter":
            return type_into(field, event)
        return True

    def _apply(self, name: str, field: Input) -> bool:
        control, good = self.control, True
        control.note = None
        if field.value != self._controls.shown_values[name]:
            if control.pump.job and not control.pump.job.live:
                control.pump.stop()
            try:
                changing.change(control, name, field.value)
            except InputError as error:
                self._controls.complaint, good = Complaint(name, str(error)), False
                field.select_all()
        control.app.redraw()
        return good
