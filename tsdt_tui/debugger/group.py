"""The runs of a scenario, moved together. Usually there is just one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.debugger.conditions.listener import Met
from tsdt_tui.debugger.scenario import Intervention, Scenario
from tsdt_tui.engine.run import Engine, Run, Snapshot
from tsdt_tui.engine.settings import MAX_POSITION
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.transitions import Transitions, joined
from tsdt_tui.learners.parts.step import Journal


class Rollout(NamedTuple):
    """What one run did in one stride."""

    setup: Setup
    began: int
    transitions: Transitions
    log: Floats
    """The writes to probed pairs."""
    finished: Floats
    """The measures of the episodes that ended, if they were probed for."""
    met: Sequence[Met] = ()
    """Where conditions were met."""


class Checkpoint(NamedTuple):
    step: int
    episodes: int
    suboptimality: float
    """The leader's suboptimality, summed over all its steps."""
    snapshots: list[Snapshot]
    size: int


class RunGroup:
    def __init__(self, scenario: Scenario, engine: Engine) -> None:
        self._transitions = scenario.transitions
        engine = "python" if scenario.watched else engine
        self.runs = [
            Run(setup, engine=engine, offline=self._transitions is not None or (at > 0 and scenario.same_transitions))
            for at, setup in enumerate(scenario.setups)
        ]
        self.lead = self.runs[0]
        self.last_step = MAX_POSITION if scenario.transitions is None else scenario.transitions.steps

    @property
    def finished(self) -> bool:
        """Another learner that diverges only stands still; the leader stops them all."""
        return self.lead.steps >= self.last_step or self.lead.diverged_at is not None

    def compile(self) -> None:
        for run in self.runs:
            run.compile()

    def stride(
        self,
        steps: int,
        last_episode: int,
        *,
        collecting: bool,
        forced: str | None = None,
        journals: Sequence[Journal | None] = (),
    ) -> list[Rollout]:
        lead, began, journals = self.lead, self.lead.steps, journals or [None] * len(self.runs)
        transitions = None if self._transitions is None else self._transitions.part(began, began + steps)
        led = lead.stride(
            min(steps, self.last_step - began),
            last_episode=last_episode,
            transitions=transitions,
            collecting=collecting or len(self.runs) > 1,
            forced=forced,
            journal=journals[0],
        )
        rollouts = [Rollout(lead.setup, began, led, lead.logged(), lead.finished())]
        followed = led if transitions is None else transitions
        for index, run in enumerate(self.runs[1:], 1):
            rollouts.append(_catch_up(run, began, followed, lead.steps, forced, journals[index]))
        return rollouts

    def apply(self, intervention: Intervention) -> None:
        for run, setup in zip(self.runs, intervention.setups, strict=True):
            if setup is not run.setup:
                run.reconfigure(setup)
            if intervention.action is not None:
                run.force(intervention.action)

    def checkpoint(self) -> Checkpoint:
        snapshots = [run.snapshot() for run in self.runs]
        lead, size = self.lead, sum(each.size for each in snapshots)
        return Checkpoint(lead.steps, lead.episodes, lead.suboptimality_so_far, snapshots, size)

    def restore(self, checkpoint: Checkpoint) -> None:
        for run, snapshot in zip(self.runs, checkpoint.snapshots, strict=True):
            run.restore(snapshot)


def _catch_up(
    run: Run, began: int, led: Transitions, until: int, forced: str | None, journal: Journal | None
) -> Rollout:
    """Bring a run up to the leader. A full log ends a stride early, so it may take more than one."""
    parts, logs, finished = [], [run.logged()[:0]], [run.finished()[:0]]
    while run.steps < until and not run.diverged_at:
        transitions = led.part(run.steps - began, until - began) if run.offline else None
        taken = run.stride(until - run.steps, transitions=transitions, collecting=True, forced=forced, journal=journal)
        parts.append(joined([taken]))
        logs.append(run.logged())
        finished.append(run.finished())
    moves = parts[0] if len(parts) == 1 else joined(parts)
    return Rollout(run.setup, began, moves, np.concatenate(logs), np.concatenate(finished))
