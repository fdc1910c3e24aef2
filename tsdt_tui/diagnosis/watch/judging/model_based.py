"""The verdict on a script that plans from a model: prioritized sweeping, or TSDT with a model."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import Mask
from tsdt_tui.diagnosis.rules.model_based import MOST_PLANS, Backups, Experience, QueueOrder, ScriptModel, order_of
from tsdt_tui.diagnosis.rules.table import RULES, Family, Rule, rule_in
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED, FEWEST_BOOTSTRAPS, FEWEST_UPDATES
from tsdt_tui.diagnosis.watch.inferring.hypotheses import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.draft import TRUNCATION_ENDS, Draft, observed_in, shown
from tsdt_tui.diagnosis.watch.judging.fits import Evidence, Sample, constant_rates
from tsdt_tui.diagnosis.watch.judging.loop import judge_loop
from tsdt_tui.diagnosis.watch.judging.replay import TraceReplay, TraceVariant, match_values
from tsdt_tui.diagnosis.watch.observed import Judgement, Verdict
from tsdt_tui.diagnosis.watch.recorder import events
from tsdt_tui.text import count, number

RANKED = 300
"""How many planned backups are ranked among all that were pending."""
_REQUEUED = {
    "raised": "a pair that is queued again keeps the higher of its priorities",
    "repeated": "a pair can be in its queue several times",
    "ignored": "a pair that is queued again keeps its first priority",
}
SAMPLED = 300


def judge_backups(evidence: Evidence) -> Judgement | None:
    hypothesis = evidence.hypothesis
    return judge_model(hypothesis) if hypothesis.spreads and hypothesis.successor.match_rate else None


def judge_model(hypothesis: StepHypothesis) -> Judgement | None:
    """The verdict names no rule if the writes are backups from counted outcomes, in an order that is not known."""
    if not (backups := _backups_of(hypothesis)):
        return None
    experience, draft = backups.experience, Draft(hypothesis)
    verdict = _along_trace(backups, draft) or _from_queue(backups, draft) or _in_any_order(backups, draft)
    if not verdict:
        return None
    changes = int((hypothesis.cells.before != hypothesis.cells.after)[: hypothesis.groups.first[-1]].sum())
    agree = (changes - verdict.exceptions, verdict.exceptions) if experience.unordered else agreeing(backups)
    if not agree:
        return None
    if not experience.counts:
        draft.notes.append("its model keeps only each pair's last outcome, though the outcomes vary")
        verdict = replace(verdict, unfollowed="our learner counts every outcome")
    if (experience.terminated & hypothesis.ends.cut_short).any():
        draft.notes.append(TRUNCATION_ENDS)
    if agree[1]:
        what = "another order or target" if experience.unordered else "a target of its own"
        draft.notes.append(f"it has {what} for {count(agree[1], 'update')}")
        draft.chosen[:] = True
    judge_loop(draft, rule_known=verdict.rule is not None)
    stated = backups.alpha < 1 or 1.0 in variables.constants(hypothesis, events.ALPHA)
    if verdict.rule:
        verdict = replace(verdict, alpha=backups.alpha if stated else None, gamma=backups.gamma)
    verdict = replace(
        verdict,
        faults=draft.in_order(),
        notes=(*verdict.notes, *draft.notes),
        updates=agree[0],
        exceptions=agree[1],
        rounding=backups.rounding,
        chosen=draft.chosen,
    )
    return Judgement(observed_in(hypothesis, experience.reward, experience.terminated), verdict)


def _along_trace(backups: Backups, draft: Draft) -> Verdict | None:
    experience, hypothesis = backups.experience, draft.hypothesis
    if backups.alpha < 1 or not experience.counts:
        return None
    observed = observed_in(hypothesis, experience.reward, experience.terminated)
    replay = TraceReplay(observed, np.append(True, hypothesis.ended[:-1]))
    rates, precision = (1.0, backups.gamma, 0.0), hypothesis.precision._replace(absolute=backups.rounding)

    def gives(rule: Rule, options: dict[str, object]) -> bool:
        match = match_values(replay, TraceVariant(rule, options), rates, precision)
        return not match.mismatch and match.spread >= FEWEST_BOOTSTRAPS

    for carried, trace in itertools.product((False, True), ("replacing", "keep-siblings")):
        rule, options = rule_in(Family.MODEL_TRACE), {"trace": trace, "carry_trace": carried}
        if gives(rule, options):
            notes = ["its trace outlives its episode"] if carried else []
            if not experience.noisy and gives(plain := RULES[rule.without_model], options):
                other = f"{plain.title} with α 1"
                if 1.0 in variables.constants(hypothesis, events.ALPHA):
                    rule, other = plain, rule.title
                notes.append(f"no pair had two outcomes, so the numbers do not tell it from {other}")
            return Verdict(rule.name, options=options, notes=tuple(notes))
    return None


def _from_queue(backups: Backups, draft: Draft) -> Verdict | None:
    if not (order := order_of(backups)):
        return None
    if order.left or order.missed or not order.direct or order.requeued != "replaced":
        draft.chosen[:] = True
    elif order.open_from is not None:
        draft.chosen[order.open_from :] = True
    return Verdict(
        rule_in(Family.MODEL_QUEUE).name,
        options={"planning": min(order.plans, MOST_PLANS)},
        notes=tuple(_queue_notes(order, backups)),
        exceptions=order.missed,
        unfollowed="our learner's backups have no α" if backups.alpha < 1 else "",
    )


def _queue_notes(order: QueueOrder, backups: Backups) -> Iterator[str]:
    if backups.experience.unordered:
        yield "its steps change what a queue would that takes the largest pending change first"
    else:
        yield f"it makes up to {count(order.plans + 1, 'backup')} a step, the largest pending change first"
    if not order.direct:
        yield "the pair that it took waits in the queue like any other"
    if order.requeued in _REQUEUED and not order.rivalled:
        yield _REQUEUED[order.requeued]
    if order.left and not backups.experience.unordered:
        yield f"it leaves out changes of about {number(order.left, 1)} or less"
    if order.open_from is not None and backups.alpha == 1:
        yield "of equal priorities, it may take another first than our learner does"


def _in_any_order(backups: Backups, draft: Draft) -> Verdict | None:
    """Where no outcome varies, backups in any order are Dyna-Q's replay, which is judged elsewhere."""
    experience = backups.experience
    if experience.unordered:
        return None
    counted = experience.noisy and experience.counts
    within, chance = _within_episode(backups, draft.hypothesis.ended)
    if within > CLAIMED and chance < 0.9:
        if not (counted and backups.alpha == 1):
            return None
        note = "it goes back over its episode's pairs, though not as our trace does"
        unfollowed = "our learner has another order for its backups"
        return Verdict(rule_in(Family.MODEL_TRACE).name, notes=(note,), unfollowed=unfollowed)
    if _favours_large_changes(backups):
        note = "it favours the large pending changes, though not in the order of any queue that is known here"
        return Verdict(rule_in(Family.MODEL_QUEUE).name, notes=(note,), unfollowed="our learner has another priority")
    if not counted:
        return None
    rates = f"γ {shown(backups.gamma)}"
    if backups.alpha < 1:
        rates = f"α {shown(backups.alpha)} and {rates}"
    return Verdict(doubt=f"it backs up from counted outcomes, with {rates}, but not along a trace or from a queue")


