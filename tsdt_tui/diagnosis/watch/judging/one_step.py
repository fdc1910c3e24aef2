"""The verdict on updates that a one-step fit explains: its rule and rates, and what is wrong with them."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.faults import GAMMA_UNUSED, MIN, NOT_TAKEN, SKIPPED, STALE_REWARD, TERMINAL, UNEXPLAINED
from tsdt_tui.diagnosis.rules.table import Bootstrap, Family, rule_in
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED
from tsdt_tui.diagnosis.watch.inferring.hypotheses import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.draft import TRUNCATION_ENDS, Draft, arithmetic, observed_in, shown
from tsdt_tui.diagnosis.watch.judging.fits import Evidence, Fit, largest
from tsdt_tui.diagnosis.watch.judging.loop import judge_loop, maximises
from tsdt_tui.diagnosis.watch.observed import Judgement, Verdict
from tsdt_tui.diagnosis.watch.recorder import events
from tsdt_tui.text import count

SHAPED = "the script shapes its rewards"
SAMPLED_FIRST = 200


def judge_one_step(evidence: Evidence) -> Judgement | None:
    hypothesis, fit = evidence.hypothesis, evidence.fit
    others, draft = hypothesis.updates.others, Draft(hypothesis)
    most_others = 2 * hypothesis.ended.sum() + hypothesis.steps / 50
    if not (fit and fit.claimed) or hypothesis.sweeps or others.sum() > most_others:
        return None
    if others.any():
        first = int(others.argmax()) + 1
        draft.notes.append(f"at {count(int(others.sum()), 'step')} it changes other values too, first at {first:,}")
        draft.chosen |= others
    return judge_fit(fit, draft)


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
    endings = _judge_ends(fit, draft, judged)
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
    last, used = name.rpartition(".")[2], hypothesis.cells.main_site.rates_used
    busy = last in words or (last in used and not re.search("(?i)gamma|γ|factor", last))
    if step is None or (not swapped and (elsewhere or busy)):
        return fit.gamma
    terms = fit, step, fit.reward.values[step], fit.onward[step]
    says = f"{name} is {shown(gamma)}" + (", and stands where α should" if swapped else "")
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
    onward = (fit.implied - fit.reward.values) / fit.gamma
    other = np.isclose(hypothesis.next_row, onward[:, None], 1e-9, 0).any(axis=1)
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
        listed = ", ".join(f"{each + 1:,}" for each in steps[:6].tolist()) + (", …" if len(steps) > 6 else "")
        should = arithmetic(fit, step, fit.reward.values[step], fit.onward[step])
        more = [f"{count(len(steps), 'update')} in all, at steps {listed}"] if len(steps) > 1 else []
        draft.miscalculated(UNEXPLAINED, fit, step, None, should, *more)


# An episode's last step


class Endings(NamedTuple):
    """The arrays are by step."""

    reward: Floats
    terminated: Mask
    agreeing: Mask
    """The ends whose update is the rule's."""


def _judge_ends(fit: Fit, draft: Draft, judged: Mask) -> Endings:
    """Only the updates of the steps `judged` can be told from those of a trace."""
    hypothesis, evidence = draft.hypothesis, fit.evidence
    ends, outer = hypothesis.ends, ~evidence.inner & judged & np.isfinite(evidence.before + evidence.after)
    reward, stops, onward, bootstraps = max(
        (_explanations(fit, each) for each in _rewards(fit)), key=lambda each: int((outer & (each[1] | each[3])).sum())
    )
    outer &= np.isfinite(reward) | evidence.changed
    # With another mistake in the target, it counts only if the right value would not be 0 anyway.
    matters = ~_valued_on_purpose(hypothesis) & (fit.target.right is None or hypothesis.next_values.any(axis=1))
    past = np.flatnonzero(outer & ends.terminal & bootstraps & ~stops & matters)
    if len(past) and len(past) >= (outer & ends.terminal & stops & ~bootstraps).sum():
        step = int(past[0])
        did, should = arithmetic(fit, step, reward[step], onward[step]), arithmetic(fit, step, reward[step], None)
        draft.miscalculated(TERMINAL, fit, step, did, should)
    elif (kept := outer & ends.terminal & bootstraps & ~stops).any() and not fit.target.fault:
        draft.notes.append("it gives terminal states values of their own, and bootstraps from those")
        draft.chosen |= kept
    if (early := outer & ends.cut_short & stops & ~bootstraps).any():
        draft.notes.append(TRUNCATION_ENDS)
        draft.chosen |= early
    rest = outer & ~stops & ~bootstraps
    idle = rest & ~evidence.changed & ends.ended & (hypothesis.updates.site < 0)
    if fit.target.bootstrap is not Bootstrap.OTHER_TABLE and not judge_skipped(draft, reward, idle, fit) and idle.any():
        draft.notes.append(f"it makes no update at the last step of {count(int(idle.sum()), 'episode')}")
    if (own := rest & ~idle & evidence.changed).any():
        where = "at an episode's end" if ends.ended[own].all() else "at some steps"
        value = np.unique(evidence.after[own])
        fixed, line = len(value) == 1 and own.sum() > 1, hypothesis.line(int(own.argmax())).number
        what = f"sets the value to {shown(value[0])}" if fixed else "has a target of its own"
        draft.notes.append(f"{where} it {what} ({count(int(own.sum()), 'step')}, line {line})")
    draft.chosen |= rest & ~(idle & ends.terminal)
    draft.chosen |= np.isnan(reward) & (fit.reward.late is None)
    draft.chosen[-1] |= stops[-1] & ~bootstraps[-1] & ~ends.terminal[-1]
    terminated = ends.terminal | (ends.ended & ~ends.cut_short & stops & ~bootstraps) | fit.hidden_ends
    return Endings(reward, terminated | (hypothesis.next_state < 0), outer & (stops | bootstraps))


