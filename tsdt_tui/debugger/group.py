"""The runs of a scenario, moved together. Usually there is just one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsdt_tui.debugger.scenario import Intervention, Scenario
from tsdt_tui.engine.run import Engine, Run, Snapshot
from tsdt_tui.engine.settings import MAX_POSITION
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.tape import Tape, joined
from tsdt_tui.learners.journal import Journal
from tsdt_tui.worlds.world import Floats


class Stretch(NamedTuple):
    """What one run did in one stride."""

    setup: Setup
    began: int
    tape: Tape
    log: Floats
    """The writes to watched pairs."""


class Checkpoint(NamedTuple):
    step: int
    episodes: int
    snapshots: list[Snapshot]
    size: int


class Group:
    def __init__(self, scenario: Scenario, engine: Engine) -> None:
        self._script = scenario.script
        self.runs = [
            Run(setup, engine=engine, taught=scenario.script is not None or (index > 0 and scenario.same_transitions))
            for index, setup in enumerate(scenario.setups)
        ]
        self.lead = self.runs[0]
        self.last_step = MAX_POSITION if scenario.script is None else scenario.script.steps

    @property
    def finished(self) -> bool:
        """Another learner that diverges only stands still; the leader stops them all."""
        return self.lead.steps >= self.last_step or self.lead.diverged_at is not None

    def stride(
        self, steps: int, last_episode: int, *, taping: bool, forced: str | None, journals: Sequence[Journal] | None
    ) -> list[Stretch]:
        lead, began = self.lead, self.lead.steps
        script = None if self._script is None else self._script.part(began, began + steps)
        tape = lead.stride(
            min(steps, self.last_step - began),
            last_episode=last_episode,
            script=script,
            taping=taping or len(self.runs) > 1,
            forced=forced,
            journal=journals[0] if journals else None,
        )
        stretches = [Stretch(lead.setup, began, tape, lead.logged())]
        for index, run in enumerate(self.runs[1:], 1):
            journal = journals[index] if journals else None
            stretches.append(_keep_up(run, began, tape if script is None else script, lead.steps, forced, journal))
        return stretches

    def apply(self, intervention: Intervention) -> None:
        for run, setup in zip(self.runs, intervention.setups, strict=True):
            if setup is not run.setup:
                run.reconfigure(setup)
            if intervention.action is not None:
                run.force(intervention.action)

    def checkpoint(self) -> Checkpoint:
        snapshots = [run.snapshot() for run in self.runs]
        return Checkpoint(self.lead.steps, self.lead.episodes, snapshots, sum(each.size for each in snapshots))

    def restore(self, checkpoint: Checkpoint) -> None:
        for run, snapshot in zip(self.runs, checkpoint.snapshots, strict=True):
            run.restore(snapshot)


def _keep_up(run: Run, began: int, lesson: Tape, until: int, forced: str | None, journal: Journal | None) -> Stretch:
    """A full log ends a stride early, so it may take more than one."""
    tapes, logs = [], [run.logged()[:0]]
    while run.steps < until and not run.diverged_at:
        script = lesson.part(run.steps - began, until - began) if run.taught else None
        tapes.append(
            joined([run.stride(until - run.steps, script=script, taping=True, forced=forced, journal=journal)])
        )
        logs.append(run.logged())
    return Stretch(run.setup, began, tapes[0] if len(tapes) == 1 else joined(tapes), np.concatenate(logs))
