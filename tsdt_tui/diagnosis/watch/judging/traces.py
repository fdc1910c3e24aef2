"""The verdict on steps that change several values: which trace the script keeps, if any."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.faults import LATE, TERMINAL, UNCLEARED, UNDISCOUNTED, kind_of
from tsdt_tui.diagnosis.rules.mutations import Mutation, combinations, mutations_for
from tsdt_tui.diagnosis.rules.table import Bootstrap, Family, Rule, rule_in, rules_in
from tsdt_tui.diagnosis.rules.tolerances import FEWEST_BOOTSTRAPS, shortened
from tsdt_tui.diagnosis.rules.traces import ages, option_choices
from tsdt_tui.diagnosis.watch.inferring.hypotheses import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.draft import Draft, observed_in, shown
from tsdt_tui.diagnosis.watch.judging.fits import Evidence, Fit
from tsdt_tui.diagnosis.watch.judging.off_policy import ODD, STATED, Weighting, trace_factors, weightings
from tsdt_tui.diagnosis.watch.judging.one_step import judge_fit
from tsdt_tui.diagnosis.watch.judging.replay import (
    Match,
    Mismatch,
    TraceReplay,
    TraceVariant,
    match_shares,
    match_values,
)
from tsdt_tui.diagnosis.watch.observed import Judgement
from tsdt_tui.diagnosis.watch.recorder import events
from tsdt_tui.text import count, number

_TRACES = {
    "replacing": "its trace is replacing, and drops a state's other actions",
    "keep-siblings": "its trace is replacing",
    "accumulating": "its trace is accumulating",
}
MOST_REPLAYED = 4


def judge_traces(evidence: Evidence) -> Judgement | None:
    hypothesis = evidence.hypothesis
    if not (hypothesis.spreads and hypothesis.successor.match_rate):
        return None
    decay, starts = _decay(hypothesis), _starts_of(hypothesis)
    replay = TraceReplay(observed_in(hypothesis, np.zeros(hypothesis.steps), hypothesis.next_state < 0), starts)
    # Under every trace, a pair's first update in an episode is that of a one-step rule.
    fresh = variables.visits(starts.cumsum() * (hypothesis.pair.max() + 1) + hypothesis.pair) == 1
    fit = Evidence(hypothesis, evidence.before, evidence.after, evidence.inner & fresh).fit
    averages = fit and fit.claimed and fit.target.bootstrap is Bootstrap.EXPECTATION
    shared = _shared(evidence, replay, decay) if decay and not averages else None
    if not (fit and fit.enough and fit.target.bootstrap in (Bootstrap.MAX, Bootstrap.EXPECTATION)):
        return shared
    if shared and shared.verdict.traits and not shared.verdict.traits.cuts:
        return shared
    return _judge_weighted(evidence, fit, fresh, replay, shared) or _unshared(evidence, fit, fresh, starts, decay)


def _decay(hypothesis: StepHypothesis) -> float | None:
    """γ·λ, as the commonest ratio of what a step gives to the pair before its own and to its own."""
    ratios, precision = trace_factors(hypothesis), hypothesis.precision
    ratios = ratios[(ratios > 1e-3) & (ratios <= 1 + 1e-6)]
    digits = 6 if precision.is_double else 3
    values, times = np.unique(ratios.round(digits), return_counts=True)
    if times.max(initial=0) < 3:
        return None
    found = float(np.median(ratios[abs(ratios - values[times.argmax()]) < 10.0**-digits]))
    known = [1.0, *variables.constants(hypothesis)]
    tried = [*(one * other for one in known for other in known), *shortened(found)]
    return next((each for each in tried if abs(each - found) <= max(1e-10, 30 * precision.relative)), found)


def _shared(evidence: Evidence, replay: TraceReplay, decay: float) -> Judgement | None:
    """Tries the rules that spread one δ over a trace."""
    hypothesis, precision = evidence.hypothesis, evidence.precision
    fitted: set[bytes] = set()
    for faults, lenient, rule in itertools.product(range(3), (False, True), rules_in(Family.SHARED_ERROR)):
        for variant in _variants_of(replay, rule, faults):
            match = match_shares(replay, variant, decay, precision, lenient=lenient)
            if match.mismatch or match.spread < FEWEST_BOOTSTRAPS or (match.cuts_more and not rule.cuts):
                continue
            key = _own_eligibilities(match, hypothesis.steps).tobytes() + rule.name.encode()
            if key in fitted or len(fitted) >= 4:
                continue
            fitted.add(key)
            fit, known = _fit_behind(evidence, match)
            if not (fit and fit.claimed and fit.target.bootstrap in (Bootstrap.MAX, rule.bootstrap)):
                continue
            if fit.target.bootstrap is not rule.bootstrap:
                kept = tuple(mutation for mutation in variant.mutations if mutation.fault is UNCLEARED)
                cutting = rule_in(Family.SHARED_ERROR, Bootstrap.MAX)
                match.variant = TraceVariant(cutting, variant.options, (*kept, Mutation.NEVER_CUT))
            draft = Draft(hypothesis)
            _judge_variant(draft, replay, match)
            one_step = judge_fit(fit, draft, known, sure=not match.dropped)
            return _with_trace(one_step, draft, match, decay, fit.gamma)
    return None


def _unshared(evidence: Evidence, fit: Fit, fresh: Mask, starts: Mask, decay: float | None) -> Judgement | None:
    """Tries the rules whose entries have errors of their own. `fit` is that of the steps `fresh`."""
    hypothesis = evidence.hypothesis
    if fit.target.bootstrap is not Bootstrap.MAX or not isinstance(fit.alpha, float) or fit.target.fault:
        return None
    draft = Draft(hypothesis)
    one_step = observed, verdict = judge_fit(fit, draft, fresh, sure=False)
    terminated = observed.terminated | (hypothesis.ends.cut_short & (draft.chosen & hypothesis.ends.cut_short).any())
    if any(kind_of(fault) is TERMINAL for fault in verdict.faults):
        terminated = observed.successor < 0
    replay = TraceReplay(observed_in(hypothesis, fit.reward.values, terminated, fills=fit.target.fills), starts)
    rates = fit.alpha, fit.gamma, (decay or 0.0) / fit.gamma
    rules = [rule for rule in rules_in(Family.OWN_ERRORS) if decay or not rule.takes("lam")]
    for faults, rule in itertools.product(range(2), rules):
        for variant in _variants_of(replay, rule, faults):
            match = match_values(replay, variant, rates, evidence.precision)
            if not match.mismatch and match.spread >= FEWEST_BOOTSTRAPS:
                _judge_variant(draft, replay, match)
                whole = one_step._replace(verdict=replace(verdict, updates=hypothesis.steps - verdict.exceptions))
                return _with_trace(whole, draft, match, decay, fit.gamma)
    return None


# What all traces are judged by: where they start anew, their options, their faults and their λ


def _starts_of(hypothesis: StepHypothesis) -> Mask:
    if hypothesis.ends.announced.any():
        return _with_time_limits(hypothesis, np.append(True, hypothesis.ends.announced[:-1]))
    # Time may run out in the very state in which the next episode starts. Then only the empty trace shows it.
    starts, updates = np.append(True, hypothesis.ended[:-1]), hypothesis.updates
    held = np.roll(updates.others, 1) | (np.roll(hypothesis.pair, 1) != hypothesis.pair)
    emptied = held & ~updates.others & (updates.before != updates.after)
    starts[emptied & np.isin(hypothesis.state, hypothesis.state[starts])] = True
    return starts


def _with_time_limits(hypothesis: StepHypothesis, announced: Mask) -> Mask:
    """A loop that runs out of steps announces nothing. It shows in a jump to a first state, which no credit crosses."""
    possible = ~_credit_crosses(hypothesis) & np.isin(hypothesis.state, hypothesis.state[announced])
    jumps = np.append(False, hypothesis.ended[:-1]) & ~announced & possible
    starts: Mask = announced | jumps
    if jumps.any():  # the last move may lead to a first state too
        at = np.flatnonzero(starts)
        limit = int(np.diff(at)[jumps[at[1:]]].min())
        for low, high in zip(at.tolist(), [*at[1:].tolist(), hypothesis.steps], strict=True):
            starts[low + limit : high : limit] = possible[low + limit : high : limit]
    return starts


def _credit_crosses(hypothesis: StepHypothesis) -> Mask:
    """By step: it, or a later one, changes the value of a pair that was last taken before it."""
    cells, steps, step = hypothesis.cells, hypothesis.steps, hypothesis.groups.of_write
    changes = np.flatnonzero((cells.before != cells.after)[: len(step)])
    taken = np.maximum(-1, step[changes] - ages(hypothesis.pair, cells.pair[changes], step[changes]))
    spans = np.bincount(taken + 1, minlength=steps + 1) - np.bincount(step[changes] + 1, minlength=steps + 1)
    spanned: Mask = spans.cumsum()[:-1] > 0
    return spanned


def _variants_of(replay: TraceReplay, rule: Rule, faults: int) -> Iterator[TraceVariant]:
    setup = replay.setup(rule)
    possible = [mutation for mutation in mutations_for(setup) if mutation.fault in (UNCLEARED, LATE)]
    for mutations in combinations(possible, faults):
        for options in option_choices(setup):
            yield TraceVariant(rule, {"trace": setup.settings.trace} | options, mutations)


def _own_eligibilities(match: Match, steps: int) -> Floats:
    """The eligibility of each step's own pair, and NaN where it is not known."""
    own = np.full(steps, np.nan)
    own[: min(match.own)], own[list(match.own)] = 1.0, list(match.own.values())
    return own


