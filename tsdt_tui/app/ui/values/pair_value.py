"""Each pair's number, with what sets it off from the others."""

import math

from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.ui.values import marks
from tsdt_tui.app.ui.values.scale import Scale
from tsdt_tui.app.ui.values.tiles import Emphasis, Value


class PairValues:
    def __init__(self, frame: Frame, scale: Scale) -> None:
        run = scale.run
        self._numbers, self._level, self._q, self._slot = scale.values, scale.level, run.q, run.world.slot
        self._ceiling, self._changed = run.setup.ceiling, run.changed
        self._singled_out: dict[int | None, Emphasis] = {marks.highlighted(run): "highlighted"}
        if frame.pinned and run.world.pairs == frame.run.world.pairs:
            self._singled_out[frame.pair] = "selected"

    def __getitem__(self, pair: int) -> Value:
        number = self._numbers.item(pair)
        emphasis = self._singled_out.get(pair) or (
            "overshot"
            if self._q.item(pair) > self._ceiling
            else "changed"
            if self._slot.item(pair) in self._changed
            else "plain"
        )
        # One NaN for all, so that equal tiles compare equal.
        return Value(pair, number if number == number else math.nan, self._level(number), emphasis)
