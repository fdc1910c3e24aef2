"""The verdict on a table that is written only when an episode is over."""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.watching.collecting import Collected, Source
from tsdt_tui.watching.inferring.cells import Cells, flat
from tsdt_tui.watching.inferring.features import ARGUMENT, RESULT, Feature, features_of
from tsdt_tui.watching.inferring.grouping import Groups
from tsdt_tui.watching.judging import variables
from tsdt_tui.watching.judging.fits import CLAIMED, FEWEST_BOOTSTRAPS, FEWEST_UPDATES
from tsdt_tui.watching.judging.observing import observed_of
from tsdt_tui.watching.judging.rates import Precision
from tsdt_tui.watching.judging.unruled import too_few
from tsdt_tui.watching.observed import Judgement, Key, Verdict
from tsdt_tui.watching.recorder import events
from tsdt_tui.worlds.world import Floats, Ints, Mask

MOST_LINKS = 1_000_000


class _Episodes(NamedTuple):
    """By call of the world."""

    groups: Groups
    state: Ints
    action: Ints
    successor: Ints
    write: Ints
    visit: Ints
    """These two list each write with each of its episode's steps that took its pair."""


def judge_returns(collected: Collected, cells: Cells, world: Source) -> Judgement | None:
    positions = np.array([call.position for call in world.calls])
    owner = np.searchsorted(positions, cells.position) - 1
    owner = owner[owner < owner[-1]]  # the last episode's writes may be cut off
    if not len(owner):
        return None
    calls = np.arange(_start(collected, positions, int(owner[0])), owner[-1] + 1)
    if owner[0] < 0 or len(calls) < 1.2 * len(np.unique(owner)) or len(owner) < 1.1 * len(np.unique(owner)):
        return None
    groups = Groups(world, np.append(np.searchsorted(owner, calls), len(owner)), positions[calls], calls)
    features = features_of(collected, cells, groups)
    own = [each for each in features if each.source is world]
    named = _episodes(collected, cells, groups, own)
    ways = [named] if named else list(_in_order(cells, groups))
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
        if found := _verdict(cells, way, paid, gamma):
            verdict, reward, episodes = found, paid, way
            break
    ended, moves = groups.wrote, (episodes.state, episodes.action, reward, episodes.successor)
    return Judgement(observed_of(collected, cells, groups, moves, ended, ended), verdict)


def _start(collected: Collected, positions: Ints, first_end: int) -> int:
    """The first call of the first episode that is learnt from."""
    resets = [call.position for call in collected.all_resets()]
    return int(np.searchsorted(positions, max((at for at in resets if at < positions[first_end]), default=0)))


def _episodes(collected: Collected, cells: Cells, groups: Groups, own: list[Feature]) -> _Episodes | None:
    """With the states and actions under which the writes are for pairs that their episodes took."""
    episode = groups.wrote.cumsum() - groups.wrote
    width, written = len(cells.actions), episode[groups.of_write]
    size = (len(cells.states) + 1) * width
    keys = written * size + (cells.state * width + cells.action)[: len(written)]
    starts, ends = np.flatnonzero(np.diff(episode, prepend=-1)), np.flatnonzero(groups.wrote)
    # Where no call gives an episode's first state, it is that of its last write, or of its first.
    firsts = None, cells.state[groups.first[ends + 1] - 1], cells.state[groups.first[ends]]
    arguments = (feature.values for feature in own if feature.kind == ARGUMENT)
    actions = [np.array([cells.actions.get(flat(each), -1) for each in values]) for values in arguments]
    actions = [each for each in actions if (each >= 0).all()]
    for first, action, (states, successors) in itertools.product(firsts, actions, _states(collected, groups, own)):
        state = np.array([cells.states.get(key, -1) for key in states])
        if first is not None:
            state[starts] = first
        if (state < 0).any():
            continue
        visits: dict[int, list[int]] = defaultdict(list)
        for step, key in enumerate((episode * size + state * width + action).tolist()):
            visits[key].append(step)
        links = ((write, step) for write, key in enumerate(keys.tolist()) for step in visits[key])
        write, visit = np.array(list(itertools.islice(links, MOST_LINKS)), np.int64).reshape(-1, 2).T
        if len(np.unique(write)) > CLAIMED * len(keys) or len(write) == MOST_LINKS:
            last = np.array([cells.state_of(key) for key in successors])
            return _Episodes(groups, state, action, np.where(groups.wrote, last, np.roll(state, -1)), write, visit)
    return None


