"""Line charts in braille dots, quick enough to redraw every frame."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from rich.style import Style
from rich.text import Text

from tsdt_tui.text import brief, number, plain

_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_BLOCKS = "▁▂▃▄▅▆▇█"


class Series(NamedTuple):
    label: str
    x: ArrayLike
    """The values of x ascend."""
    y: ArrayLike
    style: str = ""
    tag: str = ""
    """What it carries on its line; by default its number."""


class Axis(NamedTuple):
    """An axis from 0 to `end`. Past a hundred of its `unit` it is logarithmic, so that its beginning stays in view."""

    end: float
    unit: float = math.inf

    @property
    def logarithmic(self) -> bool:
        return self.end > 100 * self.unit

    def share(self, x: ArrayLike) -> Any:
        """How far along it that is, from 0 to 1."""
        x = np.clip(x, 0, end := max(1, self.end))
        return np.log1p(x / self.unit) / math.log1p(end / self.unit) if self.logarithmic else x / end

    def at(self, share: ArrayLike) -> Any:
        share = np.asarray(share)
        return self.unit * np.expm1(share * math.log1p(self.end / self.unit)) if self.logarithmic else share * self.end


def chart(
    series: Sequence[Series],
    width: int,
    height: int,
    *,
    x_label: str = "",
    x_max: float | None = None,
    x_unit: float = math.inf,
    y_range: tuple[float, float] | None = None,
    axis_style: str = "dim",
) -> list[Text]:
    """`height` lines of at most `width` cells, axes included. x starts at 0, and y is clipped to `y_range`.

    Where there are several series, each carries a tag on the line, so that colour is not needed.
    """
    points = [(np.asarray(each.x, float), np.asarray(each.y, float)) for each in series]
    points = [(x[np.isfinite(y)], y[np.isfinite(y)]) for x, y in points]
    values = np.concatenate([np.zeros(0), *(y for _, y in points)])
    low, high = y_range or span_of(values)
    low = high - 1 if low == high else low
    right = max([1.0, *(x[-1] for x, _ in points if len(x))]) if x_max is None else x_max
    rows, axis = max(1, height - 1), Axis(right, x_unit)
    middle = rows // 2 if rows % 2 else 0
    ticks = {row: high + (low - high) * row / max(1, rows - 1) for row in (0, middle, rows - 1)}
    margin = max(len(number(tick, 3)) for tick in ticks.values())
    columns = max(1, width - margin - 1)

    dots, owner = np.zeros((rows, columns), int), np.zeros((rows, columns), int)
    tags: dict[tuple[int, int], int] = {}
    for index, (x, y) in enumerate(points):
        if not len(x):
            continue
        across = axis.share(x) * (2 * columns - 1)
        dot_x = np.arange(round(across[0]), round(across[-1]) + 1)
        depth = np.clip((high - np.interp(dot_x, across, y)) / (high - low), 0, 1)
        # The end ticks sit in the middle of their rows.
        dot_y = np.rint(1.5 + depth * 4 * (rows - 1) if rows > 1 else depth * 3).astype(int).tolist()
        for column, here, before in zip(dot_x.tolist(), dot_y, [dot_y[0], *dot_y], strict=False):
            for dot in range(min(here, before + 1), max(here, before - 1) + 1):
                dots[dot // 4, column // 2] |= _DOTS[dot % 4, column % 2]
                owner[dot // 4, column // 2] = index
        if len(series) > 1:
            at = len(dot_x) * (index + 1) // (len(series) + 2)
            tags[dot_y[at] // 4, dot_x[at] // 2] = index + 1

    lines = []
    for row in range(rows):
        line = Text(f"{number(ticks[row], 3) if row in ticks else '':>{margin}}{'┤' if row in ticks else '│'}")
        line.stylize(axis_style)
        for column, (cell, index) in enumerate(zip(dots[row].tolist(), owner[row].tolist(), strict=True)):
            if tag := tags.get((row, column)):
                tagged = series[tag - 1]
                line.append(tagged.tag or str(tag), Style.parse(tagged.style or "none") + Style(bold=True))
            else:
                line.append(chr(0x2800 + cell) if cell else " ", series[index].style if cell else None)
        lines.append(line)
    return [*lines, Text(f"{'':{margin}}0{_x_labels(axis, x_label, columns)}"[:width], axis_style)]


def _x_labels(axis: Axis, name: str, columns: int) -> str:
    """Its end, and on a logarithmic axis the powers of ten that there is room for."""
    end, text = f"{brief(axis.end) if axis.logarithmic else f'{axis.end:,.0f}'} {name}".rstrip(), ""
    for power in range(2, 11) if axis.logarithmic else ():
        label = brief(10**power)
        column = round(axis.share(10**power) * (columns - 1)) - len(label) // 2
        if len(text) < column < columns - len(end) - len(label):
            text = text.ljust(column) + label
    return text + end.rjust(columns - len(text))


def span_of(values: Any) -> tuple[float, float]:
    """Round numbers that have 0 and all the finite values between them."""
    values = np.clip(values[np.isfinite(values)], -1e300, 1e300)
    return _rounded(values.min(initial=0)), _rounded(values.max(initial=0))


def legend(series: Sequence[Series]) -> Text:
    return Text("  ").join(Text(f"{index} {plain(each.label)}", each.style) for index, each in enumerate(series, 1))


def sparkline(values: Sequence[float], low: float, high: float) -> str:
    span = high / 2 - low / 2 or 1  # halved, since the values may be near overflow
    return "".join(
        _BLOCKS[round(7 * min(1, max(0, (value / 2 - low / 2) / span)))] if math.isfinite(value) else "!"
        for value in values
    )


def _rounded(value: float) -> float:
    """Rounds away from zero to a round number, so that an axis does not move at every step."""
    if abs(value) < 1e-9:
        return 0.0
    unit = 10.0 ** math.floor(math.log10(abs(value)))
    return math.copysign(next(step for step in (1, 2, 3, 4, 6, 8, 10) if step * unit >= abs(value)) * unit, value)
