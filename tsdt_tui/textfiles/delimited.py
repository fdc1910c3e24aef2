"""A file of rows under a header, as CSV and its relatives are: what separates its cells, and which column is which."""

import contextlib
import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from tsdt_tui.errors import InputError
from tsdt_tui.text import count
from tsdt_tui.textfiles.decoding import TextFile, title_note
from tsdt_tui.textfiles.other_formats import TABLE_NEEDS

_UNIT = re.compile(r"|[-–—]|\([^\d]*\)|\[[^\d]*\]")
_SUMMARY = re.compile(r"(?:grand )?(?:totals?|sum|mean|average):?", re.IGNORECASE)

SEPARATORS = ",;\t| "
MOST_TITLES = 30

_STATES = ("state", "s", "obs", "ob", "observation")
_ACTIONS = ("action", "a", "act")


def _present(stems: Iterable[str]) -> set[str]:
    forms = ("{}", "{}s", "{}t", "{}0", "current{}", "cur{}", "curr{}", "prev{}", "old{}", "from{}")
    return {form.format(stem) for stem in stems for form in forms}


def _following(stems: Iterable[str]) -> set[str]:
    forms = ("next{}", "next{}s", "{}next", "new{}", "{}new", "{}prime", "{}p", "{}1", "{}2", "{}t1", "{}tp1", "n{}")
    return {form.format(stem) for stem in stems for form in forms}


_SPELLINGS = {
    "state": _present(_STATES) | {"from"},
    "action": _present(_ACTIONS),
    "reward": _present(("reward", "r", "rew")) | {"rt1", "r1"},
    "next_state": _following(_STATES) | {"successor", "to", "tostate"},
    "next_action": _following(_ACTIONS),
    "terminated": {"terminated", "terminal", "terminals", "term", "termination", "terminations", "isterminal"},
    "truncated": {"truncated", "trunc", "truncation", "truncations", "timeout", "timeouts", "timelimittruncated"},
    "done": {"done", "dones", "isdone", "d"},
    "episode": {"episode", "episodes", "ep", "episodeid", "episodeindex", "episodenumber"},
}
_CHANCES = ("p", "pr", "prob", "probs", "proba", "probability", "probabilities", "chance", "likelihood")
# In a log these could be something else, as a target is.
_IN_TABLES = {
    "state": {"idstatefrom", "statefrom", "source", "src", "origin", "startstate", "sourcestate", "stateid"},
    "action": {"idaction", "actionid", "decision"},
    "next_state": {"idstateto", "stateto", "target", "dest", "destination", "dst", "next", "endstate", "targetstate"},
    "reward": {"rsa", "rsas", "rsasprime", "expectedreward", "immediatereward", "payoff"},
    "cost": {"cost", "costs"},
    "probability": {start + word for start in ("", "trans", "transition") for word in _CHANCES}
    | {"pssa", "psas", "psasprime", "tsas", "tsasprime"},
}
_COUNTERS = re.compile(r"|unnamed\d*|index|idx|id|i|n|row|t|time|steps?|timestep")


class Layout(NamedTuple):
    """What one kind of file has in its columns."""

    required: tuple[str, ...]
    columns: Mapping[str, str]
    """By spelling: our name for the column."""
    needs: str


def _by_spelling(*groups: Mapping[str, set[str]]) -> dict[str, str]:
    return {spelling: column for group in groups for column, spellings in group.items() for spelling in spellings}


LOG = Layout(
    ("state", "action", "reward", "next_state"),
    _by_spelling(_SPELLINGS),
    "a log needs a header such as state,action,reward,next_state,terminated",
)
TABLE = Layout(("state", "action", "next_state"), _by_spelling(_SPELLINGS, _IN_TABLES), TABLE_NEEDS)


