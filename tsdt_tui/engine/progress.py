"""Where a run stands and how it has fared, in a fixed amount of memory. Runs in both engines."""

from typing import NamedTuple

from tsdt_tui.learners.parts.table import ENTRIES, FINISHED, OLDEST, STEP, Table, Vector

# Places in `Progress.clock`.
STEPS, EPISODES, AGE, PAIR, EXPLORING, PATH, ARRIVAL, MARK, POINTS, OVERSHOT_AT, DIVERGED_AT, CLOCK = range(12)
# Places in `Progress.measures`.
EPSILON, SUBOPTIMALITY, TOTAL, EARNED, MEASURES = range(5)
# Columns of `Probe.episodes`.
ROW_LOSS, ROW_RETURN, ROW_STEPS, ROW_LENGTH, ROW_REACH, ROW_WIDTH = range(6)

WINDOW = 200
"""The paper smooths over this many episodes."""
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
    """The running mean after each count of episodes in `MARKS`. It has POINTS so far, and the next is due at MARK."""


def next_mark(mark: int) -> int:
    return mark + 1 + mark // 24


MARKS = [1]
"""Ever further apart, so that a few hundred show both the beginning and the whole of any run."""
while MARKS[-1] < 10**10:
    MARKS.append(next_mark(MARKS[-1]))


def finish_episode(progress: Progress, episodes: int, suboptimality: float) -> None:
    """Record the episode that brings the count to `episodes`."""
    progress.recent[(episodes - 1) & (len(progress.recent) - 1)] = suboptimality
    progress.measures[TOTAL] += suboptimality
    if episodes == progress.clock[MARK]:
        progress.curve[progress.clock[POINTS]] = running_mean(progress, episodes)
        progress.clock[POINTS], progress.clock[MARK] = progress.clock[POINTS] + 1, next_mark(episodes)


def running_mean(progress: Progress, episodes: int) -> float:
    """As `measures.running_means`."""
    total, recent, first = 0.0, progress.recent, max(episodes // 2, episodes - WINDOW)
    for episode in range(first, episodes):
        total += recent[episode & (len(recent) - 1)]
    return total / (episodes - first)


def report_episode(table: Table, suboptimality: float, earned: float, steps: int) -> None:
    """Write a row for the episode that has just ended, if the probe wants one."""
    rows, status = table.probe.episodes, table.status
    row = status[FINISHED] * ROW_WIDTH
    if row < len(rows):
        rows[row + ROW_LOSS], rows[row + ROW_RETURN], rows[row + ROW_STEPS] = suboptimality, earned, float(steps)
        rows[row + ROW_LENGTH], rows[row + ROW_REACH] = float(status[ENTRIES]), float(status[STEP] - status[OLDEST])
        status[FINISHED] += 1