def _within_episode(backups: Backups, ended: Mask) -> tuple[float, float]:
    """The share of the planned writes that are for pairs of the current episode, and what chance would make it."""
    model = ScriptModel(backups.experience)
    taken, within, chance, plans = set(), 0, 0.0, 0
    for (own, writes), last in zip(model.steps(), ended.tolist(), strict=True):
        taken.add(own)
        planned = [pair for pair, _ in writes if pair != own]
        within, plans = within + sum(pair in taken for pair in planned), plans + len(planned)
        chance += len(planned) * len(taken) / len(model.outcomes)
        if last:
            taken.clear()
    return within / max(1, plans), chance / max(1, plans)


def _favours_large_changes(backups: Backups) -> bool:
    """Whether it does so beyond chance: a random pair's pending change is larger than half of the others'."""
    model, ranks = ScriptModel(backups.experience), list[float]()
    for own, writes in model.steps():
        for pair, after in writes:
            if pair != own and abs(after - model.q[pair]) > backups.rounding:
                sizes = np.abs([model.error(each, backups.gamma) for each in model.outcomes if each != pair])
                gaps = abs(model.error(pair, backups.gamma)) - sizes[sizes > backups.rounding]
                if len(gaps) >= 2:
                    ranks.append(float(np.mean(1 + np.sign(gaps) * (abs(gaps) > backups.rounding))) / 2)
            model.q[pair] = after
        if len(ranks) >= RANKED:
            break
    return len(ranks) > 0 and float(np.mean(ranks)) > max(0.7, 0.5 + 3 / math.sqrt(len(ranks)))


