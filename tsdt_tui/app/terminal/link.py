"""The traffic with the terminal, from taking it over to handing it back. Nothing here blocks unless it is told to."""

import asyncio
import contextlib
import os
import select
import termios
import time
import tty
from collections.abc import Callable

from tsdt_tui.app.terminal.pacing import Pacer, Query
from tsdt_tui.app.terminal.painter import Painter
from tsdt_tui.app.terminal.scanner import Scanner, Token
from tsdt_tui.app.terminal.settings import Terminal

_STDIN, _STDOUT, _STDERR = 0, 1, 2
# Bytes a second for a terminal that never answers: four fifths of 1 Mbit/s, and of 256 kbit/s.
_BUDGET, _LOW_BUDGET = 100_000, 25_600
_SMALLEST_PIECE = 256
_TOP_ROW_CREDIT = 1024  # the status line may overdraw by this much, so that it need not wait for an answer
_CLOSING_SECONDS = 1.0

_ALTERNATE_SCREEN, _BRACKETED_PASTE = 1049, 2004
_CLICKS, _DRAGS, _ALL_MOTION, _SGR_MOUSE = 1000, 1002, 1003, 1006
_WRAP, _CURSOR = 7, 25
# Clearing matters where there is no alternate screen, as in GNU screen by default.
_CLEAR = b"\x1b[0m\x1b[H\x1b[2J"
# What another program may have left behind: a line-drawing set, insert mode, margins, and an application keypad.
_PLAIN_WRITING = b"\x0f\x1b(B\x1b[4l\x1b[r\x1b>"
_REVERSE_SCREEN, _ORIGIN = 5, 6
_CANCEL = b"\x18"  # ends a sequence that was cut short


class Device:
    """The terminal, in raw mode until `close`. Reading and writing raise OSError once it has gone."""

    def __init__(self) -> None:
        self._settings = termios.tcgetattr(_STDIN)
        self._was_blocking = os.get_blocking(_STDIN), os.get_blocking(_STDOUT)
        self._standard_outputs = [fd for fd in (_STDOUT, _STDERR) if os.isatty(fd)]
        self.input, self.output = _reopen(_STDIN, os.O_RDONLY), _reopen(_STDOUT, os.O_WRONLY)
        self.unsent = b""
        self.make_raw()

    def make_raw(self) -> None:
        with contextlib.suppress(termios.error):  # a terminal that has gone has no settings
            raw = termios.tcgetattr(_STDIN)
            raw[tty.IFLAG] &= ~(termios.IXON | termios.ICRNL | termios.INLCR | termios.IGNCR | termios.ISTRIP)
            raw[tty.LFLAG] &= ~(termios.ECHO | termios.ICANON | termios.IEXTEN | termios.ISIG)
            raw[tty.CC][termios.VMIN], raw[tty.CC][termios.VTIME] = 1, 0
            termios.tcsetattr(_STDIN, termios.TCSANOW, raw)

    def size(self) -> tuple[int, int]:
        columns, lines = os.get_terminal_size(self.output)
        return columns or 80, lines or 24  # a serial line reports zeros

    def read(self) -> bytes:
        try:
            data = os.read(self.input, 1 << 16)
        except BlockingIOError:
            return b""
        if not data:
            raise ConnectionResetError("the terminal's input has ended")
        return data

    def write(self, data: bytes = b"") -> None:
        """Write what the terminal takes now, and keep the rest in `unsent`."""
        self.unsent += data
        with contextlib.suppress(BlockingIOError):
            while self.unsent:
                self.unsent = self.unsent[os.write(self.output, self.unsent) :]

    def wait(self, seconds: float) -> None:
        """Wait for input, or for room for what is unsent."""
        select.select([self.input], [self.output] if self.unsent else [], [], seconds)

    def discard_output(self) -> None:
        """Drop what a stalled link has not taken, which makes room for a last word."""
        self.unsent = b""
        with contextlib.suppress(termios.error):  # a terminal that has gone holds nothing
            termios.tcflush(self.output, termios.TCOFLUSH)

    def silence(self) -> None:
        """Send the process's own output nowhere, since a `print` to this terminal would fail or hang."""
        with open(os.devnull, "wb") as nowhere:
            for fd in self._standard_outputs:
                os.dup2(nowhere.fileno(), fd)

    def close(self) -> None:
        with contextlib.suppress(termios.error):  # a terminal that has gone has no settings
            termios.tcflush(self.input, termios.TCIFLUSH)
            termios.tcsetattr(self.input, termios.TCSANOW, self._settings)
        for fd, blocking in zip((self.input, self.output), self._was_blocking, strict=True):
            os.set_blocking(fd, blocking)
            os.close(fd)


def _reopen(fd: int, access: int) -> int:
    """A non-blocking descriptor for `fd`, if possible one that does not share that flag with the shell."""
    try:
        return os.open(os.ttyname(fd), access | os.O_NOCTTY | os.O_NONBLOCK)
    except OSError:  # after su, the device belongs to someone else
        os.set_blocking(fd, False)
        return os.dup(fd)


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
        restoring = _CLEAR + _switch([_WRAP, _CURSOR], "h") + _switch(self._modes[::-1], "l")
        try:
            self._device.write(self._pacer.send(restoring, time.monotonic()))
            self._drain()
            if self._device.unsent:
                self._device.discard_output()
                self._device.write(_CANCEL + restoring)
                self._device.silence()
        except OSError:
            self._device.silence()
        finally:
            self._device.close()

    def _drain(self) -> None:
        """Wait for the output to leave and for the last answers, which would otherwise reach the shell."""
        deadline = time.monotonic() + _CLOSING_SECONDS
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
        if timeout := self._scanner.timeout:
            self._input_timer = self._loop.call_later(timeout, lambda: self._on_input(self._scanner.give_up()))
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
