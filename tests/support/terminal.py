"""A command in a real pseudo-terminal, seen through an emulated screen and, if need be, a slow link."""

import contextlib
import fcntl
import os
import re
import select
import signal
import subprocess
import termios
import threading
import time

import pyte

ALTERNATE_SCREEN = 1049
MODES_AT_START = {7, 25}  # lines wrap, and the cursor shows
ANSWERS = {b"\x1b[5n": b"\x1b[0n", b"\x1b[c": b"\x1b[?62;22c"}

_QUERY = re.compile(b"|".join(map(re.escape, ANSWERS)))
_PACKET_SECONDS = 0.004
_INHERITED_SETTINGS = re.compile(r"TEXTUAL.*|LC_.*|COLUMNS|LINES|(NO|FORCE)_COLOR|PYTHON(IOENCODING|UTF8)")


class Screen(pyte.Screen):
    """pyte's screen, with an alternate screen, a record of private modes, and text that is quick to read."""

    def __init__(self, columns, lines):
        self.private_modes = set(MODES_AT_START)
        self.modes_ever_set = set()
        self._main = None
        self._rows = {}
        super().__init__(columns, lines)

    def set_mode(self, *modes, private=False):
        super().set_mode(*modes, private=private)
        if private:
            self.private_modes.update(modes)
            self.modes_ever_set.update(modes)
            if ALTERNATE_SCREEN in modes and self._main is None:
                self._main = dict(self.buffer), self.cursor.x, self.cursor.y
                self._show({})

    def reset_mode(self, *modes, private=False):
        super().reset_mode(*modes, private=private)
        if private:
            self.private_modes.difference_update(modes)
            if ALTERNATE_SCREEN in modes and self._main is not None:
                rows, self.cursor.x, self.cursor.y = self._main
                self._main = None
                self._show(rows)

    def _show(self, rows):
        self.buffer.clear()
        self.buffer.update(rows)
        self.dirty.update(range(self.lines))

    @property
    def text(self):
        for y in self.dirty:
            row = self.buffer[y]
            self._rows[y] = "".join([row[x].data for x in range(self.columns)]).rstrip()
        self.dirty.clear()
        return "\n".join(self._rows[y] for y in range(self.lines))


