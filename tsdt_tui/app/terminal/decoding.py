"""Textual's events for characters, escape sequences, and mouse reports in both the SGR and the old X10 form."""

import re
import unicodedata

from textual import events
from textual.events import Key
from textual.keys import KEY_NAME_REPLACEMENTS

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
