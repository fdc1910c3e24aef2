"""What a recording holds of a watched script besides its world and its transitions, and that as plain data.

The way back from plain data checks everything, since the data comes from a file.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask, offsets
from tsdt_tui.errors import InputError
from tsdt_tui.text import plain
from tsdt_tui.worlds.world import World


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


def to_data(watched: Watched) -> dict[str, Any]:
    writes = watched.writes
    return {
        "file": watched.file,
        "table": watched.table,
        "claimed": watched.claimed,
        "verdict": watched.verdict,
        "faults": [fault._asdict() for fault in watched.faults],
        "lines": watched.lines,
        "solved": watched.solved,
        "rounding": watched.rounding,
        "chosen": (np.flatnonzero(watched.chosen) + 1).tolist(),
        "alphas": None if watched.alphas is None else watched.alphas.tolist(),
        "epsilons": None if watched.epsilons is None else watched.epsilons.tolist(),
        **({} if watched.target_epsilons is None else {"target_epsilons": watched.target_epsilons.tolist()}),
        "initial": _numbers(watched.initial),
        "writes": {
            "count": np.diff(writes.first).tolist(),
            "pair": writes.pair.tolist(),
            "after": _numbers(writes.after),
            "line": writes.line.tolist(),
        },
    }


def from_data(data: dict[str, Any], world: World, steps: int) -> Watched:
    """Raises InputError, or the LookupError, TypeError or ValueError of data of another shape."""
    lines, columns = tuple(map(_line, data["lines"])), data["writes"]
    counts = _whole(columns["count"], 0, len(columns["pair"]))
    writes = PairWrites(
        offsets(counts),
        _whole(columns["pair"], 0, world.pairs - 1),
        _real(columns["after"]),
        _whole(columns["line"], -1, len(lines) - 1),
    )
    alphas, epsilons = (None if data[key] is None else _real(data[key]) for key in ("alphas", "epsilons"))
    targets = _real(data["target_epsilons"]) if "target_epsilons" in data else None
    watched = Watched(
        file=_text(data["file"]),
        table=_text(data["table"]),
        claimed=bool(data["claimed"]),
        verdict=tuple(map(_text, data["verdict"])),
        faults=tuple(map(_fault, data["faults"])),
        lines=lines,
        initial=_real(data["initial"]),
        writes=writes,
        solved=bool(data["solved"]),
        rounding=float(data["rounding"]),
        chosen=np.isin(np.arange(steps) + 1, _whole(data["chosen"], 1, steps)),
        alphas=alphas,
        epsilons=epsilons,
        target_epsilons=targets,
    )
    _require(
        len(counts) == steps
        and len(writes.pair) == len(writes.after) == len(writes.line) == writes.first[-1]
        and len(watched.initial) == world.pairs
        and np.array_equal(world.slot, np.arange(world.pairs))
        and all(
            len(each) == steps and np.isfinite(each).all() for each in (alphas, epsilons, targets) if each is not None
        )
        and all(1 <= fault.step <= steps for fault in watched.faults)
        and 0 <= watched.rounding < math.inf
        and (world.has_dynamics or not watched.solved)
    )
    return watched


def _numbers(values: Floats) -> list[float | str]:
    """JSON has no number for `inf`, `-inf` and `nan`."""
    return [value if math.isfinite(value) else str(value) for value in values.tolist()]


def _real(data: Any) -> Floats:
    return np.array([float(each) for each in data], np.float64)


def _whole(data: Any, low: int, high: int) -> Ints:
    values = np.array([int(each) for each in data], np.int64)
    _require(bool(((values >= low) & (values <= high)).all()))
    return values


def _text(data: Any) -> str:
    return plain(str(data))


def _line(data: Any) -> SourceLine:
    file, number, text = data
    return SourceLine(_text(file), int(number), _text(text))


def _fault(data: dict[str, Any]) -> Fault:
    line = None if data["line"] is None else _line(data["line"])
    details = tuple(map(_text, data["details"]))
    return Fault(int(data["step"]), _text(data["name"]), _text(data["advice"]), line, details)


def _require(holds: bool) -> None:
    if not holds:
        raise InputError("what it holds of the watched script does not fit its world and its transitions")