# Whether the writes are backups from a model, and with which α and γ


def _backups_of(hypothesis: StepHypothesis) -> Backups | None:
    """The α, γ and kind of model under which the script's first writes are backups, if there are any."""
    ends, cells = hypothesis.ends, hypothesis.cells
    endings = [ends.terminal, ends.terminal | ends.cut_short] if ends.cut_short.any() else [ends.terminal]
    rewards = [each.values for each in variables.rewards(hypothesis) if np.isfinite(each.values).all()][:2]
    alphas, gammas = (variables.suggested(hypothesis, each) for each in (events.ALPHA, events.GAMMA))
    size = 4 * np.nan_to_num(abs(cells.after), posinf=0.0).max()
    initial = cells.filled(cells.initial()[0])
    writes = hypothesis.groups.first, np.where(cells.state < 0, -1, cells.pair), cells.after
    for reward, terminated, counts in itertools.product(rewards, endings, (True, False)):
        steps = hypothesis.pair, reward, hypothesis.next_state, terminated
        experience = Experience(initial, *steps, *writes, counts, hypothesis.cells.collected.by_watcher)
        if not counts and not experience.noisy:
            continue
        rounding = float(hypothesis.precision.slack(np.array(size + 4 * abs(reward).max())))
        sample = _sample(experience, SAMPLED, rounding)
        if len(sample.steps) < FEWEST_UPDATES or (sample.onward != 0).sum() < FEWEST_BOOTSTRAPS:
            return None
        votes, alpha, gamma = constant_rates(sample, alphas, gammas)
        if votes > len(sample.steps) / 2 and isinstance(alpha, float) and alpha <= 1:
            found = Backups(experience, alpha, gamma, rounding)
            if experience.unordered or agreeing(found, 10 * SAMPLED):
                return found
    return None


def agreeing(backups: Backups, most: int | None = None) -> tuple[int, int] | None:
    """How many of the writes that change a value are such backups, and how many are not. None if those are many."""
    sample = _sample(backups.experience, most, backups.rounding)
    agree = sample.agreeing(backups.alpha, backups.gamma)
    return (int(agree.sum()), int((~agree).sum())) if agree.mean() > CLAIMED else None


def _sample(experience: Experience, most: int | None, rounding: float) -> Sample:
    """Early writes that change a value, of which enough bootstrap.

    Of unordered ones, only those whose successors the step left alone.
    """
    model, rows, bootstraps = ScriptModel(experience), [], 0
    for _, writes in model.steps():
        moved = {pair // model.width for pair, _ in writes} if experience.unordered else set()
        for pair, after in writes:
            if after != model.q[pair] and moved.isdisjoint(model.outcomes.get(pair, ())):
                rows.append((model.q[pair], after, *model.means(pair)))
                bootstraps += rows[-1][-1] != 0
            model.q[pair] = after
        if most and len(rows) >= most and bootstraps >= SAMPLED / 3:
            break
    before, after, reward, onward = np.reshape(rows[-(most or 0) :], (-1, 4)).T
    return Sample(np.arange(len(before)), before, after, reward, onward, np.full(len(before), rounding))
