"""The verdict on steps that change several values: which trace the script keeps, if any."""

import itertools
from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import Mask
from tsdt_tui.diagnosis.check.mistakes import Form
from tsdt_tui.diagnosis.faults import TERMINAL, UNCLEARED
from tsdt_tui.diagnosis.watch.inferring.readings import Reading
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.findings import Findings
from tsdt_tui.diagnosis.watch.judging.fits import FEWEST_BOOTSTRAPS, Evidence, Fit, best_fit
from tsdt_tui.diagnosis.watch.judging.keeping import (
    fit_behind,
    judge_keeping,
    own_eligibilities,
    starts_of,
    variants_of,
    with_trace,
)
from tsdt_tui.diagnosis.watch.judging.matching import Match, match_shares, match_values
from tsdt_tui.diagnosis.watch.judging.observing import observed_in
from tsdt_tui.diagnosis.watch.judging.one_step import judge_fit
from tsdt_tui.diagnosis.watch.judging.rates import Precision, shortened
from tsdt_tui.diagnosis.watch.judging.replaying import Replay, Variant
from tsdt_tui.diagnosis.watch.judging.weighted import judge_weighted
from tsdt_tui.diagnosis.watch.judging.weights import carried
from tsdt_tui.diagnosis.watch.observed import Judgement

_OTHERS = ("tsdt", "peng", "optimistic", "optimistic-corrected")
"""Their entries do not share one δ."""


def judge_traces(evidence: Evidence) -> Judgement | None:
    reading = evidence.reading
    decay, starts = _decay(reading, evidence.precision), starts_of(reading)
    replay = Replay(observed_in(reading, np.zeros(reading.steps), reading.successor.states < 0), starts)
    # In all of them, a pair's first update in an episode is that of a one-step rule.
    fresh = variables.visits(starts.cumsum() * (reading.pair.max() + 1) + reading.pair) == 1
    fit = best_fit(replace(evidence, inner=evidence.inner & fresh))
    averages = fit and fit.claimed and fit.target.rule == "expected-sarsa"
    shared = _shared(evidence, replay, decay) if decay and not averages else None
    if not (fit and fit.enough and fit.target.rule in ("q", "expected-sarsa")):
        return shared
    if shared and shared.verdict.rule != "watkins":
        return shared
    return judge_weighted(evidence, fit, fresh, replay, shared) or _unshared(evidence, fit, fresh, decay)


def _decay(reading: Reading, precision: Precision) -> float | None:
    """γ·λ, as the commonest ratio of what a step gives to the pair before its own and to its own."""
    ratios = carried(reading, precision)
    ratios = ratios[(ratios > 1e-3) & (ratios <= 1 + 1e-6)]
    digits = 6 if precision.relative < 1e-9 else 3
    values, times = np.unique(ratios.round(digits), return_counts=True)
    if times.max(initial=0) < 3:
        return None
    found = float(np.median(ratios[abs(ratios - values[times.argmax()]) < 10.0**-digits]))
    known = [1.0, *variables.constants(reading)]
    tried = [*(one * other for one in known for other in known), *shortened(found)]
    return next((each for each in tried if abs(each - found) <= max(1e-10, 30 * precision.relative)), found)


def _shared(evidence: Evidence, replay: Replay, decay: float) -> Judgement | None:
    """Sarsa(λ) and Watkins."""
    reading, precision = evidence.reading, evidence.precision
    fitted: set[bytes] = set()
    for faults, lenient, rule in itertools.product(range(3), (False, True), ("sarsa-lambda", "watkins")):
        for variant in variants_of(replay, rule, faults):
            match = match_shares(replay, variant, decay, precision, lenient=lenient)
            if match.mismatch or match.spread < FEWEST_BOOTSTRAPS or (match.cuts_more and rule != "watkins"):
                continue
            key = own_eligibilities(match, reading.steps).tobytes() + rule.encode()
            if key in fitted or len(fitted) >= 4:
                continue
            fitted.add(key)
            fit, known = fit_behind(evidence, match)
            if not (fit and fit.claimed and fit.target.rule in ("q", "sarsa")[: 1 + (rule != "watkins")]):
                continue

            def again(variant: Variant, lenient: bool = lenient) -> Match:
                return match_shares(replay, variant, decay, precision, lenient=lenient)

            if rule != "watkins" and fit.target.rule == "q":
                kept = tuple(form for form in variant.forms if form.mistake is UNCLEARED)
                match.variant = Variant("watkins", variant.options, (*kept, Form.NEVER_CUT))
            findings = Findings(reading)
            judge_keeping(findings, replay, match, again)
            one_step = judge_fit(fit, findings, known, sure=not match.dropped)
            return with_trace(one_step, findings, match, decay, fit.gamma)
    return None


def _unshared(evidence: Evidence, fit: Fit, fresh: Mask, decay: float | None) -> Judgement | None:
    """`fit` is that of the steps `fresh`."""
    reading, starts = evidence.reading, starts_of(evidence.reading)
    if fit.target.rule != "q" or not isinstance(fit.alpha, float) or fit.target.mistake:
        return None
    findings = Findings(reading)
    one_step = observed, verdict = judge_fit(fit, findings, fresh, sure=False)
    terminated = observed.terminated | (reading.ends.cut_short & (findings.chosen & reading.ends.cut_short).any())
    if any(fault.mistake is TERMINAL for fault in verdict.faults):
        terminated = observed.successor < 0
    replay = Replay(observed_in(reading, fit.reward.values, terminated, fills=fit.target.fills), starts)
    rates = fit.alpha, fit.gamma, (decay or 0.0) / fit.gamma

    def again(variant: Variant) -> Match:
        return match_values(replay, variant, rates, evidence.precision)

    for faults, rule in itertools.product(range(2), _OTHERS if decay else _OTHERS[:1]):
        for match in map(again, variants_of(replay, rule, faults)):
            if not match.mismatch and match.spread >= FEWEST_BOOTSTRAPS:
                judge_keeping(findings, replay, match, again)
                whole = one_step._replace(verdict=replace(verdict, updates=reading.steps - verdict.exceptions))
                return with_trace(whole, findings, match, decay, fit.gamma)
    return None
