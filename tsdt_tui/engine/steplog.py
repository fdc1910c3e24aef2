"""Writing the step log."""

import csv
from typing import IO

from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.files import to_cell
from tsdt_tui.learners.parts.events import ENDED, TERMINATED, TRUNCATED
from tsdt_tui.worlds.world import World

COLUMNS = (
    "episode",
    "step",
    "state",
    "action",
    "reward",
    "next_state",
    "next_action",
    "terminated",
    "truncated",
)


class StepLog:
    def __init__(self, file: IO[str], *, episodes: int = 0, steps: int = 0) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(COLUMNS)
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
