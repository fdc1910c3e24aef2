"""The script's small variables at one moment. The analysis works out which is s′, which the reward and which α."""

from __future__ import annotations

import itertools
from types import FrameType
from typing import Any, Container, Iterator, Sequence

from . import events
from .values import PLAIN, fields, frozen

MOST_FRAMES = 5
MOST_VALUES = 60
"""In one frame."""


def frames_of(frame: FrameType | None, files: Container[str]) -> list[FrameType]:
    """Those of the user's own code, innermost first."""
    found: list[FrameType] = []
    while frame is not None and len(found) < MOST_FRAMES:
        if frame.f_code.co_filename in files:
            found.append(frame)
        frame = frame.f_back
    return found


def members(value: Any) -> dict[Any, Any]:
    return value if isinstance(value, dict) else fields(value)


class Layout:
    """What to look up in a given stack of functions."""

    def __init__(self, frames: Sequence[FrameType], assigned: Container[str]) -> None:
        mentioned = {name for frame in frames for name in frame.f_code.co_names}
        self.names: list[tuple[str, str, str]] = []
        self._plans: list[tuple[list[str], list[str], list[tuple[str, list[str]]]]] = []
        seen_globals: set[str] = set()
        for frame in frames:
            code, local, shared = frame.f_code, frame.f_locals, frame.f_globals
            own = [*code.co_varnames, *code.co_cellvars, *code.co_freevars]
            used = [name for name in code.co_names if name in shared or (local is shared and name in assigned)]
            others = [name for name in dict.fromkeys([*used, *filter(events.is_rate, shared)]) if name not in own]
            others = [name for name in others if name not in seen_globals and not name.startswith("__")]
            seen_globals.update(others)
            values = {**{name: shared.get(name) for name in others}, **{name: local.get(name) for name in own}}
            small = {name for name, value in values.items() if value is None or frozen(value) is not None}
            inner = [(name, list(_inner(value, mentioned))) for name, value in values.items()]
            plan = (
                [name for name in own if name in small][:MOST_VALUES],
                [name for name in others if name in small][:MOST_VALUES],
                [(name, parts) for name, parts in inner if parts][:8],
            )
            self._plans.append(plan)
            names = [*plan[0], *(f"{name}.{part}" for name, parts in plan[2] for part in parts)]
            self.names += [(events.VARIABLE, name, code.co_name) for name in names]
            self.names += [(events.VARIABLE, name, "") for name in plan[1]]

    def values(self, frames: Sequence[FrameType]) -> list[Any]:
        found: list[Any] = []
        for frame, (own, others, inner) in zip(frames, self._plans):
            local, shared = frame.f_locals, frame.f_globals
            found += map(local.get, own)
            for name, parts in inner:
                found += map(members(local[name] if name in local else shared.get(name)).get, parts)
            found += map(shared.get, others)
        return [each if type(each) in PLAIN else frozen(each) for each in found]


def _inner(value: Any, mentioned: Container[str]) -> Iterator[str]:
    """An agent's rates, a world's position, or the rates in a dict of settings."""
    of_dict = isinstance(value, dict)
    for name, held in itertools.islice(members(value).items(), MOST_VALUES):
        if (events.is_rate(name) or (not of_dict and name in mentioned)) and (held is None or frozen(held) is not None):
            yield name
