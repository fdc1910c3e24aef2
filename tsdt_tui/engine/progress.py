"""Where a run stands and how it has fared, in a fixed amount of memory. Runs in both engines."""

from typing import NamedTuple

from tsdt_tui.learners.parts.table import Vector

# Places in `Progress.clock`.
STEPS, EPISODES, AGE, PAIR, EXPLORING, PATH, ARRIVAL, STRIDE, OVERSHOT_AT, DIVERGED_AT, CLOCK = range(11)
# Places in `Progress.measures`.
EPSILON, SUBOPTIMALITY, TOTAL, MEASURES = range(4)

WINDOW = 200
"""The paper smooths over this many episodes."""
CURVE_POINTS = 256
PATH_STEPS = 1024
PATH_SHIFT = 5
"""A step of the path is its pair, shifted past the lowest five events."""


class Progress(NamedTuple):
    clock: Vector[int]
    """AGE counts this episode's steps, and PATH does too but outlasts its end. PAIR is the one to take next."""
    measures: Vector[float]
    visits: Vector[int]
    """By pair."""
    path: Vector[int]
    recent: Vector[float]
    """The suboptimality of the latest episodes, in a ring whose size is a power of two."""
    curve: Vector[float]
    """The running mean after every STRIDE-th episode. When it is full, every other point goes."""


def finish_episode(progress: Progress, episodes: int, suboptimality: float) -> None:
    """Record the episode that brings the count to `episodes`."""
    progress.recent[(episodes - 1) & (len(progress.recent) - 1)] = suboptimality
    progress.measures[TOTAL] += suboptimality
    stride = progress.clock[STRIDE]
    if episodes & (stride - 1) == 0:
        progress.curve[episodes // stride - 1] = running_mean(progress, episodes)
        if episodes // stride == CURVE_POINTS:
            for point in range(CURVE_POINTS // 2):
                progress.curve[point] = progress.curve[2 * point + 1]
            progress.clock[STRIDE] = 2 * stride


def running_mean(progress: Progress, episodes: int) -> float:
    total, recent, mask = 0.0, progress.recent, len(progress.recent) - 1
    for episode in range(max(0, episodes - WINDOW), episodes):
        total += recent[episode & mask]
    return total / min(episodes, WINDOW)
