"""A learning curve as SVG: a running mean, over the range of the values themselves."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tsdt_tui.engine.display.markup import figure, label, svg
from tsdt_tui.engine.display.scale import GAIN
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.text import count, number
from tsdt_tui.worlds.world import Floats

MOST_POINTS = 240
WIDTH, HEIGHT = 440, 290
_LEFT, _RIGHT, _TOP, _BOTTOM = 66, WIDTH - 26, 14, HEIGHT - 42
_BAND = 'fill="#8d9aab" stroke="#8d9aab" stroke-linejoin="round" opacity=".35"'
_HUGE = 1e300
"""Beyond this, sums and ticks could overflow."""


def curve(values: ArrayLike, *, name: str = "return", first: int = 1, unit: str = "episode") -> str:
    """One of `values` for each `unit`, from the `first` on. Nothing if there are none to draw."""
    given = np.asarray(values, float)
    finite = np.isfinite(given)
    if not finite.any():
        return ""
    x, y = np.flatnonzero(finite) + first, given[finite].clip(-_HUGE, _HUGE)
    window = max(1, min(WINDOW, len(y) // 20))
    starts = np.unique(np.linspace(0, len(y), MOST_POINTS, endpoint=False).astype(int))
    ends = np.append(starts[1:], len(y))
    window = max(window, int((ends - starts).max()))  # so that thinning skips no value
    means = np.array([y[max(0, end - window) : end].mean() for end in ends.tolist()])
    lows, highs = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)

    # A few very bad episodes would flatten the rest, so the axis need not hold the whole band.
    held = np.concatenate([means, np.quantile(lows, [0.05]), np.quantile(highs, [0.95])])
    levels = _ticks(float(held.min()), float(held.max()))
    left, right, low, high = first - 1, first - 1 + len(given), levels[0], levels[-1]
    across = _LEFT + (x[ends - 1] - left) / (right - left) * (_RIGHT - _LEFT)

    def height(heights: ArrayLike) -> Floats:
        return np.interp(np.asarray(heights, float), (low, high), (_BOTTOM, _TOP))

    def points(heights: Floats) -> list[str]:
        return [f"{at:.1f},{level:.1f}" for at, level in zip(across, height(heights), strict=True)]

    parts = []
    for level, at in zip(levels, height(levels).tolist(), strict=True):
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
    line = points(means)
    parts.append(
        f'<polyline points="{" ".join(line + line[-1:])}" fill="none" stroke="{GAIN}" '
        f'stroke-width="{2.2 if len(line) > 1 else 7}" stroke-linejoin="round" stroke-linecap="round"/>'
    )

    cut = ", cut off at the edge" * bool(y.min() < low or y.max() > high)
    notes = [
        f"The line is the mean of the last {count(window, unit)}, and ends at {number(means[-1], 3)}." * (window > 1),
        f"Grey is the range of single {unit}s{cut}." * (window > 1),
        f"Left out, as not finite: {count(len(given) - len(y), unit)}." * (len(y) < len(given)),
    ]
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
