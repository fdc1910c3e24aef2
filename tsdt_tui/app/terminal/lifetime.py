"""Running an app so that every end is prompt, restores the terminal and lets the caller save."""

import asyncio
import atexit
import codecs
import contextlib
import io
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn, cast

from tsdt_tui import background
from tsdt_tui.app.terminal.charsets import transliterate
from tsdt_tui.app.terminal.settings import Terminal

if TYPE_CHECKING:
    from textual.app import App
    from textual.driver import Driver

_GRACE_SECONDS = 2.0  # for the app to end by itself
_SIGNALS = ("SIGTERM", "SIGINT", "SIGHUP", "SIGQUIT", "SIGBREAK")


def run(app: "App[Any]", terminal: Terminal, *, on_end: Callable[[], None]) -> int:
    """Run `app` on the main thread, and return the exit status, with which the process should then exit.

    That is the app's return code, 1 after a crash, or 128 plus the number of a signal; a lost terminal
    counts as SIGHUP. `on_end` is called once, after the terminal is restored. If the app is stuck when
    it has to end, `on_end` is called all the same, and the process exits without `run` returning.
    """
    if terminal.charset != "unicode":
        _keep_streams_ascii()
    status = _Lifetime(app, terminal, on_end).run()
    atexit.register(_skip_teardown, status)
    return status


class _Lifetime:
    def __init__(self, app: "App[Any]", terminal: Terminal, on_end: Callable[[], None]) -> None:
        self._app, self._terminal, self._on_end = app, terminal, on_end
        self._driver: Driver | None = None
        self._loop: asyncio.AbstractEventLoop | None = None
        self._signal = 0
        self._ending = False

    def run(self) -> int:
        handlers = {getattr(signal, name): self._stop for name in _SIGNALS if hasattr(signal, name)}
        if sys.platform != "win32":
            handlers[signal.SIGALRM] = self._abandon
            self._app.driver_class = cast("type[Driver]", self._make_driver)
        previous = {number: signal.signal(number, handler) for number, handler in handlers.items()}
        try:
            with asyncio.Runner(loop_factory=background.event_loop) as runner:
                runner.run(self._run_app())
        finally:
            try:
                self._finish()
            finally:
                for number, handler in previous.items():
                    signal.signal(number, handler)
        return self._status()

    async def _run_app(self) -> None:
        self._loop = asyncio.get_running_loop()
        try:
            if not self._signal:
                await self._app.run_async(mouse=self._terminal.mouse)
        finally:
            self._loop = None
            self._restore()
            _set_alarm(_GRACE_SECONDS)  # asyncio goes on to wait for the app's worker threads

    def _make_driver(self, app: "App[Any]", **options: Any) -> "Driver":
        from tsdt_tui.app.terminal.driver import TerminalDriver

        self._driver = TerminalDriver(app, self._terminal, lambda: self._stop(signal.SIGHUP), **options)
        return self._driver

    def _stop(self, number: int, frame: object = None) -> None:
        if self._signal or self._ending:
            return
        self._signal = number
        _set_alarm(_GRACE_SECONDS)
        if self._loop:
            self._loop.call_soon_threadsafe(self._app.exit)

    def _abandon(self, number: int, frame: object = None) -> None:
        """End from within the alarm's handler, since the event loop is not getting there."""
        if self._ending:
            return
        status = self._status()
        try:
            self._finish()
        except Exception:  # raised from here, it would land in whatever the app was stuck in
            status = status or 1
            traceback.print_exc(file=sys.__stderr__)
        finally:
            _exit_now(status)

    def _finish(self) -> None:
        self._ending = True
        _set_alarm(0)
        try:
            self._restore()
        finally:
            # Textual captures both streams for as long as the app runs, and a stuck app still does.
            with contextlib.redirect_stdout(sys.__stdout__), contextlib.redirect_stderr(sys.__stderr__):
                self._on_end()

    def _restore(self) -> None:
        if self._driver:
            self._driver.stop_application_mode()

    def _status(self) -> int:
        return 128 + self._signal if self._signal else self._app.return_code or 0


def _set_alarm(seconds: float) -> None:
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_REAL, seconds)


def _skip_teardown(status: int) -> None:
    """Skip the interpreter's teardown, which can crash or hang under a thread that is inside LLVM."""
    if any(thread.daemon for thread in threading.enumerate()):
        _exit_now(status or int(hasattr(sys, "last_value")))  # which an uncaught exception sets


def _exit_now(status: int) -> NoReturn:
    for stream in (sys.__stdout__, sys.__stderr__):
        if stream:
            with contextlib.suppress(OSError, ValueError, RuntimeError):  # gone, closed, or in mid-write
                stream.flush()
    os._exit(status)


def _keep_streams_ascii() -> None:
    """Cover what does not pass through the driver: tracebacks, parting words, and all output on Windows."""
    codecs.register_error("transliterate", transliterate)
    for stream in (sys.__stdout__, sys.__stderr__):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="ascii", errors="transliterate")
