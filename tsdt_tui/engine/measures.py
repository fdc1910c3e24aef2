"""What can be measured of an episode, for charts, `run --measure` and sweeps."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.engine import progress as at
from tsdt_tui.engine.results import quality_of
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import Setup
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds.hierarchy import Hierarchy


class Measure(NamedTuple):
    title: str
    about: str
    source: int | Callable[[Run], float]
    """A column of the rows that the loop writes for finished episodes, or a function of the values as they stand."""
    needs_optimum: bool = False
    lower_is_better: bool = False


def _error(run: Run) -> float:
    setup, space = run.setup, run.setup.value_space
    assert setup.solution
    q = space.at_root(space.whole_values(run.q))[0] if isinstance(space, Hierarchy) else run.q
    with np.errstate(over="ignore", invalid="ignore"):
        return float(np.sqrt(np.mean((setup.world.state_values(q) - setup.solution.v)[setup.world.live] ** 2)))


def _optimal_starts(run: Run) -> float:
    starts = quality_of(run).optimal_starts if run.setup.world.deterministic else None
    return math.nan if starts is None else starts


MEASURES = {
    "suboptimality": Measure("Suboptimality", "an episode's sum of Q* − V*, so 0 is perfect", at.ROW_LOSS, True),
    "return": Measure("Return", "an episode's sum of rewards, without discount", at.ROW_RETURN),
    "steps": Measure("Steps", "how many an episode takes", at.ROW_STEPS, lower_is_better=True),
    "error": Measure("Error", "the root mean square of V − V* over the states", _error, True, lower_is_better=True),
    "optimal_starts": Measure("Optimal starts", "those from which the greedy policy is optimal", _optimal_starts, True),
    "length": Measure("Length", "the entries in the trace when an episode ends", at.ROW_LENGTH),
    "reach": Measure("Reach", "how many steps back an ending changed a value", at.ROW_REACH),
}
DEFAULT = "suboptimality"


def parse(flag: str, raw: object) -> list[str]:
    """Names with commas between, or a list of them."""
    words = raw.split(",") if isinstance(raw, str) else raw if isinstance(raw, Iterable) else [raw]
    names = [str(word).strip().lower().replace("-", "_") for word in words]
    if stray := [name for name in names if name not in MEASURES]:
        raise unknown(flag, stray[0], MEASURES)
    return list(dict.fromkeys(names))


def lack(name: str, setup: Setup) -> str:
    """Why that cannot be measured in this run, if it cannot."""
    if MEASURES[name].needs_optimum and setup.solution is None:
        return f"{name} needs the optimal values, which are not known without a world"
    if name == "optimal_starts" and not setup.world.deterministic:
        return f"{name} is for a world without noise; try error"
    return ""


class Tally:
    """Measures of every episode of a run, which must be probed for its episodes.

    If it is `by_episode`, the run must also stop at the end of each.
    """

    def __init__(self, run: Run, names: Iterable[str]) -> None:
        self._run, self._episodes = run, run.episodes
        self.values: dict[str, list[float]] = {name: [] for name in names}
        if cause := next(filter(None, (lack(name, run.setup) for name in self.values)), None):
            raise InputError(cause)
        self.by_episode = any(callable(MEASURES[name].source) for name in self.values)

    def add(self, rows: Floats) -> None:
        """After a stride, with its rows. The run may since have gone back to a hit within it."""
        rows, self._episodes = rows[: self._run.episodes - self._episodes], self._run.episodes
        for name, values in self.values.items() if len(rows) else ():
            source = MEASURES[name].source
            values += [source(self._run)] if callable(source) else rows[:, source].tolist()


def running_means(values: Floats, counts: Ints, window: int = at.WINDOW, *, gradual: bool = True) -> Floats:
    """After each of `counts` episodes: the mean of the latest `window`, and NaN if the run never got there.

    A `gradual` window never holds more than the later half of the episodes. Otherwise the first ones, which are often
    far worse, stay in it until it fills, and the curve then jumps for no reason of the learner's.
    """
    means = np.full(len(counts), np.nan)
    reached = counts[counts <= len(values)]
    totals, firsts = np.append(0, np.cumsum(values)), np.maximum(reached // 2 if gradual else 0, reached - window)
    means[: len(reached)] = (totals[reached] - totals[firsts]) / (reached - firsts)
    return means
