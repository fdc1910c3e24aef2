"""How a run has fared over its whole length, found by replaying bits of it on a spare timeline.

So a run pays for no measure that is not looked at, and any can be had afterwards. Samples are taken at the steps in
`MARKS`, which are a few hundred in any run.
"""

import bisect
import math
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.debugger.breakpoints import Breakpoint
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.engine.measures import MEASURES, lack
from tsdt_tui.engine.progress import MARKS, WINDOW
from tsdt_tui.engine.run import Run
from tsdt_tui.learners.parts.events import BECAME_OPTIMAL, ENDED
from tsdt_tui.learners.parts.table import OPTIMAL
from tsdt_tui.worlds.world import PairName

PINNED = "pinned"
"""Stands for a measure, and gives the values of some pairs."""
SAMPLED_STEPS = 2000
"""A measure of episodes is taken from those that end within this many steps before a mark."""


class Curves:
    def __init__(self, timeline: Timeline, measure: str, pins: Sequence[PairName] = ()) -> None:
        self._timeline, self._measure, self._pins = timeline, measure, pins
        self._source = None if measure == PINNED else MEASURES[measure].source
        self.by_episode = isinstance(self._source, int)
        self._interventions, self._spare = timeline.interventions, timeline.spare()
        self._spare.set_breakpoints(())
        if self.by_episode:
            self._spare.measure()
        self._samples: dict[int, Floats] = {}
        """By step, and then by learner: its values; or its episodes, and the number and the sum of those sampled."""

    def due(self) -> list[int]:
        """The steps up to the present that have no sample yet."""
        timeline = self._timeline
        if changed := set(self._interventions) ^ set(timeline.interventions):
            fork, self._interventions = min(each.step for each in changed), timeline.interventions
            self._samples = {step: each for step, each in self._samples.items() if step < fork}
        return [step for step in self._marks() if step not in self._samples]

    def sampling(self) -> Iterator[None]:
        spare = self._spare
        while due := self.due():
            spare.copy_history(self._timeline)
            for step in due:
                sample = yield from self._sample(step)
                if spare.interventions is not self._timeline.interventions:
                    break
                self._samples[step] = sample

    def of(self, run: int) -> list[tuple[Floats, Floats]]:
        """For the measure, or for each pin: the steps or the episodes up to the present, and the values there."""
        steps = [step for step in self._marks() if step in self._samples]
        rows = [self._samples[step][run] for step in steps]
        if not self.by_episode:
            rows.append(np.array(self._values(self._timeline.group.runs[run])))
            return [(np.array([*steps, self._timeline.position], float), column) for column in np.transpose(rows)]
        episodes, counts, sums = np.reshape([row for row in rows if row[1]], (-1, 3)).T
        # Samples are pooled over a window like that of `measures.running_means`.
        firsts = np.searchsorted(episodes, np.maximum(episodes // 2, episodes - WINDOW), side="right")
        counts, sums = (np.append(0, np.cumsum(each)) for each in (counts, sums))
        return [(episodes, (sums[1:] - sums[firsts]) / (counts[1:] - counts[firsts]))]

    def _marks(self) -> list[int]:
        position, last = self._timeline.position, self._timeline.group.last_step
        return sorted({0, *MARKS[: bisect.bisect_right(MARKS, position)], *([last] if position == last else [])})

    def _sample(self, step: int) -> Generator[None, None, Floats]:
        spare, runs = self._spare, self._spare.group.runs
        if not isinstance(self._source, int):
            yield from spare.skipping(step)
            return np.array([self._values(run) for run in runs])
        earlier = [0, *MARKS][bisect.bisect_left(MARKS, step)]
        yield from spare.skipping(max(earlier, step - SAMPLED_STEPS))
        sample = np.zeros((len(runs), 3))
        while spare.position < step and not spare.group.finished:
            for row, rollout in zip(sample, spare.stride(step - spare.position), strict=True):
                row[1:] += len(rollout.finished), rollout.finished[:, self._source].sum()
            yield
        sample[:, 0] = [run.episodes for run in runs]
        return sample

    def _values(self, run: Run) -> list[float]:
        if callable(self._source):
            return [math.nan if lack(self._measure, run.setup) else self._source(run)]
        pairs, q = map(run.setup.value_space.lookup, self._pins), run.q
        return [math.nan if pair is None else q.item(pair) for pair in pairs]


class Moment(NamedTuple):
    step: int
    episode: int


def becoming_optimal(timeline: Timeline, run: int, since: int) -> Generator[None, None, Moment | None]:
    """Find the first step, from `since` to the present, after which that learner's greedy policy was optimal."""
    spare, until = timeline.spare(), timeline.position
    spare.set_breakpoints([Breakpoint("optimal")])
    yield from spare.skipping(since)
    learner = spare.group.runs[run]
    if learner.table.status[OPTIMAL]:
        return Moment(since, learner.episodes + 1)
    while spare.position < until and not spare.group.finished:
        episodes, rollout = learner.episodes, spare.stride(until - spare.position, collecting=True)[run]
        events = rollout.transitions.events
        for row in np.flatnonzero(events & BECAME_OPTIMAL)[:1].tolist():
            return Moment(rollout.began + row + 1, episodes + 1 + int(np.count_nonzero(events[:row] & ENDED)))
        yield
    return None
