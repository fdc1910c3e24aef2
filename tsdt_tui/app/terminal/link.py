"""The traffic with the terminal, from taking it over to handing it back, all on the event loop."""

import asyncio
import time
from collections.abc import Callable

from tsdt_tui.app.terminal.device import Device
from tsdt_tui.app.terminal.pacing import Pacer, Query
from tsdt_tui.app.terminal.painter import Painter
from tsdt_tui.app.terminal.scanner import Scanner, Token
from tsdt_tui.app.terminal.settings import Terminal

# Bytes a second for a terminal that never answers: four fifths of 1 Mbit/s, and of 256 kbit/s.
_BUDGET, _LOW_BUDGET = 100_000, 25_600
_SMALLEST_PIECE = 256
_TOP_ROW_CREDIT = 1024  # the status line may overdraw by this much, so that it need not wait for an answer
_PARTING_SECONDS = 1.0

_ALTERNATE_SCREEN, _BRACKETED_PASTE = 1049, 2004
_CLICKS, _DRAGS, _ALL_MOTION, _SGR_MOUSE = 1000, 1002, 1003, 1006
_WRAP, _CURSOR = 7, 25
# Clearing matters where there is no alternate screen, as in GNU screen by default.
_CLEAR = b"\x1b[0m\x1b[H\x1b[2J"
# What another program may have left behind: a line-drawing set, insert mode, margins, and an application keypad.
_PLAIN_WRITING = b"\x0f\x1b(B\x1b[4l\x1b[r\x1b>"
_REVERSE_SCREEN, _ORIGIN = 5, 6
_CANCEL = b"\x18"  # ends a sequence that was cut short


class Link:
    def __init__(
        self, terminal: Terminal, *, on_input: Callable[[list[Token]], None], on_lost: Callable[[], None]
    ) -> None:
        self._on_input, self._on_lost = on_input, on_lost
        self._loop = asyncio.get_running_loop()
        self._device = Device()
        self._scanner = Scanner(console=terminal.charset == "console")
        self._pacer = Pacer(_LOW_BUDGET if terminal.low_bandwidth else _BUDGET)
        self.painter = Painter(*self._device.size(), charset=terminal.charset)
        self._paint_timer: asyncio.TimerHandle | None = None
        self._input_timer: asyncio.TimerHandle | None = None
        self._lost = False

        self._modes = [_ALTERNATE_SCREEN, _BRACKETED_PASTE]
        if terminal.mouse:
            self._modes += [_CLICKS, _DRAGS if terminal.low_bandwidth else _ALL_MOTION, _SGR_MOUSE]

    def open(self) -> None:
        self._loop.add_reader(self._device.input, self._read)
        self.send(_switch(self._modes, "h") + _switch([_WRAP, _CURSOR], "l") + _PLAIN_WRITING + _CLEAR)

    def reclaim(self) -> None:
        """Set up again all that another program may have changed, and forget what the screen shows."""
        self._device.make_raw()
        unwanted = [mode for mode in (_CLICKS, _DRAGS, _ALL_MOTION) if mode not in self._modes]
        off = _switch([*unwanted, _WRAP, _CURSOR, _REVERSE_SCREEN, _ORIGIN], "l")
        self.send(_CANCEL + off + _switch(self._modes, "h") + _PLAIN_WRITING + _CLEAR)
        self.painter.reset_pen()

    def measure(self) -> None:
        """Take the terminal's size afresh, and with it nothing on its screen for granted."""
        try:
            self.painter.resize(*self._device.size())
        except OSError:
            self._lose()

    def send(self, data: bytes) -> None:
        if data:
            self._write(self._pacer.send(data, time.monotonic()))

    def paint(self) -> None:
        """Send as much of what has changed as the link has room for, and see that the rest follows."""
        if self._paint_timer:
            self._paint_timer.cancel()
        if self._ready() and self._room() > -_TOP_ROW_CREDIT:
            self.send(self.painter.top_row())
        # Several pieces to a window, so that answers come back while the link is still busy.
        piece = max(self._room() / 4, _SMALLEST_PIECE)
        while self._ready() and self._room() > 0:
            self.send(self.painter.next_rows(piece))
        if self._ready():
            self._paint_timer = self._loop.call_later(self._pacer.delay(time.monotonic()), self.paint)

    def close(self) -> None:
        """Leave the terminal as it was found, or as nearly as a dead or stalled link allows."""
        self._detach()
        farewell = _CLEAR + _switch([_WRAP, _CURSOR], "h") + _switch(self._modes[::-1], "l")
        try:
            self._device.write(self._pacer.send(farewell, time.monotonic()))
            self._drain()
            if self._device.unsent:
                self._device.discard_output()
                self._device.write(_CANCEL + farewell)
                self._device.silence()
        except OSError:
            self._device.silence()
        finally:
            self._device.close()

    def _drain(self) -> None:
        """Wait for the output to leave and for the last answers, which would otherwise reach the shell."""
        deadline = time.monotonic() + _PARTING_SECONDS
        while (now := time.monotonic()) < deadline:
            if not (self._device.unsent or self._pacer.expects_answer(now)):
                return
            self._device.wait(min(deadline - now, 0.05))
            self._device.write()
            self._receive()

    def _ready(self) -> bool:
        return self.painter.behind and not self._device.unsent and not self._lost

    def _room(self) -> float:
        return self._pacer.room(time.monotonic())

    def _write(self, data: bytes = b"") -> None:
        try:
            self._device.write(data)
        except OSError:
            self._lose()
        if self._device.unsent and not self._lost:
            self._loop.add_writer(self._device.output, self._writable)

    def _writable(self) -> None:
        self._loop.remove_writer(self._device.output)
        self._write()
        self.paint()

    def _receive(self) -> list[Token]:
        now = time.monotonic()
        tokens = self._scanner.feed(self._device.read(), now)
        for token in tokens:
            if isinstance(token, Query):
                self._pacer.answered(token, now)
        return tokens

    def _read(self) -> None:
        if self._input_timer:
            self._input_timer.cancel()
        try:
            tokens = self._receive()
        except OSError:
            self._lose()
            return
        if patience := self._scanner.patience:
            self._input_timer = self._loop.call_later(patience, lambda: self._on_input(self._scanner.give_up()))
        self._on_input(tokens)
        self.paint()

    def _lose(self) -> None:
        if not self._lost:
            self._lost = True
            self._detach()
            self._on_lost()

    def _detach(self) -> None:
        self._loop.remove_reader(self._device.input)
        self._loop.remove_writer(self._device.output)
        for timer in (self._paint_timer, self._input_timer):
            if timer:
                timer.cancel()


def _switch(modes: list[int], action: str) -> bytes:
    return "".join(f"\x1b[?{mode}{action}" for mode in modes).encode()
