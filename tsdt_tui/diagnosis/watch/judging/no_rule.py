"""What can be said of updates that no rule explains."""

import numpy as np

from tsdt_tui.diagnosis.faults import BRACKET, NO_DIFFERENCE
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED, FEWEST_BOOTSTRAPS, FEWEST_UPDATES
from tsdt_tui.diagnosis.watch.judging import fits, variables
from tsdt_tui.diagnosis.watch.judging.draft import Draft, arithmetic, observed_in, shown
from tsdt_tui.diagnosis.watch.judging.fits import Evidence, Fit, sample_of, targets_of
from tsdt_tui.diagnosis.watch.judging.loop import judge_loop
from tsdt_tui.diagnosis.watch.judging.one_step import judge_skipped
from tsdt_tui.diagnosis.watch.observed import Judgement, Verdict
from tsdt_tui.diagnosis.watch.recorder import events
from tsdt_tui.text import count


def judge_no_rule(evidence: Evidence, closest: Fit | None) -> Judgement:
    hypothesis = evidence.hypothesis
    draft, rewards = Draft(hypothesis), variables.rewards(hypothesis)
    reward = closest.reward.values if closest and closest.share > 0.5 else rewards[0].values
    doubt = _as_weighted_sum(evidence, draft) or _doubt(evidence, closest)
    of_world = hypothesis.world_gave_successor
    if of_world and variables.paid(hypothesis):
        judge_skipped(draft, reward, ~hypothesis.groups.wrote & hypothesis.ended)
    if of_world or hypothesis.successor.match_rate:
        judge_loop(draft, successor_known=of_world and not hypothesis.sweeps, rule_known=False)
    verdict = Verdict(faults=draft.in_order(), notes=tuple(draft.notes), doubt=doubt)
    return Judgement(observed_in(hypothesis, reward, hypothesis.ends.terminal | (hypothesis.next_state < 0)), verdict)


def too_few(changed: int, steps: int) -> str:
    if not changed:
        return f"too few rewards: no value changed in {count(steps, 'step')}"
    return f"too few rewards: only {count(changed, 'update')} in {count(steps, 'step')} changed a value"


def _doubt(evidence: Evidence, closest: Fit | None) -> str:
    hypothesis = evidence.hypothesis
    changed = int((hypothesis.cells.before != hypothesis.cells.meant).sum())
    onward = evidence.inner & evidence.changed & np.nan_to_num(hypothesis.next_row).any(axis=1)
    if (evidence.inner & evidence.changed).sum() < FEWEST_UPDATES and changed < 5 * FEWEST_UPDATES:
        return too_few(changed, hypothesis.steps)
    if hypothesis.sweeps:
        return "its steps change several values each, in a way that none of our traces or plans does"
    if onward.sum() < FEWEST_BOOTSTRAPS or (closest and closest.share > CLAIMED):
        return "too few rewards have been passed on from one state to another to tell the rules apart"
    if closest and closest.share > 0.5 and not closest.target.fault:
        return f"the closest, {closest.target.rule.title}, explains only {int(100 * closest.share)}% of its updates"
    return f"none that is known here explains its {count(changed, 'update')}"


def _as_weighted_sum(evidence: Evidence, draft: Draft) -> str:
    """Updates may be a fixed sum of Q(s,a), r and the next value, and still no temporal difference."""
    hypothesis = evidence.hypothesis
    for reward in variables.rewards(hypothesis)[:3] if not hypothesis.sweeps else ():
        for target in targets_of(hypothesis, ())[:2]:
            sample = sample_of(evidence, reward.values, target.likeliest, 600)
            terms = np.column_stack([sample.before, sample.reward, sample.onward])
            votes, (kept, alpha, onward) = fits.weights(terms, sample.after, sample.slack)
            holds = votes >= max(2 * FEWEST_UPDATES, CLAIMED * len(terms)) and 0 < onward <= alpha <= 1
            if holds and abs(kept + alpha - 1) > 1e-6:
                fit = Fit(evidence, reward, target, float(alpha), round(float(onward / alpha), 9))
                _judge_weights(fit, draft, float(kept))
                return f"its updates are Q ← {shown(kept)}·Q + {shown(alpha)}·r + {shown(onward)}·{target.symbol}"
    return ""


def _judge_weights(fit: Fit, draft: Draft, kept: float) -> None:
    """Other weights than these may come of a reward that is scaled on purpose."""
    hypothesis = draft.hypothesis
    stated = np.isclose(variables.constants(hypothesis, events.GAMMA), fit.gamma).any()
    bracket = stated and np.isclose(kept, 1 - fit.alpha * fit.gamma)
    if (kept == 1 or bracket) and fit.missed.any():
        step = int(fit.missed.argmax())
        should = arithmetic(fit, step, fit.reward.values[step], fit.onward[step])
        draft.miscalculated(BRACKET if bracket else NO_DIFFERENCE, fit, step, None, should)
