"""95% confidence intervals over seeds."""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tsdt_tui.arrays import Floats
from tsdt_tui.text import MINUS, number

LEVEL = 0.95
_Z = NormalDist().inv_cdf((1 + LEVEL) / 2)


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float

    def times(self, factor: float) -> "Interval":
        """Scales it by a factor above 0."""
        return Interval(*(factor * each for each in self))

    def text(self, decimals: int = 2, *, sign: bool = False) -> str:
        """`−1.25 [−1.50, −1.00]`, or the estimate alone where the interval adds nothing."""
        estimate, low, high = (fixed(each, decimals, sign=sign) for each in self)
        return f"{estimate} [{low}, {high}]" if self.low < self.high else estimate


def fixed(value: float, decimals: int, *, sign: bool = False) -> str:
    if not abs(value) < 1e6:
        return number(value, 3, sign=sign)
    return f"{value:{'+' if sign and round(value, decimals) else ''}z,.{decimals}f}".replace("-", MINUS)


def mean_of(values: ArrayLike) -> Interval:
    """Student's interval for a mean. Its ends are NaN for fewer than two values, and for infinite ones."""
    return Interval(*(float(each[0]) for each in column_means(np.asarray(values, float).reshape(-1, 1))))


def column_means(table: Floats) -> tuple[Floats, Floats, Floats]:
    """By column: the mean and the ends of its interval, over the cells that are not NaN."""
    present = ~np.isnan(table)
    sizes = present.sum(axis=0)
    with np.errstate(all="ignore"):
        means = np.where(present, table, 0).sum(axis=0) / sizes
        squares = (np.where(present, table - means, 0) ** 2).sum(axis=0)
        distinct, which = np.unique(sizes, return_inverse=True)
        quantiles = np.array([student(size - 1) for size in distinct.tolist()])[which]
        margins = quantiles * np.sqrt(squares / (sizes - 1) / sizes)
        return means, means - margins, means + margins


def share_of(hits: int, tries: int) -> Interval:
    """Wilson's interval for a proportion, which stays honest at none and at all."""
    share, spread = hits / tries, _Z**2 / tries
    centre = (share + spread / 2) / (1 + spread)
    margin = math.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
    return Interval(share, max(0.0, centre - margin), min(1.0, centre + margin))


@cache
def student(freedom: int) -> float:
    """The two-sided critical value of Student's t.

    With t = √ν·tan θ the density is proportional to cos^(ν−1) θ, which is smooth enough to sum directly.
    """
    if freedom < 1:
        return math.nan
    angles = np.linspace(0, min(math.pi / 2, 10 / math.sqrt(freedom)), 8001)
    density = np.cos(angles) ** (freedom - 1)
    mass = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return math.sqrt(freedom) * math.tan(np.interp(LEVEL * mass[-1], mass, angles))
