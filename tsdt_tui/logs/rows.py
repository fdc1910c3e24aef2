"""A log's rows, one at a time, with their numbers and flags read and their names still as written."""

from collections.abc import Iterator, Mapping
from operator import itemgetter
from typing import Protocol

from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.textfiles.cells import REMEMBERED, Numbers, flag

_ORDER = ("state", "action", "reward", "next_state", "next_action", "episode", "terminated", "truncated", "done")

Row = tuple[int, str, str, float, str, str, str, int]
"""Line, state, action, reward, next state, next action, episode and the ending's bits."""


class Source(Protocol):
    """Cells under named columns. They can be gone through any number of times, though only once at a time."""

    name: str
    unit: str
    """What its rows are counted in: lines, where it is a file."""
    columns: dict[str, int]
    """By our name for a column: its place in a row."""
    semicolons: bool

    @property
    def notes(self) -> tuple[str, ...]: ...

    def rows(self) -> Iterator[tuple[int, list[str]]]: ...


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
