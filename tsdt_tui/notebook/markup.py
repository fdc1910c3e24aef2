"""The HTML, SVG and colours that all figures share.

Ink is `currentColor` and values are translucent, so that one page suits a notebook's light and dark themes.
"""

import html
import math
import re
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.text import number, plain

LONGEST_NAME = 48
# MathJax reads a notebook's output after entities are decoded. It skips these classes, and where a viewer strips
# them, it still pairs no delimiters that stand in elements of their own.
_NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'
_DELIMITER = re.compile(r"[$\\]")

GAIN, LOSS, ZERO, NOT_FINITE = "#2b8fd6", "#e8732a", "#8d9aab24", "#c4157a99"
LEVELS = 20
_FAINTEST, _STRONGEST = 0.12, 0.76
_BAR, _MARGIN, _SWATCHES = 200, 24, 40


def escaped(text: str, tag: str = "span") -> str:
    """`text` as the content of an element. Within SVG, `tag` is `tspan`."""
    return _DELIMITER.sub(rf"<{tag}>\g<0></{tag}>", html.escape(plain(text)))


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"


def page(title: str, lines: Iterable[str], *figures: str) -> str:
    """A title and lines, which are plain text and keep their spaces, above figures that wrap to the width."""
    text = "".join(f'<div style="white-space:pre-wrap">{escaped(line) or " "}</div>' for line in lines)
    return (
        f'<div {_NO_MATH} style="font:13px/1.5 system-ui,sans-serif;text-align:left;overflow-wrap:anywhere">'
        f'<div style="font-size:16px;font-weight:600">{escaped(title)}</div>{text}{side_by_side(figures)}</div>'
    )


def side_by_side(parts: Iterable[str]) -> str:
    return f'<div style="display:flex;flex-wrap:wrap;align-items:flex-start;column-gap:28px">{"".join(parts)}</div>'


def figure(title: str, body: str, notes: Iterable[str], width: float) -> str:
    """`title` and `notes` are plain text. Empty notes are left out, and the rest wrap at `width`."""
    words = escaped(" ".join(filter(None, notes)))
    return (
        f'<div {_NO_MATH} style="margin:12px 0 4px;max-width:100%">'
        f'<div style="font-weight:600;margin-bottom:4px">{escaped(title)}</div>{body}'
        f'<div style="font-size:12px;opacity:.75;max-width:{max(width, 380):.0f}px">{words}</div></div>'
    )


def svg(width: float, height: float, description: str, parts: Iterable[str]) -> str:
    return (
        f'<svg role="img" aria-label="{html.escape(plain(description))}" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" fill="currentColor" font-size="11" text-anchor="middle" '
        f'style="display:block;max-width:100%;height:auto">{"".join(parts)}</svg>'
    )


def label(x: float, y: float, text: str, attributes: str = "") -> str:
    """SVG text whose middle is at the height `y`."""
    return f'<text x="{x:.5g}" y="{y:.5g}" dy=".35em" {attributes}>{escaped(text, "tspan")}</text>'


def rectangle(x: float, y: float, width: float, height: float, attributes: str) -> str:
    return f'<rect x="{x:.5g}" y="{y:.5g}" width="{width:.5g}" height="{height:.5g}" {attributes}/>'


class Scale(NamedTuple):
    """The app's blue for gains and orange for losses, which colour-blind people tell apart."""

    low: float
    high: float
    """0 lies between them, and a gain is as strong as a loss of its size."""

    @classmethod
    def of(cls, values: Floats) -> Self:
        finite = values[np.isfinite(values)]
        return cls(float(finite.min(initial=0)), float(finite.max(initial=0)))

    def colour(self, value: float) -> str:
        if not math.isfinite(value):
            return NOT_FINITE
        if value == 0:
            return ZERO
        share = math.ceil(abs(value) / max(-self.low, self.high, abs(value)) * LEVELS) / LEVELS
        return f"{GAIN if value > 0 else LOSS}{round(255 * (_FAINTEST + (_STRONGEST - _FAINTEST) * share)):02x}"

    def legend(self) -> str:
        """A bar of the colours, or nothing if every value is 0."""
        span = max(-self.low, self.high)
        if not span:
            return ""
        low, high, width = self.low / span, self.high / span, _BAR / _SWATCHES
        parts = [
            rectangle(_MARGIN + at * width, 8, width, 10, f'fill="{self.colour(share * span)}"')
            for at, share in enumerate(np.linspace(low, high, _SWATCHES).tolist())
        ]
        zero = _BAR * -low / (high - low)
        ticks = [(0.0, self.low), (_BAR, self.high)]
        if 36 < zero < _BAR - 36:
            ticks.append((zero, 0.0))
        parts += [label(_MARGIN + x, 28, number(value, 3)) for x, value in ticks]
        description = f"Colours from {number(self.low, 3)} to {number(self.high, 3)}"
        return svg(_BAR + 2 * _MARGIN + 8, 38, description, parts)
