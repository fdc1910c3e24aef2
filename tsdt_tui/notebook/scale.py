"""The colours of values: the app's blue for gains and orange for losses, which colour-blind people tell apart.

They are translucent, so that one page suits light and dark themes, and the theme's own ink stays legible on them.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.notebook.markup import label, rectangle, svg
from tsdt_tui.text import number

GAIN, LOSS, ZERO, NOT_FINITE = "#2b8fd6", "#e8732a", "#8d9aab24", "#c4157a99"
LEVELS = 20
_FAINTEST, _STRONGEST = 0.12, 0.76
_BAR, _MARGIN, _SWATCHES = 200, 24, 40


class Scale(NamedTuple):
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
        """Nothing if every value is 0."""
        span = max(-self.low, self.high)
        if not span:
            return ""
        low, high, width = self.low / span, self.high / span, _BAR / _SWATCHES
        parts = [
            rectangle(_MARGIN + at * width, 8, width, 10, f'fill="{self.colour(share * span)}"')
            for at, share in enumerate(np.linspace(low, high, _SWATCHES).tolist())
        ]
        zero = _BAR * -low / (high - low)
        ticks = [(0.0, self.low), (_BAR, self.high)] + [(zero, 0.0)] * (36 < zero < _BAR - 36)
        parts += [label(_MARGIN + x, 28, number(value, 3)) for x, value in ticks]
        description = f"Colours from {number(self.low, 3)} to {number(self.high, 3)}"
        return svg(_BAR + 2 * _MARGIN + 8, 38, description, parts)
