"""Textual's key events for characters and escape sequences."""

import re
import unicodedata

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
    if len(body) == 1:
        return None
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