class Session:
    """Run `argv` with a pseudo-terminal as its controlling terminal.

    `env` adds to the environment of a UTF-8 truecolor xterm; a value of None removes a variable.
    `bits_per_second` throttles the output. By default the link pushes back, because the terminal is read
    slowly; with `deep_buffer` it is read at once and delivered slowly, as behind sshd. With `answers`,
    a status query is answered when the link has delivered it.

    Bytes are stamped with `time.perf_counter()` on delivery, and emulated only when the screen is looked at.
    So to time keys, `send` them with pauses between and without looking, and call `wait_for` afterwards:
    each call goes on from where the last stopped, and returns the stamp of the bytes that satisfied it.
    """

    def __init__(self, argv, size=(120, 40), env=None, bits_per_second=None, answers=True, cwd=None, deep_buffer=False):
        self.argv = [str(word) for word in argv]
        self.bits_per_second = bits_per_second
        self.deep_buffer = deep_buffer
        self.answers = answers
        self.stalled = False  # while set, the link delivers nothing
        self.arrivals = []  # (stamp, bytes)
        self.termios_before = self.termios_after = None
        self._size, self._env, self._cwd = size, _environment(env or {}), cwd
        self._screen = Screen(*size)
        self._stream = pyte.ByteStream(self._screen)
        self._emulated = 0
        self._to_screen, self._to_command = bytearray(), bytearray()
        self._writing = threading.Lock()
        self._tail = b""
        self._connected = False
        self._last_busy = time.perf_counter()

    def __enter__(self):
        self._master, self._slave = os.openpty()
        os.set_blocking(self._master, False)
        termios.tcsetwinsize(self._master, self._size[::-1])
        self.termios_before = termios.tcgetattr(self._slave)
        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            self.argv,
            stdin=self._slave,
            stdout=self._slave,
            stderr=self._slave,
            env=self._env,
            cwd=self._cwd,
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        self.pid = self.process.pid
        self._connected = True
        self._link = threading.Thread(target=self._carry, daemon=True)
        self._link.start()
        return self

    def __exit__(self, *exception):
        if self.process.poll() is None:
            os.killpg(self.pid, signal.SIGKILL)
            self.process.wait()
        self.hang_up()
        os.close(self._slave)

    @property
    def raw(self):
        """Every byte delivered so far."""
        return b"".join(data for _, data in self.arrivals[:])

    @property
    def screen(self):
        for _ in range(len(self.arrivals) - self._emulated):
            self._emulate_next()
        return self._screen

    @property
    def text(self):
        """The screen's rows, without trailing spaces."""
        return self.screen.text

    @property
    def restored(self):
        """After `wait`: are the line settings, the private modes and the colours as they were at first?"""
        screen = self.screen
        return (
            self.termios_after == self.termios_before
            and screen.private_modes == MODES_AT_START
            and screen.cursor.attrs == screen.default_char
        )

    def send(self, keys):
        """Type text or bytes, and return the time at which they were typed."""
        now = time.perf_counter()
        self._type(keys.encode() if isinstance(keys, str) else keys)
        return now

    def wait_for(self, wanted, timeout=20):
        """Wait until the screen's text holds `wanted`, or `wanted(text)` is true; return when it came to."""
        holds = wanted if callable(wanted) else lambda text: wanted in text
        deadline = time.perf_counter() + timeout
        while not holds(self._screen.text):
            if time.perf_counter() > deadline:
                status = self.process.poll()
                raise AssertionError(f"never saw {wanted!r} (exit status {status}) in:\n{self._screen.text}")
            if self._emulated < len(self.arrivals):
                self._emulate_next()
            else:
                time.sleep(0.005)
        return self.arrivals[self._emulated - 1][0] if self._emulated else self.started

    def settle(self, quiet=0.2, timeout=20):
        """Wait until nothing has crossed the link, either way, for `quiet` seconds."""
        start = time.perf_counter()
        while time.perf_counter() - max(start, self._last_busy) < quiet:
            assert time.perf_counter() - start < timeout, f"the output never stopped:\n{self.text}"
            time.sleep(0.01)

    def resize(self, width, height):
        self.screen.resize(height, width)
        termios.tcsetwinsize(self._master, (height, width))

    def hang_up(self):
        """Drop the connection."""
        if self._connected:
            self._connected = False
            self._link.join()
            os.close(self._master)

    def wait(self, timeout=20):
        """Wait for the command to end and for its last output; return its exit status."""
        status = self.process.wait(timeout)
        if self._connected:
            self.settle(0.05, timeout)
            self.termios_after = termios.tcgetattr(self._master)
        return status

    def unread(self):
        """After `wait`: the input that the command left for the shell."""
        settings = termios.tcgetattr(self._slave)
        settings[3] &= ~termios.ICANON
        termios.tcsetattr(self._slave, termios.TCSANOW, settings)
        return os.read(self._slave, 4096) if select.select([self._slave], [], [], 0.05)[0] else b""

    def _emulate_next(self):
        self._stream.feed(self.arrivals[self._emulated][1])
        self._emulated += 1

    def _type(self, data):
        with self._writing, contextlib.suppress(BlockingIOError):  # the link's thread sends the rest
            self._to_command += data
            while self._to_command:
                self._last_busy = time.perf_counter()
                del self._to_command[: os.write(self._master, self._to_command[:4096])]

    def _carry(self):
        due = 0.0  # when the link will have carried all that it has been given
        while self._connected:
            rate = (self.bits_per_second or 0) / 8
            packet = max(1, int(rate * _PACKET_SECONDS)) if rate else 1 << 16
            reading = self.deep_buffer or not (self.stalled or self._to_screen)
            delivering = bool(self._to_screen) and not self.stalled
            pause = due + min(packet, len(self._to_screen)) / rate - time.perf_counter() if rate else 0
            readable, writable, _ = select.select(
                [self._master] if reading else [],
                [self._master] if self._to_command else [],
                [],
                min(max(pause, 0), 0.02) if delivering else 0.02,
            )
            now = time.perf_counter()
            if writable:
                self._type(b"")
            if readable:
                with contextlib.suppress(BlockingIOError):  # the command may have flushed its output
                    self._to_screen += os.read(self._master, 1 << 16 if self.deep_buffer else packet)
            if not delivering:
                # A link saves up no time while it is idle, but this thread's own lateness is made good.
                due = max(due, now - _PACKET_SECONDS)
            elif pause <= 0:
                data = bytes(self._to_screen[:packet])
                del self._to_screen[:packet]
                due += len(data) / rate if rate else 0
                self._deliver(now, data)

    def _deliver(self, now, data):
        self.arrivals.append((now, data))
        self._last_busy = now
        seen = self._tail + data
        for query in _QUERY.finditer(seen):
            if self.answers and query.end() > len(self._tail):
                self._type(ANSWERS[query[0]])
        self._tail = seen[-3:]


def _environment(changes):
    inherited = {name: value for name, value in os.environ.items() if not _INHERITED_SETTINGS.fullmatch(name)}
    merged = inherited | {"TERM": "xterm-256color", "COLORTERM": "truecolor", "LANG": "C.UTF-8"} | changes
    return {name: str(value) for name, value in merged.items() if value is not None}
