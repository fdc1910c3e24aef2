"""A grid for states that are coordinates, or numbered row by row, where the moves bear that out."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.diagnosis.watch.observed import Key, Moves, Observed, moves_of
from tsdt_tui.worlds.board import Cell
from tsdt_tui.worlds.grid import DIRECTIONS, END, FLOOR, GOAL, MAX_SIDE, MOVES, START, WALL, Grid

_NAMES = ("up u north n ↑ ^", "right r east e → >", "down d south s ↓ v", "left l west w ← <")
_NAMED = {name: way for way, names in enumerate(_NAMES) for name in names.split()}
LEAST_SHARE = 1 / 5
"""This share of an action's moves must go its way, net of those against it. On slippery ice a third do."""


class Layout(NamedTuple):
    grid: Grid
    order: Ints
    """By cell, row after row: the observed state, or −1."""
    keys: list[Key]
    """By cell, as the script would call it."""
    action_words: tuple[str, ...]


class _Plane(NamedTuple):
    axes: tuple[range, range]
    key: Callable[[int, int], Key]
    """Gives the state at a place on the two axes."""
    labelled: bool = True


def layout_of(observed: Observed) -> Layout | None:
    moves = moves_of(observed)
    for plane in _planes(observed, moves):
        if max(map(len, plane.axes)) > MAX_SIDE:
            continue
        # Of the eight ways to turn it, take the first in which an action called `up` goes up.
        views = [_turned(plane, *turn) for turn in product((False, True), repeat=3)]
        cells = _cells(observed, views[0])
        if (ways := _directions(moves, cells, len(observed.actions))) is None:
            continue
        for turn, view in zip(product((False, True), repeat=3), views, strict=True):
            turned = tuple(None if way is None else _turned_way(way, *turn) for way in ways)
            if _as_named(observed.actions, turned):
                return _layout(observed, moves, view, turned, "yx" if turn[0] else "rc")
        return _layout(observed, moves, views[0], ways, "rc")
    return None


# Where the states may lie


