"""A log's rows, from CSV, JSON Lines or a DataFrame: numbers and flags are read, and names are still as written."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import dropwhile
from operator import itemgetter
from typing import Any

from tsdt_tui.errors import InputError
from tsdt_tui.files import to_cell
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.textfiles import delimited
from tsdt_tui.textfiles.cells import REMEMBERED, Numbers, flag
from tsdt_tui.textfiles.decoding import LONGEST_LINE, TextFile, title_note
from tsdt_tui.textfiles.delimited import LOG, Delimited

_ORDER = ("state", "action", "reward", "next_state", "next_action", "episode", "terminated", "truncated", "done")

Row = tuple[int, str, str, float, str, str, str, int]
"""Line, state, action, reward, next state, next action, episode and the ending's bits."""

MOST_KEYS = 1000
_NAMES = ("state", "action", "next_state", "next_action")
_EXAMPLE = '{"state": 0, "action": 1, "reward": -1, "next_state": 4, "terminated": false}'


def is_json_lines(file: TextFile) -> bool:
    """Whether it has JSON at its top and no header of a CSV, which may follow a line of settings."""
    with file.lines() as lines:
        top = [line.strip() for _, line in delimited.top_lines(lines)]
    others = [line for line in top if not line.startswith(("{", "["))]
    return len(others) < len(top) and all(delimited.missing(delimited.as_header(line, LOG)[1], LOG) for line in others)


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
        self._keys, top = list(found), f"{self.name}, line {first or 1}"
        if lacking := delimited.missing(self._keys, LOG):
            raise InputError(f"{top}: no key is named {' or '.join(lacking)}; each line should be like {_EXAMPLE}")
        places = delimited.places_of(top, self._keys, LOG)
        titles = (title_note(self.name, line, text) for line, text in self._titles.items())
        self.notes = (*file.notes, *titles, *delimited.unread_columns(self.name, self._keys, places))
        self.columns = {column: place for place, column in enumerate(places)}
        self._keys = [self._keys[place] for place in places.values()]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        # Only the state after a termination can be left out.
        needed = [self._keys[self.columns[column]] for column in ("state", "action", "reward")]
        for line, record in self._records():
            for key in needed:
                if key not in record:
                    raise InputError(f"{self.name}, line {line}: this line has no '{key[:40]}'")
            yield line, _cells(self, line, [record.get(key) for key in self._keys])

    def _records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Text above the first step is a title, and so is a first object that is no step, as one of settings is."""
        begun = False
        with self._file.lines() as lines:
            for line, text in _values(lines):
                if not (begun or text.startswith(("{", "["))):
                    self._titles[line] = text
                    continue
                for record in _parsed(f"{self.name}, line {line}", text):
                    if not (begun or self._titles or _is_step(record)):
                        self._titles[line] = text
                    if line not in self._titles:
                        begun = True
                        yield line, record


class Frame:
    """A DataFrame of pandas or polars. Neither is imported."""

    name, unit, semicolons = "the DataFrame", "row", False

    def __init__(self, frame: Any) -> None:
        self._frame, titles = frame, [str(title) for title in frame.columns]
        if lacking := delimited.missing(titles, LOG):
            raise InputError(f"{self.name} has no column named {' or '.join(lacking)}; {LOG.needs}")
        if not len(frame):
            raise InputError(f"{self.name} has no rows")
        self._places = delimited.places_of(self.name, titles, LOG)
        self.notes = tuple(delimited.unread_columns(self.name, titles, self._places))
        self.columns = {column: place for place, column in enumerate(self._places)}

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        frame = self._frame
        rows = frame.itertuples(index=False, name=None) if hasattr(frame, "itertuples") else frame.iter_rows()
        for row, values in enumerate(rows):
            yield row, _cells(self, row, [values[at] for at in self._places.values()])


Source = Delimited | JsonLines | Frame
"""Rows under named `columns`, counted in a `unit`. They can be gone through again, but only once at a time."""


def source_of(file: TextFile) -> Source:
    return JsonLines(file) if is_json_lines(file) else Delimited(file, LOG)


def where(source: Source, line: int) -> str:
    return f"{source.name}, {source.unit} {line}"


def read_rows(source: Source) -> Iterator[Row]:
    rewards, endings = Numbers("reward"), dict[tuple[str, str, str], int]()
    # A column that the log lacks reads the empty cell that is added to each row.
    pick = itemgetter(*(source.columns.get(column, -1) for column in _ORDER))
    for line, cells in source.rows():
        cells.append("")
        state, action, paid, successor, next_action, episode, terminated, truncated, done = pick(cells)
        try:
            reward = rewards.known.get(paid)
            if reward is None:
                reward = rewards.read(paid, line)
            ending = endings.get(flags := (terminated, truncated, done))
            if ending is None:
                ending = _ending(source.columns, *flags)
                if len(endings) < REMEMBERED:
                    endings[flags] = ending
        except InputError as error:
            raise InputError(f"{where(source, line)}: {error}") from None
        yield line, state, action, reward, successor, next_action, episode, ending
    rewards.check_marks(f"{source.name}, {source.unit}", semicolons=source.semicolons)


def _ending(columns: Mapping[str, int], terminated: str, truncated: str, done: str) -> int:
    ends, cut, over = flag(terminated, "terminated"), flag(truncated, "truncated"), flag(done, "done")
    if "terminated" not in columns:
        ends = over and not cut
    return TERMINATED if ends else TRUNCATED if cut or over else 0


def _is_step(record: dict[str, Any]) -> bool:
    return len(delimited.missing(list(record), LOG)) < len(LOG.required) - 1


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


def _cells(source: Source, line: int, values: Sequence[Any]) -> list[str]:
    try:
        texts = map(_text, values)
        return [_name(text) if column in _NAMES else text for column, text in zip(source.columns, texts, strict=True)]
    except (RecursionError, ValueError):
        raise InputError(f"{where(source, line)}: a value is too long or nested too deeply") from None


@lru_cache(maxsize=1 << 14)
def _name(text: str) -> str:
    return to_cell(text.strip())


def _text(value: Any) -> str:
    """A value as it would stand in a CSV. Equal values get one text: 3 and 3.0, or a list, a tuple and an array."""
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
