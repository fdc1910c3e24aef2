"""A world in the form that the loop reads."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, owners
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.step import DRAW_RANGE
from tsdt_tui.learners.parts.table import Vector


class WorldArrays(NamedTuple):
    first_outcome: Vector[int]
    threshold: Vector[int]
    """By outcome: it is drawn when it is the pair's first whose threshold is above the draw."""
    successor: Vector[int]
    reward: Vector[float]
    marks: Vector[int]
    regret: Vector[float]
    may_loop: Vector[int]
    action: Vector[int]
    state_of: Vector[int]
    starts: Vector[int]
    start_threshold: Vector[int]
    deterministic: bool
    """Then outcomes are numbered as pairs are, and there is nothing to draw."""
    max_steps: int
    epsilon_decay: float
    epsilon_min: float


def arrays_of(setup: Setup) -> WorldArrays:
    world, settings = setup.world, setup.settings
    starts = np.flatnonzero(world.start)
    # Narrow types keep a large world in the processor's cache, and an unsigned index needs no test for wrapping.
    arrays: list[Any] = [
        world.first_outcome.astype(np.uint32),
        _thresholds(world.probability, world.first_outcome),
        world.successor.astype(np.uint32),
        world.reward,
        world.marks.astype(np.uint8),
        setup.solution.regret if setup.solution else np.zeros(world.pairs),
        (setup.solution.may_loop if setup.solution else np.zeros(world.pairs)).astype(np.uint8),
        world.action,
        world.state_of.astype(np.uint32),
        starts,
        _thresholds(world.start[starts], np.array([0, len(starts)])),
    ]
    return WorldArrays._make(
        [*arrays, world.deterministic, settings.max_steps, settings.epsilon_decay, settings.epsilon_min]
    )


def _thresholds(probability: Floats, first: Ints) -> Ints:
    """Running sums within each run, in whole units of a 32-bit draw, so that every machine draws alike."""
    if not len(probability):
        return np.zeros(0, np.int64)
    sums = np.cumsum(np.rint(probability * DRAW_RANGE).astype(np.int64))
    thresholds: Ints = sums - np.append(0, sums)[first[:-1]][owners(first)]
    thresholds[first[1:] - 1] = DRAW_RANGE
    return thresholds
