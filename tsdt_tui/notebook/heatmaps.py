"""A Q table as a figure: on its world's board where there is one, and otherwise as a table."""

from itertools import product

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.notebook.markup import escaped, figure, side_by_side
from tsdt_tui.notebook.scale import Scale
from tsdt_tui.notebook.state_table import state_table
from tsdt_tui.notebook.tiles import ARROWS_FROM, MOST_BADGES, NUMBERS_FROM, Tiles, Values
from tsdt_tui.worlds.board import STANDS, Board, board_of
from tsdt_tui.worlds.grid import CLIFF, END, GOAL, START, WALL
from tsdt_tui.worlds.world import World

WIDTH, HEIGHT = 840, 600
"""The most pixels that a board's cells take."""
CLOSE_ROWS, CLOSE_COLUMNS = 8, 12


def heatmap(world: World, q: Floats, *, policy: Ints | None = None, name: str = "Q") -> str:
    """`q` is by pair, and `name` is what to call it. `policy` gives each state's pair, in place of the greedy one."""
    if not world.pairs:
        return ""
    greedy = world.greedy(q)
    if policy is None:
        # As in the app, no action is shown where more than two tie.
        ties = np.bincount(world.state_of[q == q[greedy[world.state_of]]], minlength=len(world.states))
        policy = np.where(ties > 2, -1, greedy)
    board = board_of(world)
    if board is None:
        return state_table(world, q, policy, name)
    values = Values(q, world.state_values(q), policy)
    title = f"Best {name} and greedy action"
    return _taxi(board, values, title) if board.layers > 1 else _map(board, values, title)


def _map(board: Board, values: Values, title: str) -> str:
    world, rows, columns = board.world, range(board.height), range(board.width)
    states = np.array([board.state(*cell) for cell in product(rows, columns) if board.is_open(*cell)], np.int64)
    scale, kinds = Scale.of(values.best[states]), "".join(board.rows)
    roomy = 64 if max(board.height, board.width) <= 5 else 48
    size = max(1, min(roomy, WIDTH // board.width, HEIGHT // board.height))
    whole = Tiles(board, values, scale, size, rows, columns)
    cliff = "Hatching" if size >= ARROWS_FROM else "Black, or white on a dark theme,"
    everywhere = START not in kinds and world.start[states].all()
    notes = [
        "S marks a start." if START in kinds else "Every open cell is a start." if everywhere else "",
        "G marks a goal." * (GOAL in kinds and size < NUMBERS_FROM),
        "E marks an end." * (END in kinds and size < NUMBERS_FROM),
        "Grey is a wall." * (WALL in kinds),
        f"{cliff} is a {board.hazard}." * (CLIFF in kinds and size < NUMBERS_FROM),
        *_remarks(values, states),
    ]
    if size >= NUMBERS_FROM:
        return figure(title, whole.draw() + scale.legend(), notes, whole.width)

    row, column = board.cell(int(np.argmax(world.start)) if world.start.any() else int(world.live[0]))
    rows, columns = _around(row, CLOSE_ROWS, board.height), _around(column, CLOSE_COLUMNS, board.width)
    close = Tiles(board, values, scale, 44, rows, columns)
    left_out = "numbers" if size >= ARROWS_FROM else "numbers and arrows"
    notes.append(f"At {board.height}×{board.width} cells, {left_out} are left out, except in the close-up.")
    crowded = max(map(kinds.count, START + GOAL + END)) > MOST_BADGES
    notes.append(f"Only the first {MOST_BADGES} of a kind have their letter." * crowded)
    down, across = board.labels
    place = f"Close-up: {down[rows[0]]} to {down[rows[-1]]}, {across[columns[0]]} to {across[columns[-1]]}"
    return figure(title, whole.draw(outlined=close) + scale.legend(), notes, whole.width) + figure(
        place, close.draw(), ["to_numpy() has every value."], close.width
    )


def _taxi(first: Board, values: Values, title: str) -> str:
    """The two legs of one trip."""
    world, rows, columns = first.world, range(first.height), range(first.width)
    layers = [board for layer in range(first.layers) if (board := board_of(world, layer))]
    legs = [board for board in layers if board.destination == STANDS[-1] and board.passenger in (STANDS[0], None)]
    states = np.array([leg.state(row, column) for leg in legs for row in rows for column in columns])
    scale = Scale.of(values.best[states])
    drawn = [Tiles(leg, values, scale, 54, rows, columns) for leg in legs]
    places = [f"Passenger {f'at {leg.passenger}' if leg.passenger else 'aboard'}, to {leg.destination}" for leg in legs]
    body = side_by_side(
        f"<div>{escaped(place)}{tiles.draw()}</div>" for place, tiles in zip(places, drawn, strict=True)
    )
    notes = [
        "R, G, Y and B are the stands, and thick lines are walls.",
        *_remarks(values, states),
        f"This is one trip, {len(states)} of {len(world.states)} states; to_numpy() has them all.",
    ]
    return figure(title, body + scale.legend(), notes, sum(tiles.width for tiles in drawn))


def _remarks(values: Values, states: Ints) -> list[str]:
    return [
        "A dot is a tie of three or more actions." * bool((values.policy[states] < 0).any()),
        "Magenta is a value that is not finite." * (not np.isfinite(values.best[states]).all()),
    ]


def _around(middle: int, length: int, limit: int) -> range:
    first = max(0, min(middle - length // 2, limit - length))
    return range(first, min(limit, first + length))
