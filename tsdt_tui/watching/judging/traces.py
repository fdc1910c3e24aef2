"""The verdict on steps that change several values: which trace the script keeps, and whether it keeps it rightly."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tsdt_tui.checking.diagnosis import option_choices
from tsdt_tui.checking.faults import LATE, TERMINAL, UNCLEARED, UNDISCOUNTED
from tsdt_tui.checking.mistakes import Form, combinations, forms_for
from tsdt_tui.learners import LEARNERS
from tsdt_tui.text import count, number
from tsdt_tui.watching.inferring.readings import Reading
from tsdt_tui.watching.judging import variables
from tsdt_tui.watching.judging.findings import Findings, shown, transition
from tsdt_tui.watching.judging.fits import FEWEST_BOOTSTRAPS, Evidence, best_fit
from tsdt_tui.watching.judging.matching import Match, Mismatch, match_shares, match_values
from tsdt_tui.watching.judging.observing import observed_in
from tsdt_tui.watching.judging.one_step import judge_fit
from tsdt_tui.watching.judging.rates import Precision, shortened
from tsdt_tui.watching.judging.replaying import Replay, Variant
from tsdt_tui.watching.observed import Judgement
from tsdt_tui.watching.recorder import events
from tsdt_tui.worlds.world import Mask

_OTHERS = ("tsdt", "peng", "optimistic", "optimistic-corrected")
"""Their entries do not share one δ."""
_TRACES = {
    "replacing": "its trace is replacing, and drops a state's other actions",
    "keep-siblings": "its trace is replacing",
    "accumulating": "its trace is accumulating",
}


def judge_traces(evidence: Evidence) -> Judgement | None:
    decay = _decay(evidence.reading, evidence.precision)
    return (decay and _shared(evidence, decay)) or _unshared(evidence, decay)


def _decay(reading: Reading, precision: Precision) -> float | None:
    """γ·λ, as the commonest ratio of what a step gives to the pair before its own and to its own."""
    cells, step = reading.cells, reading.groups.of_write
    pair = (cells.state * len(cells.actions) + cells.action)[: len(step)]
    change, own = (cells.after - cells.before)[: len(step)], reading.updates.after - reading.updates.before
    earlier = np.bincount(step, change * (pair == np.roll(reading.pair, 1)[step]), reading.steps)
    large = abs(own) > 1e3 * precision.slack(reading.updates.before) ** 0.75
    ratios = (earlier / own)[large & (np.roll(reading.pair, 1) != reading.pair)]
    ratios = ratios[(ratios > 1e-3) & (ratios <= 1 + 1e-6)]
    digits = 6 if precision.relative < 1e-9 else 3
    values, times = np.unique(ratios.round(digits), return_counts=True)
    if times.max(initial=0) < 3:
        return None
    found = float(np.median(ratios[abs(ratios - values[times.argmax()]) < 10.0**-digits]))
    known = [1.0, *variables.constants(reading)]
    tried = [*(one * other for one in known for other in known), *shortened(found)]
    return next((each for each in tried if abs(each - found) <= max(1e-10, 30 * precision.relative)), found)


def _starts(reading: Reading) -> Mask:
    if reading.ends.announced.any():
        return np.append(True, reading.ends.announced[:-1])
    # Time may run out in the very state in which the next episode starts. Then only the empty trace shows it.
    starts, updates = np.append(True, reading.ends.ended[:-1]), reading.updates
    held = np.roll(updates.others, 1) | (np.roll(reading.pair, 1) != reading.pair)
    emptied = held & ~updates.others & (updates.before != updates.after)
    starts[emptied & np.isin(reading.state, reading.state[starts])] = True
    return starts


def _variants(replay: Replay, rule: str, faults: int) -> Iterator[Variant]:
    setup = replay.setup(rule)
    possible = [form for form in forms_for(setup) if form.mistake in (UNCLEARED, LATE)]
    for forms in combinations(possible, faults):
        for options in option_choices(setup):
            yield Variant(rule, {"trace": setup.settings.trace} | options, forms)


def _shared(evidence: Evidence, decay: float) -> Judgement | None:
    """Sarsa(λ) and Watkins. Once the eligibilities are known, what is left is a one-step rule."""
    reading, precision = evidence.reading, evidence.precision
    replay = Replay(observed_in(reading, np.zeros(reading.steps), reading.successor.states < 0), _starts(reading))
    fitted: set[bytes] = set()
    for faults, lenient, rule in itertools.product(range(3), (False, True), ("sarsa-lambda", "watkins")):
        for variant in _variants(replay, rule, faults):
            match = match_shares(replay, variant, decay, precision, lenient=lenient)
            if match.mismatch or match.spread < FEWEST_BOOTSTRAPS or (match.cuts_more and rule != "watkins"):
                continue
            own = np.full(reading.steps, np.nan)
            own[: min(match.own)], own[list(match.own)] = 1.0, list(match.own.values())
            if (key := own.tobytes() + rule.encode()) in fitted or len(fitted) >= 4:
                continue
            fitted.add(key)
            after = np.where(own == 1, evidence.after, evidence.before + (evidence.after - evidence.before) / own)
            fit = best_fit(replace(evidence, after=after, inner=evidence.inner & np.isfinite(own)))
            if not (fit and fit.claimed and fit.target.rule in ("q", "sarsa")[: 1 + (rule != "watkins")]):
                continue

            def again(variant: Variant, lenient: bool = lenient) -> Match:
                return match_shares(replay, variant, decay, precision, lenient=lenient)

            if rule != "watkins" and fit.target.rule == "q":
                kept = tuple(form for form in variant.forms if form.mistake is UNCLEARED)
                match.variant = Variant("watkins", variant.options, (*kept, Form.NEVER_CUT))
            findings = Findings(reading)
            _judge_keeping(findings, replay, match, again)
            one_step = judge_fit(fit, findings, np.isfinite(own), sure=not match.dropped)
            return _with_trace(one_step, findings, match, decay, fit.gamma)
    return None


def _unshared(evidence: Evidence, decay: float | None) -> Judgement | None:
    """In all of these, a pair's first update in an episode is Q-learning's."""
    reading, starts = evidence.reading, _starts(evidence.reading)
    fresh = variables.visits(starts.cumsum() * (reading.pair.max() + 1) + reading.pair) == 1
    fit = best_fit(replace(evidence, inner=evidence.inner & fresh))
    if not (fit and fit.enough and fit.target.rule == "q" and isinstance(fit.alpha, float)) or fit.target.mistake:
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
        for match in map(again, _variants(replay, rule, faults)):
            if not match.mismatch and match.spread >= FEWEST_BOOTSTRAPS:
                _judge_keeping(findings, replay, match, again)
                whole = one_step._replace(verdict=replace(verdict, updates=reading.steps - verdict.exceptions))
                return _with_trace(whole, findings, match, decay, fit.gamma)
    return None


def _judge_keeping(findings: Findings, replay: Replay, match: Match, again: Callable[[Variant], Match]) -> None:
    """A mistake shows first where the same variant without it differs. Either way of testing for a cut is right."""
    variant = match.variant
    for form in variant.forms:
        rest = variant._replace(forms=tuple(each for each in variant.forms if each is not form))
        tests = ("after-update", "before-update") if "cut_test" in LEARNERS[variant.rule].options else ()
        right = [rest._replace(options={**rest.options, "cut_test": test}) for test in tests] or [rest]
        found = [again(each).mismatch for each in right]
        if all(found) and (first := max(filter(None, found), key=_clearest)):
            step, pair, before, theirs, ours, eligibilities = first
            match.variant = match.variant._replace(options=right[found.index(first)].options)
            name = "Q({}, {})".format(*replay.placed.world.names(pair))
            sizes = [f", with eligibility {shown(each)}" for each in eligibilities] if eligibilities else ["", ""]
            did, should = (f"{name}: {shown(before)} → {shown(each)}" for each in (theirs, ours))
            details = f"it did   {did}{sizes[0]}", f"should   {should}{sizes[1]}"
            naive = ["a Q(λ) that never cuts is called naive, and mixes exploring moves into its values"]
            naive *= form is Form.NEVER_CUT
            findings.fault(form.mistake, step, transition(findings.reading, step), *details, *naive)
    if "accumulating" in LEARNERS[variant.rule].options:
        findings.notes.insert(0, _TRACES[variant.options["trace"]])
    if match.cuts_more:
        findings.notes.append(f"it also cuts its trace where it need not, at {count(len(match.dropped), 'step')}")
    elif match.dropped:
        findings.notes.append(
            f"it drops entries whose eligibility is about {number(max(match.dropped.values()), 1)} or less"
        )
    findings.chosen |= bool(match.dropped)


def _clearest(mismatch: Mismatch) -> tuple[bool, int]:
    """One in which the script credits an entry that should be gone; and the latest, as all before it is right."""
    return abs(mismatch.theirs - mismatch.before) > abs(mismatch.ours - mismatch.before), mismatch.step


def _with_trace(one_step: Judgement, findings: Findings, match: Match, decay: float | None, used: float) -> Judgement:
    """`used` is the γ in the script's targets."""
    verdict, (rule, options, _), lam = one_step.verdict, match.variant, None
    if decay and "lam" in LEARNERS[rule].options:
        gamma, stated = verdict.gamma or used, variables.constants(findings.reading, events.LAMBDA)
        lam = next((each for each in stated if np.isclose([gamma * each, used * each], decay).any()), None)
        # A variable such as `trace_decay` may be meant as the whole factor, but then it cannot pass γ.
        if lam is None and (decay > gamma * (1 + 1e-9) or _is_lambda(findings.reading, decay)):
            lam = decay
            _undiscounted(findings, gamma, lam)
        lam = lam or next(each for each in (*shortened(decay / gamma), 1.0) if np.isclose(each * gamma, decay))
    verdict = replace(
        verdict, rule=rule, lam=lam, options=options, faults=findings.in_order(), notes=tuple(findings.notes)
    )
    observed, reading = one_step.observed, findings.reading
    cut = (rule == "watkins") & (reading.updates.before < np.fmax.reduce(reading.row, axis=1))
    truncated = observed.truncated | (np.append((_starts(reading) & ~cut)[1:], False) & ~observed.terminated)
    return Judgement(replace(observed, truncated=truncated), verdict)


def _is_lambda(reading: Reading, decay: float) -> bool:
    own = [each for each in reading.features if each.named(events.LAMBDA) and "decay" not in each.name.lower()]
    return bool(own) and all(each.constant and np.isclose(each.constant, decay) for each in own)


def _undiscounted(findings: Findings, gamma: float, lam: float) -> None:
    reading = findings.reading
    step = int(reading.updates.others.argmax())
    did, should = f"it did   e ← {shown(lam)}·e", f"should   e ← {shown(gamma)}·{shown(lam)}·e = {shown(gamma * lam)}·e"
    findings.fault(UNDISCOUNTED, step, transition(reading, step), did, should)
