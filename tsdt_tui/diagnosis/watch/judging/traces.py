"""The verdict on steps that change several values: which trace the script keeps, if any."""

import itertools
from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import Mask
from tsdt_tui.diagnosis.faults import TERMINAL, UNCLEARED, kind_of
from tsdt_tui.diagnosis.rules.mutations import Mutation
from tsdt_tui.diagnosis.rules.table import Bootstrap, Family, rule_in, rules_in
from tsdt_tui.diagnosis.rules.tolerances import FEWEST_BOOTSTRAPS, Precision, shortened
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.findings import Draft
from tsdt_tui.diagnosis.watch.judging.fits import Evidence, Fit, best_fit
from tsdt_tui.diagnosis.watch.judging.keeping import (
    fit_behind,
    judge_variant,
    own_eligibilities,
    starts_of,
    variants_of,
    with_trace,
)
from tsdt_tui.diagnosis.watch.judging.matching import Match, match_shares, match_values
from tsdt_tui.diagnosis.watch.judging.observing import observed_in
from tsdt_tui.diagnosis.watch.judging.one_step import judge_fit
from tsdt_tui.diagnosis.watch.judging.replaying import Replay, TraceVariant
from tsdt_tui.diagnosis.watch.judging.weighted import judge_weighted
from tsdt_tui.diagnosis.watch.judging.weights import trace_factors
from tsdt_tui.diagnosis.watch.observed import Judgement


def judge_traces(evidence: Evidence) -> Judgement | None:
    hypothesis = evidence.hypothesis
    decay, starts = _decay(hypothesis, evidence.precision), starts_of(hypothesis)
    replay = Replay(observed_in(hypothesis, np.zeros(hypothesis.steps), hypothesis.successor.states < 0), starts)
    # In all of them, a pair's first update in an episode is that of a one-step rule.
    fresh = variables.visits(starts.cumsum() * (hypothesis.pair.max() + 1) + hypothesis.pair) == 1
    fit = best_fit(replace(evidence, inner=evidence.inner & fresh))
    averages = fit and fit.claimed and fit.target.bootstrap is Bootstrap.EXPECTATION
    shared = _shared(evidence, replay, decay) if decay and not averages else None
    if not (fit and fit.enough and fit.target.bootstrap in (Bootstrap.MAX, Bootstrap.EXPECTATION)):
        return shared
    if shared and shared.verdict.traits and not shared.verdict.traits.cuts:
        return shared
    return judge_weighted(evidence, fit, fresh, replay, shared) or _unshared(evidence, fit, fresh, decay)


def _decay(hypothesis: StepHypothesis, precision: Precision) -> float | None:
    """γ·λ, as the commonest ratio of what a step gives to the pair before its own and to its own."""
    ratios = trace_factors(hypothesis, precision)
    ratios = ratios[(ratios > 1e-3) & (ratios <= 1 + 1e-6)]
    digits = 6 if precision.is_double else 3
    values, times = np.unique(ratios.round(digits), return_counts=True)
    if times.max(initial=0) < 3:
        return None
    found = float(np.median(ratios[abs(ratios - values[times.argmax()]) < 10.0**-digits]))
    known = [1.0, *variables.constants(hypothesis)]
    tried = [*(one * other for one in known for other in known), *shortened(found)]
    return next((each for each in tried if abs(each - found) <= max(1e-10, 30 * precision.relative)), found)


def _shared(evidence: Evidence, replay: Replay, decay: float) -> Judgement | None:
    """Sarsa(λ) and Watkins."""
    hypothesis, precision = evidence.hypothesis, evidence.precision
    fitted: set[bytes] = set()
    for faults, lenient, rule in itertools.product(range(3), (False, True), rules_in(Family.SHARED_ERROR)):
        for variant in variants_of(replay, rule, faults):
            match = match_shares(replay, variant, decay, precision, lenient=lenient)
            if match.mismatch or match.spread < FEWEST_BOOTSTRAPS or (match.cuts_more and not rule.cuts):
                continue
            key = own_eligibilities(match, hypothesis.steps).tobytes() + rule.name.encode()
            if key in fitted or len(fitted) >= 4:
                continue
            fitted.add(key)
            fit, known = fit_behind(evidence, match)
            if not (fit and fit.claimed and fit.target.bootstrap in (Bootstrap.MAX, rule.bootstrap)):
                continue

            def again(variant: TraceVariant, lenient: bool = lenient) -> Match:
                return match_shares(replay, variant, decay, precision, lenient=lenient)

            if fit.target.bootstrap is not rule.bootstrap:
                kept = tuple(mutation for mutation in variant.mutations if mutation.fault is UNCLEARED)
                match.variant = TraceVariant(
                    rule_in(Family.SHARED_ERROR, Bootstrap.MAX), variant.options, (*kept, Mutation.NEVER_CUT)
                )
            draft = Draft(hypothesis)
            judge_variant(draft, replay, match, again)
            one_step = judge_fit(fit, draft, known, sure=not match.dropped)
            return with_trace(one_step, draft, match, decay, fit.gamma)
    return None


def _unshared(evidence: Evidence, fit: Fit, fresh: Mask, decay: float | None) -> Judgement | None:
    """`fit` is that of the steps `fresh`."""
    hypothesis, starts = evidence.hypothesis, starts_of(evidence.hypothesis)
    if fit.target.bootstrap is not Bootstrap.MAX or not isinstance(fit.alpha, float) or fit.target.fault:
        return None
    draft = Draft(hypothesis)
    one_step = observed, verdict = judge_fit(fit, draft, fresh, sure=False)
    terminated = observed.terminated | (hypothesis.ends.cut_short & (draft.chosen & hypothesis.ends.cut_short).any())
    if any(kind_of(fault) is TERMINAL for fault in verdict.faults):
        terminated = observed.successor < 0
    replay = Replay(observed_in(hypothesis, fit.reward.values, terminated, fills=fit.target.fills), starts)
    rates = fit.alpha, fit.gamma, (decay or 0.0) / fit.gamma

    def again(variant: TraceVariant) -> Match:
        return match_values(replay, variant, rates, evidence.precision)

    rules = [rule for rule in rules_in(Family.OWN_ERRORS) if decay or not rule.takes("lam")]
    for faults, rule in itertools.product(range(2), rules):
        for match in map(again, variants_of(replay, rule, faults)):
            if not match.mismatch and match.spread >= FEWEST_BOOTSTRAPS:
                judge_variant(draft, replay, match, again)
                whole = one_step._replace(verdict=replace(verdict, updates=hypothesis.steps - verdict.exceptions))
                return with_trace(whole, draft, match, decay, fit.gamma)
    return None
