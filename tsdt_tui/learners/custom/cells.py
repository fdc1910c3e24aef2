"""The run's Q table, by the names that a user's learner knows it by."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.table import Table
from tsdt_tui.worlds.world import PairName, World


class Action(str):
    """An action's name. It also equals its place in its row, or `action == np.argmax(row)` would quietly be false."""

    place: int
    __array_priority__ = 1.0  # numpy then leaves the comparison to us
    __hash__ = str.__hash__

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, str):
            return str.__eq__(self, other)
        is_place = isinstance(other, int | np.integer) or (isinstance(other, np.ndarray) and other.dtype.kind in "iu")
        return other == (self.place if is_place else str(self))

    def __ne__(self, other: Any) -> Any:
        return (self == other) ^ True

    def __rmul__(self, other: Any) -> str:
        if isinstance(other, float | np.floating):
            raise InputError(f"'{self}' is an action: max(q[s]) goes over names, and np.max(q[s]) over values")
        return str.__mul__(self, other)

    __mul__ = __rmul__

    def __deepcopy__(self, copies: object) -> "Action":
        return self


class Cells:
    """A terminal state has no values of ours. It gets a row all the same, as it would in the user's own array,
    so that a learner which forgets to test for termination goes as wrong here as it does at home.
    """

    table: Table
    write: Callable[[int, float], None]

    def __init__(self, world: World) -> None:
        self.world = world
        self.initial: float | None = None
        self.terminal: dict[PairName, float] = {}
        self.rows: dict[str, Any] = {}
        """What `q[state]` gives, made once."""
        self._pairs: dict[str, dict[str, int]] = {}
        self._actions: dict[tuple[str, int], Action] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """In a pickle, this only marks the places at which a learner has kept its `q`."""
        return object, ()

    def pairs(self, state: Any) -> dict[str, int]:
        """By action: its pair, or −1 in a terminal state."""
        if not isinstance(state, str):
            raise InputError(f"q takes a state's name, as in q[step.state][step.action], not {repr(state)[:40]}")
        if state not in self._pairs:
            world = self.world
            offered = {world.actions[world.action[pair]]: pair for pair in world.pairs_of(world.find_state(state))}
            row = offered or dict.fromkeys(world.actions, -1)
            self._pairs[state] = {self._action(name, place): row[name] for place, name in enumerate(row)}
        return self._pairs[state]

    def action(self, pair: int) -> Action:
        world = self.world
        return self._action(world.actions[world.action[pair]], pair - int(world.first_pair[world.state_of[pair]]))

    def lookup(self, key: object) -> int | None:
        """The pair that `key` names, if it is a (state, action) that has a value."""
        if isinstance(key, tuple) and len(key) == 2 and key[0] in self.world.state_index:
            pair = self.pairs(key[0]).get(key[1], -1)
            return pair if pair >= 0 else None
        return None

    def _action(self, name: str, place: int) -> Action:
        """One object for each, which a dict finds without a call of `__eq__`."""
        if (name, place) not in self._actions:
            action = self._actions[name, place] = Action(name)
            action.place = place
        return self._actions[name, place]
