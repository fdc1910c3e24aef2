"""The verdict on a table that is written only when an episode is over."""

import itertools

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.diagnosis.rules.monte_carlo import returns_of
from tsdt_tui.diagnosis.rules.table import Family, rule_in
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED, FEWEST_BOOTSTRAPS, FEWEST_UPDATES, Precision
from tsdt_tui.diagnosis.watch.collecting import Source
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.inferring.features import RESULT, features_of, of_world
from tsdt_tui.diagnosis.watch.inferring.returns import Episodes, at_ends, episodes_of
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.draft import observed_in
from tsdt_tui.diagnosis.watch.judging.no_rule import too_few
from tsdt_tui.diagnosis.watch.observed import Judgement, Verdict
from tsdt_tui.diagnosis.watch.recorder import events

_FIRST = "only an episode's first visit to a pair counts"
_UNFOLLOWED = "our learner counts only an episode's first visit to a pair"


def judge_returns(cells: Cells, world: Source) -> Judgement | None:
    if not (grouped := at_ends(cells, world)):
        return None
    cells, groups, ended = grouped
    features = features_of(cells, groups)
    ways = episodes_of(cells, groups, ended, of_world(features, groups))
    rewards = [each.numbers for each in features if each.kind == RESULT and np.isfinite(each.numbers).all()]
    if not ways or not rewards:
        return None
    known = sorted((each for each in features if each.kind != RESULT), key=lambda each: not each.named(events.GAMMA))
    gammas = [each.constant for each in known if each.constant and 0 < each.constant <= 1]
    changed = int((cells.before != cells.after).sum())
    doubt = "it learns at each episode's end, but not from the returns as Monte Carlo does"
    verdict = Verdict(doubt=too_few(changed, groups.steps) if changed < FEWEST_UPDATES else doubt)
    reward, episodes = rewards[min(1, len(rewards) - 1)], ways[0]
    for gamma, paid, way in itertools.product(dict.fromkeys([*gammas[:6], 1.0, 0.99, 0.95, 0.9]), rewards, ways):
        if found := _verdict(way, paid, gamma):
            verdict, reward, episodes = found, paid, way
            break
    return Judgement(observed_in(episodes, reward, ended), verdict)


def _verdict(episodes: Episodes, reward: Floats, gamma: float) -> Verdict | None:
    cells, groups, write, visit = episodes.cells, episodes.groups, episodes.write, episodes.visit
    returns = np.array(returns_of(reward.tolist(), episodes.ended.tolist(), gamma))[visit]
    before, after, precision = cells.before[write], cells.meant[write], Precision.of(cells.written.kind)
    implied = ((after - before) / (returns - before)).round(9 if precision.is_double else 4)
    values, times = np.unique(implied[(implied > 0) & (implied <= 1)], return_counts=True)
    counted = 1 / variables.visits(cells.pair)[write]
    for alpha in (counted, 1 / _episodes_so_far(episodes)[visit], *values[np.argsort(-times)[:1]].tolist()):
        slack = precision.slack(before, after, returns, 10 * returns) + 1e-12 * abs(reward).max()
        fits = abs(before + alpha * (returns - before) - after) <= slack
        agrees = np.bincount(write, fits, write[-1] + 1) > 0
        telling = (cells.before != cells.meant)[: len(agrees)]
        discounted = fits & (returns != reward[visit]) & telling[write]
        enough = telling.sum() >= FEWEST_UPDATES and discounted.sum() >= FEWEST_BOOTSTRAPS
        if enough and (~agrees).sum() < (1 - CLAIMED) * telling.sum():
            notes = _visits_counted(episodes, fits)
            return Verdict(
                rule_in(Family.RETURNS).name,
                alpha if isinstance(alpha, float) else "1/n",
                gamma,
                notes=notes,
                updates=int(agrees.sum()),
                exceptions=int((~agrees).sum()),
                rounding=float(slack[fits].max()),
                chosen=np.isin(np.arange(groups.steps), groups.of_write[: len(agrees)][~agrees]),
                unfollowed="" if notes in ((), (_FIRST,)) else _UNFOLLOWED,
            )
    return None


def _episodes_so_far(episodes: Episodes) -> Ints:
    """By step: how many episodes have taken its pair. A write that changes nothing may go unseen, and still counts."""
    pair = episodes.state * (episodes.action.max() + 1) + episodes.action
    episode = episodes.ended.cumsum() - episodes.ended
    firsts, which = np.unique(episode * (pair.max() + 1) + pair, return_inverse=True)
    return variables.visits(firsts % (pair.max() + 1))[which]


def _visits_counted(episodes: Episodes, fits: Mask) -> tuple[str, ...]:
    cells, write = episodes.cells, episodes.write
    first, last = np.diff(write, prepend=-1) > 0, np.diff(write, append=write[-1] + 1) > 0
    step = episodes.groups.of_write
    keys = np.column_stack([step, cells.state[: len(step)], cells.action[: len(step)]])
    if len(np.unique(keys, axis=0)) < len(keys):
        return ("every visit to a pair counts",)
    if (first & last).all():
        return ()
    return (_FIRST if fits[first].sum() >= fits[last].sum() else "only an episode's last visit to a pair counts",)
