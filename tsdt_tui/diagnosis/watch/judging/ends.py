"""What the script does at an episode's last step."""

from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.diagnosis.faults import SKIPPED, TERMINAL
from tsdt_tui.diagnosis.rules.table import Bootstrap
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.findings import Draft, arithmetic, shown, transition
from tsdt_tui.diagnosis.watch.judging.fits import Fit
from tsdt_tui.diagnosis.watch.judging.targets import filled
from tsdt_tui.text import count


class Endings(NamedTuple):
    """By step."""

    reward: Floats
    terminated: Mask
    agreeing: Mask
    """The ends whose update is the rule's."""


def judge_ends(fit: Fit, draft: Draft, judged: Mask) -> Endings:
    """Only the updates of the steps `judged` can be told from those of a trace."""
    hypothesis, evidence = draft.hypothesis, fit.evidence
    ends, outer = hypothesis.ends, ~evidence.inner & judged & np.isfinite(evidence.before + evidence.after)
    reward, stops, onward, bootstraps = max(
        (_explanations(fit, each) for each in _rewards(fit)), key=lambda each: int((outer & (each[1] | each[3])).sum())
    )
    outer &= np.isfinite(reward) | evidence.changed
    # With another mistake in the target, it counts only if the right value would not be 0 anyway.
    matters = ~_valued_on_purpose(hypothesis) & (
        fit.target.right is None or filled(hypothesis, hypothesis.next_row).any(axis=1)
    )
    past = np.flatnonzero(outer & ends.terminal & bootstraps & ~stops & matters)
    if len(past) and len(past) >= (outer & ends.terminal & stops & ~bootstraps).sum():
        step = int(past[0])
        did, should = arithmetic(fit, step, reward[step], onward[step]), arithmetic(fit, step, reward[step], None)
        draft.miscalculated(TERMINAL, fit, step, did, should)
    elif (kept := outer & ends.terminal & bootstraps & ~stops).any() and not fit.target.fault:
        draft.notes.append("it gives terminal states values of their own, and bootstraps from those")
        draft.chosen |= kept
    if (early := outer & ends.cut_short & stops & ~bootstraps).any():
        draft.notes.append("a truncation counts as an end: the target is then the reward alone")
        draft.chosen |= early
    rest = outer & ~stops & ~bootstraps
    idle = rest & ~evidence.changed & ends.ended & (hypothesis.updates.site < 0)
    if fit.target.bootstrap is not Bootstrap.OTHER_TABLE and not judge_skipped(draft, reward, idle, fit) and idle.any():
        draft.notes.append(f"it makes no update at the last step of {count(int(idle.sum()), 'episode')}")
    if (own := rest & ~idle & evidence.changed).any():
        where = "at an episode's end" if ends.ended[own].all() else "at some steps"
        value = np.unique(evidence.after[own])
        what = (
            f"sets the value to {shown(value[0])}" if len(value) == 1 and own.sum() > 1 else "has a target of its own"
        )
        draft.notes.append(
            f"{where} it {what} ({count(int(own.sum()), 'step')}, line {hypothesis.line(int(own.argmax())).number})"
        )
    draft.chosen |= rest & ~(idle & ends.terminal)
    draft.chosen |= np.isnan(reward) & (fit.reward.late is None)
    draft.chosen[-1] |= stops[-1] & ~bootstraps[-1] & ~ends.terminal[-1]
    terminated = ends.terminal | (ends.ended & ~ends.cut_short & stops & ~bootstraps) | fit.hidden_ends
    return Endings(reward, terminated | (hypothesis.successor.states < 0), outer & (stops | bootstraps))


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
        draft.fault(
            SKIPPED, step, transition(hypothesis, step), f"the reward is {shown(reward[step])}, but it makes {stays}"
        )
    return True


def _rewards(fit: Fit) -> list[Floats]:
    """Those that agree with the fit's wherever an episode goes on: the script may have its own for an end."""
    hypothesis, used = fit.evidence.hypothesis, fit.reward.values
    inner, paid = fit.evidence.inner & np.isfinite(used), variables.paid(hypothesis)
    alike = [each.numbers for each in hypothesis.features if np.array_equal(each.numbers[inner], used[inner])]
    fallback = next((each for each in paid if (each[inner] == used[inner]).mean() > 0.5), used)
    return [np.where(np.isnan(each), fallback, each) for each in (used, *alike, *paid[:1] * (fit.reward.late is None))]


def _explanations(fit: Fit, reward: Floats) -> tuple[Floats, Mask, Floats, Mask]:
    onward = fit.target.nearest((fit.implied - reward) / fit.gamma)
    return reward, fit.gives(reward, 0.0), onward, fit.gives(reward, onward)


def _valued_on_purpose(hypothesis: StepHypothesis) -> Mask:
    """By step: the successor is never acted in, and yet has been given a value."""
    cells, successor = hypothesis.cells, hypothesis.successor.states
    rows, initial = filled(hypothesis, hypothesis.next_row), cells.initial()[0]
    written = np.isin(successor, cells.state[cells.before != cells.after])
    level = rows.min(axis=1) == rows.max(axis=1)
    unusual = ~np.isin(rows[:, 0], [cells.default, *initial[hypothesis.state, hypothesis.action]])
    valued: Mask = ~np.isin(successor, hypothesis.state) & (written | (level & unusual))
    return valued
