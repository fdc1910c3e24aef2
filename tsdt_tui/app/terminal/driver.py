"""The driver that joins Textual to the link, and turns the terminal's input into Textual's events."""

import os
import re
import signal
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any

from textual import events
from textual.app import App
from textual.driver import Driver
from textual.events import Key
from textual.geometry import Size
from textual.keys import KEY_NAME_REPLACEMENTS
from textual.message import Message

from tsdt_tui.app.terminal.link import Link
from tsdt_tui.app.terminal.scanner import Pasted, Token
from tsdt_tui.app.terminal.settings import Terminal

_BELL_OR_CLIPBOARD = re.compile(r"\a|\x1b\]52;c;[A-Za-z0-9+/=]*\a")
_CONTROLS = {chr(code): f"ctrl+{chr(code + 96)}" for code in range(1, 27)} | {
    "\x00": "ctrl+@",
    "\b": "backspace",
    "\t": "tab",
    "\r": "enter",
    "\x1b": "escape",
    "\x1c": "ctrl+backslash",
    "\x1d": "ctrl+right_square_bracket",
    "\x1e": "ctrl+circumflex_accent",
    "\x1f": "ctrl+underscore",
    "\x7f": "backspace",
}
_BY_LETTER = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "home", "F": "end"} | {
    letter: f"f{number}" for number, letter in enumerate("PQRS", 1)
}
_BY_NUMBER = dict(enumerate(["home", "insert", "delete", "end", "pageup", "pagedown", "home", "end"], 1)) | {
    code: f"f{number}" for number, code in enumerate([11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24], 1)
}
_IRREGULAR = (
    {"OM": "enter", "[Z": "shift+tab", "\t": "shift+tab", "\x7f": "ctrl+w"}
    | {f"[[{letter}": f"f{number}" for number, letter in enumerate("ABCDE", 1)}  # the Linux console
    | {f"[{letter.lower()}": f"shift+{_BY_LETTER[letter]}" for letter in "ABCD"}  # rxvt
    | {f"O{letter.lower()}": f"ctrl+{_BY_LETTER[letter]}" for letter in "ABCD"}
)
_MODIFIERS = {"alt": 2, "ctrl": 4, "meta": 8, "shift": 1}  # in the order of Textual's names
_RXVT_MODIFIERS = {"~": 0, "$": 1, "^": 4, "@": 5}
_FUNCTION_KEY = re.compile(r"[\[O](?P<number>[0-9]{1,2})?(?:;(?P<modifiers>[1-9][0-9]?))?(?P<final>.)")
_SGR = re.compile(rb"\x1b\[<([0-9]{1,3});([0-9]{1,4});([0-9]{1,4})([Mm])")
_X10 = b"\x1b[M"
_SHIFT, _META, _CTRL, _MOTION, _WHEEL, _EXTRA_BUTTON = 4, 8, 16, 32, 64, 128
_SCROLLS = (events.MouseScrollUp, events.MouseScrollDown, events.MouseScrollLeft, events.MouseScrollRight)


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
    """Stop the process group as the terminal would, so that a launcher stops too and the shell prompts again."""
    signal.signal(signal.SIGTSTP, signal.SIG_DFL)
    os.killpg(0, signal.SIGTSTP)


# Keys, and mouse reports in both the SGR and the old X10 form


def character_key(char: str) -> Key | None:
    if char in _CONTROLS:
        return Key(_CONTROLS[char], char)
    if char.isalnum():
        return Key(char, char)
    name = re.sub("[- ]", "_", unicodedata.name(char, "").lower())
    return Key(KEY_NAME_REPLACEMENTS.get(name, name), char) if name else None


def sequence_key(sequence: bytes) -> Key | None:
    """The key that sends `sequence`, if any does."""
    body = sequence[1:].decode("latin-1")
    if not body:
        return character_key("\x1b")
    if body in _IRREGULAR:
        return Key(_IRREGULAR[body], None)
    if not (match := _FUNCTION_KEY.fullmatch(body)):
        return None
    number, held, final = int(match["number"] or 1), int(match["modifiers"] or 1) - 1, match["final"]
    if final in _RXVT_MODIFIERS and match["number"] and number in _BY_NUMBER:
        name, held = _BY_NUMBER[number], held | _RXVT_MODIFIERS[final]
    elif final in _BY_LETTER and number == 1:
        name = _BY_LETTER[final]
    else:
        return None
    return Key("+".join([*(modifier for modifier, bit in _MODIFIERS.items() if held & bit), name]), None)


class Mouse:
    def __init__(self) -> None:
        self._x = self._y = self._pressed = 0

    def event(self, sequence: bytes) -> events.MouseEvent | None:
        """The event that `sequence` reports, if it is a mouse report that makes sense."""
        if match := _SGR.fullmatch(sequence):
            code, column, line = map(int, match.groups()[:3])
            released = match[4] == b"m"
        elif sequence.startswith(_X10) and len(sequence) == len(_X10) + 3:
            code, column, line = (byte - 32 for byte in sequence[len(_X10) :])
            released = code & 3 == 3
        else:
            return None
        if not 0 <= code < _EXTRA_BUTTON or column < 1 or line < 1:
            return None

        button = (1, 2, 3, 0)[code & 3]
        kind: type[events.MouseEvent]
        if code & _WHEEL:
            kind, button = _SCROLLS[code & 3], 0
        elif code & _MOTION:
            kind = events.MouseMove
        elif released:  # the old form does not say which button
            kind, button = events.MouseUp, button or self._pressed
        else:
            kind, self._pressed = events.MouseDown, button
        x, y = column - 1, line - 1
        moved = x - self._x, y - self._y
        self._x, self._y = x, y
        return kind(None, x, y, *moved, button, bool(code & _SHIFT), bool(code & _META), bool(code & _CTRL))
