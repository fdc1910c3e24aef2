"""Transitions in columns: what a run has done or is to learn from, and the log that they are written to."""

import csv
from collections.abc import Iterable
from typing import IO, Any, NamedTuple

import numpy as np

from tsdt_tui.files import to_cell
from tsdt_tui.learners.parts.events import ENDED, TERMINATED, TRUNCATED
from tsdt_tui.worlds.world import World


class Transitions(NamedTuple):
    """The columns are arrays, and memoryviews inside the interpreted loop."""

    pair: Any
    reward: Any
    successor: Any
    next_pair: Any
    """−1 where there is none."""
    events: Any
    """Bits from `learners.events`. Of those that a run is given, only the endings, slips and falls are read."""
    digest: Any
    """See `Probe.digest`. Not read from those that a run is given."""

    @property
    def steps(self) -> int:
        return len(self.pair)

    def part(self, start: int, stop: int) -> "Transitions":
        return Transitions(*(column[start:stop] for column in self))


_KINDS = (np.int64, np.float64, np.int64, np.int64, np.int64, np.float64)


def blank(steps: int) -> Transitions:
    return Transitions(*(np.zeros(steps, kind) for kind in _KINDS))


def of_rows(rows: Iterable[tuple[int, float, int, int, int]]) -> Transitions:
    """From (pair, reward, successor, next_pair, events)."""
    listed = list(rows)
    transitions = blank(len(listed))
    for column, values in zip(transitions, zip(*listed, strict=True), strict=False):
        column[:] = values
    return transitions


def joined(parts: Iterable[Transitions]) -> Transitions:
    return Transitions(*map(np.concatenate, zip(blank(0), *parts, strict=True)))


LOG_COLUMNS = ("episode", "step", "state", "action", "reward", "next_state", "next_action", "terminated", "truncated")


class StepLog:
    def __init__(self, file: IO[str], *, episodes: int = 0, steps: int = 0) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(LOG_COLUMNS)
        self._episodes, self._steps = episodes, steps
        self._world: World | None = None

    def write(self, world: World, transitions: Transitions) -> None:
        if world is not self._world:
            self._world = world
            self._states = [to_cell(name) for name in world.states]
            actions = [to_cell(name) for name in world.actions]
            # The extra item serves the pair −1.
            self._actions = [actions[action] for action in world.action.tolist()] + [""]
        states, actions = self._states, self._actions
        columns = (
            world.state_of[transitions.pair],
            transitions.pair,
            transitions.reward,
            transitions.successor,
            transitions.next_pair,
            transitions.events,
        )
        for state, pair, reward, successor, next_pair, events in zip(*(c.tolist() for c in columns), strict=True):
            move = (states[state], actions[pair], reward, states[successor], actions[next_pair])
            ending = (int(events & TERMINATED > 0), int(events & TRUNCATED > 0))
            self._writer.writerow((self._episodes, self._steps, *move, *ending))
            self._episodes += events & ENDED > 0
            self._steps += 1
