"""What all traces are judged by: where they start anew, their options, their mistakes and their λ."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.faults import LATE, UNCLEARED, UNDISCOUNTED
from tsdt_tui.diagnosis.rules.mutations import Mutation, combinations, mutations_for
from tsdt_tui.diagnosis.rules.table import Rule
from tsdt_tui.diagnosis.rules.tolerances import shortened
from tsdt_tui.diagnosis.rules.traces import option_choices
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.findings import Draft, shown, transition
from tsdt_tui.diagnosis.watch.judging.fits import Evidence, Fit, best_fit
from tsdt_tui.diagnosis.watch.judging.matching import Match, Mismatch
from tsdt_tui.diagnosis.watch.judging.replaying import Replay, TraceVariant
from tsdt_tui.diagnosis.watch.observed import Judgement
from tsdt_tui.diagnosis.watch.recorder import events
from tsdt_tui.text import count, number

_TRACES = {
    "replacing": "its trace is replacing, and drops a state's other actions",
    "keep-siblings": "its trace is replacing",
    "accumulating": "its trace is accumulating",
}


def starts_of(hypothesis: StepHypothesis) -> Mask:
    if hypothesis.ends.announced.any():
        return _with_time_limits(hypothesis, np.append(True, hypothesis.ends.announced[:-1]))
    # Time may run out in the very state in which the next episode starts. Then only the empty trace shows it.
    starts, updates = np.append(True, hypothesis.ends.ended[:-1]), hypothesis.updates
    held = np.roll(updates.others, 1) | (np.roll(hypothesis.pair, 1) != hypothesis.pair)
    emptied = held & ~updates.others & (updates.before != updates.after)
    starts[emptied & np.isin(hypothesis.state, hypothesis.state[starts])] = True
    return starts


def _with_time_limits(hypothesis: StepHypothesis, announced: Mask) -> Mask:
    """A loop that runs out of steps announces nothing. It shows in a jump to a first state, which no credit crosses."""
    possible = ~credit_crosses(hypothesis) & np.isin(hypothesis.state, hypothesis.state[announced])
    jumps = np.append(False, hypothesis.ends.ended[:-1]) & ~announced & possible
    starts: Mask = announced | jumps
    if jumps.any():  # the last move may lead to a first state too
        at = np.flatnonzero(starts)
        limit = int(np.diff(at)[jumps[at[1:]]].min())
        for low, high in zip(at.tolist(), [*at[1:].tolist(), hypothesis.steps], strict=True):
            starts[low + limit : high : limit] = possible[low + limit : high : limit]
    return starts


def credit_crosses(hypothesis: StepHypothesis) -> Mask:
    """By step: it, or a later one, changes the value of a pair that was last taken before it."""
    cells, steps, step = hypothesis.cells, hypothesis.steps, hypothesis.groups.of_write
    changes = np.flatnonzero((cells.before != cells.after)[: len(step)])
    visits = np.sort(np.append(hypothesis.pair * steps + np.arange(steps), -1))
    now = (cells.state * len(cells.actions) + cells.action)[changes] * steps + step[changes]
    taken = np.maximum(-1, step[changes] - (now - visits[np.searchsorted(visits, now, side="right") - 1]))
    spans = np.bincount(taken + 1, minlength=steps + 1) - np.bincount(step[changes] + 1, minlength=steps + 1)
    spanned: Mask = spans.cumsum()[:-1] > 0
    return spanned


def variants_of(replay: Replay, rule: Rule, faults: int) -> Iterator[TraceVariant]:
    setup = replay.setup(rule)
    mistakes = (UNCLEARED, LATE) if rule.cuts else (UNCLEARED,)
    possible = [mutation for mutation in mutations_for(setup) if mutation.fault in mistakes]
    for mutations in combinations(possible, faults):
        for options in option_choices(setup):
            yield TraceVariant(rule, {"trace": setup.settings.trace} | options, mutations)


def own_eligibilities(match: Match, steps: int) -> Floats:
    """By step, and NaN where it is not known."""
    own = np.full(steps, np.nan)
    own[: min(match.own)], own[list(match.own)] = 1.0, list(match.own.values())
    return own


def fit_behind(evidence: Evidence, match: Match) -> tuple[Fit | None, Mask]:
    """Once the eligibilities are known, what is left is a one-step rule. With the steps that show it."""
    own = own_eligibilities(match, evidence.hypothesis.steps)
    after = np.where(own == 1, evidence.after, evidence.before + (evidence.after - evidence.before) / own)
    return best_fit(replace(evidence, after=after, inner=evidence.inner & np.isfinite(own))), np.isfinite(own)


def judge_variant(draft: Draft, replay: Replay, match: Match, again: Callable[[TraceVariant], Match]) -> None:
    """A mistake shows first where the same variant without it differs. Either way of testing for a cut is right."""
    variant = match.variant
    for mutation in variant.mutations:
        rest = variant._replace(mutations=tuple(each for each in variant.mutations if each is not mutation))
        tests = ("after-update", "before-update") if variant.rule.takes("cut_test") else ()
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
            naive *= mutation is Mutation.NEVER_CUT
            draft.fault(mutation.fault, step, transition(draft.hypothesis, step), *details, *naive)
    if variant.rule.takes("accumulating"):
        draft.notes.insert(0, _TRACES[variant.options["trace"]])
    if match.cuts_more:
        draft.notes.append(f"it also cuts its trace where it need not, at {count(len(match.dropped), 'step')}")
    elif match.dropped:
        draft.notes.append(
            f"it drops entries whose eligibility is about {number(max(match.dropped.values()), 1)} or less"
        )
    draft.chosen |= bool(match.dropped)


def _clearest(mismatch: Mismatch) -> tuple[bool, int]:
    """One in which the script credits an entry that should be gone; and the latest, as all before it is right."""
    return abs(mismatch.theirs - mismatch.before) > abs(mismatch.ours - mismatch.before), mismatch.step


def with_trace(one_step: Judgement, draft: Draft, match: Match, decay: float | None, used: float) -> Judgement:
    """`used` is the γ in the script's targets."""
    verdict, (rule, options, _, weights), lam = one_step.verdict, match.variant, None
    if decay and rule.takes("lam"):
        gamma, stated = verdict.gamma or used, variables.constants(draft.hypothesis, events.LAMBDA)
        lam = next((each for each in stated if np.isclose([gamma * each, used * each], decay).any()), None)
        # A variable such as `trace_decay` may be meant as the whole factor, but then it cannot pass γ.
        if lam is None and (decay > gamma * (1 + 1e-9) or _is_lambda(draft.hypothesis, decay)):
            lam = decay
            _undiscounted(draft, match, gamma, lam)
        lam = lam or next(each for each in (*shortened(decay / gamma), 1.0) if np.isclose(each * gamma, decay))
    verdict = replace(
        verdict, rule=rule.name, lam=lam, options=options, faults=draft.in_order(), notes=tuple(draft.notes)
    )
    observed, hypothesis = one_step.observed, draft.hypothesis
    cut = rule.cuts & (hypothesis.updates.before < np.fmax.reduce(hypothesis.row, axis=1))
    cut = cut if weights is None else weights == 0
    truncated = observed.truncated | (np.append((starts_of(hypothesis) & ~cut)[1:], False) & ~observed.terminated)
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
    draft.fault(UNDISCOUNTED, step, transition(hypothesis, step), did, should)
