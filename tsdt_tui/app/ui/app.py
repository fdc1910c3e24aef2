"""The Textual app: it forwards input, runs jobs between keys, and paints the lines that changed."""

import asyncio
import os
import time
from collections.abc import Callable

from rich.segment import Segment
from textual import events
from textual.app import App, ComposeResult
from textual.geometry import Region
from textual.strip import Strip
from textual.timer import Timer
from textual.widget import Widget

from tsdt_tui.app.session.controller import SLICE, Controller
from tsdt_tui.app.session.inputs import Input, Key, Paste, Pointer
from tsdt_tui.app.session.replies import Job, Quit, Reply
from tsdt_tui.app.ui.display import Display
from tsdt_tui.app.ui.lines import Line, width_of
from tsdt_tui.app.ui.theme import Depth, Theme

TURNS = 16
"""A key takes several turns of the event loop to reach the screen, and all should fit between two slices."""
BRIEF = 0.1
"""A job that is done within this many seconds is never painted in progress."""
SAVE_AFTER, SAVE_EVERY = 0.5, 10.0
"""Seconds to the autosave: from the last input, and while a job goes on."""
_DEPTHS: dict[str | None, Depth] = {"truecolor": "truecolor", "256": "256"}


class Lines(Widget):
    """The one widget. Widgets for the panes would be laid out a moment after a key, too late for the next one."""

    DEFAULT_CSS = "Lines { width: 100%; height: 100%; }"

    def __init__(self) -> None:
        super().__init__()
        self.auto_links = False
        self._theme: Theme | None = None
        self._lines: list[Line] = []

    def show(self, lines: list[Line], theme: Theme) -> None:
        before = self._lines if theme is self._theme else []
        self._lines, self._theme = lines, theme
        changed = [y for y, line in enumerate(lines) if before[y : y + 1] != [line]]
        if changed:
            self.refresh(*(Region(0, y, self.size.width, 1) for y in changed))

    def render_lines(self, crop: Region) -> list[Strip]:
        strips = (self._strip(y) for y in crop.line_range)
        return [strip.crop_extend(crop.x, crop.right, None) for strip in strips]

    def _strip(self, y: int) -> Strip:
        """Neighbours of one style are joined, since each segment costs time all the way to the terminal."""
        if self._theme is None or y >= len(self._lines):
            return Strip([])
        ground, segments, run, last = self._theme.on_ground, [], "", None
        for text, style, _ in self._lines[y]:
            if style is not last and run:
                segments.append(Segment(run, ground(last)))
                run = ""
            run, last = run + text, style
        return Strip([*segments, Segment(run, ground(last))], width_of(self._lines[y]))


