"""Textual's mouse events for the terminal's reports, in both the SGR and the old X10 form."""

import re

from textual import events

_SGR = re.compile(rb"\x1b\[<([0-9]{1,3});([0-9]{1,4});([0-9]{1,4})([Mm])")
_X10 = b"\x1b[M"
_SHIFT, _META, _CTRL, _MOTION, _WHEEL, _EXTRA_BUTTON = 4, 8, 16, 32, 64, 128
_SCROLLS = (events.MouseScrollUp, events.MouseScrollDown, events.MouseScrollLeft, events.MouseScrollRight)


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
