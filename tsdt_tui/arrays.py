"""The kinds of array, and runs of items that are kept in one flat array."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def offsets(counts: Sequence[int] | Ints) -> Ints:
    """Where each run starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def owners(first: Ints) -> Ints:
    """The inverse of `offsets`: by item, the run that holds it."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))
