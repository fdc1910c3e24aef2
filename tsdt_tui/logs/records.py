"""Logs whose cells are values and not text: JSON Lines, and a DataFrame."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import dropwhile
from typing import Any

from tsdt_tui.errors import InputError
from tsdt_tui.files import to_cell
from tsdt_tui.textfiles import header
from tsdt_tui.textfiles.delimited import LONGEST_LINE, TextFile
from tsdt_tui.textfiles.header import LOG

MOST_KEYS = 1000
_NAMES = ("state", "action", "next_state", "next_action")
_EXAMPLE = '{"state": 0, "action": 1, "reward": -1, "next_state": 4, "terminated": false}'


def is_json_lines(file: TextFile) -> bool:
    """Whether it has JSON at its top and no header of a CSV, which may follow a line of settings."""
    with file.lines() as lines:
        top = [line.strip() for _, line in header.written(lines)]
    others = [line for line in top if not line.startswith(("{", "["))]
    return len(others) < len(top) and all(header.missing(header.best_reading(line, LOG)[1], LOG) for line in others)


def unparsed_steps(file: TextFile) -> Iterator[tuple[int, str]]:
    """Gives the objects from the first step on, as text, which is a quick way to count them."""
    with file.lines() as lines:
        objects = ((line, text) for line, text in _values(lines) if text.startswith("{"))
        yield from dropwhile(lambda each: not _is_step(_parsed(f"{file.name}, line {each[0]}", each[1])[0]), objects)


class JsonLines:
    unit, semicolons = "line", False

    def __init__(self, file: TextFile) -> None:
        self.name, self._file = file.name, file
        self._titles: dict[int, str] = {}
        # A key such as `done` may be left out until it is true, so every line is looked at.
        found: dict[str, None] = {}
        first = 0
        for line, record in self._records():
            first = first or line
            found.update(dict.fromkeys(record))
            if len(found) > MOST_KEYS:
                raise InputError(f"{self.name}, line {line}: the lines have over {MOST_KEYS:,} different keys")
        self._keys, where = list(found), f"{self.name}, line {first or 1}"
        if lacking := header.missing(self._keys, LOG):
            raise InputError(f"{where}: no key is named {' or '.join(lacking)}; each line should be like {_EXAMPLE}")
        places = header.places_of(where, self._keys, LOG)
        titles = (f"{self.name}, line {line}: skipped '{text}' as a title" for line, text in self._titles.items())
        self.notes = (*file.encoding.notes, *titles, *header.remarks(self.name, self._keys, places))
        self.columns = {column: place for place, column in enumerate(places)}
        self._keys = [self._keys[place] for place in places.values()]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        # Only the state after a termination can be left out.
        needed = [self._keys[self.columns[column]] for column in ("state", "action", "reward")]
        for line, record in self._records():
            for key in needed:
                if key not in record:
                    raise InputError(f"{self.name}, line {line}: this line has no '{key[:40]}'")
            yield line, _cells(self.name, self.unit, line, self.columns, [record.get(key) for key in self._keys])

    def _records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Text above the first step is a title, and so is a first object that is no step, as one of settings is."""
        begun = False
        with self._file.lines() as lines:
            for line, text in _values(lines):
                if not (begun or text.startswith(("{", "["))):
                    self._titles[line] = text[:40]
                    continue
                for record in _parsed(f"{self.name}, line {line}", text):
                    if not (begun or self._titles or _is_step(record)):
                        self._titles[line] = text[:40]
                    if line not in self._titles:
                        begun = True
                        yield line, record


class Frame:
    """A DataFrame of pandas or polars. Neither is imported."""

    name, unit, semicolons = "the DataFrame", "row", False

    def __init__(self, frame: Any) -> None:
        self._frame, titles = frame, [str(title) for title in frame.columns]
        if lacking := header.missing(titles, LOG):
            raise InputError(f"{self.name} has no column named {' or '.join(lacking)}; {LOG.needs}")
        if not len(frame):
            raise InputError(f"{self.name} has no rows")
        self._places = header.places_of(self.name, titles, LOG)
        self.notes = tuple(header.remarks(self.name, titles, self._places))
        self.columns = {column: place for place, column in enumerate(self._places)}

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        frame = self._frame
        rows = frame.itertuples(index=False, name=None) if hasattr(frame, "itertuples") else frame.iter_rows()
        for row, values in enumerate(rows):
            yield row, _cells(self.name, self.unit, row, self.columns, [values[at] for at in self._places.values()])


def _is_step(record: dict[str, Any]) -> bool:
    return len(header.missing(list(record), LOG)) < len(LOG.required) - 1


def _values(lines: Iterator[str]) -> Iterator[tuple[int, str]]:
    """The text of each line, or of each object that is indented over several, and the line where it begins."""
    numbered = enumerate(lines, 1)
    for line, written in numbered:
        text = written.lstrip("\ufeff\x1e").strip()
        if text == "{":
            closing = written[: written.index("{")] + "}"
            for _, more in numbered:
                text += more.strip()
                if more.startswith(closing) or len(text) > LONGEST_LINE:
                    break
        # Brackets on lines of their own make the objects a JSON list.
        if text not in ("", "[", "]") and not text.startswith(("```", "#", "//")):
            yield line, text.removesuffix(",")


def _parsed(where: str, text: str) -> list[dict[str, Any]]:
    try:
        value = json.loads(text)
    except RecursionError:
        raise InputError(f"{where}: its lists are nested too deeply") from None
    except ValueError as error:
        cause = f"{error.msg.lower()} at column {error.colno}" if isinstance(error, json.JSONDecodeError) else error
        hint = "; is it a Python dict? Write it with json.dumps" if text.startswith("{'") else ""
        raise InputError(f"{where}: this is not one whole object of JSON ({cause}){hint}") from None
    records = value if isinstance(value, list) else [value]
    if not all(isinstance(record, dict) for record in records):
        kind = "list" if isinstance(value, list) else "value"
        raise InputError(f"{where}: this is a JSON {kind}, and a log has one object a line, like {_EXAMPLE}")
    return records


def _cells(name: str, unit: str, line: int, columns: Mapping[str, int], values: Sequence[Any]) -> list[str]:
    try:
        texts = map(_text, values)
        return [_name(text) if column in _NAMES else text for column, text in zip(columns, texts, strict=True)]
    except (RecursionError, ValueError):
        raise InputError(f"{name}, {unit} {line}: a value is too long or nested too deeply") from None


@lru_cache(maxsize=1 << 14)
def _name(text: str) -> str:
    return to_cell(text.strip())


def _text(value: Any) -> str:
    """As it would stand in a CSV. Equal values get the same text: 3 and 3.0, or a list, a tuple and an array."""
    if isinstance(value, str):
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    if isinstance(value, list | tuple):
        # A vector environment wraps each value in a list of one.
        return _text(value[0]) if len(value) == 1 else f"[{', '.join(map(_text, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(sorted(f'{key}: {_text(each)}' for key, each in value.items()))}}}"
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)
