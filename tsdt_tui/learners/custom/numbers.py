"""Going through the floats that a user's learner keeps, wherever it keeps them."""

from collections import deque
from collections.abc import Hashable
from types import FunctionType, ModuleType
from typing import Any

from tsdt_tui.learners.custom.interface import Cells
from tsdt_tui.learners.parts.learner import Replace

RECORD = 8
"""An inner list, tuple or dict of no more items than this may be a record, whose items are of different kinds."""


def replace_numbers(learner: Any, replace: Replace) -> None:
    """Put `replace(kind, number)` in the place of each float, in an order that a copy of the learner shares.

    A kind is an attribute and a place in a record: `self.trace[s, a][0]` has the same one for every s and a.
    """
    seen: set[int] = set()

    def visit(thing: Any, kind: tuple[Hashable, ...], inner: bool) -> Any:
        if isinstance(thing, float):
            return replace(kind, thing)
        if isinstance(thing, str | int | type | ModuleType | FunctionType | Cells) or id(thing) in seen:
            return thing
        if isinstance(thing, tuple):
            items = [visit(each, (*kind, at) if len(thing) <= RECORD else kind, True) for at, each in enumerate(thing)]
            same = all(new is old for new, old in zip(items, thing, strict=True))
            return thing if same else getattr(thing, "_make", tuple)(items)
        seen.add(id(thing))
        if isinstance(thing, dict | list | deque):
            for key, each in list(thing.items() if isinstance(thing, dict) else enumerate(thing)):
                is_field = inner and len(thing) <= RECORD and isinstance(key, str | int)
                thing[key] = visit(each, (*kind, key) if is_field else kind, True)
        elif isinstance(attributes := getattr(thing, "__dict__", None), dict):
            for name, each in attributes.items():
                attributes[name] = visit(each, (*kind, name), False)
        return thing

    visit(learner, (), False)
