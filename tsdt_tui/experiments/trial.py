"""One run, taken to its end and measured."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.engine.measures import DEFAULT, Tally
from tsdt_tui.engine.results import quality_of
from tsdt_tui.engine.run import STRIDE, WORTH_COMPILING, Engine, Run
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.events import BECAME_OPTIMAL, ENDED
from tsdt_tui.worlds.solver.quality import Quality


class Outcome(NamedTuple):
    steps: int
    suboptimality: Floats
    """By finished episode. A run that diverged has fewer than it was asked for."""
    overshot_at: int | None
    diverged_at: int | None
    quality: Quality
    """How good the greedy policy was where the run stopped."""
    settled: int | None
    """The episode from which the greedy policy stayed optimal from the run's own starts, if that was looked for."""
    measured: Floats = np.zeros(0)
    """The measure that was asked for, by finished episode."""


class Trial:
    def __init__(
        self,
        setup: Setup,
        episodes: int,
        engine: Engine,
        *,
        settling: bool = False,
        judged_in: Setup | None = None,
        measure: str = DEFAULT,
    ) -> None:
        """The final policy is judged in the run's own world, or in `judged_in`: that world with other starts."""
        self.run = Run(setup, engine=engine, remember=episodes)
        self._episodes, self._settling, self._judged_in = episodes, settling, judged_in or setup
        self._became_optimal = 0
        self._tally = Tally(self.run, {measure} - {DEFAULT})
        if settling or self._tally.values:
            self.run.probe(ProbeSpec(policy=settling, episodes=bool(self._tally.values)))

    @property
    def finished(self) -> bool:
        return self.run.episodes >= self._episodes or self.run.diverged_at is not None

    def advance(self, steps: int) -> None:
        before = self.run.episodes
        # Random numbers are drawn for every step asked for, so ask for about as many as are left.
        pace = self.run.steps / before if before else 8
        last = before + 1 if self._tally.by_episode else self._episodes
        steps = min(steps, 64 + int(pace * (last - before)))
        events = self.run.stride(steps, last_episode=last, collecting=self._settling).events
        self._tally.add(self.run.finished())
        if len(moments := np.flatnonzero(events & BECAME_OPTIMAL)):
            self._became_optimal = before + 1 + int(np.count_nonzero(events[: moments[-1]] & ENDED))

    def finish(self) -> Outcome:
        while not self.finished:
            if self.run.steps >= WORTH_COMPILING:
                self.run.compile()
            self.advance(STRIDE)
        run, settled = self.run, None
        if self._settling and run.diverged_at is None:
            own = quality_of(run)
            settled = self._became_optimal if own.optimal_starts == own.starts else None
        quality = quality_of(run, judged_in=self._judged_in)
        losses = run.suboptimality()
        measured = next(map(np.array, self._tally.values.values()), losses)
        return Outcome(run.steps, losses, run.overshot_at, run.diverged_at, quality, settled, measured)


def with_seed(setup: Setup, seed: int) -> Setup:
    return replace(setup, settings=replace(setup.settings, seed=seed))


def checkpoints(episodes: int, points: int) -> Ints:
    """At most `points` evenly spread episode counts, the last of which is `episodes`."""
    points = min(points, episodes)
    return np.arange(1, points + 1) * episodes // points
