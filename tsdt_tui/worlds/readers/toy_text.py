"""What Gymnasium's own environments look like, which their tables do not say."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

from tsdt_tui.worlds.board import STANDS, TAXI_ACTIONS
from tsdt_tui.worlds.grid import CLIFF, DIRECTIONS, FLOOR, GOAL, START, Grid, cell_name
from tsdt_tui.worlds.world import FALL, SLIP

Row = Sequence[tuple[float, int, float, bool]]
"""The outcomes of one pair: probability, successor, reward, terminated."""


class Appearance(NamedTuple):
    grid: Grid | None = None
    action_words: tuple[str, ...] = ()
    state_words: tuple[str, ...] = ()
    marks: Callable[[Row], list[int]] = lambda row: [0] * len(row)


def is_stock(env: Any) -> bool:
    """Whether it is one of Gymnasium's own. A subclass may number things otherwise."""
    return type(env).__module__.startswith("gymnasium.") and type(env).__name__ in _KNOWN


def appearance_of(env: Any) -> Appearance:
    if not is_stock(env):
        return Appearance()
    rows = [b"".join(row).decode("latin-1") for row in env.desc.tolist()] if hasattr(env, "desc") else []
    return stock_appearance(type(env).__name__, rows)


def stock_appearance(kind: str, rows: Sequence[str]) -> Appearance:
    """The looks of the class named `kind`. Only a lake needs the `rows` of its `desc`."""
    return _KNOWN[kind](rows)


def _lake(rows: Sequence[str]) -> Appearance:
    kinds = {"S": START, "G": GOAL, "H": CLIFF}
    grid = Grid(tuple("".join(kinds.get(letter, FLOOR) for letter in row) for row in rows), (3, 2, 1, 0))
    return _on_grid(grid, lambda successor, _: grid.kind(successor) == CLIFF)


def _cliff(rows: Sequence[str]) -> Appearance:
    height, width = 4, 12
    grid = Grid((FLOOR * width,) * (height - 1) + (START + CLIFF * (width - 2) + GOAL,))
    return _on_grid(grid, lambda _, reward: reward == -100)


def _on_grid(grid: Grid, falls: Callable[[int, float], bool]) -> Appearance:
    def marks(row: Row) -> list[int]:
        # On slippery ground the move that was meant is the middle one of three.
        return [
            (0 if place == len(row) // 2 else SLIP) | (FALL if falls(successor, reward) else 0)
            for place, (_, successor, reward, _) in enumerate(row)
        ]

    cells = tuple(cell_name(row, column) for row in range(grid.height) for column in range(grid.width))
    return Appearance(grid, tuple(DIRECTIONS[way] for way in grid.directions if way is not None), cells, marks)


def _taxi(rows: Sequence[str]) -> Appearance:
    states = product(range(5), range(5), [*(f"at {stand}" for stand in STANDS), "aboard"], STANDS)
    return Appearance(
        action_words=TAXI_ACTIONS,
        state_words=tuple(f"{cell_name(row, column)}, passenger {at}, to {to}" for row, column, at, to in states),
        # In the rain the move that was meant comes first. Where the way is blocked, all three stay put.
        marks=lambda row: [0 if successor == row[0][1] else SLIP for _, successor, _, _ in row],
    )


_KNOWN = {"FrozenLakeEnv": _lake, "CliffWalkingEnv": _cliff, "TaxiEnv": _taxi}
