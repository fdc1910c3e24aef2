"""How closely, and how often, a user's numbers must agree with a rule's."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats

CLAIMED = 0.98
"""`watch` names a rule that explains more than this share of the updates."""
FEWEST_UPDATES = 20
FEWEST_BOOTSTRAPS = 8
FEWEST_PLANS = 8

STEP_ROUNDING, FLOAT32_STEP_ROUNDING = 1e-9, 1e-5
"""What a whole step may differ by. It is a share of the largest value, as a small one may be a difference of those."""
CLOSE = 1e-5
"""The share by which `np.isclose` lets tied actions differ."""


class Precision(NamedTuple):
    """What one update may differ by."""

    relative: float = 1e-12
    absolute: float = 1e-300

    def slack(self, *terms: Floats) -> Floats:
        size: Floats = np.nan_to_num(sum(abs(term) for term in terms), posinf=0.0)
        return self.relative * size + self.absolute

    @property
    def is_double(self) -> bool:
        return self.relative < 1e-9

    @staticmethod
    def of(dtype: str) -> "Precision":
        return {"float32": Precision(4e-7, 1e-38), "float16": Precision(4e-3, 1e-7)}.get(dtype, Precision())


def fits_bits(value: float, bits: int) -> bool:
    return not math.isfinite(value) or math.ldexp(math.frexp(value)[0], bits).is_integer()


def shortened(value: float) -> Iterator[float]:
    """The numbers that a person may have written for a measured one, the shortest first."""
    return (float(f"{value:.{digits}g}") for digits in (1, 2, 3, 4, 6, 9))
