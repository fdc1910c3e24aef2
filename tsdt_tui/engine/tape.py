"""Transitions in columns: what a run has done, or what a run is to be taught."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np


class Tape(NamedTuple):
    """The columns are arrays, and memoryviews inside the interpreted loop."""

    pair: Any
    reward: Any
    successor: Any
    next_pair: Any
    """−1 where there is none."""
    events: Any
    """Bits from `learners.events`. When teaching, only the endings, slips and falls are read."""
    digest: Any
    """See `Watch.digest`. Not read when teaching."""

    @property
    def steps(self) -> int:
        return len(self.pair)

    def part(self, start: int, stop: int) -> "Tape":
        return Tape(*(column[start:stop] for column in self))


_KINDS = (np.int64, np.float64, np.int64, np.int64, np.int64, np.float64)


def blank(steps: int) -> Tape:
    return Tape(*(np.zeros(steps, kind) for kind in _KINDS))


def of_rows(rows: Iterable[tuple[int, float, int, int, int]]) -> Tape:
    """From (pair, reward, successor, next_pair, events)."""
    listed = list(rows)
    tape = blank(len(listed))
    for column, values in zip(tape, zip(*listed, strict=True), strict=False):
        column[:] = values
    return tape


def joined(tapes: Iterable[Tape]) -> Tape:
    return Tape(*map(np.concatenate, zip(blank(0), *tapes, strict=True)))
