"""The terminal's file descriptors and line settings. Nothing here blocks for longer than it is told to."""

import contextlib
import os
import select
import termios
import tty

_STDIN, _STDOUT, _STDERR = 0, 1, 2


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
