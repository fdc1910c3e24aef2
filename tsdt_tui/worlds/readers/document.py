"""A TOML file whose values know their lines, which tomllib does not keep."""

import contextlib
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.textfiles.cells import could_be_thousands, finite

Keys = tuple[str | int, ...]

_STRING = "|".join(
    (
        r'"""(?:[^"\\]++|\\.?|"(?!""))*+(?:"{3,5}|\Z)',
        r"'''.*?(?:'{3,5}|\Z)",
        r'"(?:[^"\\\n]++|\\.)*+"',
        r"'[^'\n]*+'",
    )
)
_TOKEN = re.compile(rf"""{_STRING}|#[^\n]*|[^\s\[\]{{}},=.#"']+|[\[\]{{}},=\n]""", re.DOTALL)
# An unclosed quote takes the rest of its line, so that no text is searched twice.
_DECIMAL_COMMA = re.compile(rf"""{_STRING}|["'#][^\n]*|=[ \t]*+([-+]?\d++,\d++)(?=[ \t]*+(?:[,}}#\n]|\Z))""", re.DOTALL)
_HARD_SPACE = re.compile(rf"""{_STRING}|["'#][^\n]*|(\u00a0)""", re.DOTALL)
_TITLE = re.compile(r"(?:[ \t]*+(?:#[^\n]*+)?\n)*+[ \t]*+([^\s=\[#][^=\n]*+)\n")


class Node(NamedTuple):
    """A value, and the way to it from the top of the file."""

    name: str
    source: str
    keys: Keys
    value: Any

    def error(self, cause: object) -> InputError:
        return InputError(f"{self.name}{f', line {self.line}' if self.keys else ''}: {cause}")

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this value's file and line before the message of an error in the block."""
        try:
            yield
        except InputError as error:
            raise self.error(error) from None

    @property
    def line(self) -> int:
        return next((line for keys, line in _places(self.source) if keys[: len(self.keys)] == self.keys), 1)

    @property
    def label(self) -> str:
        return next((f"'{key[:40]}'" for key in reversed(self.keys) if isinstance(key, str)), "the file")

    def child_lines(self) -> dict[str | int, int]:
        depth, lines = len(self.keys), dict[str | int, int]()
        for keys, line in _places(self.source):
            if len(keys) > depth and keys[:depth] == self.keys:
                lines.setdefault(keys[depth], line)
        return lines

    def table(self) -> dict[str, "Node"]:
        if not isinstance(self.value, dict):
            raise self.error(f"{self.label} must be a table")
        return {key: Node(self.name, self.source, (*self.keys, key), value) for key, value in self.value.items()}

    def fields(self, known: Sequence[str]) -> dict[str, "Node"]:
        """A table whose keys are ours, in either letter case."""
        fields = {}
        for key, node in self.table().items():
            if key.lower() not in known:
                raise node.error(unknown("key", key, known))
            if key.lower() in fields:
                raise node.error(f"'{key.lower()}' is given twice")
            fields[key.lower()] = node
        return fields

    def items(self) -> list["Node"]:
        """A list's items. Any other value counts as a list of one."""
        if not isinstance(self.value, list):
            return [self]
        return [Node(self.name, self.source, (*self.keys, place), value) for place, value in enumerate(self.value)]

    def word(self) -> str:
        if isinstance(self.value, bool) or not isinstance(self.value, str | int):
            raise self.error(f"{self.label} needs a name in quotes here")
        return self._spelled()

    def number(self) -> float:
        if isinstance(self.value, bool | list | dict):
            raise self.error(f"{self.label} must be a number")
        text = self._spelled()
        try:
            if "," in text and could_be_thousands(text):
                raise InputError(_two_readings(text))
            return finite(text, self.label)
        except InputError as error:
            raise self.error(error) from None

    def _spelled(self) -> str:
        try:
            return str(self.value)
        except ValueError:  # Python declines to print an integer of thousands of digits
            raise self.error(f"{self.label} is too large") from None


