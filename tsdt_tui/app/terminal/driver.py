"""The driver that joins Textual to the link."""

import os
import re
import signal
from collections.abc import Callable, Iterator
from typing import Any

from textual import events
from textual.app import App
from textual.driver import Driver
from textual.geometry import Size
from textual.message import Message

from tsdt_tui.app.terminal.decoding import Mouse, character_key, sequence_key
from tsdt_tui.app.terminal.link import Link
from tsdt_tui.app.terminal.scanner import Pasted, Token
from tsdt_tui.app.terminal.settings import Terminal

_BELL_OR_CLIPBOARD = re.compile(r"\a|\x1b\]52;c;[A-Za-z0-9+/=]*\a")


class TerminalDriver(Driver):
    """Reads and writes on the event loop, with no thread to poll or to wait for the interpreter's lock."""

    def __init__(self, app: App[Any], terminal: Terminal, on_lost: Callable[[], None], **options: Any) -> None:
        super().__init__(app, **options)
        self._terminal, self._on_lost = terminal, on_lost
        self._link: Link | None = None
        self._pointer = Mouse()

    @property
    def can_suspend(self) -> bool:
        return True

    def start_application_mode(self) -> None:
        self._loop.add_signal_handler(signal.SIGWINCH, self._redraw)
        self._loop.add_signal_handler(signal.SIGTSTP, self._suspend, lambda: os.kill(os.getpid(), signal.SIGSTOP))
        self._link = Link(self._terminal, on_input=self._dispatch, on_lost=self._on_lost)
        self._link.open()
        self._redraw()

    def stop_application_mode(self) -> None:
        link, self._link = self._link, None
        if link:
            # The alarm that ends a stuck app must not find the terminal half handed back.
            remaining, _ = signal.setitimer(signal.ITIMER_REAL, 0)
            link.close()
            signal.setitimer(signal.ITIMER_REAL, remaining)

    def disable_input(self) -> None:
        """Input ends only with the link, which needs the terminal's answers to the last."""

    def resume_application_mode(self) -> None:
        self.start_application_mode()
        self._app.refresh(layout=True)

    def write(self, data: str) -> None:
        if not self._link:
            return
        if _BELL_OR_CLIPBOARD.fullmatch(data):
            self._link.send(data.encode())
        else:
            self._link.painter.write(data)

    def flush(self) -> None:
        if self._link:
            self._link.paint()

    def send_message(self, message: Message) -> None:
        # The inherited way, made for threads, takes two more turns of a loop that may be busy.
        self._app.post_message(message)

    def _redraw(self) -> None:
        if self._link:
            self._link.measure()
            size = Size(self._link.painter.width, self._link.painter.height)
            self.send_message(events.Resize(size, size))
            self._link.paint()

    def _suspend(self, stop: Callable[[], None]) -> None:
        running = self._link is not None
        self.stop_application_mode()
        stop()
        if running:
            self.resume_application_mode()
            self.send_message(self.SignalResume())

    def _dispatch(self, tokens: list[Token]) -> None:
        found = [event for token in tokens for event in self._events(token) if event]
        for event, following in zip(found, [*found[1:], None], strict=False):
            key = event.key if isinstance(event, events.Key) else ""
            if key == "ctrl+l" and self._link:  # nothing else mends a terminal that another program wrote on
                self._link.reclaim()
                self._redraw()
            elif key == "ctrl+z" and self._terminal.suspends:
                self._suspend(_stop_group)
            elif not (_hovers(event) and _hovers(following)):
                self.process_message(event)

    def _events(self, token: Token) -> Iterator[events.Event | None]:
        if isinstance(token, str):
            yield from map(character_key, token)
        elif isinstance(token, Pasted):
            yield events.Paste(token.text)
        elif isinstance(token, bytes):
            yield self._pointer.event(token) or sequence_key(token)


def _hovers(event: events.Event | None) -> bool:
    return isinstance(event, events.MouseMove) and not event.button


def _stop_group() -> None:
    """As the terminal itself would, so that a launcher stops too and the shell gets its prompt back."""
    signal.signal(signal.SIGTSTP, signal.SIG_DFL)
    os.killpg(0, signal.SIGTSTP)
