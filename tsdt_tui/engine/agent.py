"""A learner that is stepped from Python, one transition at a time, without a world that acts on it."""

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.engine.run_arrays import parameters_of, viewed
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.events import EXPLORED, TERMINATED, TRUNCATED
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import EVENTS, STATUS, Table, best, first_greedy, value

ROOM = 1024
"""The learner's memory is asked for room for this many steps at a time."""


class NumberedAgent:
    """Its states and pairs are numbered as in the setup's world. `tsdt_tui.Agent`, `check` and `watch` all use it."""

    def __init__(self, setup: Setup) -> None:
        world, self.setup, self.steps = setup.world, setup, 0
        self.values: Floats = np.full(world.slots, setup.settings.initial_q if setup.initial is None else setup.initial)
        self.visits = np.zeros(world.slots, np.int64)
        """By slot, like `values`."""
        self.memory = setup.new_memory()
        self.arrays = viewed(self.memory.arrays(ROOM))
        """What the learner is handed of its memory in the next step."""
        slot, sharer = (world.slot, world.next_sharer) if world.shares else (range(world.pairs),) * 2
        fields = [self.values, self.visits, slot, world.first_pair, world.state_of, sharer, False, setup.ceiling]
        self.table: Table = viewed(Table._make([*fields, np.zeros(STATUS, np.int64), False, None, None]))
        self.params = parameters_of(setup.settings)
        self._learn, self._looks_ahead = setup.learner.learn, setup.learner.looks_ahead

    @property
    def q(self) -> Floats:
        """By pair."""
        q: Floats = self.values[self.setup.world.slot]
        return q

    def restore(self, steps: int, values: Floats, visits: Ints, memory: object) -> None:
        """Go on from where another stood, whose world may have been smaller. `memory` is what its own saved."""
        self.steps, self.values[: len(values)], self.visits[: len(visits)] = steps, values, visits
        self.memory.restore(memory)
        self.arrays = viewed(self.memory.arrays(ROOM))

    def learn(self, step: Step, journal: Journal | None = None) -> int:
        """Returns the learner's events. If it needs an a′ and `step` has none, it takes the first greedy one."""
        table = self.table
        if self._looks_ahead and step.next_pair < 0 and not step.terminated:
            step = step._replace(next_pair=first_greedy(table, step.successor))
        explored = journal is not None and value(table, step.pair) < best(table, step.state, False)
        table.visits[table.slot[step.pair]] += 1
        table.status[EVENTS] = 0
        self._learn(table, self.arrays, self.params, step, journal)
        self.steps += 1
        if self.steps % ROOM == 0:
            self.arrays = viewed(self.memory.arrays(ROOM))
        if journal is not None:
            ending = TERMINATED if step.terminated else TRUNCATED if step.truncated else 0
            journal.took(step, table.status[EVENTS] | ending | (EXPLORED if explored else 0))
        return table.status[EVENTS]
