"""Between the terminal and the controller, with no Textual in it: it draws, and gives a click its meaning."""

import io
import math

from rich.console import Console
from rich.segment import Segment, Segments

from tsdt_tui.app.session.controller import Controller
from tsdt_tui.app.session.frame import FrameMaker
from tsdt_tui.app.session.inputs import Draggable, Input, Pointer, Target
from tsdt_tui.app.session.replies import Quit, Request, Screenshot, Scroll
from tsdt_tui.app.ui import main_screen
from tsdt_tui.app.ui.lines import Line, width_of
from tsdt_tui.app.ui.panel import Canvas, Context, Scrolls
from tsdt_tui.app.ui.theme import Depth, Theme, theme_for


class Display:
    def __init__(
        self, controller: Controller, depth: Depth, size: tuple[int, int] = (80, 24), patience: float = math.inf
    ) -> None:
        """What takes a frame longer than `patience` seconds to find is left to `charting`."""
        self.controller, self.size, self._depth = controller, size, depth
        self.quit: Quit | None = None
        self._frames, self._scrolls = FrameMaker(controller, patience), Scrolls()
        self.charting = self._frames.charting
        self._pressed: tuple[Pointer, Target | None] | None = None
        self._dialog_click: Pointer | None = None
        """A click that opened or closed a dialog. The second half of a double click would land on something else."""

    @property
    def theme(self) -> Theme:
        session = self.controller.session
        return theme_for(self._depth, session.dark, session.options.charset)

    def draw(self) -> Canvas:
        self._scrolls.forget_drawn()
        canvas, context = Canvas(*self.size), Context(self._frames.frame(), self.theme, self._scrolls)
        modal = [each for each in self.controller.dialogs if each.modal]
        if modal:
            from tsdt_tui.app.ui import dialogs  # the first screen does not need them

            dialogs.draw(canvas, context, modal)
        else:
            main_screen.draw(canvas, context)
        return canvas

    def put(self, event: Input) -> None:
        self.controller.put(event)
        self._forward()

    def work(self) -> None:
        """Do one slice of the job in progress, and then take any input that was waiting for it."""
        self.controller.work()
        self._forward()

    def _forward(self) -> None:
        for event in self.controller.due():
            if self.quit:
                return
            dialog, repeated, self._dialog_click = self.controller.dialog, self._dialog_click, None
            target = None if event == repeated else self._target(event) if isinstance(event, Pointer) else event
            if target is not None:
                self.carry_out(self.controller.handle(target))
            if isinstance(event, Pointer) and self.controller.dialog is not dialog and event.kind == "press":
                self._dialog_click = event

    def carry_out(self, request: Request | None) -> None:
        if isinstance(request, Quit):
            self.quit = request
        elif isinstance(request, Scroll):
            self.draw()
            self._scrolls.scroll(request)
        elif isinstance(request, Screenshot):
            picture = _as_svg(self.draw().lines, self.theme)
            self.carry_out(self.controller.attempt(lambda: request.then(picture)))

    def _target(self, pointer: Pointer) -> Target | None:
        """Look the pointer up on the screen as it is now, whether or not the terminal has been sent that yet."""
        if pointer.kind == "move":
            return None
        canvas = self.draw()
        if pointer.kind == "press":
            self._pressed = (pointer, canvas.target_at(pointer.x, pointer.y))
            return self._pressed[1]
        if pointer.kind == "drag":
            return self._dragged(canvas, pointer)
        wheel = canvas.wheel_at(pointer.x, pointer.y)
        return wheel(1 if pointer.kind == "wheel down" else -1) if wheel else None

    def _dragged(self, canvas: Canvas, pointer: Pointer) -> Target | None:
        """A drag repeats what its press did, at other places that do the same kind of thing."""
        if self._pressed is None or not isinstance(first := self._pressed[1], Draggable):
            return None
        for y in (pointer.y, self._pressed[0].y) if first.along_row else (pointer.y,):
            if isinstance(target := canvas.target_at(pointer.x, y), Draggable) and target.along_row == first.along_row:
                return target
        return None


def _as_svg(lines: list[Line], theme: Theme) -> str:
    console = Console(file=io.StringIO(), width=width_of(lines[0]), record=True, color_system="truecolor")
    segments = ([*(Segment(text, theme.ground + style) for text, style, _ in line), Segment.line()] for line in lines)
    console.print(Segments([segment for line in segments for segment in line]), end="")
    return console.export_svg(title="tsdt-tui")