def _fit_behind(evidence: Evidence, match: Match) -> tuple[Fit | None, Mask]:
    """Fits the one-step rule that is left once the eligibilities are known, and gives the steps that show it."""
    own = _own_eligibilities(match, evidence.hypothesis.steps)
    after = np.where(own == 1, evidence.after, evidence.before + (evidence.after - evidence.before) / own)
    known = np.isfinite(own)
    return Evidence(evidence.hypothesis, evidence.before, after, evidence.inner & known).fit, known


def _judge_variant(draft: Draft, replay: TraceReplay, match: Match) -> None:
    """A mistake shows first where the same variant without it differs. Either way of testing for a cut is right."""
    variant = match.variant
    for mutation in variant.mutations:
        rest = variant._replace(mutations=tuple(each for each in variant.mutations if each is not mutation))
        tests = ("after-update", "before-update") if variant.rule.takes("cut_test") else ()
        right = [rest._replace(options={**rest.options, "cut_test": test}) for test in tests] or [rest]
        found = [match.again(each).mismatch for each in right]
        if all(found) and (first := max(filter(None, found), key=_clearest)):
            step, pair, before, theirs, ours, eligibilities = first
            match.variant = match.variant._replace(options=right[found.index(first)].options)
            name = "Q({}, {})".format(*replay.placed.world.names(pair))
            sizes = [f", with eligibility {shown(each)}" for each in eligibilities] if eligibilities else ["", ""]
            did, should = (f"{name}: {shown(before)} → {shown(each)}" for each in (theirs, ours))
            details = [f"it did   {did}{sizes[0]}", f"should   {should}{sizes[1]}"]
            if mutation is Mutation.NEVER_CUT:
                details.append("a Q(λ) that never cuts is called naive, and mixes exploring moves into its values")
            draft.fault_in_update(mutation.fault, step, *details)
    if variant.rule.takes("accumulating"):
        draft.notes.insert(0, _TRACES[variant.options["trace"]])
    if match.cuts_more:
        draft.notes.append(f"it also cuts its trace where it need not, at {count(len(match.dropped), 'step')}")
    elif match.dropped:
        largest = number(max(match.dropped.values()), 1)
        draft.notes.append(f"it drops entries whose eligibility is about {largest} or less")
    draft.chosen |= bool(match.dropped)


