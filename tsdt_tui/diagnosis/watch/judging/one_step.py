"""The verdict on updates that a fit explains: its rule and rates, and what is wrong with them."""

import re

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.faults import GAMMA_UNUSED, MIN, NOT_TAKEN, STALE_REWARD, UNEXPLAINED
from tsdt_tui.diagnosis.rules.table import Bootstrap
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.behaviour import maximises
from tsdt_tui.diagnosis.watch.judging.bookkeeping import judge_loop
from tsdt_tui.diagnosis.watch.judging.ends import judge_ends
from tsdt_tui.diagnosis.watch.judging.findings import Draft, arithmetic, shown
from tsdt_tui.diagnosis.watch.judging.fits import Fit
from tsdt_tui.diagnosis.watch.judging.observing import observed_in
from tsdt_tui.diagnosis.watch.observed import Judgement, Verdict
from tsdt_tui.diagnosis.watch.recorder import events
from tsdt_tui.text import count

SHAPED = "the script shapes its rewards"


def judge_fit(fit: Fit, draft: Draft, judged: Mask | None = None, *, sure: bool = True) -> Judgement:
    """Only the steps `judged` show the one-step rule. Unless it is `sure`, an update that differs is no fault."""
    hypothesis, evidence = draft.hypothesis, fit.evidence
    judged = np.ones(hypothesis.steps, bool) if judged is None else judged
    costs = fit.target.fault is MIN and not maximises(hypothesis)
    if costs:
        draft.notes.append("it bootstraps from the least next value, as for costs")
        draft.chosen[:] = True
    else:
        _judge_target(fit, draft)
    gamma = _judge_discount(fit, draft)
    _judge_reward(fit, draft)
    # A few updates that differ are a fault only if all that went into them was seen.
    alone = fit.target.bootstrap is not Bootstrap.OTHER_TABLE
    seen = hypothesis.cells.complete and hypothesis.successor.match_rate > 0 and alone
    _judge_exceptions(fit, draft, sure=sure and seen)
    endings = judge_ends(fit, draft, judged)
    judge_loop(draft, acts_on_it=alone and not costs)
    alpha = _alpha(fit, draft)
    if evidence.precision.absolute > 1e-7:
        draft.notes.append(f"it rounds its values to {shown(2 * evidence.precision.absolute)}")
    agreeing = (fit.judged & ~fit.missed) | endings.agreeing
    size = abs(np.concatenate([evidence.after[agreeing], endings.reward[agreeing]])).max(initial=0.0)
    verdict = Verdict(
        rule=fit.target.rule.name,
        alpha=alpha,
        gamma=gamma,
        faults=draft.in_order(),
        notes=tuple(dict.fromkeys(draft.notes)),
        updates=int(agreeing.sum()),
        exceptions=int((draft.chosen & ~agreeing & evidence.changed & judged).sum()),
        alphas=None if isinstance(fit.alpha, float) else fit.alpha,
        epsilons=fit.target.epsilons,
        rounding=float(evidence.precision.slack(np.array(4 * size))),
        chosen=draft.chosen,
    )
    reward = endings.reward if fit.reward.late is None else fit.reward.late
    return Judgement(observed_in(hypothesis, reward, endings.terminated, fills=fit.target.fills), verdict)


