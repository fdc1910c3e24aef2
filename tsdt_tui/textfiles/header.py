"""The header of a log or a transition table: where it is, what separates its cells, and which column is which."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from tsdt_tui.errors import InputError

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
TABLE = Layout(
    ("state", "action", "next_state"),
    _by_spelling(_SPELLINGS, _IN_TABLES),
    "a transition table needs a header such as state,action,next_state,probability,reward",
)


class Header(NamedTuple):
    line: int
    separator: str
    cells: list[str]
    places: dict[str, int]
    """By our name for a column: its place in a row."""
    notes: tuple[str, ...]


def split(lines: Iterable[str], separator: str) -> Any:
    """A csv reader. Where spaces separate, a run of them counts as one."""
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def find(name: str, lines: Iterable[str], layout: Layout) -> Header:
    notes: list[str] = []
    nearest: tuple[int, list[str]] | None = None
    for number, line in written(lines):
        separator, cells = best_reading(line, layout)
        if not (lacking := missing(cells, layout)):
            places = places_of(f"{name}, line {number}", cells, layout)
            return Header(number, separator, cells, places, (*notes, *remarks(name, cells, places)))
        if nearest is None or len(lacking) < len(nearest[1]):
            nearest = number, lacking
        if not re.fullmatch(r'"?sep=."?\s*|```\w*\s*', line):
            notes.append(f"{name}, line {number}: skipped '{line.strip().strip(SEPARATORS)[:40]}' as a title")
    if nearest is None:
        raise InputError(f"{name} is empty")
    raise InputError(f"{name}, line {nearest[0]}: no column is named {' or '.join(nearest[1])}; {layout.needs}")


def written(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The lines among which a header is looked for, with their numbers."""
    return islice(
        ((number, line) for number, line in enumerate(lines, 1) if line.strip(SEPARATORS + '"\r\n')), MOST_TITLES
    )


def best_reading(line: str, layout: Layout) -> tuple[str, list[str]]:
    """The separator with which `line` is most like a header, and its cells."""
    # numpy writes its header as a comment.
    readings = _readings(line.lstrip("\ufeff").removeprefix("# "))
    return min(readings, key=lambda each: len(missing(each[1], layout)))


def missing(cells: Sequence[str], layout: Layout) -> list[str]:
    found = meanings(cells, layout)
    return [column for column in layout.required if column not in found]


def _readings(line: str) -> Iterator[tuple[str, list[str]]]:
    for separator in SEPARATORS:
        try:
            yield separator, [cell.strip() for cell in next(split([line], separator), [])]
        except csv.Error:
            yield separator, []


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


def remarks(name: str, cells: Sequence[str], places: dict[str, int]) -> Iterator[str]:
    unread = [cell for place, cell in enumerate(cells) if place not in places.values()]
    if unread := [f"'{cell[:40]}'" for cell in unread if not _COUNTERS.fullmatch(_key(cell))]:
        yield f"{name}: columns that are not read: {', '.join(unread[:8])}{', …' * (len(unread) > 8)}"
