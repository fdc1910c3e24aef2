"""Learning curves as plain data, for the terminal and for matplotlib alike."""

from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.chart import Series
from tsdt_tui.experiments.intervals import column_means

COLOURS = ("#3d9be0", "#e69f00", "#e8543f", "#cc79a7", "#1db584", "#8f8f8f", "#9d7bea", "#a8a525")
"""Mid tones, so that they show on dark terminals and on white paper."""
FAR_BEHIND = 5
"""What loses this many times as much as the best does not set the range of an axis."""


class Figure(NamedTuple):
    title: str
    series: list[Series]
    x_max: float
    y_range: tuple[float, float] | None
    note: str


class Curve(NamedTuple):
    """The running mean of suboptimality, averaged over the seeds that got as far as each point."""

    episode: Ints
    seeds: Ints
    mean: Floats
    low: Floats
    high: Floats

    def rows(self) -> list[tuple[float, ...]]:
        return list(zip(*(column.tolist() for column in self), strict=True))


def curve_of(episodes: Ints, by_seed: Floats) -> Curve:
    return Curve(episodes, (~np.isnan(by_seed)).sum(axis=0), *column_means(by_seed))
