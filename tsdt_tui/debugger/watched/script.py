"""A watched script's lines and faults, and what a recording holds of it besides its world and its transitions."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask


class SourceLine(NamedTuple):
    """A line of the user's code."""

    file: str
    """A module, or a notebook's cell such as `train.ipynb, cell 3`. A recording leaves out the script's own name."""
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.number}" if self.file else f"line {self.number}"

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.text else self.place


class PairWrites(NamedTuple):
    """The writes in their order, by our pairs. Those of step t, from 0, are `first[t]` up to `first[t + 1]`."""

    first: Ints
    pair: Ints
    after: Floats
    line: Ints
    """An index into `Watched.lines`, or −1."""


class Fault(NamedTuple):
    step: int
    """The first that shows it, from 1, as the app counts."""
    name: str
    advice: str
    line: SourceLine | None
    details: tuple[str, ...]
    """The evidence, such as the script's arithmetic and the rule's."""


@dataclass(frozen=True, eq=False)
class Watched:
    """The part of a recording that is about the script. All its text is fit to show."""

    file: str
    table: str
    claimed: bool
    """Whether the verdict names a rule."""
    verdict: tuple[str, ...]
    """Sentences: the rule, why the script is shown alone if it is, and the notes."""
    faults: tuple[Fault, ...]
    """The earliest first."""
    lines: tuple[SourceLine, ...]
    initial: Floats
    """By pair."""
    writes: PairWrites
    solved: bool
    """Whether the world's Q* is that of the script's own rewards and γ."""
    rounding: float
    chosen: Mask
    """By step: our learner takes the script's values."""
    alphas: Floats | None
    epsilons: Floats | None
    target_epsilons: Floats | None = None
    """By step, like the two before, where they are not those of the settings."""

    def fault_by(self, step: int) -> Fault | None:
        """The latest up to `step`, or else the first."""
        reached = [fault for fault in self.faults if fault.step <= step] or self.faults[:1]
        return max(reached, key=lambda fault: fault.step, default=None)

    def writer(self, step: int, pair: int, after: float) -> SourceLine | None:
        """The line that gave `pair` that value in `step`, which counts from 1."""
        writes = self.writes
        span = slice(*writes.first[step - 1 : step + 1])
        same = np.isclose(writes.after[span], after, rtol=0, atol=0, equal_nan=True)
        lines = writes.line[span][(writes.pair[span] == pair) & same]
        return self.lines[int(lines[0])] if len(lines) and lines[0] >= 0 else None