class Delimited:
    """The rows of a file. `columns` gives, by our name for a column, its place in a row."""

    unit = "line"

    def __init__(self, file: TextFile, layout: Layout) -> None:
        self.name, self._file = file.name, file
        self._notes: list[str] = []
        self._skipped: dict[int, str] = {}
        with file.lines() as lines:
            self.header_line, self._separator, self._header = self._find_header(lines, layout)
        self.columns = places_of(f"{self.name}, line {self.header_line}", self._header, layout)
        self.semicolons = self._separator == ";"
        self._notes += unread_columns(self.name, self._header, self.columns)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should be told, which is complete once `rows` has been gone through."""
        skipped = (f"{self.name}, line {line}: skipped a row of {what}" for line, what in self._skipped.items())
        return (*self._file.notes, *self._notes, *skipped)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yields each row with its line. Blank rows, repeated headers, units and totals are left out."""
        width, line, found = len(self._header), self.header_line + 1, False
        state, action, successor = (self.columns[column] for column in ("state", "action", "next_state"))
        titles = self._header[state], self._header[action], self._header[successor]
        with self._file.lines() as lines:
            reader = split(islice(lines, self.header_line, None), self._separator)
            try:
                for cells in reader:
                    # Backticks alone are the fence of a block that was copied from Markdown.
                    if "".join(cells).strip().strip("`"):
                        cells = cells if len(cells) == width else self._fitted(line, cells)
                        names = cells[state].strip(), cells[action].strip(), cells[successor].strip()
                        usual = found and names[1] and names[2]
                        # Files that were joined end to end repeat their header.
                        if names != titles and (usual or not self._skips(line, cells, first=not found)):
                            found = True
                            yield line, cells
                    line = self.header_line + reader.line_num + 1
            except csv.Error:
                raise InputError(f"{self.name}, line {line}: a quote is opened and never closed") from None
        if not found:
            raise InputError(f"{self.name}, line {self.header_line}: no rows follow the header")

    def _find_header(self, lines: Iterable[str], layout: Layout) -> tuple[int, str, list[str]]:
        """The header's line, separator and cells. The lines above it are noted as titles."""
        misses = []
        for number, line in top_lines(lines):
            separator, cells = as_header(line, layout)
            if not (lacking := missing(cells, layout)):
                return number, separator, cells
            misses.append((number, lacking))
            if not re.fullmatch(r'"?sep=."?\s*|```\w*\s*', line):
                self._notes.append(title_note(self.name, number, line.strip().strip(SEPARATORS)))
        if not misses:
            raise InputError(f"{self.name} is empty")
        number, lacking = min(misses, key=lambda miss: len(miss[1]))
        raise InputError(f"{self.name}, line {number}: no column is named {' or '.join(lacking)}; {layout.needs}")

    def _skips(self, line: int, cells: list[str], *, first: bool) -> bool:
        words = [cell.strip() for cell in cells]
        if first and all(map(_UNIT.fullmatch, words)):
            self._skipped[line] = "units"
        elif not first and _SUMMARY.fullmatch(words[0]) and not words[self.columns["action"]]:
            self._skipped[line] = "totals"
        return line in self._skipped

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """A row of another length than the header, where the difference can only be empty cells."""
        width, named = len(self._header), max(place for place, cell in enumerate(self._header, 1) if cell)
        if len(cells) >= named and not "".join(cells[named:]).strip():
            return cells
        # Spaces cannot show an empty cell, and some writers leave one off the end of a row.
        gap = self.columns.get("next_action")
        if gap is not None and len(cells) == width - 1 and (self._separator == " " or gap == width - 1):
            return [*cells[:gap], "", *cells[gap:]]
        hint = ""
        if any("\n" in cell for cell in cells):
            hint = "; is a quote left open?"
        elif len(cells) > width and self._separator == ",":
            hint = "; a decimal comma, or a name with a comma, needs quotes"
        raise InputError(
            f"{self.name}, line {line}: this row has {count(len(cells), 'cell')}, and the header has {width}{hint}"
        )


def split(lines: Iterable[str], separator: str) -> Any:
    """A csv reader. Where spaces separate, a run of them counts as one."""
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def top_lines(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines among which a header is looked for, with their numbers."""
    return islice(
        ((number, line) for number, line in enumerate(lines, 1) if line.strip(SEPARATORS + '"\r\n')), MOST_TITLES
    )


def as_header(line: str, layout: Layout) -> tuple[str, list[str]]:
    """The separator with which `line` is most like a header, and its cells."""
    line = line.lstrip("\ufeff").removeprefix("# ")  # numpy writes its header as a comment
    splits: dict[str, list[str]] = {separator: [] for separator in SEPARATORS}
    for separator in SEPARATORS:
        with contextlib.suppress(csv.Error):
            splits[separator] = [cell.strip() for cell in next(split([line], separator), [])]
    return min(splits.items(), key=lambda each: len(missing(each[1], layout)))


def missing(cells: Sequence[str], layout: Layout) -> list[str]:
    found = meanings(cells, layout)
    return [column for column in layout.required if column not in found]


def _key(cell: str) -> str:
    """`Next State`, `next_state` and `nextState` are one name. `s'` and `s_` both stand for s′."""
    if cell[:1] == cell[-1:] == "'":
        cell = cell[1:-1]
    return re.sub(r"[\W_]", "", re.sub(r"['′’_]$", "prime", cell.lower()))


def meanings(cells: Sequence[str], layout: Layout) -> list[str | None]:
    keys = [_key(cell) for cell in cells]
    # Beside s2, s1 is the state. Beside s or s0, it is the next one.
    firsts = {key[:-1] + "1" for key in keys if key.endswith("2")}
    return [layout.columns.get(key[:-1] if key in firsts else key) for key in keys]


def places_of(where: str, cells: Sequence[str], layout: Layout) -> dict[str, int]:
    claims: dict[str, list[int]] = {}
    for place, column in enumerate(meanings(cells, layout)):
        if column:
            claims.setdefault(column, []).append(place)
    places = {}
    for column, rivals in claims.items():
        best = [place for place in rivals if _key(cells[place]) == _key(column)] or rivals
        if len(best) > 1:
            raise InputError(f"{where}: both '{cells[best[0]]}' and '{cells[best[1]]}' could be the {column}; keep one")
        places[column] = best[0]
    return places


def unread_columns(name: str, cells: Sequence[str], places: dict[str, int]) -> Iterator[str]:
    unread = [cell for place, cell in enumerate(cells) if place not in places.values()]
    if unread := [f"'{cell[:40]}'" for cell in unread if not _COUNTERS.fullmatch(_key(cell))]:
        yield f"{name}: columns that are not read: {', '.join(unread[:8])}{', …' if len(unread) > 8 else ''}"
