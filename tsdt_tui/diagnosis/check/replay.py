"""A learner taken through a round's steps one at a time, without the engine's cost for each call."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tsdt_tui.arrays import Floats
from tsdt_tui.engine.loop import OUTCOME_EVENTS
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.run_arrays import RunArrays, viewed
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.engine.world_arrays import WorldArrays, arrays_of
from tsdt_tui.learners.parts.events import DIVERGED, EXPLORED
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import EVENTS, best, first_greedy, value
from tsdt_tui.learners.q import Q


class Steps(NamedTuple):
    """Transitions as the engine tells them to a learner."""

    told: list[Step]
    marks: list[int]
    """The endings, slips and falls."""
    world_arrays: WorldArrays

    def until(self, stop: int) -> "Steps":
        return Steps(self.told[:stop], self.marks[:stop], self.world_arrays)


def steps_of(setup: Setup, transitions: Transitions) -> Steps:
    told: list[Step] = []
    listener = replace(Q, learn=lambda table, memory, params, step, journal: told.append(step))
    Run(replace(setup, learner=listener), engine="python", offline=True).advance(transitions=transitions)
    return Steps(told, (transitions.events & OUTCOME_EVENTS).tolist(), arrays_of(setup))


class Replay:
    def __init__(self, setup: Setup, steps: Steps) -> None:
        self._learner, self._steps, self._state = setup.learner, steps, RunArrays(setup, 1)
        _, self.table, self._params, *_ = self._state.loop_arguments(setup, steps.world_arrays, None)[1]
        self.memory = viewed(self._state.memory.arrays(len(steps.told)))
        self.done, self.diverged = 0, False

    @property
    def q(self) -> Floats:
        """By pair."""
        q: Floats = self._state.q[self._state.world.slot]
        return q

    def jump_to(self, other: "Replay") -> None:
        """Go on from where `other` stands, with its values and counts but not its memory."""
        self._state.q[:], self._state.slot_visits[:], self.done = other._state.q, other._state.slot_visits, other.done

    def step(self, journal: Journal | None = None) -> None:
        table, step, events = self.table, self._steps.told[self.done], self._steps.marks[self.done]
        if step.next_pair < 0 and self._learner.looks_ahead and not step.terminated:
            step = step._replace(next_pair=first_greedy(table, step.successor))
        if journal is not None and value(table, step.pair) < best(table, step.state, False):
            events |= EXPLORED
        table.visits[table.slot[step.pair]] += 1
        table.status[EVENTS] = 0
        self._learner.learn(table, self.memory, self._params, step, journal)
        self.done += 1
        if table.status[EVENTS] & DIVERGED:
            self.diverged = True
        if journal is not None:
            journal.took(step, events | table.status[EVENTS])

    def journals(self) -> Iterator[Journal]:
        """One for each step that is left, unless the learner diverges first."""
        while self.done < len(self._steps.told) and not self.diverged:
            self.step(journal := Journal())
            yield journal