def _alpha(fit: Fit, draft: Draft) -> float | str:
    if isinstance(fit.alpha, float):
        return fit.alpha
    used = fit.alpha[fit.telling & ~fit.missed]
    if np.allclose(used, used[0], rtol=1e-9, atol=0):
        return float(f"{used[0]:.9g}")
    counted = 1 / variables.visits(fit.evidence.hypothesis.pair)[fit.telling & ~fit.missed]
    if np.allclose(used, counted, rtol=1e-6, atol=0):
        return "1/n"
    if used[len(used) // 2 :].max() >= used.max():
        draft.notes.append(f"its α goes both down and up, between {shown(used.min())} and {shown(used.max())}")
    return "decaying"


def _first(fit: Fit, reward: Floats, onward: Floats | float) -> int | None:
    """The first step that the fit explains, and at which this reward and onward value give another number."""
    steps = fit.judged & fit.bootstraps & np.isfinite(reward + onward) & ~fit.gives(reward, onward)
    return int(steps.argmax()) if steps.any() else None


def _judge_target(fit: Fit, draft: Draft) -> None:
    target, reward = fit.target, fit.reward.values
    if target.note:
        draft.notes.append(target.note)
        draft.chosen |= fit.onward != np.fmax.reduce(draft.hypothesis.next_row, axis=1)
    if target.fault and target.right is not None and (step := _first(fit, reward, target.right)) is not None:
        did, should = (arithmetic(fit, step, reward[step], each[step]) for each in (fit.onward, target.right))
        right = "Q(s′,a′) of the action that it takes next" if target.fault is NOT_TAKEN else "max Q(s′,·)"
        used = "the value of another action in s′" if target.fault is NOT_TAKEN else target.symbol
        means = f"{shown(fit.onward[step])} is {used}; {shown(target.right[step])} is {right}"
        draft.miscalculated(target.fault, fit, step, did, should, means)


def _judge_discount(fit: Fit, draft: Draft) -> float:
    """Returns the γ that the updates should use."""
    hypothesis = draft.hypothesis
    own = [each for each in hypothesis.features if each.named(events.GAMMA)]
    stated = [each for each in own if each.constant is not None and 0 < each.constant <= 1]
    if not stated or len(stated) < len(own) or any(np.isclose(each.numbers, fit.gamma).any() for each in stated):
        return fit.gamma
    name, gamma, words = stated[0].name, float(stated[0].constant or 0), re.findall(r"\w+", hypothesis.line().text)
    swapped = np.all(fit.alpha == gamma) and fit.gamma in variables.constants(hypothesis, events.ALPHA)
    holders = {each.name.rpartition(".")[2] for each in hypothesis.features if each.constant == fit.gamma}
    # Another variable may be this table's γ, and this one another table's.
    elsewhere = holders & set(words) if fit.gamma == 1 else holders
    step = _first(fit, fit.reward.values, fit.onward * gamma / fit.gamma)
    # A `discount` that the script has another use for may be a shop's.
    last, used = name.rpartition(".")[2], hypothesis.collected.sites[hypothesis.cells.main].rates_used
    busy = last in words or (last in used and not re.search("(?i)gamma|γ|factor", last))
    if step is None or (not swapped and (elsewhere or busy)):
        return fit.gamma
    terms = fit, step, fit.reward.values[step], fit.onward[step]
    says = f"{name} is {shown(gamma)}" + ", and stands where α should" * bool(swapped)
    draft.miscalculated(GAMMA_UNUSED, fit, step, arithmetic(*terms), arithmetic(*terms, gamma), says)
    return gamma


def _judge_reward(fit: Fit, draft: Draft) -> None:
    used, late = fit.reward
    if late is None:
        # Unless it also says whether the episode is over, what the world returns may be no reward at all.
        usual = any(bool in each.types for each in draft.hypothesis.world)
        paid = [each for each in variables.paid(draft.hypothesis) if usual or (each == used).mean() > 0.5]
        if paid and all(_first(fit, each, fit.onward) is not None for each in paid):
            draft.notes.append(SHAPED)
        return
    # An episode's first step has the last episode's reward, or 0.
    for first in (np.roll(late, 1), np.zeros(len(late))):
        used = np.where(np.isnan(used) & (fit.gives(first, fit.onward) | fit.gives(first, 0.0)), first, used)
    bootstraps = fit.gives(used, fit.onward)
    step = int(((bootstraps | fit.gives(used, 0.0)) & (used != late) & draft.hypothesis.groups.wrote).argmax())
    did, should = (
        arithmetic(fit, step, each[step], fit.onward[step] if bootstraps[step] else None) for each in (used, late)
    )
    draft.miscalculated(STALE_REWARD, fit, step, did, should)
    draft.chosen[:step] = True


def _judge_exceptions(fit: Fit, draft: Draft, *, sure: bool) -> None:
    hypothesis, missed = draft.hypothesis, fit.missed
    if not missed.any():
        return
    # The script may have a line, a bonus or an end of its own for some steps.
    bonus = (fit.implied - fit.reward.values - fit.gamma * fit.onward).round(7)
    values, times = np.unique(bonus[missed], return_counts=True)
    shaped = missed & np.isin(bonus, values[(times >= 3) & (values == values.round(3)) & (values != 0)])
    apart = hypothesis.updates.site != hypothesis.cells.main
    after, change = fit.evidence.after, abs(fit.evidence.after - fit.evidence.before)
    clipped = np.isclose(change, np.nanmax(change)) | (after == np.nanmax(after)) | (after == np.nanmin(after))
    other = np.isclose(hypothesis.next_row, ((fit.implied - fit.reward.values) / fit.gamma)[:, None], 1e-9, 0).any(
        axis=1
    )
    chosen = missed & (fit.stops | apart | other | np.isnan(bonus) | clipped[missed].all() | (not sure))
    if shaped.sum() > 0.8 * missed.sum():
        draft.notes.append(SHAPED)
        chosen = missed
    elif chosen.any() and sure:
        first = int(chosen.argmax())
        where_first = f"first at step {first + 1:,}, line {hypothesis.line(first).number}"
        draft.notes.append(f"at {count(int(chosen.sum()), 'step')} it has a target of its own ({where_first})")
    draft.chosen |= chosen
    if len(steps := np.flatnonzero(missed & ~chosen)):
        step = int(steps[0])
        listed = ", ".join(f"{each + 1:,}" for each in steps[:6].tolist()) + ", …" * (len(steps) > 6)
        should = arithmetic(fit, step, fit.reward.values[step], fit.onward[step])
        more = [f"{count(len(steps), 'update')} in all, at steps {listed}"] * (len(steps) > 1)
        draft.miscalculated(UNEXPLAINED, fit, step, None, should, *more)
