"""Whether the user's learner computes in float32."""

import math
from collections.abc import Iterator, Sequence

from tsdt_tui.diagnosis.check.lockstep import FLOAT32_ROUNDING, ROUNDING, Difference, Recorded
from tsdt_tui.diagnosis.check.replay import Replay
from tsdt_tui.diagnosis.check.rounds import Round, afresh
from tsdt_tui.errors import InputError

FLOAT32_BITS = 24
LONG_BITS = 20
"""Whole numbers and halves fit a float32 too, so only a value that needs more bits than this is evidence."""
ENOUGH = 20
STEPS = 500
"""In each round, and past the difference in the round that has it."""


def is_float32(failed: Round, difference: Difference, rounds: Sequence[Round]) -> bool:
    """Whether its values fill the bits of a float32, and never need more."""
    slight = abs(difference.found - difference.expected) <= difference.tolerance * FLOAT32_ROUNDING / ROUNDING
    long = set[float]()
    for each in reversed(rounds):
        for value in _written(each, STEPS + difference.step * (each is failed)):
            if not _fits(value, FLOAT32_BITS):
                return False
            if not _fits(value, LONG_BITS):
                long.add(value)
        if len(long) >= ENOUGH:
            return True
    return slight and bool(long)


def _written(each: Round, steps: int) -> Iterator[float]:
    try:
        replay = Replay(afresh(each.own), each.steps)
        recorded = Recorded(replay.table.q)
        replay.table = replay.table._replace(q=recorded)
        while replay.done < min(steps, len(each.steps.told)) and not replay.diverged:
            replay.step()
            yield from (value for _, value in recorded.writes if value != each.own.settings.initial_q)
            recorded.writes.clear()
    except InputError:  # it fails further on, which must not hide the difference that came first
        return


def _fits(value: float, bits: int) -> bool:
    return not math.isfinite(value) or math.ldexp(math.frexp(value)[0], bits).is_integer()
