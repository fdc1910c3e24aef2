"""Worlds that are passed from Python: an environment, its table P, or the arrays P and R."""

import contextlib
import copy
from collections.abc import Mapping
from typing import Any

from tsdt_tui.errors import InputError
from tsdt_tui.worlds.readers import arrays, environment
from tsdt_tui.worlds.world import World

_FORMS = "a name, a path, a Gymnasium environment, its table P, or the arrays (P, R)"


def read(given: Any) -> World:
    if hasattr(given, "unwrapped") and not isinstance(given, type):
        name = getattr(getattr(given, "spec", None), "id", None) or type(given.unwrapped).__name__
        with environment.guarded(name, "read"):
            return environment.world_of(name, given, _spare(given.unwrapped))
    if isinstance(given, Mapping) and any(isinstance(key, str) and not key.isdecimal() for key in given):
        if not any(map(arrays.meaning, given)):
            raise InputError(
                "a dict is a world if it has the arrays 'P' and 'R', or is Gymnasium's P, of numbered states"
            )
        return arrays.of_named("arrays", given)
    if isinstance(given, Mapping) or _is_table(given):
        with environment.guarded("P", "read as {state: {action: [(probability, next state, reward, terminated)]}}"):
            return environment.world_of_table("P", given)
    if isinstance(given, tuple | list) and len(given) == 2 and not isinstance(given[0], str):
        return arrays.of_named("arrays", {"P": given[0], "R": given[1]})
    raise InputError(f"world must be {_FORMS}, not {type(given).__name__}")


def _is_table(given: Any) -> bool:
    """Whether it is P as a list of states. An outcome is four levels down, and ends in a truth value."""
    with contextlib.suppress(LookupError, TypeError):
        return isinstance(given, list) and (isinstance(given[0], Mapping) or isinstance(given[0][0][0][3], bool))
    return False


def _spare(env: Any) -> Any:
    """A copy to reset and step, so that the user's keeps its state and its random numbers.

    `deepcopy` alone would fail on an open window, and would make some environments anew.
    """
    spare = object.__new__(type(env))
    copies = {id(env): spare}
    for key, value in vars(env).items():
        vars(spare)[key] = value
        with contextlib.suppress(Exception):  # what cannot be copied is shared
            vars(spare)[key] = copy.deepcopy(value, copies)
    vars(spare)["render_mode"] = None
    return spare
