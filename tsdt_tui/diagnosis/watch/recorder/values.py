"""The script's values, and what its environment says of itself, as plain data that no later step can change."""

from __future__ import annotations

import enum
import numbers
import sys
import types
from typing import Any, Iterator

PLAIN = frozenset({int, float, bool, type(None)})
MOST_ITEMS = 16
MOST_LETTERS = 300
_CODE = (type, types.ModuleType, types.FunctionType, types.BuiltinFunctionType, types.MethodType)

_by_identity: dict[int, tuple[Any, Any]] = {}
"""Objects that serve as keys keep the name that they first had."""
_taken: set[Any] = set()


class _Unfit(Exception):
    pass


def is_array(value: Any) -> bool:
    kind = type(value)
    return kind.__name__ in ("ndarray", "matrix") and kind.__module__.startswith("numpy")


def is_frame(value: Any) -> bool:
    kind = type(value)
    return kind.__name__ == "DataFrame" and kind.__module__.startswith("pandas")


def number(value: Any) -> float | None:
    kind = type(value)
    if kind is float:
        return value  # type: ignore[no-any-return]
    if isinstance(value, (float, int, numbers.Real)):
        return float(value)
    return number(value.item()) if is_array(value) and value.size == 1 else None


def newest_first(held: dict[Any, Any]) -> Iterator[Any]:
    return reversed(held.keys()) if sys.version_info >= (3, 8) else reversed(list(held))


def fields(value: Any) -> dict[str, Any]:
    """An object's own attributes, without running any of its code."""
    if isinstance(value, _CODE):
        return {}
    try:
        return object.__getattribute__(value, "__dict__")  # type: ignore[no-any-return]
    except AttributeError:
        slots = [each for each in vars(type(value)).values() if isinstance(each, types.MemberDescriptorType)]
        own = "__slots__" in vars(type(value))
        return {each.__name__: getattr(value, each.__name__, None) for each in slots if own}


def frozen(value: Any) -> Any:
    """A plain copy of the value, or None for what is too large to be a state, an action or a rate."""
    try:
        return _frozen(value, MOST_ITEMS, 3)
    except _Unfit:
        return None


def frozen_result(result: Any) -> Any:
    """Old gym's `info` stands for whether it tells of a truncation."""
    if type(result) is dict:
        result = tuple(result.values())
    if not isinstance(result, (tuple, list)) or len(result) > 6:
        return frozen(result)
    return tuple(
        [
            each
            if type(each) in PLAIN
            else (each.get("TimeLimit.truncated") is True or "info")
            if isinstance(each, dict)
            else frozen(each)
            for each in result
        ]
    )


def key(value: Any) -> Any:
    """A plain copy of a table's key, however large."""
    if type(value) in PLAIN:
        return value
    if id(value) in _by_identity:
        return _by_identity[id(value)][1]
    try:
        name = _frozen(value, 1 << 20, 8)
    except _Unfit:
        name = None
    hashing: object = type(value).__hash__
    if name is None or (hashing is object.__hash__ and not isinstance(value, enum.Enum)):
        if name is None or name in _taken:
            name = f"{type(value).__name__} {len(_taken)}"
        _taken.add(name)
        _by_identity[id(value)] = (value, name)
    return name


def _frozen(value: Any, most: int, depth: int) -> Any:
    kind = type(value)
    if kind in PLAIN:
        return value
    if kind.__module__ == "numpy" and hasattr(kind, "item"):
        if value.size == 1:
            return _frozen(value.item(), most, depth)
        if value.size > most or value.dtype.kind not in "biuf":
            raise _Unfit
        return tuple(value.__array__().ravel().tolist())
    if isinstance(value, (tuple, list, frozenset)):
        if len(value) > most or not depth:
            raise _Unfit
        items = [each if type(each) in PLAIN else _frozen(each, most, depth - 1) for each in value]
        return tuple(sorted(items, key=repr) if isinstance(value, frozenset) else items)
    if isinstance(value, (int, float)):
        return int(value) if isinstance(value, int) else float(value)
    if isinstance(value, enum.Enum):
        return str(value.name)
    if isinstance(value, (str, bytes)):
        if len(value) > max(most, MOST_LETTERS):
            raise _Unfit
        return value.hex() if isinstance(value, bytes) else "".join(value)
    if isinstance(value, slice):
        return None
    if id(value) in _by_identity:
        return _by_identity[id(value)][1]
    held = fields(value)
    if not held or len(held) > 8 or not depth:
        raise _Unfit
    return tuple([_frozen(each, most, depth - 1) for each in held.values()])


KNOWN = ("FrozenLakeEnv", "CliffWalkingEnv", "TaxiEnv")


def describe(world: Any, whole: bool) -> tuple[int | None, tuple[Any, ...] | None]:
    """The world's number of actions; and, if `whole` and it is a known one, the fields of an `Environment`."""
    for _ in range(20):
        if "env" not in fields(world):
            break
        world = fields(world)["env"]
    held = fields(world)
    actions = fields(held.get("action_space")).get("n")
    kind, known = type(world), None
    if whole and kind.__name__ in KNOWN and kind.__module__.startswith("gym"):
        table = {
            int(state): {
                int(action): [(float(chance), int(to), float(paid), bool(ends)) for chance, to, paid, ends in outcomes]
                for action, outcomes in row.items()
            }
            for state, row in held["P"].items()
        }
        start = [float(each) for each in held.get("initial_state_distrib", held.get("isd", ()))]
        rows = tuple(b"".join(row).decode() for row in held["desc"].tolist()) if kind.__name__ == KNOWN[0] else ()
        name = fields(held.get("spec")).get("id") or kind.__name__[: -len("Env")]
        known = (kind.__name__, str(name), table, start, rows)
    return None if actions is None else int(actions), known
