"""Running any learner on terms, so that each value that it makes remembers what it was made from."""

import itertools
import math
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.engine.run import Run
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Factors, Parameters, Table
from tsdt_tui.terms import Leaves, Tape

REWARD, Q, OWN = "reward", "q", "own"


class Place(NamedTuple):
    """What a leaf stands for: a step's REWARD, a slot of Q, one of a user's OWN floats, or an item of an array."""

    name: Hashable
    number: int


class _Tracked(Leaves):
    """What is written also goes to the array, by which the loop chooses its actions."""

    def __setitem__(self, index: int, value: float) -> None:
        self.array[index] = value
        dict.__setitem__(self, index, value)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.array, dtype)


class _Unread(Journal):
    """Our learners take no shortcut while they have a journal. A δ of 0 changes no value, but it does change terms."""

    def wrote(self, pair: int, before: float, after: float) -> None:
        pass

    def detail(self, **values: Any) -> None:
        pass


class Tracker:
    """From now on the run's learner works on terms. Its rewards are leaves, and so is what it knew before."""

    def __init__(self, run: Run) -> None:
        self.tape = Tape()
        self._run, self._step, self._memory = run, run.steps, run.memory
        self._arrays: dict[Hashable, _Tracked] = {}
        self._given: tuple[Any, Any] = (None, None)
        self._tracked: tuple[Any, Any] = (None, None)
        run.intercept(self._learn)

    @property
    def moved(self) -> bool:
        """Whether an edit of the map has moved the run to other arrays since its last step."""
        return self._run.memory is not self._memory

    def begin(self) -> None:
        """Start a new tape, on which all the values so far are leaves.

        A user's learner does not say which of its floats are values, and which are factors, such as eligibilities. Its
        values are taken to be those of the kinds in which the steps so far have left a term.
        """
        numbers, memory = itertools.count(), self._run.memory
        kinds = {kind for kind, number in memory.numbers() if self.tape.holds(number)}
        self.tape, self._arrays, self._given = Tape(), {}, (None, None)

        def renewed(kind: Hashable, number: float) -> float:
            at = next(numbers)
            return self.tape.leaf(number, OWN, at) if kind in kinds else number

        memory.replace_numbers(renewed)

    def values(self, places: Iterable[Place]) -> dict[Place, float]:
        """What the last step left at those places."""
        own = dict(enumerate(number for _, number in self._memory.numbers()))
        return {
            place: own.get(place.number, math.nan) if place.name == OWN else self._arrays[place.name][place.number]
            for place in places
        }

    def _learn(self, table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
        if table is not self._given[0] or memory is not self._given[1]:
            self._arrays = {} if self.moved else self._arrays
            self._given, self._memory = (table, memory), self._run.memory
            self._tracked = table._replace(q=self._track(table.q, Q)), self._track(memory, ())
        self._step += 1
        step = step._replace(reward=self.tape.leaf(step.reward, REWARD, self._step))
        self._run.setup.learner.learn(*self._tracked, params, step, None if memory is self._memory else _Unread())

    def _track(self, thing: Any, name: Any) -> Any:
        """`thing`, with a stand-in for each array of values in it."""
        if isinstance(thing, memoryview) and thing.format == "d":
            tracked = self._arrays.setdefault(name, _Tracked(self.tape, thing, name))
            tracked.array = thing
            return tracked
        if not isinstance(thing, tuple):
            return thing
        fields = zip(type(thing).__annotations__.items(), thing, strict=True)
        return type(thing)(
            *(each if kind is Factors else self._track(each, (*name, key)) for (key, kind), each in fields)
        )
