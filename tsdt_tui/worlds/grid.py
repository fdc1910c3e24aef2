"""What a map is: its cells, its four moves and its rewards."""

from dataclasses import dataclass
from typing import Literal

from tsdt_tui.errors import InputError

FLOOR, START, GOAL, CLIFF, WALL = ".", "S", "G", "C", "#"
KINDS = FLOOR + START + GOAL + CLIFF + WALL
END = "E"
"""Only in the grid of a watched script: episodes end there, for better or worse."""
DIRECTIONS = ("up", "right", "down", "left")
MOVES = ((-1, 0), (0, 1), (1, 0), (0, -1))
MAX_SIDE = 200
MOST_WIND = 9


@dataclass(frozen=True)
class Grid:
    """The looks of a grid world. The cell at (row, column) is the state `row * width + column`.

    A watched script's world may have one more state, which lies in no cell.
    """

    rows: tuple[str, ...]
    directions: tuple[int | None, ...] = (0, 1, 2, 3)
    """By action: an index into `DIRECTIONS`, or None for one that is no such move."""
    labels: tuple[tuple[str, ...], ...] = ()
    """Where coordinates name the states: a letter and a number for each row, and for each column."""

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def height(self) -> int:
        return len(self.rows)

    def kind(self, state: int) -> str:
        row, column = divmod(state, self.width)
        return self.rows[row][column]


@dataclass(frozen=True)
class MapSpec:
    """All that defines a map."""

    rows: tuple[str, ...]
    step_reward: float = -1.0
    goal_reward: float = 20.0
    cliff_reward: float = -20.0
    noise: float = 0.0
    fall: Literal["end", "restart"] = "end"
    """Whether a fall ends the episode, or goes on from a start."""
    shared: tuple[tuple[tuple[str, str], ...], ...] = ()
    wind: tuple[int, ...] = ()
    """By column, if there is any: how many cells it pushes up a move that leaves it."""


def check_size(height: int, width: int) -> None:
    if max(height, width) > MAX_SIDE:
        raise InputError(f"the map is {height}×{width}, and the limit is {MAX_SIDE}×{MAX_SIDE}")


def cell_name(row: int, column: int) -> str:
    return f"r{row}c{column}"