def _clearest(mismatch: Mismatch) -> tuple[bool, int]:
    """Ranks highest a mismatch that credits an entry that should be gone; then the latest, as all before is right."""
    return abs(mismatch.theirs - mismatch.before) > abs(mismatch.ours - mismatch.before), mismatch.step


def _with_trace(one_step: Judgement, draft: Draft, match: Match, decay: float | None, used: float) -> Judgement:
    """Makes the verdict of a one-step fit that of the trace. `used` is the γ in the script's targets."""
    verdict, (rule, options, _, weights), lam = one_step.verdict, match.variant, None
    if decay and rule.takes("lam"):
        gamma, stated = verdict.gamma or used, variables.constants(draft.hypothesis, events.LAMBDA)
        lam = next((each for each in stated if np.isclose([gamma * each, used * each], decay).any()), None)
        # A variable such as `trace_decay` may be meant as the whole factor, but then it cannot pass γ.
        if lam is None and (decay > gamma * (1 + 1e-9) or _is_lambda(draft.hypothesis, decay)):
            lam = decay
            _undiscounted(draft, match, gamma, lam)
        lam = lam or next(each for each in (*shortened(decay / gamma), 1.0) if np.isclose(each * gamma, decay))
    faults, notes = draft.in_order(), tuple(draft.notes)
    verdict = replace(verdict, rule=rule.name, lam=lam, options=options, faults=faults, notes=notes)
    observed, hypothesis = one_step.observed, draft.hypothesis
    explored = hypothesis.updates.before < np.fmax.reduce(hypothesis.row, axis=1)
    cut = explored & rule.cuts if weights is None else weights == 0
    truncated = observed.truncated | (np.append((_starts_of(hypothesis) & ~cut)[1:], False) & ~observed.terminated)
    return Judgement(replace(observed, truncated=truncated), verdict)


