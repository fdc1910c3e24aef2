"""A whole world as plain data, and back. The way back checks everything, since the data comes from a file."""

import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import grid
from tsdt_tui.worlds.graph import TOLERANCE
from tsdt_tui.worlds.maps import grid_world
from tsdt_tui.worlds.tasks import Child, Condition, Seen, Task, TaskGraph
from tsdt_tui.worlds.world import FALL, MAX_PAIRS, SLIP, TERMINATED, World

_WORDS = ("states", "actions", "action_words", "state_words")
_INTS = ("first_pair", "action", "slot", "first_outcome", "successor", "marks")
_FLOATS = ("start", "probability", "reward")


def to_data(world: World) -> dict[str, Any]:
    if world.plan is not None:
        return {"name": world.name, "map": plan_to_data(world.plan)}
    table = {key: list(getattr(world, key)) for key in _WORDS}
    table |= {key: getattr(world, key).tolist() for key in _INTS + _FLOATS}
    shape = world.grid and {key: value for key, value in asdict(world.grid).items() if value}
    data = {"name": world.name, "table": table, "grid": shape}
    return data | {"tasks": _tasks_to_data(world.tasks)} if world.tasks else data


def from_data(data: dict[str, Any]) -> World:
    """Raises InputError, or the LookupError, TypeError or ValueError of data of another shape."""
    name = str(data["name"])
    if "map" in data:
        return grid_world.build(name, plan_from_data(data["map"]))
    table = data["table"]
    columns: dict[str, Any] = {key: tuple(map(str, table[key])) for key in _WORDS}
    columns |= {key: np.array([int(each) for each in table[key]], np.int64) for key in _INTS}
    columns |= {key: np.array([float(each) for each in table[key]], np.float64) for key in _FLOATS}
    world = World(name=name, tasks=_tasks_from_data(data["tasks"]) if "tasks" in data else None, **columns)
    if appearance := data["grid"]:
        shape = grid.Grid(
            tuple(map(str, appearance["rows"])),
            tuple(None if way is None else int(way) for way in appearance["directions"]),
            tuple(tuple(map(str, axis)) for axis in appearance.get("labels", ())),
        )
        world = replace(world, grid=shape)
    if not _is_consistent(world):
        raise InputError("the tables of its world do not fit together")
    return world


def plan_to_data(plan: grid.MapSpec) -> dict[str, Any]:
    """A map without wind is as the first release wrote it, since a sweep's folder knows its worlds by this."""
    return {key: value for key, value in asdict(plan).items() if value or key != "wind"}


def plan_from_data(data: dict[str, Any]) -> grid.MapSpec:
    numbers = {key: float(data[key]) for key in ("step_reward", "goal_reward", "cliff_reward", "noise")}
    shared = tuple(tuple((str(state), str(action)) for state, action in group) for group in data["shared"])
    wind = tuple(map(int, data.get("wind", ())))
    return grid.MapSpec(tuple(map(str, data["rows"])), fall=data["fall"], shared=shared, wind=wind, **numbers)


def _is_consistent(world: World) -> bool:
    """Whether the arrays fit together. Compiled code checks no index, so every index is checked here."""

    def divides(first: Ints, runs: int, items: int) -> bool:
        return len(first) == runs + 1 and first[0] == 0 and first[-1] == items and bool((np.diff(first) >= 0).all())

    def below(indices: Ints, limit: int) -> bool:
        return bool(((indices >= 0) & (indices < limit)).all())

    states, outcomes, shape = len(world.states), len(world.successor), world.grid
    if not (
        0 < world.pairs == len(world.slot) <= MAX_PAIRS
        and len(world.start) == len(set(world.states)) == states
        and len(world.probability) == len(world.reward) == len(world.marks) == outcomes
        and len(world.action_words) in (0, len(world.actions))
        and len(world.state_words) in (0, states)
        and divides(world.first_pair, states, world.pairs)
        and divides(world.first_outcome, world.pairs, outcomes)
        and below(world.action, len(world.actions))
        and below(world.slot, world.pairs)
        and below(world.successor, states)
        and below(world.marks, (TERMINATED | SLIP | FALL) + 1)
        and np.isfinite(world.reward).all()
    ):
        return False
    drifts = shape is not None and shape.directions == (None,) and shape.height == 1  # as the random walk does
    if shape and not (
        all(len(row) == shape.width and set(row) <= {*grid.KINDS, grid.END} for row in shape.rows)
        and shape.width * shape.height > 0
        and states - shape.width * shape.height in (0, int(not world.has_dynamics))
        and (drifts or sorted(way for way in shape.directions if way is not None) == [0, 1, 2, 3])
        and len(shape.directions) == len(world.actions)
        and (drifts or None not in shape.directions or not world.has_dynamics)
        and [len(axis) for axis in shape.labels] in ([], [shape.height, shape.width])
        and all(re.fullmatch("[a-z]-?[0-9]{1,16}", label) for axis in shape.labels for label in axis)
    ):
        return False
    if not world.has_dynamics:
        return True
    terminal = np.diff(world.first_pair) == 0
    sums = np.append(np.bincount(world.pair_of, world.probability, world.pairs), world.start.sum())
    return bool(
        (np.abs(sums - 1) <= 2 * TOLERANCE).all()
        and (world.probability > 0).all()
        and (world.start >= 0).all()
        and not world.start[terminal].any()
        and not (terminal[world.successor] & ~world.ends).any()
    )


def _tasks_to_data(graph: TaskGraph) -> dict[str, Any]:
    tasks = [task._asdict() | {"children": [child._asdict() for child in task.children]} for task in graph.tasks]
    return {"features": graph.features, "tasks": tasks}


def _tasks_from_data(data: Mapping[str, Any]) -> TaskGraph:
    """Checks only the shape of a task graph. `hierarchy_of` checks its sense."""

    def listed(values: Mapping[str, Any]) -> Condition:
        return {str(feature): tuple(map(str, each)) for feature, each in values.items()}

    def condition(values: Any) -> Condition | None:
        return None if values is None else listed(values)

    def seen(features: Any) -> Seen:
        return None if features is None else tuple(map(str, features))

    def task(data: Mapping[str, Any]) -> Task:
        children = (Child(str(each["name"]), condition(each["when"]), seen(each["sees"])) for each in data["children"])
        return Task(str(data["name"]), tuple(children), condition(data["finished"]), seen(data["sees"]))

    return TaskGraph(listed(data["features"]), tuple(map(task, data["tasks"])))