def judge_skipped(draft: Draft, reward: Floats, idle: Mask, fit: Fit | None = None) -> bool:
    """Whether the steps that terminate, or those of them that would matter, get no update."""
    hypothesis = draft.hypothesis
    terminal, updates = hypothesis.ends.terminal, hypothesis.updates
    skipped = np.flatnonzero(idle & terminal & np.isfinite(reward) & (reward != updates.before))
    updated = terminal & (updates.site >= 0)
    if len(skipped) < 2 or updated.sum() > 0.1 * len(skipped):
        return False
    step = int(skipped[0])
    stays = f"no update: the value stays {shown(updates.before[step])}"
    if fit and np.isfinite(fit.updated(reward, 0.0)[step]):
        draft.miscalculated(SKIPPED, fit, step, stays, arithmetic(fit, step, reward[step], None))
    else:
        draft.fault_in_update(SKIPPED, step, f"the reward is {shown(reward[step])}, but it makes {stays}")
    return True


def _rewards(fit: Fit) -> list[Floats]:
    """The rewards that agree with the fit's wherever an episode goes on: the script may have its own for an end."""
    hypothesis, used = fit.evidence.hypothesis, fit.reward.values
    inner, paid = fit.evidence.inner & np.isfinite(used), variables.paid(hypothesis)
    alike = [each.numbers for each in hypothesis.features if np.array_equal(each.numbers[inner], used[inner])]
    fallback = next((each for each in paid if (each[inner] == used[inner]).mean() > 0.5), used)
    own = paid[:1] if fit.reward.late is None else []
    return [np.where(np.isnan(each), fallback, each) for each in (used, *alike, *own)]


def _explanations(fit: Fit, reward: Floats) -> tuple[Floats, Mask, Floats, Mask]:
    onward = fit.target.nearest((fit.implied - reward) / fit.gamma)
    return reward, fit.gives(reward, 0.0), onward, fit.gives(reward, onward)


def _valued_on_purpose(hypothesis: StepHypothesis) -> Mask:
    """By step: the successor is never acted in, and yet has been given a value."""
    cells, successor = hypothesis.cells, hypothesis.next_state
    rows, initial = hypothesis.next_values, cells.initial()[0]
    written = np.isin(successor, cells.state[cells.before != cells.after])
    level = rows.min(axis=1) == rows.max(axis=1)
    unusual = ~np.isin(rows[:, 0], [cells.default, *initial[hypothesis.state, hypothesis.action]])
    valued: Mask = ~np.isin(successor, hypothesis.state) & (written | (level & unusual))
    return valued


# Further updates for earlier transitions, as in Dyna-Q


def judge_dyna(evidence: Evidence) -> Judgement | None:
    fit, draft = evidence.fit, Draft(evidence.hypothesis)
    if not (evidence.hypothesis.spreads and fit and fit.claimed and fit.target.bootstrap is Bootstrap.MAX):
        return None
    if not (plans := _planned(fit)):
        return None
    draft.notes.append(f"it also makes {count(plans, 'update')} from remembered steps, by planning or replay")
    observed, verdict = judge_fit(fit, draft)
    return Judgement(observed, replace(verdict, rule=rule_in(Family.DYNA).name))


def _planned(fit: Fit) -> int:
    """Counts the further writes that are updates for earlier transitions. It is 0 unless nearly all of them are."""
    hypothesis, precision = fit.evidence.hypothesis, fit.evidence.precision
    cells, step = hypothesis.cells, hypothesis.groups.of_write
    later = cells.position[: len(step)] > hypothesis.updates.position[step]
    writes, pairs = np.flatnonzero(later & (cells.before != cells.after)[: len(step)]), cells.pair
    outcomes: dict[int, dict[tuple[float, int], None]] = defaultdict(dict)
    moves = hypothesis.pair.tolist(), fit.reward.values.tolist(), hypothesis.next_state.tolist()
    for pair, paid, successor in zip(*moves, strict=True):
        outcomes[pair][paid, successor] = None
    first_taken = np.full(hypothesis.tried.size, hypothesis.steps)
    np.minimum.at(first_taken, hypothesis.pair, np.arange(hypothesis.steps))
    if (first_taken[pairs[writes]] > step[writes]).sum() > 2:  # as in several worlds at once
        return 0
    alphas = np.broadcast_to(fit.alpha, hypothesis.steps)
    missed = 0
    for part in (writes[:SAMPLED_FIRST], *np.array_split(writes[SAMPLED_FIRST:], len(writes) // 20_000 + 1)):
        listed = [(write, *outcome) for write in part.tolist() for outcome in list(outcomes[pairs[write]])[:40]]
        which, paid, successor = np.reshape(listed, (-1, 3)).T
        which = which.astype(np.int64)
        rows = cells.rows_at(successor.astype(np.int64), cells.position[which])
        top = cells.filled(rows).max(axis=1) if fit.target.fills else largest(rows)
        before, after, alpha = cells.before[which], cells.after[which], alphas[step[which]]
        slack, agrees = precision.slack(before, after, paid, top), np.zeros(len(which), bool)
        for onward in (top, 0.0):
            agrees |= abs(before + alpha * (paid + fit.gamma * onward - before) - after) <= slack
        missed += len(np.setdiff1d(part, which[agrees]))
        if missed >= (1 - CLAIMED) * len(writes) or missed > len(part) / 2 > 0:
            return 0
    return len(writes) - missed
