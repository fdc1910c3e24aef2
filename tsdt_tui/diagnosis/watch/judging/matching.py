"""Whether a replay gives the script's writes."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tsdt_tui.diagnosis.rules.tolerances import Precision
from tsdt_tui.diagnosis.rules.traces import PRUNED
from tsdt_tui.diagnosis.watch.judging.replaying import Replay, Replayed, TraceVariant


class Mismatch(NamedTuple):
    step: int
    pair: int
    before: float
    theirs: float
    ours: float
    eligibilities: tuple[float, float] | None = None
    """Theirs and ours."""


@dataclass(eq=False)
class Match:
    variant: TraceVariant
    mismatch: Mismatch | None = None
    own: dict[int, float] = field(default_factory=dict)
    """By step, the eligibility of the pair that was taken, where it is known."""
    dropped: dict[int, float] = field(default_factory=dict)
    """By step, the largest eligibility that the script's trace lacks."""
    spread: int = 0
    """The steps at which it agrees on more than the pair that was taken."""

    @property
    def cuts_more(self) -> bool:
        return max(self.dropped.values(), default=0.0) >= PRUNED


def match_values(
    replay: Replay, variant: TraceVariant, rates: tuple[float, float, float], precision: Precision
) -> Match:
    match = Match(variant)
    for step, own, theirs, ours, _, q in replay.run(variant, *rates, overruled=False):
        size = max((abs(before) + abs(after) for before, after in theirs.values()), default=0.0)
        for pair in (*ours, *theirs):
            before = theirs[pair][0] if pair in theirs else q[pair]
            value = ours.get(pair, before)
            if not abs(value - q[pair]) <= 100 * precision.relative * (size + abs(value) + 1e-3) + precision.absolute:
                match.mismatch = Mismatch(step, pair, before, q[pair], value)
                return match
        match.spread += len(theirs) > (own in theirs)
    return match


def match_shares(replay: Replay, variant: TraceVariant, decay: float, precision: Precision, *, lenient: bool) -> Match:
    """Whether each step shares out one amount as our eligibilities do, whatever that amount is.

    With `lenient`, the script may have dropped entries that we keep.
    """
    match, unknown, changing = Match(variant), 0, 0
    doubtful = lenient and variant.options.get("trace") == "accumulating" and variant.weights is None
    for replayed in replay.run(variant, 1.0, 1.0, decay, overruled=True):
        step, pair, theirs, _, eligibility, _ = replayed
        own = eligibility.get(pair, 1.0)
        if not theirs:
            match.own[step] = own
            continue
        changing += 1
        mismatch, lacking = _compared(replayed, own, precision, lenient)
        if lenient and own != 1 and (mismatch or (lacking and max(lacking.values()) >= PRUNED)):
            own, eligibility[pair] = 1.0, 1.0
            mismatch, lacking = _compared(replayed, own, precision, lenient)
            replay.trace.eligibility[pair] = decay if variant.weights is None else 1.0
        # A cut that changed no value leaves an accumulating trace in doubt for a while.
        if mismatch and doubtful and _within(replayed):
            unknown += 1
            lacking = {each: e for each, e in eligibility.items() if each not in theirs}
            mismatch = mismatch if unknown > 10 + changing / 10 else None
        elif not mismatch:
            match.own[step] = own
            match.spread += len(theirs) > 1
        if mismatch:
            match.mismatch = mismatch
            break
        for each, e in lacking.items():
            replay.trace.eligibility[each], match.dropped[step] = 0.0, max(e, match.dropped.get(step, 0.0))
    return match


def _within(replayed: Replayed) -> bool:
    return all(replayed.eligibility.get(pair) for pair in replayed.theirs)


def _compared(
    replayed: Replayed, own: float, precision: Precision, lenient: bool
) -> tuple[Mismatch | None, dict[int, float]]:
    """And the entries that the script lacks."""
    step, taken, theirs, _, eligibility, q = replayed
    before, after = theirs.get(taken, (q[taken], q[taken]))
    amount, lacking = (after - before) / own, {}
    error = precision.relative * (abs(before) + abs(after)) + precision.absolute
    for pair in eligibility.keys() | theirs.keys():
        e, (before, after) = eligibility.get(pair, 0.0), theirs.get(pair, (q[pair], q[pair]))
        slack = (1 + e) * error + precision.relative * (abs(before) + 20 * abs(amount * e)) + precision.absolute
        if abs(before + amount * e - after) > slack:
            if not (lenient and before == after):
                shown = ((after - before) / amount, e) if amount else None
                return Mismatch(step, pair, before, after, before + amount * e, shown), {}
            lacking[pair] = e
    return None, lacking
