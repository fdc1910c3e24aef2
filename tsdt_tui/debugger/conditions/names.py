"""What a condition can speak of: the step that has just been taken, one of its updates, and the values."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts import events as event
from tsdt_tui.learners.parts.step import Journal, Update
from tsdt_tui.learners.parts.table import ENTRIES, OPTIMAL, best, value

Kind = Literal["number", "state", "action"]
"""True and false are numbers, as in Python. A state or an action is its name."""


class Facts(Journal):
    """The journal of a run's latest step, and where the run stands after it."""

    update: Update
    """The one of its updates that is being tested."""

    def __init__(self, run: Run, most_entries: float) -> None:
        super().__init__(most_entries)
        self.setup, self.world, self.table = run.setup, run.setup.value_space, run.table
        self.steps, self.episodes = run.steps, run.episodes
        self.so_far = (event.OVERSHOT if run.overshot_at else 0) | (event.DIVERGED if run.diverged_at else 0)
        """The events of all steps."""

    def age(self, update: Update) -> float:
        """NaN for a pair that was never taken, which only a user's learner updates."""
        taken_at = self.table.taken_at[update.pair]
        return float(self.steps - taken_at) if taken_at else math.nan

    def changes(self) -> list[Update]:
        """The updates that changed a value that has an age."""
        return [each for each in self.updates if each.after != each.before and self.table.taken_at[each.pair]]

    def pair(self, state: str, action: str) -> int:
        if (pair := self.world.lookup((state, action))) is None:
            raise KeyError(action)
        return pair

    def v(self, name: str) -> float:
        state = self.world.state_index[name]
        return best(self.table, state, not self.world.pairs_of(state))

    def v_star(self, name: str) -> float:
        assert self.setup.solution
        return float(self.setup.solution.v[self.setup.world.state_index[name]])


class Name(NamedTuple):
    about: str
    read: Callable[..., Any]
    """It is given the `Facts` and any arguments. A LookupError means that there is no such thing this time."""
    kind: Kind = "number"
    arguments: tuple[Kind, ...] = ()
    of_update: bool = False

    def spelled(self, name: str) -> str:
        return f"{name}({', '.join(kind[0] for kind in self.arguments)})" if self.arguments else name


def _event(about: str, bit: int) -> Name:
    return Name(about, lambda now: now.events & bit != 0)


def _of_update(about: str, read: Callable[[Facts], Any], kind: Kind = "number") -> Name:
    return Name(about, read, kind, of_update=True)


NAMES = {
    "step": Name("the step that has just been taken, from 1", lambda now: float(now.steps)),
    "episode": Name("the episodes that are finished", lambda now: float(now.episodes)),
    "s": Name("the step's state", lambda now: now.world.states[now.step.state], "state"),
    "a": Name("its action", lambda now: now.world.names(now.step.pair)[1], "action"),
    "r": Name("its reward", lambda now: now.step.reward),
    "s2": Name("the state that it led to", lambda now: now.world.states[now.step.successor], "state"),
    "terminated": _event("it ended the episode", event.TERMINATED),
    "truncated": _event("the time limit ended the episode there", event.TRUNCATED),
    "explored": _event("its action was not greedy", event.EXPLORED),
    "cut": _event("it cut the trace", event.CUT),
    "slipped": _event("its move slipped", event.SLIP),
    "length": Name("the entries in the trace", lambda now: float(now.table.status[ENTRIES])),
    "reach": Name(
        "the largest age among the values that it changed", lambda now: max(map(now.age, now.changes()), default=0.0)
    ),
    "overshot": Name("a value has passed every possible return", lambda now: now.so_far & event.OVERSHOT != 0),
    "diverged": Name("a value is no longer finite", lambda now: now.so_far & event.DIVERGED != 0),
    "optimal": Name("the greedy policy is optimal from every start", lambda now: now.table.status[OPTIMAL] != 0),
    "Q": Name(
        "a value, after the step", lambda now, *pair: value(now.table, now.pair(*pair)), arguments=("state", "action")
    ),
    "V": Name("a state's largest value", Facts.v, arguments=("state",)),
    "Qstar": Name("Q*", lambda now, *pair: now.setup.optimal.item(now.pair(*pair)), arguments=("state", "action")),
    "Vstar": Name("V*", Facts.v_star, arguments=("state",)),
    "state": _of_update("an update's state", lambda now: now.world.names(now.update.pair)[0], "state"),
    "action": _of_update("its action", lambda now: now.world.names(now.update.pair)[1], "action"),
    "age": _of_update("the steps since that pair was last taken", lambda now: now.age(now.update)),
    "before": _of_update("its value before the update", lambda now: now.update.before),
    "after": _of_update("its value after the update", lambda now: now.update.after),
    "change": _of_update("after - before", lambda now: now.update.after - now.update.before),
    "refused": _of_update("the learner refused the update", lambda now: now.update.refused),
}
NEED_OPTIMUM = frozenset({"overshot", "optimal", "Qstar", "Vstar"})


def column_names(setup: Setup) -> dict[str, str]:
    """By key in the journal: what a condition and Python call each of the learner's columns.

    A user's columns go by their titles. One whose name is taken, such as TSDT's `r`, is `entry_r`.
    """
    names: dict[str, str] = {}
    for column in setup.learner.columns:
        name = column.key
        if name.startswith("own_") and setup.learner.name not in LEARNERS:
            name = column.title.replace("′", "2").replace("'", "2").replace("²", "2")
            name = name if name.isidentifier() else column.key
        names[column.key] = f"entry_{name}" if name in NAMES or name in names.values() else name
    return names


def names_for(setup: Setup) -> dict[str, Name]:
    """All that there are for this learner."""
    names, spelled = dict(NAMES), column_names(setup)
    for column in setup.learner.columns:
        if column.key == "successor":
            names["successor"] = _of_update(column.about, _successor, "state")
        elif column.key != "outcomes":
            names[spelled[column.key]] = _of_update(column.about, _column(column.key))
    return names


def _successor(now: Facts) -> str:
    name: str = now.world.states[now.update.values["successor"]]
    return name


def _column(key: str) -> Callable[[Facts], float]:
    def read(now: Facts) -> float:
        if isinstance(held := now.update.values[key], str):
            raise KeyError(key)
        return float(held)

    return read
