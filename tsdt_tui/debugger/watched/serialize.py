"""A watched script as plain data, and back. The way back checks everything, since the data comes from a file."""

import math
from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats, Ints, offsets
from tsdt_tui.debugger.watched.script import Fault, PairWrites, SourceLine, Watched
from tsdt_tui.errors import InputError
from tsdt_tui.text import plain
from tsdt_tui.worlds.world import World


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