def _planes(observed: Observed, moves: Moves) -> Iterator[_Plane]:
    keys = observed.states
    if all(isinstance(key, tuple) and len(key) == 2 and all(map(_is_whole, key)) for key in keys):
        yield _Plane((_axis([int(key[0]) for key in keys]), _axis([int(key[1]) for key in keys])), lambda *at: at)
    elif all(map(_is_whole, keys)):
        starts = set(observed.state[np.append(True, observed.ended[:-1])].tolist())
        # A fall may lead back to a start from anywhere.
        steps = {(int(keys[state]), int(keys[to])) for state, _, to in moves if to not in starts}
        widths = {abs(to - state) for state, to in steps} - {0, 1}
        if len(widths) == 1 and min(keys) >= 0:
            width = widths.pop()
            for first in (0, 1) if min(keys) > 0 else (0,):
                if all((a - first) // width == (b - first) // width for a, b in steps if abs(a - b) == 1):
                    yield _numbered(first, width, int(max(keys)))


def _is_whole(key: Key) -> bool:
    return isinstance(key, int | float) and not isinstance(key, bool) and abs(key) < 1e15 and float(key).is_integer()


def _axis(values: list[int]) -> range:
    """Coordinates may be pixels, many to a cell."""
    low = min(values)
    return range(low, max(values) + 1, math.gcd(*(value - low for value in values)) or 1)


def _numbered(first: int, width: int, last: int) -> _Plane:
    axes = range((last - first) // width + 1), range(width)
    return _Plane(axes, lambda row, column: first + row * width + column, labelled=False)


def _turned(plane: _Plane, swapped: bool, mirrored: bool, upturned: bool) -> _Plane:
    rows, columns = plane.axes[::-1] if swapped else plane.axes
    return plane._replace(
        axes=(rows[::-1] if upturned else rows, columns[::-1] if mirrored else columns),
        key=(lambda row, column: plane.key(column, row)) if swapped else plane.key,
    )


def _turned_way(way: int, swapped: bool, mirrored: bool, upturned: bool) -> int:
    down, across = MOVES[way][::-1] if swapped else MOVES[way]
    return MOVES.index((-down if upturned else down, -across if mirrored else across))


def _cells(observed: Observed, plane: _Plane) -> list[Cell]:
    """The cell of each observed state."""
    rows, columns = map(enumerate, plane.axes)
    cells = {plane.key(a, b): (row, column) for (row, a), (column, b) in product(rows, columns)}
    return [cells[key] for key in observed.states]


# Which way the actions move


def _directions(moves: Moves, cells: list[Cell], actions: int) -> tuple[int | None, ...] | None:
    """Each action's direction, or None unless each of the four directions is that of just one."""
    moved = Counter[tuple[int, int]]()
    for (state, action, successor), times in moves.items():
        moved[state, action] += times * (successor != state)
    # Every cell has one vote, or the walls of a corner in which the script lingers would outvote the rest.
    votes = np.zeros((actions, len(MOVES) + 1))
    for (state, action, successor), times in moves.items():
        if successor != state:
            shift = cells[successor][0] - cells[state][0], cells[successor][1] - cells[state][1]
            votes[action, MOVES.index(shift) if shift in MOVES else -1] += times / moved[state, action]
    ways = [_direction(row) for row in votes.tolist()]

    missing = set(range(len(MOVES))) - set(ways)
    if actions == len(MOVES) and len(missing) == ways.count(None) == 1:
        # One that was never seen to move has the direction that is left, unless it stood still where it could go.
        action, way = ways.index(None), missing.pop()
        entered = {cells[successor] for _, _, successor in moves}
        tried = (_beyond(cells[state], way) for state, taken in moved if taken == action)
        if not votes[action].any() and entered.isdisjoint(tried):
            ways[action] = way
    return tuple(ways) if sorted(way for way in ways if way is not None) == [0, 1, 2, 3] else None


def _direction(votes: list[float]) -> int | None:
    net = [votes[way] - votes[(way + 2) % 4] for way in range(4)]
    way = net.index(max(net))
    return way if net[way] > max(2 * abs(net[(way + 1) % 4]), LEAST_SHARE * sum(votes)) else None


def _beyond(cell: Cell, way: int) -> Cell:
    return cell[0] + MOVES[way][0], cell[1] + MOVES[way][1]


def _as_named(actions: Sequence[Key], ways: Sequence[int | None]) -> bool:
    named = [(_NAMED.get(_word(action)), way) for action, way in zip(actions, ways, strict=True) if way is not None]
    return all(name == way for name, way in named)


def _word(action: Key) -> str:
    """An enumeration's member comes with its class, as in `Move.UP`."""
    return str(action).lower().rpartition(".")[2]


# What the cells are


def _layout(observed: Observed, moves: Moves, plane: _Plane, ways: tuple[int | None, ...], letters: str) -> Layout:
    cells, (rows, columns) = _cells(observed, plane), plane.axes
    order = np.full((len(rows), len(columns)), -1)
    order[tuple(np.array(cells).T)] = np.arange(len(cells))
    kinds = dict.fromkeys(_walls(observed, moves, cells, ways), WALL)
    kinds |= {cells[state]: kind for state, kind in _ends(observed).items()}
    drawn = tuple(
        "".join(kinds.get((row, column), FLOOR) for column in range(len(columns))) for row in range(len(rows))
    )
    labels = tuple(tuple(f"{letter}{at}" for at in axis) for letter, axis in zip(letters, plane.axes, strict=True))
    words = tuple(
        str(action) if way is None or _NAMED.get(_word(action)) == way else DIRECTIONS[way]
        for action, way in zip(observed.actions, ways, strict=True)
    )
    keys = [plane.key(*place) for place in product(rows, columns)]
    return Layout(Grid(drawn, ways, labels if plane.labelled else ()), order.ravel(), keys, words)


def _walls(observed: Observed, moves: Moves, cells: list[Cell], ways: Sequence[int | None]) -> set[Cell]:
    """In a world without chance, walls are the cells never entered, at which every move stopped short."""
    if len({move[:2] for move in moves}) < len(moves):
        return set()
    blocked = defaultdict[Cell, list[bool]](list)
    for state, action, successor in moves:
        if (way := ways[action]) is not None:
            blocked[_beyond(cells[state], way)].append(successor == state)
    writes = observed.writes
    used = [observed.state, observed.successor[observed.successor >= 0], writes.state[writes.after != writes.before]]
    return {cell for cell, stops in blocked.items() if all(stops)} - {cells[s] for s in np.unique(np.concatenate(used))}


def _ends(observed: Observed) -> dict[int, str]:
    """By state: the one start, if there is only one, and where episodes end. A goal pays the most of all."""
    starts = np.unique(observed.state[np.append(True, observed.ended[:-1])]).tolist()
    kinds = dict.fromkeys(starts, START) if len(starts) == 1 else {}
    last, top = observed.terminated & (observed.successor >= 0), observed.reward.max()
    paying = set(observed.successor[last & (observed.reward == top) & (top > observed.reward.min())].tolist())
    for state in np.setdiff1d(observed.successor[last], observed.state).tolist():
        kinds[state] = GOAL if state in paying and top > 0 else END
    return kinds
