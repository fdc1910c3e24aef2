"""The learner, its rates, and the switches."""

from functools import partial
from typing import NamedTuple

from rich.segment import Segment
from textual import events
from textual.app import ComposeResult
from textual.widgets import Input

from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.engine.setup import takes
from tsdt_tui.text import plain
from tsdt_tui.ui.frame import Frame
from tsdt_tui.ui.lines import Line, clickable, filled, fit, prose, window
from tsdt_tui.ui.panes.pane import Pane

FIELDS = ("alpha", "gamma", "lam", "epsilon", "seed")
_ASCII_LABELS = {"lam": "lambda", "epsilon": "eps"}


class Complaint(NamedTuple):
    field: str
    text: str


class Controls(Pane[Frame]):
    HELP = (
        "Pick a learner by its digit or with a click: that starts a fresh run from the same seed. Tab or a click "
        "goes to a field, Enter applies it and Esc leaves it. α (or 1/n), γ, λ and ε change the run from this step "
        "on; a seed or a preset starts afresh. o has every other setting."
    )

    def __init__(self, *, id: str) -> None:
        super().__init__(id=id, classes="box")
        self.complaint: Complaint | None = None
        self.fields = {name: Input(id=name, compact=True, max_length=24, select_on_focus=False) for name in FIELDS}
        self.shown_values = dict.fromkeys(FIELDS, "")
        self._first_field: str | None = None
        self._top = 0
        for field in self.fields.values():
            field.cursor_blink = False

    def compose(self) -> ComposeResult:
        yield from self.fields.values()

    def draw(self, shown: Frame, width: int, height: int) -> list[Line]:
        look, setup = shown.look, shown.run.setup
        self.entitle("Controls")
        self._fill(shown)
        foot = self._foot(shown, width, height)
        said = self.complaint.text if self.complaint else plain(setup.learner.about)
        about = prose(look, said, width + 1, look.bad if self.complaint else look.muted, margin=" ")
        picker = self._picker(shown, width, height - len(foot) - max(len(about), 2 if width > 34 else 3))
        return picker + [[]] * (height - len(picker) - len(about) - len(foot)) + about + foot

    def edit(self, name: str | None) -> None:
        """Put the cursor in a field, or take it out."""
        self.complaint = None
        if name is None:
            self.screen.set_focus(None)
        elif self.fields[name].is_mounted:
            self.screen.set_focus(self.fields[name])
            self.fields[name].select_all()
        else:
            self._first_field = name

    def on_mount(self) -> None:
        if self._shown is not None:
            self._fill(self._shown)
        self.edit(self._first_field)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(field := event.widget, Input) and field.value == self.shown_values[field.id or ""]:
            field.select_all()

    def _foot(self, frame: Frame, width: int, height: int) -> list[Line]:
        """The labels of the fields, which are laid over them, and the switches."""
        look, settings, half = frame.look, frame.run.setup.settings, width // 2
        across = 4 if width > 34 and not look.ascii else 2
        rows = [*(FIELDS[at : at + across] for at in range(0, 4, across)), FIELDS[4:]]
        foot: list[Line] = [[] for _ in rows]
        for y, names in enumerate(rows):
            size = width // max(2, len(names))
            for x, name in enumerate(names):
                wrong = self.complaint is not None and self.complaint.field == name
                symbol = _ASCII_LABELS.get(name) if look.ascii else OPTIONS[name].symbol
                label = f"{'!' if wrong else ' '}{symbol or name} "
                foot[y].append(Segment(label.ljust(size), look.bad + look.strong if wrong else look.muted))
                self._place(name, x * size + len(label), height - len(rows) - 2 + y, size - len(label))
        button = partial(self._button, frame)
        foot[-1] += button("n", "noise on" if settings.noise else "noise off", "noise", half)
        speed = [*button("−", "", "slower", 2), *button("+", f"{frame.speed}/s", "faster", half - 2)]
        preset = button("p", settings.preset, "preset", max(16, half))
        return [*foot, preset + button("o", "more", "options", 8), speed + button("r", "restart", "restart", 10)]

    def _button(self, frame: Frame, key: str, label: str, action: str, width: int) -> Line:
        return clickable([Segment(f" {key}", frame.look.key), Segment(fit(f" {label}".rstrip(), width - 2))], action)

    def _picker(self, frame: Frame, width: int, height: int) -> list[Line]:
        look, learners = frame.look, frame.learners
        current = [learner.name for learner in learners].index(frame.run.setup.learner.name)
        columns = 2 if width > 34 and height < len(learners) else 1
        rows = -(-len(learners) // columns)
        self._top = window(self._top, current % rows, max(1, height), rows)
        lines: list[Line] = [[] for _ in range(rows)]
        for index, learner in enumerate(learners):
            digit = Segment(f"{'●' if index == current else ' '}{(index + 1) % 10 if index < 10 else ' '} ", look.key)
            title = Segment(fit(plain(learner.title), width // columns - 3))
            line = filled([digit, title], 0, look.current if index == current else look.text)
            lines[index % rows] += clickable(line, "pick", index)
        return lines[self._top : self._top + max(0, height)]

    def _place(self, name: str, x: int, y: int, width: int) -> None:
        styles = self.fields[name].styles
        styles.offset, styles.width = (x, y), width

    def _fill(self, frame: Frame) -> None:
        """Show the settings, except in the field that is being edited."""
        setup = frame.run.setup
        for name, field in self.fields.items():
            if field is not self.screen.focused:
                value = getattr(setup.settings, name)
                text = f"{value:.6g}" if isinstance(value, float) else str(value)
                field.value = self.shown_values[name] = text if takes(setup.learner, name) else "n/a"
        if self.complaint and self.fields[self.complaint.field] is not self.screen.focused:
            self.complaint = None