class TraceApp(App[None], inherit_bindings=False):
    TITLE = "tsdt-tui"
    CSS = "Screen { overflow: hidden hidden; }"
    ALLOW_SELECT = ENABLE_COMMAND_PALETTE = False

    def __init__(self, controller: Controller, opening: Callable[[], Reply] | None = None) -> None:
        """`opening` is done before any input."""
        if os.environ.get("NO_COLOR") == "":  # empty means unset, which Textual does not know
            del os.environ["NO_COLOR"]
        super().__init__(ansi_color=True)
        depth = "none" if self.no_color else _DEPTHS.get(self.console.color_system, "16")
        self.view, self._session, self._opening = (
            Display(controller, depth, patience=SLICE),
            controller.session,
            opening,
        )
        self._lines = Lines()
        self._paint_due, self._painted = False, 0.0
        self._job: Job | None = None
        self._working: asyncio.Task[None] | None = None
        self._charting: asyncio.Task[None] | None = None
        self._saving: asyncio.TimerHandle | None = None
        self._idle: Timer | None = None

    def compose(self) -> ComposeResult:
        yield self._lines

    def on_mount(self) -> None:
        if seconds := self._session.options.idle_seconds:
            self._idle = self.set_interval(seconds, self._time_out)
        self.view.size = self.size
        if self._opening:
            self.view.carry_out(self.view.controller.attempt(self._opening))
        self._paint()
        self._follow_job()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Resize):
            self.view.size = event.size
            self._paint_soon()
        if not isinstance(event, events.InputEvent | events.Paste):
            await super().on_event(event)
        elif (given := _input(event)) is not None:
            self.view.put(given)
            if not (isinstance(given, Pointer) and given.kind == "move"):
                if self._idle:
                    self._idle.reset()
                self._after_change()

    def _after_change(self) -> None:
        if self.view.quit:
            self.exit(message=self.view.quit.message)
            return
        self._follow_job()
        self._session.precompile()
        job = self._session.job
        if not job or job.live or time.monotonic() - job.began > BRIEF:
            self._paint_soon()
        if self._saving:
            self._saving.cancel()
        self._saving = asyncio.get_running_loop().call_later(SAVE_AFTER, self.view.controller.save_in_background)

    def _follow_job(self) -> None:
        """A new job must not sleep out the last one's pause."""
        if self._session.job is not self._job:
            self._job = self._session.job
            if self._working and self._working is not asyncio.current_task():
                self._working.cancel()
            self._working = asyncio.create_task(self._work(self._job)) if self._job else None

    async def _work(self, job: Job) -> None:
        controller, frame_time = self.view.controller, 1 / self._session.options.frames
        self._painted = saved = time.perf_counter()
        try:
            while self._session.job is job and not self.view.quit:
                await asyncio.sleep(controller.pause)
                await _let_input_through()
                self.view.work()
                now, painted = time.perf_counter(), self._painted
                if now + controller.pause - painted > frame_time:  # a frame would be late after the pause
                    await _let_input_through()
                    if self._painted == painted:
                        self._paint_soon()
                if now - saved > SAVE_EVERY:
                    saved = now
                    controller.save_in_background()
            self._after_change()
        except Exception as error:
            self.call_next(_raise, error)

    def _paint_soon(self) -> None:
        """Paint once, after the input that has already arrived."""
        if not self._paint_due and self.is_running:
            self._paint_due = True
            self.call_later(self._paint)

    def _paint(self) -> None:
        self._paint_due, self._painted = False, time.perf_counter()
        self._lines.show(self.view.draw().lines, self.view.theme)
        if self.view.charting.unfinished and (self._charting is None or self._charting.done()):
            self._charting = asyncio.create_task(self._chart())

    async def _chart(self) -> None:
        """Fill in the chart between keys."""
        options = self._session.options
        try:
            while self.view.charting.unfinished:
                await asyncio.sleep(
                    SLICE * (1 / options.limits.core_share - 1) + (2 * SLICE if self._session.job else 0)
                )
                await _let_input_through()
                self.view.charting.work(SLICE)
                due = time.perf_counter() - self._painted > 1 / options.frames or not self.view.charting.unfinished
                if due and not self._session.job:
                    self._paint_soon()
        except Exception as error:
            self.call_next(_raise, error)

    def _time_out(self) -> None:
        self.view.carry_out(Quit(f"tsdt-tui: closed after {self._session.options.idle_seconds:g} idle seconds"))
        self._after_change()


async def _let_input_through() -> None:
    for _ in range(TURNS):
        await asyncio.sleep(0)


def _input(event: events.Event) -> Input | None:
    if isinstance(event, events.Key):
        return Key(event.character if event.is_printable and event.character and event.key != "space" else event.key)
    if isinstance(event, events.Paste):
        return Paste(event.text)
    if isinstance(event, events.MouseDown):
        return Pointer("press", event.x, event.y)
    if isinstance(event, events.MouseMove):
        return Pointer("drag" if event.button else "move", event.x, event.y)
    if isinstance(event, events.MouseScrollUp | events.MouseScrollDown):
        return Pointer("wheel up" if isinstance(event, events.MouseScrollUp) else "wheel down", event.x, event.y)
    return None


def _raise(error: BaseException) -> None:
    raise error
