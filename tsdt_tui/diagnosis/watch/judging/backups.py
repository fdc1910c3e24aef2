"""Whether a script's writes are backups from a model of the outcomes that it has seen, and with which α and γ."""

import itertools

import numpy as np

from tsdt_tui.diagnosis.rules.model_based import Backups, Experience, ScriptModel
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED, FEWEST_BOOTSTRAPS, FEWEST_UPDATES, Precision
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.rates import Sample, constant_rates
from tsdt_tui.diagnosis.watch.recorder import events

SAMPLED = 300


def backups_of(hypothesis: StepHypothesis, precision: Precision) -> Backups | None:
    """The α, γ and kind of model under which the script's first writes are backups, if there are any."""
    ends, cells = hypothesis.ends, hypothesis.cells
    endings = [ends.terminal, ends.terminal | ends.cut_short] if ends.cut_short.any() else [ends.terminal]
    rewards = [each.values for each in variables.rewards(hypothesis) if np.isfinite(each.values).all()][:2]
    alphas, gammas = (variables.suggested(hypothesis, each) for each in (events.ALPHA, events.GAMMA))
    size = 4 * np.nan_to_num(abs(cells.after), posinf=0.0).max()
    initial = cells.filled(cells.initial()[0])
    writes = hypothesis.groups.first, np.where(cells.state < 0, -1, cells.pair), cells.after
    for reward, terminated, counts in itertools.product(rewards, endings, (True, False)):
        steps = hypothesis.pair, reward, hypothesis.successor.states, terminated
        experience = Experience(initial, *steps, *writes, counts, hypothesis.collected.by_watcher)
        if not counts and not experience.noisy:
            continue
        rounding = float(precision.slack(np.array(size + 4 * abs(reward).max())))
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
