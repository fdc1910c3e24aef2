"""The user's states and actions, numbered as they come, in a world that grows."""

from collections.abc import Callable, Hashable, Iterable
from enum import EnumType
from numbers import Integral
from typing import Any

import numpy as np

from tsdt_tui.errors import InputError
from tsdt_tui.worlds.graph import without_dynamics
from tsdt_tui.worlds.world import MAX_PAIRS, World

Actions = int | Iterable[Hashable] | Callable[[Any], Iterable[Hashable]]


def key_of(thing: Any) -> Any:
    """A numpy array as its tuple, and anything else as it is."""
    if isinstance(thing, np.ndarray):
        return thing.item() if thing.ndim == 0 else tuple(map(key_of, thing) if thing.ndim > 1 else thing.tolist())
    try:
        hash(thing)
    except TypeError:
        raise InputError(
            f"a {type(thing).__name__} such as {repr(thing)[:40]} cannot be a key of the table: "
            "make it a tuple, and bin any continuous numbers first, as with np.digitize"
        ) from None
    return thing


def listed(actions: Any, what: str = "actions") -> list[Hashable]:
    """From a count, or from the actions themselves."""
    if isinstance(actions, Integral) and not isinstance(actions, bool) and 0 < int(actions) <= MAX_PAIRS:
        return list(range(int(actions)))
    if isinstance(actions, str) or not isinstance(actions, Iterable):
        raise InputError(f"{what} must be a count, a list, or a function of the state, not {repr(actions)[:40]}")
    found = [key_of(each) for each in (actions.tolist() if isinstance(actions, np.ndarray) else actions)]
    if not found:
        raise InputError(f"{what} are none, and only the s2 of a step with terminated=True may have none")
    if len(set(found)) < len(found):
        raise InputError(f"{what} have one twice: {repr(found)[:60]}")
    return found


class Numbering:
    """The world has arrays with room to spare, which are filled in place. It is replaced when they run out.

    A state in which an episode terminated gets a number without pairs, apart from any that it has while alive.
    """

    def __init__(self, actions: Actions) -> None:
        self.offer = actions if callable(actions) and not isinstance(actions, EnumType) else listed(actions)
        self.live: dict[Hashable, int] = {}
        self.terminal: dict[Hashable, int] = {}
        self.states: list[Hashable] = []
        self.rows: list[dict[Hashable, int]] = []
        """By state: the pair of each of its actions."""
        self.actions: dict[Hashable, int] = {}
        self.pairs: list[tuple[Hashable, Hashable]] = []
        self._state_names: list[str] = []
        self._action_names: list[str] = []
        self._state_index: dict[str, int] = {}
        self.world = self._world_for(64)

    def offered(self, state: Any) -> list[Hashable]:
        return listed(self.offer(state), f"the actions of {repr(state)[:40]}") if callable(self.offer) else self.offer

    def add(self, state: Hashable, actions: list[Hashable]) -> int:
        number, first = len(self.states), len(self.pairs)
        if (size := max(number + 1, first + len(actions))) > self.world.pairs:
            old, self.world = self.world, self._world_for(2 * size)
            for name in ("first_pair", "action", "state_of"):
                getattr(self.world, name)[: len(getattr(old, name))] = getattr(old, name)
        for action in actions:
            if action not in self.actions:
                self.actions[action] = len(self.actions)
                taken = str(action) in self._action_names
                self._action_names.append(f"{action} #{len(self.actions)}" if taken else str(action))
            self.world.action[len(self.pairs)], self.world.state_of[len(self.pairs)] = self.actions[action], number
            self.pairs.append((state, action))
        self.world.first_pair[number + 1] = len(self.pairs)
        (self.live if actions else self.terminal)[state] = number
        self.states.append(state)
        self.rows.append({action: pair for pair, action in enumerate(actions, first)})
        self._state_names.append(f"{state} #{number}" if str(state) in self._state_index else str(state))
        self._state_index[self._state_names[-1]] = number
        return number

    def _world_for(self, size: int) -> World:
        """With room for that many states, and that many pairs. Only a user's own learner reads the names."""
        world = without_dynamics("your loop", (), (), np.zeros(size, np.int64), np.zeros(size, np.int64))
        vars(world).update(states=self._state_names, actions=self._action_names, state_index=self._state_index)
        vars(world).update(state_of=np.zeros(size, np.int64))
        return world
