"""The two arguments of a user's `learn(self, q, step)`. Users' files depend on `Step`, `Q`, `Row` and `Values`."""

from collections.abc import Callable, Iterator, Mapping, ValuesView
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from tsdt_tui.arrays import Floats
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.learners.parts.table import Table
from tsdt_tui.terms import Term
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


_SEVERAL = (slice, list, np.ndarray)
_NUMBERS = (int, float, np.number, np.ndarray)


@dataclass(frozen=True)
class Step:
    """One transition, and the rates in force."""

    state: str
    action: str
    reward: float
    next_state: str
    next_action: str | None
    """Chosen before this update. None after termination."""
    terminated: bool
    truncated: bool
    alpha: float
    gamma: float
    lam: float
    epsilon: float
    _seed: int = field(repr=False)
    target_epsilon: float = 0.0
    """The ε of the policy that is learned. It comes last, so that a step can be made without it."""

    @cached_property
    def random(self) -> Random:
        """A function of the seed and the step's number, so it needs no rewinding."""
        return Random(self._seed)


class Values(NDArrayOperatorsMixin):
    """`q[state, :]`: like a row of a numpy array, whose actions go by name as well as by place."""

    def __init__(self, cells: Cells, state: str) -> None:
        self._cells, self._state, self._pairs = cells, state, cells.pairs(state)

    def __getitem__(self, action: Any) -> Any:
        if not (isinstance(action, str) and action in self._pairs):
            if isinstance(action, _SEVERAL):
                return np.array([self[each] for each in self._several(action)])
            action = self._name(action)
        pair, cells = self._pairs[action], self._cells
        if pair < 0:
            return cells.terminal.get((self._state, action), cells.initial or 0.0)
        return cells.table.q[cells.table.slot[pair]]

    def __setitem__(self, action: Any, value: Any) -> None:
        if not (isinstance(action, str) and action in self._pairs):
            if isinstance(action, _SEVERAL):
                self._set_several(self._several(action), value)
                return
            action = self._name(action)
        if isinstance(value, str) or not hasattr(value, "__float__"):
            raise InputError(f"a Q-value must be a number, not {repr(value)[:40]}")
        if (pair := self._pairs[action]) < 0:
            self._cells.terminal[self._state, action] = float(value)
        else:
            self._cells.write(pair, value if isinstance(value, Term) else float(value))

    def __iter__(self) -> Iterator[Any]:
        return (self[action] for action in self._pairs)

    def __len__(self) -> int:
        return len(self._pairs)

    def __repr__(self) -> str:
        return repr(np.array(self))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array([self[action] for action in self._pairs], dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        row, *_ = options.get("out", [None])
        if isinstance(row, Values):
            del options["out"]
            row[:] = self.__array_ufunc__(ufunc, method, *inputs, **options)
            return row
        return getattr(ufunc, method)(*(np.array(x) if isinstance(x, Values) else x for x in inputs), **options)

    def __getattr__(self, name: str) -> Any:
        """An array's methods, such as `max`. They get a copy, so one that would write to it fails."""
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"a row of q has no attribute '{name}'")
        values = np.array(self)
        values.flags.writeable = False
        return getattr(values, name)

    def _name(self, action: Any) -> str:
        names = list(self._pairs)
        if isinstance(action, str):
            if action in self._pairs:
                return action
            raise _Missing(str(unknown(f"action for the state '{self._state}':", action, names)))
        if action is None:
            raise _Missing("None is no action: step.next_action is None when step.terminated is true")
        if isinstance(action, int | np.integer) and not isinstance(action, bool) and -len(names) <= action < len(names):
            return names[action]
        kinds = f"a name, such as '{names[0]}', or a place from 0 to {len(names) - 1}"
        raise _Missing(f"an action is {kinds}, not {repr(action)[:40]}")

    def _several(self, actions: Any) -> list[str]:
        """From a slice, a mask, or a list of names or places."""
        if isinstance(actions, slice) or np.asarray(actions).dtype == bool:
            actions = np.arange(len(self))[actions]
        return [self._name(action) for action in actions]

    def _set_several(self, actions: list[str], value: Any) -> None:
        values = list(np.array(value)) if np.ndim(value) else [value] * len(actions)
        if len(values) != len(actions):
            raise InputError(f"{len(actions)} Q-values cannot be set from {len(values)}")
        for action, each in zip(actions, values, strict=True):
            self[action] = each


class Row(Values, Mapping[str, float]):
    """`q[state]`: the same, but like a dict where the two differ, so a loop goes over the actions."""

    def __iter__(self) -> Iterator[str]:
        return iter(self._pairs)

    def values(self) -> ValuesView[float]:
        return _RowValues(self)

    def __contains__(self, action: object) -> bool:
        return action in self._pairs

    def __eq__(self, other: object) -> Any:
        return np.array(self) == other if isinstance(other, _NUMBERS) else Mapping.__eq__(self, other)

    def __ne__(self, other: object) -> Any:
        return (self == other) ^ True

    def __repr__(self) -> str:
        return repr(dict(self))


class _RowValues(ValuesView[float]):
    """Quicker than a mapping's own, for `max(q[s].values())` is most of what a learner does."""

    _mapping: Row

    def __iter__(self) -> Iterator[float]:
        row = self._mapping
        cells = row._cells
        for action, pair in row._pairs.items():
            yield cells.table.q[cells.table.slot[pair]] if pair >= 0 else row[action]


class Q(Mapping[str, Row]):
    """`q[state][action]` or `q[state, action]`, over every state."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells

    def __getitem__(self, key: Any) -> Any:
        if not (isinstance(key, tuple) and len(key) == 2):
            return self._row(key)
        row, action = self._row(key[0]), key[1]
        return Values(self._cells, key[0]) if isinstance(action, slice) and action == slice(None) else row[action]

    def __setitem__(self, key: Any, value: Any) -> None:
        state, action = key if isinstance(key, tuple) and len(key) == 2 else (key, slice(None))
        self._row(state)[action] = value

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells.world.states)

    def __len__(self) -> int:
        return len(self._cells.world.states)

    def __repr__(self) -> str:
        return repr(dict(self))

    def _row(self, state: Any) -> Row:
        rows: dict[str, Row] = self._cells.rows
        if not (isinstance(state, str) and state in rows):
            try:
                rows[state] = Row(self._cells, state)
            except InputError as error:
                raise _Missing(str(error)) from None
        return rows[state]


class _Missing(InputError, KeyError):
    """A KeyError, as `in` and `get` expect of a mapping, that reads as a sentence."""

    def __str__(self) -> str:
        return str(self.args[0])
