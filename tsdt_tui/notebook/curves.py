"""A learning curve as SVG: a running mean, in a band that shows the spread."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tsdt_tui.arrays import Floats
from tsdt_tui.notebook.markup import GAIN, figure, label, svg
from tsdt_tui.text import count, number

MOST_POINTS = 240
LONGEST_WINDOW = 200
WIDTH, HEIGHT = 440, 290
_LEFT, _RIGHT, _TOP, _BOTTOM = 66, WIDTH - 26, 14, HEIGHT - 42
_BAND = f'fill="{GAIN}" opacity=".2"'
_HUGE = 1e300
"""Beyond this, sums and ticks could overflow."""


def curve(values: ArrayLike, *, name: str = "return", first: int = 1, unit: str = "episode") -> str:
    """Draws one of `values` for each `unit`, from the `first` on. It is empty if none is finite."""
    given = np.asarray(values, float)
    finite = np.isfinite(given)
    if not finite.any():
        return ""
    x, y = np.flatnonzero(finite) + first, given[finite].clip(-_HUGE, _HUGE)
    # The window is never shorter than the stride, so that thinning skips no value.
    stride = math.ceil(len(y) / MOST_POINTS)
    window = max(stride, min(LONGEST_WINDOW, len(y) // 10))
    ends = np.arange(len(y), 0, -stride)[::-1]
    windows = [y[max(0, end - window) : end] for end in ends.tolist()]
    means = np.array([each.mean() for each in windows])
    lows, highs = np.array([np.quantile(each, (0.1, 0.9)) for each in windows]).T

    levels = _ticks(float(min(lows.min(), means.min())), float(max(highs.max(), means.max())))
    left, right, low, high = first - 1, first - 1 + len(given), levels[0], levels[-1]
    across = _LEFT + (x[ends - 1] - left) / (right - left) * (_RIGHT - _LEFT)

    def height(level: float) -> float:
        return _BOTTOM - (level - low) / (high - low) * (_BOTTOM - _TOP)

    def points(heights: Floats) -> list[str]:
        return [f"{at:.1f},{height(level):.1f}" for at, level in zip(across, heights, strict=True)]

    parts, notes = [], []
    for level in levels:
        at = height(level)
        parts.append(f'<path d="M{_LEFT} {at:.1f}H{_RIGHT}" stroke="currentColor" opacity="{0.15 if level else 0.5}"/>')
        parts.append(label(_LEFT - 6, at, number(level, 6), 'text-anchor="end"'))
    for tick in _ticks(left, right):
        if left <= tick <= right and tick.is_integer():
            at = _LEFT + (tick - left) / (right - left) * (_RIGHT - _LEFT)
            parts.append(f'<path d="M{at:.1f} {_BOTTOM}v4" stroke="currentColor" opacity=".5"/>')
            parts.append(label(at, _BOTTOM + 13, f"{tick:,.0f}"))
    parts.append(label((_LEFT + _RIGHT) / 2, HEIGHT - 11, unit, 'font-size="12"'))
    parts.append(label(-(_TOP + _BOTTOM) / 2, 8, name, 'font-size="12" transform="rotate(-90)"'))
    if window > 1:
        parts.append(f'<polygon points="{" ".join(points(highs) + points(lows)[::-1])}" {_BAND}/>')
        notes.append(f"The line is the mean of the last {count(window, unit)}, and ends at {number(means[-1], 3)}.")
        notes.append("The band holds the middle 80% of them.")
    line = points(means)
    parts.append(
        f'<polyline points="{" ".join(line + line[-1:])}" fill="none" stroke="{GAIN}" '
        f'stroke-width="{2.2 if len(line) > 1 else 7}" stroke-linejoin="round" stroke-linecap="round"/>'
    )

    if len(y) < len(given):
        notes.append(f"Left out, as not finite: {count(len(given) - len(y), unit)}.")
    title = f"{name[:1].upper()}{name[1:]} by {unit}"
    return figure(title, svg(WIDTH, HEIGHT, title, parts), notes, WIDTH)


def _ticks(low: float, high: float) -> list[float]:
    """A few round numbers, from `low` or below to `high` or above."""
    size = max(abs(low), abs(high))
    if high - low <= max(1e-5 * size, 1e-12):
        margin = size / 10 if size > 1e-12 else 1
        low, high = low - margin, high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(each * power for each in (1, 2, 5, 10) if each * power * 5.5 >= high - low)
    return [at * step for at in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
