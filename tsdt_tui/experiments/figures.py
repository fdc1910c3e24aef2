"""Learning curves and rankings: as plain data for the terminal, and as PNG and SVG by matplotlib."""

import contextlib
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.chart import Series
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.errors import InputError, require
from tsdt_tui.experiments.intervals import Interval, column_means
from tsdt_tui.files import atomic
from tsdt_tui.text import plain

COLOURS = ("#3d9be0", "#e69f00", "#e8543f", "#cc79a7", "#1db584", "#8f8f8f", "#9d7bea", "#a8a525")
"""These are mid tones, so that they show on dark terminals and on white paper."""
FAR_BEHIND = 5
"""What loses this many times as much as the best does not set the range of an axis."""

FORMATS = ("png", "svg")
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 2, 1, 2)))
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a name is a $
    "svg.fonttype": "none",
    "svg.hashsalt": "tsdt-tui",  # the same data gives the same file
    "font.size": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
}


class Figure(NamedTuple):
    title: str
    series: list[Series]
    x_max: float
    y_range: tuple[float, float] | None
    note: str


class Curve(NamedTuple):
    """The running mean of a measure, averaged over the seeds that got as far as each point."""

    episode: Ints
    seeds: Ints
    mean: Floats
    low: Floats
    high: Floats

    def rows(self) -> list[tuple[float, ...]]:
        return list(zip(*(column.tolist() for column in self), strict=True))


def curve_of(episodes: Ints, by_seed: Floats) -> Curve:
    return Curve(episodes, (~np.isnan(by_seed)).sum(axis=0), *column_means(by_seed))


def why_no_pictures() -> str | None:
    """What to tell the user if nothing can be drawn."""
    try:
        require("matplotlib", "plot", "the data is written, but drawing it as PNG and SVG")
    except InputError as error:
        return str(error)
    return None


def draw_curves(
    stem: Path,
    title: str,
    curves: Sequence[tuple[str, Curve]],
    zoom: tuple[float, float] | None,
    note: str,
    y_label: str = f"suboptimality an episode, mean of the last {WINDOW}",
) -> None:
    """Draws the curves in full, beside a close view of `zoom`."""
    longest = max(len(label) for label, _ in curves)
    lines = math.ceil(len(curves) / max(1, 150 // (longest + 8)))
    columns = math.ceil(len(curves) / lines)
    with _figure(stem, 10, 4.4 + 0.2 * lines) as figure:
        whole, close = figure.subplots(1, 2, sharex=True, width_ratios=(2, 3))
        for index, (label, curve) in enumerate(curves):
            looks = {"color": COLOURS[index % len(COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}
            looks["marker"] = "o" if len(curve.episode) == 1 else ""
            whole.plot(curve.episode, curve.mean, **looks)
            close.plot(curve.episode, curve.mean, label=_short(label), **looks)
            complete = curve.seeds == curve.seeds[0]  # an interval of the survivors would mislead
            close.fill_between(curve.episode, curve.low, curve.high, complete, color=looks["color"], alpha=0.15, lw=0)
        whole.set(xlabel="episode", ylabel=y_label, title="In full")
        close.set(xlabel="episode", ylim=zoom, xlim=(0, curves[0][1].episode[-1]), title="Close, with 95% intervals")
        figure.suptitle(plain(title), fontweight="bold")
        legend = figure.legend(loc="outside lower center", ncols=columns, frameon=False, handlelength=3)
        legend.set_title(textwrap.fill(plain(note), 150), prop={"size": 8.5})


def draw_ranking(stem: Path, title: str, rows: Sequence[tuple[str, Interval]], measure: str) -> None:
    with _figure(stem, 10, 1.3 + 0.28 * len(rows)) as figure:
        axes = figure.subplots()
        best = rows[0][1].estimate
        for row, (_, each) in enumerate(rows):
            if best and each.estimate / best > FAR_BEHIND:  # in words, or it would squeeze the rest into a dot
                x, side, text = (
                    (0.01, "left", f"◀ {each.text(1)}") if best < 0 else (0.99, "right", f"{each.text(1)} ▶")
                )
                axes.text(x, row, text, ha=side, va="center", transform=axes.get_yaxis_transform())
            else:
                axes.hlines(row, each.low, each.high, color=COLOURS[0], linewidth=2)
                axes.plot(each.estimate, row, "o", color=COLOURS[0])
        axes.set_yticks(range(len(rows)), [_short(label) for label, _ in rows])
        axes.set(xlabel=f"{measure}, with 95% intervals", ylim=(len(rows) - 0.4, -0.6))
        figure.suptitle(plain(title), fontweight="bold")


@contextlib.contextmanager
def _figure(stem: Path, width: float, height: float) -> Iterator[Any]:
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width, height), dpi=130, layout="constrained")
        yield figure
        for kind in FORMATS:
            with atomic(stem.with_suffix(f".{kind}"), binary=True) as file:
                figure.savefig(file, format=kind, metadata={"Date": None} if kind == "svg" else None)
            figure.set_layout_engine("none")  # one layout serves both formats


def _short(label: str) -> str:
    label = plain(label)
    return label if len(label) <= 80 else f"{label[:30]}…{label[-49:]}"