def _is_lambda(hypothesis: StepHypothesis, decay: float) -> bool:
    own = [each for each in hypothesis.features if each.named(events.LAMBDA) and "decay" not in each.name.lower()]
    return bool(own) and all(each.constant and np.isclose(each.constant, decay) for each in own)


def _undiscounted(draft: Draft, match: Match, gamma: float, lam: float) -> None:
    hypothesis = draft.hypothesis
    changed = hypothesis.updates.before != hypothesis.updates.after
    accumulated = (step for step, own in match.own.items() if own != 1 and changed[step])
    step = min(int(hypothesis.updates.others.argmax()), next(accumulated, hypothesis.steps))
    did, should = f"it did   e ← {shown(lam)}·e", f"should   e ← {shown(gamma)}·{shown(lam)}·e = {shown(gamma * lam)}·e"
    draft.fault_in_update(UNDISCOUNTED, step, did, should)


# Traces that each action multiplies by a weight c


def _judge_weighted(
    evidence: Evidence, first: Fit, fresh: Mask, replay: TraceReplay, watkins: Judgement | None
) -> Judgement | None:
    """`first` is the fit of the steps `fresh`. A verdict of `watkins` stands unless weights say more than it does."""
    found = weightings(first, fresh, replay.starts)
    if watkins and (not found or _only_cuts(found[0], first)):
        # A few ties may be all that sets tree backup apart.
        matters = _credit_crosses(evidence.hypothesis)
        cutting = [each for each in found if _only_cuts(each, first)]
        alike = {each.rule for each in cutting if not (each.weights[matters] % 1).any()}
        found = [each for each in cutting if (each.weights[matters] % 1).any()]
        return _first_match(evidence, first, replay, found) or _with_equivalents(watkins, alike)
    # Weights that fit the factors are reason enough to doubt a fault.
    return _first_match(evidence, first, replay, found) or (None if watkins and watkins.verdict.faults else watkins)


def _first_match(evidence: Evidence, first: Fit, replay: TraceReplay, found: list[Weighting]) -> Judgement | None:
    for weighting, match in _matches(evidence, replay, found):
        fit, known = _fit_behind(evidence, match)
        if not (fit and fit.claimed and fit.target.bootstrap is first.target.bootstrap):
            break
        draft = Draft(evidence.hypothesis)
        _judge_variant(draft, replay, match)
        draft.notes += _notes(weighting, found, fit)
        draft.chosen |= _unlike_ours(weighting, replay.starts)
        one_step = judge_fit(fit, draft, known, sure=not match.dropped)
        observed, verdict = _with_trace(one_step, draft, match, weighting.decay, fit.gamma)
        targets = np.zeros(len(known)) if fit.target.epsilons is None else fit.target.epsilons
        # Tree backup has no use for μ, and nor has Retrace where its weights are all 0 or 1.
        shows_mu = weighting.rule.uses_behaviour and not (weighting.level and weighting.rule.capped)
        verdict = replace(
            verdict,
            target_epsilon=_rate(targets),
            target_epsilons=targets if _rate(targets) == "decaying" else None,
            epsilon=_rate(weighting.epsilons) if shows_mu else None,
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


def _matches(evidence: Evidence, replay: TraceReplay, found: list[Weighting]) -> Iterator[tuple[Weighting, Match]]:
    distinct: dict[bytes, Weighting] = {}
    for each in found:
        distinct.setdefault((each.decay * each.weights).round(9).tobytes(), each)
    for faults, lenient, each in itertools.product(range(2), (False, True), list(distinct.values())[:MOST_REPLAYED]):
        for variant in _variants_of(replay, each.rule, faults):
            weighted = variant._replace(weights=each.weights)
            match = match_shares(replay, weighted, each.decay, evidence.precision, lenient=lenient)
            if not match.mismatch and match.spread >= FEWEST_BOOTSTRAPS and not match.cuts_more:
                yield each, match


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
    matters = _credit_crosses(fit.evidence.hypothesis)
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
