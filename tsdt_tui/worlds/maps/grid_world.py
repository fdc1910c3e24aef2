"""From a map to its world."""

from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import offsets
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import grid
from tsdt_tui.worlds.grid import CLIFF, FLOOR, GOAL, START, WALL, MapSpec
from tsdt_tui.worlds.world import FALL, MAX_OUTCOMES, SLIP, TERMINATED, World


def build(name: str, plan: MapSpec) -> World:
    _check(plan)
    height, width = len(plan.rows), len(plan.rows[0])
    kinds = np.array(list("".join(plan.rows)))
    walkable = (kinds == FLOOR) | (kinds == START)
    cells = np.flatnonzero(walkable)
    starts = np.flatnonzero(kinds == START) if START in kinds else cells

    # One outcome for each cell, action and turn, in that order. Recordings depend on the order of the turns.
    turns = [(0, 1 - plan.noise), (-1, plan.noise / 2), (1, plan.noise / 2)]
    turn, chance = map(np.array, zip(*(each for each in turns if each[1] > 0), strict=True))
    pair = np.repeat(np.arange(4 * len(cells)), len(turn))
    turn, probability = np.resize(turn, len(pair)), np.resize(chance, len(pair)).astype(np.float64)
    origin = cells[pair // 4]
    move = np.array(grid.MOVES)[(pair + turn) % 4]
    successor = origin - origin % width + np.clip(origin % width + move[:, 1], 0, width - 1)
    successor = np.where(kinds[successor] == WALL, origin, successor)
    # Then down or up, a cell at a time. Only a wall or the edge stops that, so the wind can carry a move past the goal.
    fall = move[:, 0] - np.array(plan.wind or [0] * width)[origin % width]
    for done in range(min(height, abs(fall).max())):
        following = successor + width * np.sign(fall)
        free = (abs(fall) > done) & (following >= 0) & (following < len(kinds))
        successor = np.where(free & (kinds[following % len(kinds)] != WALL), following, successor)

    arrives, falls = kinds[successor] == GOAL, kinds[successor] == CLIFF
    reward = np.select([arrives, falls], [plan.goal_reward, plan.cliff_reward], plan.step_reward)
    marks = TERMINATED * (arrives | (falls & (plan.fall == "end"))) + SLIP * (turn != 0) + FALL * falls

    if plan.fall == "restart":
        if int(falls.sum()) * len(starts) > MAX_OUTCOMES:
            raise InputError(f"a fall can restart on {len(starts):,} cells, too many: mark a few with S")
        copies = np.where(falls, len(starts), 1)
        pair, probability, successor, reward, marks, falls = (
            np.repeat(column, copies) for column in (pair, probability / copies, successor, reward, marks, falls)
        )
        successor[falls] = np.resize(starts, int(falls.sum()))

    start = np.zeros(len(kinds))
    start[starts] = 1 / len(starts)
    world = World(
        name=name,
        states=tuple(grid.cell_name(row, column) for row in range(height) for column in range(width)),
        actions=grid.DIRECTIONS,
        start=start,
        first_pair=offsets(4 * walkable),
        action=np.tile(np.arange(4), len(cells)),
        slot=np.arange(4 * len(cells)),
        first_outcome=offsets(np.bincount(pair)),
        probability=probability,
        successor=successor.astype(np.int64),
        reward=reward.astype(np.float64),
        marks=marks.astype(np.int64),
        grid=grid.Grid(plan.rows),
        plan=plan,
    )
    return world.sharing(plan.shared) if plan.shared else world


def with_noise(world: World, noise: float) -> World:
    if world.plan is None:
        if noise:
            raise InputError(f"noise is for maps only, and {world.name} is not one")
        return world
    if noise == world.plan.noise:
        return world
    noisy = build(world.name, replace(world.plan, noise=noise))
    return replace(noisy, max_steps=world.max_steps, gamma=world.gamma, notes=world.notes, lines=world.lines)


def _check(plan: MapSpec) -> None:
    cells = "".join(plan.rows)
    if FLOOR not in cells and START not in cells:
        raise InputError("the map has no floor to stand on")
    width = len(plan.rows[0])
    grid.check_size(len(plan.rows), width)
    if any(len(row) != width for row in plan.rows):
        raise InputError("the rows of the map differ in length")
    if strange := set(cells) - set(grid.KINDS):
        raise InputError(f"the map has the unknown symbol '{min(strange)}'")
    if not np.isfinite([plan.step_reward, plan.goal_reward, plan.cliff_reward]).all():
        raise InputError("a reward of the map is not finite")
    if len(plan.wind) not in (0, width) or any(abs(each) > grid.MOST_WIND for each in plan.wind):
        raise InputError(
            f"the wind needs a whole number from −{grid.MOST_WIND} to {grid.MOST_WIND} for each of the {width} columns"
        )
    if not 0 <= plan.noise <= 1:
        raise InputError(f"noise must be from 0 to 1, not {plan.noise}")
    if plan.fall not in ("end", "restart"):
        raise InputError(f"a fall must 'end' the episode or 'restart' it, not '{plan.fall}'")
