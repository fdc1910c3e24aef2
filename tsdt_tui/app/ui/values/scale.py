"""The number that each view shows for a pair, its colour, and the scale of those colours."""

import math
from typing import Literal, NamedTuple

import numpy as np
from rich.style import Style

from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.state import Quantity
from tsdt_tui.app.ui.lines import Line, Span
from tsdt_tui.app.ui.theme import Role, Theme
from tsdt_tui.arrays import Floats
from tsdt_tui.debugger.view import RunView
from tsdt_tui.text import fitted, number

TITLES: dict[Quantity, str] = {
    "best": "Best Q",
    "q": "Every Q",
    "error": "Error, Q − Q*",
    "visits": "Visits",
    "difference": "Q less the first's",
    "path": "Greedy path",
}
Emphasis = Literal["plain", "changed", "overshot", "agent", "highlighted", "selected", "sharing", "absent"]
_BLOCKS: dict[Emphasis, Role] = {"overshot": "alarm", "agent": "warn", "highlighted": "text"}


class Scale(NamedTuple):
    theme: Theme
    run: RunView
    quantity: Quantity
    values: Floats
    """The number to show for each pair."""
    span: float
    """The size of a value at either end of the colours. Compared learners all get the same."""

    def of_state(self, values: list[float]) -> float:
        """Sum up a state's values in one number."""
        if self.quantity == "visits":
            return sum(values)
        return max(values, key=abs) if self.quantity in ("error", "difference") else max(values)

    def level(self, value: float) -> int:
        share = math.log1p(value) / math.log1p(self.span) if self.quantity == "visits" else value / self.span
        return self.theme.level(share)

    def ends(self) -> tuple[str, str]:
        if self.quantity == "visits":
            return "0", label(self.span, 4, counts=True)
        return fitted(-self.span, 5).removesuffix(".0"), "+" + fitted(self.span, 4).removesuffix(".0")

    def swatches(self, count: int) -> Line:
        """Draw samples of the colours, from the lowest to the highest."""
        shares = np.linspace(0 if self.quantity == "visits" else -1, 1, count).tolist()
        return [Span(" ", self.theme.tile(self.theme.level(share), False)) for share in shares]

    def ramp(self, width: int) -> Line:
        """The colours on one line, between the values at their ends."""
        if self.theme.depth == "none":
            return []
        low, high = self.ends()
        swatches = self.swatches(max(3, width - len(low + high) - 3) | 1)
        return [Span(f"{low} ", self.theme.muted), *swatches, Span(f" {high}", self.theme.muted)]


def label(value: float, width: int, *, counts: bool = False) -> str:
    if counts:
        forms = (f"{value / unit:.0f}{suffix}" for unit, suffix in ((1, ""), (1e3, "k"), (1e6, "M"), (1e9, "G")))
        return next((form for form in forms if len(form) <= width and (form[0] != "0" or value < 1)), "≫")
    return fitted(value, width).removesuffix(".0") if value.is_integer() else fitted(value, width)


def scale_of(theme: Theme, frame: Frame, index: int) -> Scale:
    run, quantity = frame.runs[index], frame.quantity
    solution, values = run.setup.solution, frame.values(index)
    if quantity == "visits":
        most = max(int(each.visits.max()) for each in frame.runs)
        return Scale(theme, run, quantity, values, 10.0 ** math.ceil(math.log10(max(10, most))))
    # The scale is set by the values that matter: those of the starts, and the best return.
    starts = run.setup.world.start > 0
    sizes = np.concatenate([each.q for each in frame.runs]) if solution is None else solution.v[starts]
    sizes = np.abs(np.append(sizes, solution.best_return if solution else 0))
    span = float(sizes[np.isfinite(sizes)].max(initial=0))
    if solution and solution.best_return <= 0:  # where all is cost, a learner's values often lie below the optimal ones
        span *= 1.5
    return Scale(theme, run, quantity, values, float(number(min(span, 1e300), 2)) or 1.0)


class Value(NamedTuple):
    pair: int
    number: float
    level: int
    emphasis: Emphasis = "plain"


def style_of(theme: Theme, value: Value) -> Style:
    if value.emphasis == "selected":
        return theme.block("slip") + Style(italic=theme.depth == "none")
    if value.emphasis == "sharing":
        return theme.sharing
    if value.emphasis in _BLOCKS:
        return theme.block(_BLOCKS[value.emphasis])
    return theme.tile(value.level, value.emphasis == "changed")


class PairValues:
    """Gives each pair's number, with what sets it off from the others."""

    def __init__(self, frame: Frame, scale: Scale, *, plain: bool = False) -> None:
        """With `plain`, nothing does."""
        run, self._plain = scale.run, plain
        self._numbers, self._level, self._q, self._slot = scale.values, scale.level, run.q, run.world.slot
        self._ceiling, self._changed = run.setup.ceiling, run.changed
        self._singled_out: dict[int, Emphasis] = {}
        if run.update and (run.cursor.partial or run.cursor.update):  # the newest update needs no pointing out
            self._singled_out[run.update.pair] = "highlighted"
        if frame.pinned and run.world.pairs == frame.run.world.pairs:
            if run.world.shares and not run.setup.learner.task_values:  # a task's pane says what its values stand for
                sharers = np.flatnonzero(run.world.slot == run.world.slot[frame.pair]).tolist()
                self._singled_out |= {pair: "sharing" for pair in sharers if pair not in self._singled_out}
            self._singled_out[frame.pair] = "selected"

    def __getitem__(self, pair: int) -> Value:
        number, overshot = self._numbers.item(pair), self._q.item(pair) > self._ceiling
        usual: Emphasis = "overshot" if overshot else "changed" if self._slot.item(pair) in self._changed else "plain"
        # One NaN for all, so that equal tiles compare equal.
        emphasis = "plain" if self._plain else self._singled_out.get(pair, usual)
        return Value(pair, number if number == number else math.nan, self._level(number), emphasis)
