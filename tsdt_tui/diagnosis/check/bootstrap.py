"""Any of our learners, bootstrapping from another number than the max of the next state's values."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsdt_tui.learners.parts.events import NEW_OUTCOME
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, Vector
from tsdt_tui.worlds.world import World


class Substitute:
    """Q by slot, with a twin of each state after the last. A twin has one value, which `pick` takes from the row.

    The learner is told that it came to the twin. So TSDT, which reads V(s′) again in later steps, is misled then too.
    A learner with a model has no room for twins, and reads rows only for V, so it is shown them in the states' place.
    """

    def __init__(self, world: World, pick: Callable[[list[float]], float]) -> None:
        self._pick, self._states, self._slots = pick, len(world.states), world.slots
        twins = np.arange(self._states)
        self._slot: Any = np.concatenate([world.slot, world.slots + twins]).data
        self._first_pair: Any = np.concatenate([world.first_pair, world.pairs + 1 + twins]).data
        self._twin_pairs: Any = (world.pairs + np.arange(self._states + 1)).data
        self._q: Vector[float] = []

    def learn(
        self, learner: Learner, table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None
    ) -> None:
        self._q = table.q
        if learner.events & NEW_OUTCOME:
            table = table._replace(q=self, slot=self._slot, first_pair=self._twin_pairs)
            learner.learn(table, memory, params, step, journal)
            return
        table = table._replace(q=self, slot=self._slot, first_pair=self._first_pair)
        learner.learn(table, memory, params, step._replace(successor=step.successor + self._states), journal)
        for update in journal.updates if journal else ():
            if "successor" in update.values:
                update.values["successor"] = int(update.values["successor"]) - self._states

    def __len__(self) -> int:
        return len(self._q) + self._states

    def __getitem__(self, slot: int) -> float:
        if slot < self._slots:
            return self._q[slot]
        state = slot - self._slots
        return self._pick([self._q[each] for each in self._slot[self._first_pair[state] : self._first_pair[state + 1]]])

    def __setitem__(self, slot: int, value: float) -> None:
        self._q[slot] = value