def _in_order(cells: Cells, groups: Groups) -> Iterator[_Episodes]:
    """Where each step gets one write, their order says which is whose: backwards, or forwards."""
    last, steps = np.flatnonzero(groups.wrote), np.arange(groups.steps)
    if np.array_equal(groups.first[last + 1], last + 1) and (cells.state >= 0).all():
        episode = np.searchsorted(last, steps)
        for visit in (np.append(0, last + 1)[episode] + last[episode] - steps, steps):
            state = cells.state[visit]
            successor = np.where(groups.wrote, -1, np.roll(state, -1))
            yield _Episodes(groups, state, cells.action[visit], successor, steps, visit)


def _states(collected: Collected, groups: Groups, own: list[Feature]) -> Iterator[tuple[list[Key], list[Key]]]:
    """Ways to tell each step's state and successor: it is an argument, or what the call before it returned."""
    results = [[flat(each) for each in feature.values] for feature in own if feature.kind == RESULT]
    unknown = [None] * groups.steps
    for feature in own:
        if feature.kind == ARGUMENT:
            states = [flat(each) for each in feature.values]
            yield states, max([unknown, *results], key=lambda each: sum(map(operator.eq, each, states[1:])))
    resets = collected.all_resets()
    before = np.searchsorted([call.position for call in resets], groups.position) - 1
    for successors, first in itertools.product(results, (False, True)):
        states = [None, *successors[:-1]]
        for step in np.flatnonzero(np.append(True, groups.wrote[:-1])).tolist():
            given = resets[before[step]].result if before[step] >= 0 else None
            states[step] = flat(given[0] if first and type(given) is tuple and given else given)
        yield states, successors


def _returns(reward: Floats, ended: Mask, gamma: float) -> Floats:
    returns, total = [], 0.0
    for paid, last in zip(reward[::-1].tolist(), ended[::-1].tolist(), strict=True):
        total = paid if last else paid + gamma * total
        returns.append(total)
    return np.array(returns[::-1])


def _verdict(cells: Cells, episodes: _Episodes, reward: Floats, gamma: float) -> Verdict | None:
    groups, write, visit = episodes.groups, episodes.write, episodes.visit
    returns = _returns(reward, groups.wrote, gamma)[visit]
    before, after, precision = cells.before[write], cells.meant[write], Precision.of(cells.written.kind)
    implied = ((after - before) / (returns - before)).round(9 if precision.relative < 1e-9 else 4)
    values, times = np.unique(implied[(implied > 0) & (implied <= 1)], return_counts=True)
    counted = 1 / variables.visits(cells.state * len(cells.actions) + cells.action)[write]
    for alpha in (counted, *values[np.argsort(-times)[:1]].tolist()):
        slack = precision.slack(before, after, returns, 10 * returns) + 1e-12 * abs(reward).max()
        fits = abs(before + alpha * (returns - before) - after) <= slack
        agrees = np.bincount(write, fits, write[-1] + 1) > 0
        telling = (cells.before != cells.meant)[: len(agrees)]
        discounted = fits & (returns != reward[visit]) & telling[write]
        enough = telling.sum() >= FEWEST_UPDATES and discounted.sum() >= FEWEST_BOOTSTRAPS
        if enough and (~agrees).sum() < (1 - CLAIMED) * telling.sum():
            return Verdict(
                "monte-carlo",
                alpha if isinstance(alpha, float) else "1/n",
                gamma,
                notes=_visits_counted(cells, episodes, fits),
                updates=int(agrees.sum()),
                exceptions=int((~agrees).sum()),
            )
    return None


def _visits_counted(cells: Cells, episodes: _Episodes, fits: Mask) -> tuple[str, ...]:
    write = episodes.write
    first, last = np.diff(write, prepend=-1) > 0, np.diff(write, append=write[-1] + 1) > 0
    step = episodes.groups.of_write
    keys = np.column_stack([step, cells.state[: len(step)], cells.action[: len(step)]])
    if len(np.unique(keys, axis=0)) < len(keys):
        return ("every visit to a pair counts",)
    if (first & last).all():
        return ()
    return (f"only an episode's {'first' if fits[first].sum() >= fits[last].sum() else 'last'} visit to a pair counts",)
