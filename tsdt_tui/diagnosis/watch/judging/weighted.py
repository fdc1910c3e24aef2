"""The verdict on a trace that each action weighs: tree backup, Retrace and importance sampling."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.rules.table import Bootstrap, Family, Rule, rules_in
from tsdt_tui.diagnosis.rules.tolerances import FEWEST_BOOTSTRAPS
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.findings import Draft, shown
from tsdt_tui.diagnosis.watch.judging.fits import Evidence, Fit
from tsdt_tui.diagnosis.watch.judging.keeping import credit_crosses, fit_behind, judge_variant, variants_of, with_trace
from tsdt_tui.diagnosis.watch.judging.matching import Match, match_shares
from tsdt_tui.diagnosis.watch.judging.one_step import judge_fit
from tsdt_tui.diagnosis.watch.judging.replaying import Replay, TraceVariant
from tsdt_tui.diagnosis.watch.judging.weights import ODD, STATED, Weighting, weightings
from tsdt_tui.diagnosis.watch.observed import Judgement

MOST_REPLAYED = 4


def judge_weighted(
    evidence: Evidence, first: Fit, fresh: Mask, replay: Replay, watkins: Judgement | None
) -> Judgement | None:
    """`first` is the fit of the steps `fresh`. A verdict of `watkins` stands unless weights say more than it does."""
    found = weightings(first, fresh, replay.starts)
    if watkins and (not found or _only_cuts(found[0], first)):
        # A few ties may be all that sets tree backup apart.
        matters = credit_crosses(evidence.hypothesis)
        cutting = [each for each in found if _only_cuts(each, first)]
        alike = {each.rule for each in cutting if not (each.weights[matters] % 1).any()}
        found = [each for each in cutting if (each.weights[matters] % 1).any()]
        return _weighted(evidence, first, replay, found) or _with_equivalents(watkins, alike)
    # Weights that fit the factors are reason enough to doubt a fault.
    return _weighted(evidence, first, replay, found) or (None if watkins and watkins.verdict.faults else watkins)


def _weighted(evidence: Evidence, first: Fit, replay: Replay, found: list[Weighting]) -> Judgement | None:
    for weighting, match, lenient in _matches(evidence, replay, found):
        fit, known = fit_behind(evidence, match)
        if not (fit and fit.claimed and fit.target.bootstrap is first.target.bootstrap):
            break

        def again(variant: TraceVariant, decay: float = weighting.decay, lenient: bool = lenient) -> Match:
            return match_shares(replay, variant, decay, evidence.precision, lenient=lenient)

        draft = Draft(evidence.hypothesis)
        judge_variant(draft, replay, match, again)
        draft.notes += _notes(weighting, found, fit)
        draft.chosen |= _unlike_ours(weighting, replay.starts)
        one_step = judge_fit(fit, draft, known, sure=not match.dropped)
        observed, verdict = with_trace(one_step, draft, match, weighting.decay, fit.gamma)
        targets = np.zeros(len(known)) if fit.target.epsilons is None else fit.target.epsilons
        # Tree backup has no use for μ, and nor has Retrace where its weights are all 0 or 1.
        told = weighting.rule.uses_behaviour and not (weighting.level and weighting.rule.capped)
        verdict = replace(
            verdict,
            target_epsilon=_rate(targets),
            target_epsilons=targets if _rate(targets) == "decaying" else None,
            epsilon=_rate(weighting.epsilons) if told else None,
            epsilons=weighting.epsilons if weighting.rule.uses_behaviour else None,
        )
        return Judgement(observed, verdict)
    return None


def _with_equivalents(watkins: Judgement, rules: set[Rule]) -> Judgement:
    if watkins.verdict.faults or not rules:
        return watkins
    alike = " or ".join(rule.in_text for rule in rules_in(Family.WEIGHTED) if rule in rules)
    notes = (*watkins.verdict.notes, f"the numbers do not tell it from {alike} with a greedy target")
    return watkins._replace(verdict=replace(watkins.verdict, notes=notes))


def _only_cuts(weighting: Weighting, fit: Fit) -> bool:
    """Whether it is Watkins' Q(λ) by another name, as far as its factors show."""
    cuts = weighting.level and weighting.rule.capped and weighting.weights.max() == 1
    return fit.target.bootstrap is Bootstrap.MAX and bool(cuts)


def _matches(evidence: Evidence, replay: Replay, found: list[Weighting]) -> Iterator[tuple[Weighting, Match, bool]]:
    """Each with whether the script may have dropped entries."""
    distinct: dict[bytes, Weighting] = {}
    for each in found:
        distinct.setdefault((each.decay * each.weights).round(9).tobytes(), each)
    for faults, lenient, each in itertools.product(range(2), (False, True), list(distinct.values())[:MOST_REPLAYED]):
        for variant in variants_of(replay, each.rule, faults):
            weighted = variant._replace(weights=each.weights)
            match = match_shares(replay, weighted, each.decay, evidence.precision, lenient=lenient)
            if not match.mismatch and match.spread >= FEWEST_BOOTSTRAPS and not match.cuts_more:
                yield each, match, lenient


def _notes(weighting: Weighting, found: list[Weighting], fit: Fit) -> Iterator[str]:
    if (weighting.weights != weighting.ours).any():
        yield from weighting.notes
    if np.allclose(weighting.weights, 1):
        yield "its weights are all 1, as in Expected Sarsa(λ), so the numbers do not tell it from importance sampling"
        compared = variables.compared_epsilon(fit.evidence.hypothesis)
        if weighting.guessed and compared and np.nanmax(abs(compared[0] - weighting.epsilons)) > 1e-9:
            yield "it acts with another ε than its target's, and its weights do not make up for that"
        return
    rivals: dict[Rule, Weighting] = {}
    matters = credit_crosses(fit.evidence.hypothesis)
    factors = weighting.decay * weighting.weights[matters]
    for each in (each for each in found if np.allclose(each.decay * each.weights[matters], factors)):
        # The script's own λ and ε speak for one of the rules that give these numbers.
        outdone = weighting.support == STATED and not weighting.guessed and (each.support != STATED or each.guessed)
        if each.rule != weighting.rule and each.support != ODD and not outdone:
            rivals.setdefault(each.rule, each)
    for rule, each in rivals.items():
        yield f"the numbers do not tell it from {rule.in_text} with λ {shown(each.decay / fit.gamma)}"
    if weighting.level and not weighting.rule.capped and fit.target.bootstrap is Bootstrap.MAX:
        factor = weighting.decay * float(np.median(weighting.weights[weighting.weights > 0]))
        yield f"the numbers do not tell it from a Watkins Q(λ) whose γ·λ is {shown(factor)}"


def _unlike_ours(weighting: Weighting, starts: Mask) -> Mask:
    """By step: a weight has differed from our learner's since both traces were last empty."""
    steps, theirs, ours = np.arange(len(starts)), weighting.weights, weighting.ours
    emptied = np.maximum.accumulate(np.where(starts | ((theirs == 0) & (ours == 0)), steps, 0))
    unlike: Mask = np.maximum.accumulate(np.where(theirs != ours, steps, 0)) > emptied
    return unlike


def _rate(by_step: Floats) -> float | str:
    known = by_step[np.isfinite(by_step)]
    return float(known[0]) if (known == known[0]).all() else "decaying"
