"""A world as cells on a plane: a map as it is, and a taxi as its streets, for one passenger and destination."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from tsdt_tui.worlds.grid import FLOOR, START
from tsdt_tui.worlds.hierarchy import Hierarchy, taxi
from tsdt_tui.worlds.world import World

Cell = taxi.Cell

TAXI_ACTIONS = ("south", "north", "east", "west", "pick up", "drop off")
STANDS = ("red", "green", "yellow", "blue")
_TAXI_STATE = re.compile(rf"r\dc\d, passenger (?:at ({'|'.join(STANDS)})|aboard), to ({'|'.join(STANDS)})")
_SIDE, _LAYERS, _EAST, _PICK_UP = taxi.SIDE, 20, 2, 4


@dataclass(frozen=True, eq=False)
class Board:
    world: World
    rows: tuple[str, ...]
    """The kind of each cell, as in a map."""
    directions: tuple[int | None, ...]
    """By action: an index into `DIRECTIONS`, or None for one that is no move."""
    layers: int = 1
    """How many states each cell has."""
    layer: int = 0
    """Which of them is shown."""
    fences: frozenset[Cell] = frozenset()
    """The cells with a wall between them and the next to the right."""
    stands: Mapping[Cell, str] = field(default_factory=dict)
    passenger: str | None = None
    """The stand at which the passenger waits; None when aboard, or when there is none."""
    destination: str | None = None

    @property
    def height(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def hazard(self) -> str:
        """What the world calls a cell that one falls into."""
        return "hole" if "FrozenLake" in self.world.name else "cliff"

    @property
    def wind(self) -> tuple[int, ...]:
        return self.world.plan.wind if self.world.plan else ()

    @cached_property
    def labels(self) -> tuple[tuple[str, ...], ...]:
        """The labels of the rows and of the columns. Each is a letter and a number."""
        if self.world.grid and self.world.grid.labels:
            return self.world.grid.labels
        return tuple(f"r{row}" for row in range(self.height)), tuple(f"c{column}" for column in range(self.width))

    def state(self, row: int, column: int) -> int:
        return (row * self.width + column) * self.layers + self.layer

    def cell(self, state: int) -> Cell:
        return divmod(state // self.layers, self.width)

    def is_open(self, row: int, column: int) -> bool:
        """Whether it has values. A Gymnasium grid may give actions to cells that no episode stands on."""
        return self.rows[row][column] in (FLOOR, START) and bool(self.world.pairs_of(self.state(row, column)))

    def direction(self, pair: int) -> int | None:
        return self.directions[self.world.action.item(pair)]


@dataclass(frozen=True, eq=False, kw_only=True)
class _RideBoard(Board):
    """The board of a built-in taxi, or of one task's copy of it."""

    rides: tuple[taxi.Ride, ...]
    states: Mapping[Cell, int]

    def state(self, row: int, column: int) -> int:
        return self.states[row, column]

    def cell(self, state: int) -> Cell:
        return self.rides[state % len(self.rides)].cell


def board_of(world: World, state: int = 0) -> Board | None:
    """The board on which `state` lies, if the world has a plane."""
    if (world.tasks or isinstance(world, Hierarchy)) and (rides := _rides(world)):
        copy, own = divmod(int(state), len(rides))
        ride = rides[own]
        shown = ride if ride.passenger == taxi.JUST_ABOARD else ride._replace(cell=(-1, -1))
        return _ride_board(world, copy, shown)
    return _board(world, 0 if world.grid else state % _LAYERS)


@lru_cache(maxsize=64)
def _board(world: World, layer: int) -> Board | None:
    if world.grid:
        return Board(world, world.grid.rows, world.grid.directions)
    if not _is_taxi(world):
        return None
    words = _TAXI_STATE.fullmatch(world.state_words[layer])
    assert words
    cells = [divmod(cell, _SIDE) for cell in range(_SIDE * _SIDE)]

    def moves(cell: int, layer: int, action: int) -> bool:
        state = cell * _LAYERS + layer
        outcomes = [range(*world.first_outcome[pair : pair + 2]) for pair in world.pairs_of(state)[action : action + 1]]
        return any(world.successor[max(each, key=world.probability.__getitem__)] != state for each in outcomes)

    # Walls and stands are read from the transitions, so a recording needs to hold nothing more.
    waiting = {name: 4 * at + (at + 1) % 4 for at, name in enumerate(STANDS)}
    fences = (cell for at, cell in enumerate(cells) if cell[1] < _SIDE - 1 and not moves(at, waiting["red"], _EAST))
    stands = {cell: name for at, cell in enumerate(cells) for name in STANDS if moves(at, waiting[name], _PICK_UP)}
    directions = (2, 0, 1, 3, None, None)
    return Board(
        world, (FLOOR * _SIDE,) * _SIDE, directions, _LAYERS, layer, frozenset(fences), stands, *words.groups()
    )


@lru_cache(maxsize=8)
def _rides(world: World) -> tuple[taxi.Ride, ...]:
    """The world's states, if it is a built-in taxi or a hierarchy in one."""
    world = world.base if isinstance(world, Hierarchy) else world
    rides = taxi.rides(fickle=not world.deterministic)
    whole = np.array_equal(world.action, np.tile(np.arange(len(taxi.ACTIONS)), len(rides)))
    return rides if whole and (world.actions, world.states) == (taxi.ACTIONS, tuple(map(str, rides))) else ()


@lru_cache(maxsize=256)
def _ride_board(world: World, copy: int, shown: taxi.Ride) -> Board:
    """Just after a fickle pickup, that state stands in its cell among those with the passenger aboard."""
    rides, colours = _rides(world), dict(zip(taxi.STANDS, STANDS, strict=True))
    passenger = shown.passenger if shown.passenger in taxi.STANDS else taxi.ABOARD
    states = {
        ride.cell: copy * len(rides) + state
        for state, ride in enumerate(rides)
        if ride == shown or ride[1:] == (passenger, shown.destination)
    }
    return _RideBoard(
        world,
        (FLOOR * _SIDE,) * _SIDE,
        tuple(map(taxi.DIRECTIONS.get, world.actions)),
        _LAYERS,
        fences=taxi.FENCES,
        stands={cell: colours[stand] for stand, cell in taxi.STANDS.items()},
        passenger=colours.get(passenger),
        destination=colours[shown.destination],
        rides=rides,
        states=states,
    )


@lru_cache(maxsize=8)
def _is_taxi(world: World) -> bool:
    return (
        world.action_words == TAXI_ACTIONS
        and world.has_dynamics
        and len(world.state_words) == _SIDE * _SIDE * _LAYERS
        and all(map(_TAXI_STATE.fullmatch, world.state_words))
        and np.array_equal(world.action, np.tile(np.arange(len(TAXI_ACTIONS)), len(world.live)))
    )
