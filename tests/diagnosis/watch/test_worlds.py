from dataclasses import replace

import numpy as np
import pytest

from tests.diagnosis.watch.by_hand import STEPS, Cards, Gym, Maze, observe
from tsdt_tui.diagnosis.watch.worlds import transitions_of, world_of
from tsdt_tui.worlds.board import board_of
from tsdt_tui.worlds.loading import load_world

UP, RIGHT, DOWN, LEFT = range(4)
OPEN = ("S....", ".....", ".....", "....G")


def seen(world, steps=400):
    return observe(world, steps=steps, epsilon=1)[0]


def grid_of(world, steps=400):
    return world_of(seen(world, steps)).world.grid


@pytest.mark.parametrize("name", ["FrozenLake-v1", "CliffWalking-v1", "Taxi-v4"])
def test_a_known_world_is_the_one_that_gym_gives(name):
    observed = seen(Gym(name), 50)
    placed, wanted = world_of(observed), load_world(f"gym:{name}")
    assert board_of(placed.world)
    for field in ("states", "grid", "state_words", "first_pair", "successor", "probability", "start"):
        assert np.array_equal(getattr(placed.world, field), getattr(wanted, field))
    pairs = transitions_of(observed, placed).pair
    assert [wanted.names(pair) for pair in pairs] == [
        (str(s), str(a)) for s, a in zip(observed.state, observed.action, strict=True)
    ]


def test_a_known_world_is_not_drawn_against_the_moves():
    observed = seen(Gym("CliffWalking-v1"))
    world = world_of(replace(observed, action=(observed.action + 1) % 4)).world
    assert not world.has_dynamics
    assert world.grid.directions == (LEFT, UP, RIGHT, DOWN)


def test_a_script_that_plays_on_in_a_hole_has_values_there():
    observed = seen(Gym("FrozenLake-v1", is_slippery=False), 60)
    assert 5 in observed.successor
    world = world_of(replace(observed, terminated=observed.terminated & False, truncated=observed.ended)).world
    assert world.has_dynamics
    assert len(world.pairs_of(5)) == 4


def test_coordinates_are_a_grid_with_its_walls_and_ends():
    world = world_of(seen(Maze(("S...", ".#.X", "...G")))).world
    assert world.grid.rows == ("S...", ".#.E", "...G")
    assert world.grid.directions == (LEFT, DOWN, RIGHT, UP)
    assert world.states[6] == "(1, 2)"


def test_named_actions_say_which_way_is_up():
    maze = Maze(("S..", "..G"), lambda y, x: (40 * x, 2 - y), dict(zip("WSEN", STEPS, strict=True)))
    grid = grid_of(maze)
    assert (grid.rows, grid.directions) == (("S..", "..G"), (LEFT, DOWN, RIGHT, UP))
    assert grid.labels == (("y2", "y1"), ("x0", "x40", "x80"))


def test_a_move_that_slips_two_times_in_three_still_has_its_direction():
    assert grid_of(Maze(OPEN, slip=2 / 3), 3000).directions == (LEFT, DOWN, RIGHT, UP)


def test_an_action_that_is_no_step_gets_no_arrow():
    grid = grid_of(Maze(OPEN, moves=dict(enumerate([(0, 0), *STEPS, (1, 1)]))), 1000)
    assert grid.directions == (None, LEFT, DOWN, RIGHT, UP, None)


@pytest.mark.parametrize("first", [0, 1])
def test_numbers_that_run_row_by_row_are_a_grid(first):
    assert grid_of(Maze(OPEN, lambda y, x: first + 5 * y + x)).rows == OPEN


@pytest.mark.parametrize(
    "world",
    [
        Maze(OPEN, lambda y, x: (5 * y + x) * 7 % 20),
        Maze(OPEN, moves=dict(enumerate([(1, 2), (2, 1), (-1, -2), (-2, -1)]))),
        Maze(OPEN, moves=dict(enumerate([*STEPS[:3], (0, 0)]))),
        Maze(OPEN, lambda y, x: f"room {y}{x}"),
        Maze(("S....G",), lambda y, x: x),
    ],
    ids=["shuffled", "knight", "no way up", "text", "corridor"],
)
def test_other_states_are_a_list(world):
    assert grid_of(world) is None


def test_only_the_drawn_list_is_sorted():
    observed = seen(Cards())
    assert world_of(observed).world.states[:2] == ("(12, 1, False)", "(12, 1, True)")
    assert world_of(observed, drawn=False).world.states[:2] == ("(21, 1, True)", "(21, 6, True)")
