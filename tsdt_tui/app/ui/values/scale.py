"""The numbers that each view shows, and on what scale."""

import math
from typing import NamedTuple

import numpy as np

from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.state import Quantity
from tsdt_tui.app.ui.lines import Line, Span
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.arrays import Floats
from tsdt_tui.debugger.view import RunView
from tsdt_tui.text import fitted, number

TITLES: dict[Quantity, str] = {
    "best": "Best Q",
    "q": "Every Q",
    "error": "Error, Q − Q*",
    "visits": "Visits",
    "difference": "Q less the first's",
}


class Scale(NamedTuple):
    theme: Theme
    run: RunView
    quantity: Quantity
    values: Floats
    """By pair."""
    span: float
    """The size of a value at either end of the colours. Compared learners all get the same."""

    def of_state(self, values: list[float]) -> float:
        """One number for all of a state's."""
        if self.quantity == "visits":
            return sum(values)
        return max(values, key=abs) if self.quantity in ("error", "difference") else max(values)

    def level(self, value: float) -> int:
        return self.theme.level(
            math.log1p(value) / math.log1p(self.span) if self.quantity == "visits" else value / self.span
        )

    def ends(self) -> tuple[str, str]:
        if self.quantity == "visits":
            return "0", label(self.span, 4, counts=True)
        return fitted(-self.span, 5).removesuffix(".0"), "+" + fitted(self.span, 4).removesuffix(".0")

    def swatches(self, count: int) -> Line:
        """From the lowest to the highest."""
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
    return Scale(theme, run, quantity, values, float(number(min(span, 1e300), 2)) or 1.0)
