"""Transitions in columns: what a run has done, or what a run is to learn from."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np


class Transitions(NamedTuple):
    """The columns are arrays, and memoryviews inside the interpreted loop."""

    pair: Any
    reward: Any
    successor: Any
    next_pair: Any
    """−1 where there is none."""
    events: Any
    """Bits from `learners.events`. Of those that a run is given, only the endings, slips and falls are read."""
    digest: Any
    """See `Probe.digest`. Not read from those that a run is given."""

    @property
    def steps(self) -> int:
        return len(self.pair)

    def part(self, start: int, stop: int) -> "Transitions":
        return Transitions(*(column[start:stop] for column in self))


_KINDS = (np.int64, np.float64, np.int64, np.int64, np.int64, np.float64)


def blank(steps: int) -> Transitions:
    return Transitions(*(np.zeros(steps, kind) for kind in _KINDS))


def of_rows(rows: Iterable[tuple[int, float, int, int, int]]) -> Transitions:
    """From (pair, reward, successor, next_pair, events)."""
    listed = list(rows)
    transitions = blank(len(listed))
    for column, values in zip(transitions, zip(*listed, strict=True), strict=False):
        column[:] = values
    return transitions


def joined(parts: Iterable[Transitions]) -> Transitions:
    return Transitions(*map(np.concatenate, zip(blank(0), *parts, strict=True)))