def parse(name: str, text: str, known: Sequence[str]) -> tuple[Node, tuple[str, ...]]:
    """The top of the file, and notes. `known` are the keys that may stand there, which no title begins with."""
    notes: tuple[str, ...] = ()
    if (title := _TITLE.match(text)) and title[1].split()[0].strip(":").lower() not in known:
        line = 1 + text.count("\n", 0, title.start(1))
        notes = (f"{name}, line {line}: skipped '{title[1].strip()[:40]}' as a title",)
        text = text[: title.start(1)] + text[title.end(1) :]

    if "\u00a0" in text:  # web pages indent with it
        text = _HARD_SPACE.sub(lambda match: " " if match[1] else match[0], text)

    def with_point(match: re.Match[str]) -> str:
        if match[1] and could_be_thousands(match[1]):
            line = 1 + text.count("\n", 0, match.start())
            raise InputError(f"{name}, line {line}: {_two_readings(match[1])}")
        return match[0].replace(",", ".") if match[1] else match[0]

    # After an equals sign, a comma between digits is never valid TOML, so reading it as a point changes no valid file.
    source = _DECIMAL_COMMA.sub(with_point, text) if re.search(r"\d,\d", text) else text
    try:
        return Node(name, source, (), tomllib.loads(source)), notes
    except RecursionError:
        raise InputError(f"{name}: its lists or tables are nested too deeply") from None
    except ValueError as error:
        raise _invalid(name, source, str(error)) from None


def _two_readings(text: str) -> str:
    return f"{text} could be {text.replace(',', '.')} or {text.replace(',', '')}; write one of those"


def _invalid(name: str, text: str, message: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)$", message)
    if place is None:
        return InputError(f"{name}: a number in it is too long")
    line = min(int(place[1] or len(lines)), len(lines))
    hint = "; use straight quotes" if re.search("[“”‘’„]", lines[line - 1]) else ""
    cause = message[:1].lower() + message[1 : min(place.start(), 120)]
    return InputError(f"{name}, line {line}: not valid TOML: {cause}, in '{lines[line - 1].strip()[:40]}'{hint}")


def _places(source: str) -> Iterator[tuple[Keys, int]]:
    """The line of each key and of each item of a list, in valid TOML."""
    line, in_key, brackets = 1, True, 0
    key: list[str] = []
    value: Keys = ()
    repeats = Counter[Keys]()
    # The tables and lists that are open. A list's keys end in the place of its current item.
    nest: list[tuple[Keys, bool]] = [((), False)]
    for match in _TOKEN.finditer(source):
        token, (outer, listing) = match[0], nest[-1]
        if token == "\n":
            line += 1
            if len(nest) == 1:
                in_key, brackets = True, 0
        elif token[0] == "#":
            pass
        elif token in ("]", "}") and len(nest) > 1:
            in_key = False
            nest.pop()
        elif not in_key and token == ",":
            in_key = not listing
            if listing:
                nest[-1] = (*outer[:-1], int(outer[-1]) + 1), True
        elif not in_key:
            if listing:
                value = outer
                yield value, line
            if token in ("[", "{"):
                in_key = token == "{"
                nest.append((value, False) if in_key else ((*value, 0), True))
            line += token.count("\n")
        elif token == "=":
            value, key, in_key = (*outer, *key), [], False
            yield value, line
        elif token == "[":
            brackets += 1
        elif token == "]":
            header: Keys = tuple(key)
            repeats[header] += 1
            nest[0] = (*header, repeats[header] - 1) if brackets == 2 else header, False
            key, in_key = [], False
            yield nest[0][0], line
        elif token[0] == '"' and "\\" in token:
            key.append(tomllib.loads(f"key = {token}")["key"])
        else:
            key.append(token[1:-1] if token[0] in "\"'" else token)
