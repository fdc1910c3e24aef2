"""Our learners with traces, replayed beside the script at its values, and whether they give its writes."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.rules.mutations import Mutation, mutated
from tsdt_tui.diagnosis.rules.off_policy import with_weights
from tsdt_tui.diagnosis.rules.table import Rule
from tsdt_tui.diagnosis.rules.tolerances import Precision
from tsdt_tui.diagnosis.rules.traces import PRUNED
from tsdt_tui.diagnosis.watch.observed import Observed
from tsdt_tui.diagnosis.watch.worlds import Placed, transitions_of, world_of
from tsdt_tui.engine.agent import NumberedAgent
from tsdt_tui.engine.settings import Settings
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.step import Journal, Step

RUN_UP = 300
"""Steps before the first change of a value, from which a trace may still hold entries."""


class TraceVariant(NamedTuple):
    rule: Rule
    options: Mapping[str, Any]
    mutations: tuple[Mutation, ...] = ()
    weights: Floats | None = None
    """By step: the c that stands in for the rule's own."""


class Replayed(NamedTuple):
    """What the script and our learner did in one step. The dicts are by pair."""

    step: int
    pair: int
    theirs: dict[int, tuple[float, float]]
    """The values that the script changed, before and after."""
    ours: dict[int, float]
    """The values that our learner wrote."""
    eligibility: dict[int, float]
    q: Any
    """The script's values, after the step."""


class _WriteLog(Journal):
    """Notes what our learner writes, and with `overrules`, has it write the script's values instead."""

    def __init__(self, q: Any, overrules: bool) -> None:
        self._q, self._overrules, self._pair = q, overrules, -1
        self.theirs: dict[int, tuple[float, float]] = {}
        self.before: dict[int, float] = {}
        self.eligibility: dict[int, float] = {}
        self.values = {"c": ""}

    def wrote(self, pair: int, before: float, after: float) -> None:
        self._pair = pair
        self.before.setdefault(pair, before)
        if self._overrules:
            self._q[pair] = self.theirs[pair][1] if pair in self.theirs else before

    def detail(self, **values: Any) -> None:
        if self._overrules and "e" in values:
            self.eligibility[self._pair] = values["e"]

    def _ignore(self, *arguments: Any, **values: Any) -> None:
        pass

    note = refused = changed_trace = _ignore


class TraceReplay:
    def __init__(self, observed: Observed, starts: Mask) -> None:
        """`starts` marks the first step of each episode."""
        self._observed, self.starts = observed, starts
        writes = observed.writes
        self._first = writes.first.tolist()
        changing = np.searchsorted(writes.first, np.flatnonzero(writes.before != writes.after)[:1], "right") - 1
        self._begin = max(0, int(changing.sum()) - RUN_UP)
        self._changes: dict[int, dict[int, tuple[float, float]]] = {}
        self.trace: Any = None

    @cached_property
    def placed(self) -> Placed:
        return world_of(self._observed, drawn=False)

    @cached_property
    def _initial(self) -> Floats:
        return self.placed.by_pair(np.nan_to_num(self._observed.initial))

    @cached_property
    def _steps(self) -> list[Step]:
        observed, moves = self._observed, transitions_of(self._observed, self.placed)
        columns = self.placed.world.state_of[moves.pair], moves.pair, moves.reward, moves.successor, moves.next_pair
        listed = (each.tolist() for each in (*columns, self.starts, observed.terminated, observed.truncated))
        return [Step._make((*row, 0.0, 0)) for row in zip(*listed, strict=True)]

    @cached_property
    def _writes(self) -> tuple[Any, ...]:
        writes = self._observed.writes
        return self.placed.pairs[writes.state, writes.action], writes.before, writes.after

    def setup(self, rule: Rule, **settings: Any) -> Setup:
        learner = replace(rule.learner, looks_ahead=False)  # where the script's a′ is not known, none is made up
        return Setup(replace(Settings(), **settings), self.placed.world, learner, None, self._initial)

    def run(
        self, variant: TraceVariant, alpha: float, gamma: float, lam: float, *, overruled: bool
    ) -> Iterator[Replayed]:
        """With `overruled`, only the eligibilities are our learner's own."""
        decay = gamma * lam if variant.rule.takes("lam") else 1.0
        if variant.weights is not None:
            decay *= float(variant.weights.max())
        longest = math.ceil(math.log(1e-22) / math.log(decay)) if 0 < decay < 1 else 0
        setup = self.setup(variant.rule, alpha=alpha, gamma=gamma, lam=lam, max_trace=longest, **variant.options)
        begin = self._begin if setup.learner.has_alpha else 0  # a model counts every step
        if variant.weights is not None:
            setup = with_weights(setup, iter(variant.weights[begin:].tolist()))
        agent = NumberedAgent(mutated(setup, variant.mutations) if variant.mutations else setup)
        self.trace, q = agent.arrays, agent.table.q
        log = _WriteLog(q, overruled)
        for step in range(begin, len(self._steps)):
            given, theirs = self._steps[step], self._changed(step)
            log.theirs, log.before, log.eligibility = theirs, {}, {}
            agent.learn(given, log)
            ours = {} if overruled else {pair: q[pair] for pair in log.before}
            for pair in ours:
                q[pair] = log.before[pair]
            for pair, (_, after) in theirs.items():
                q[pair] = after
            yield Replayed(step, given.pair, theirs, ours, log.eligibility, q)

    def _changed(self, step: int) -> dict[int, tuple[float, float]]:
        if step not in self._changes:
            found: dict[int, tuple[float, float]] = {}
            part = slice(self._first[step], self._first[step + 1])
            for pair, before, after in zip(*(each[part].tolist() for each in self._writes), strict=True):
                if before != after:
                    found[pair] = found[pair][0] if pair in found else before, after
            self._changes[step] = found
        return self._changes[step]


class Mismatch(NamedTuple):
    step: int
    pair: int
    before: float
    theirs: float
    ours: float
    eligibilities: tuple[float, float] | None = None
    """The script's eligibility, and ours."""


@dataclass(eq=False)
class Match:
    variant: TraceVariant
    again: Callable[[TraceVariant], "Match"]
    """Matches another variant in the same way."""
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
    replay: TraceReplay, variant: TraceVariant, rates: tuple[float, float, float], precision: Precision
) -> Match:
    match = Match(variant, lambda other: match_values(replay, other, rates, precision))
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


def match_shares(
    replay: TraceReplay, variant: TraceVariant, decay: float, precision: Precision, *, lenient: bool
) -> Match:
    """Whether each step shares out one amount as our eligibilities do, whatever that amount is.

    With `lenient`, the script may have dropped entries that we keep.
    """
    match = Match(variant, lambda other: match_shares(replay, other, decay, precision, lenient=lenient))
    unknown = changing = 0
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
        if mismatch and doubtful and all(map(eligibility.get, theirs)):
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


def _compared(
    replayed: Replayed, own: float, precision: Precision, lenient: bool
) -> tuple[Mismatch | None, dict[int, float]]:
    """Gives the step's first mismatch, or else the entries that the script's trace lacks."""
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
