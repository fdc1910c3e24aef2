"""Why a Q-value is what it is, and why not something else: its history, found by replaying the run."""

import bisect
from collections.abc import Callable, Generator
from typing import Literal, NamedTuple, get_args

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.debugger.group import Rollout
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.events import CUT, ENDED
from tsdt_tui.learners.parts.table import CUT_OFF, LOG_AFTER, LOG_KIND, LOG_STEP, OVERFLOW, REFUSAL, WRITE
from tsdt_tui.worlds.world import PairName, World

MOST_CHANGES = 250_000
SAMPLES = 240

Kind = Literal["write", "refused", "cut", "sibling", "duplicate", "overflow", "vanished"]
KINDS: tuple[Kind, ...] = get_args(Kind)
"""The loop's log numbers the kinds in this order. All but the first two take the entry out of the trace."""


class Reward(NamedTuple):
    step: int
    amount: float


class Change(NamedTuple):
    world: World
    step: int
    pair: int
    """The entry concerned: the pair asked about, or one that shares its value."""
    before: float
    after: float
    kind: Kind
    taken: int
    """With `reward` and `successor`, the transition of that step."""
    reward: float
    successor: int
    missed: Reward | None
    """For an entry that left the trace: the last reward of its episode, if that could otherwise have reached it."""
    ordinal: int
    """How many of the pair's writes and refusals came earlier in the same step."""


class Changes:
    """A value's history, newest first, fills as `searching` goes. It lists the newest `most`; `counts` has them all."""

    def __init__(self, timeline: Timeline, run: int, pair: PairName, *, most: float = MOST_CHANGES) -> None:
        self._timeline, self._run, self._most = timeline, run, most
        self.pair, self.until = pair, timeline.position
        self.watched = None if run else timeline.scenario.watched
        """The script, if the values asked about are its own."""
        self.counts = dict.fromkeys(KINDS, 0)
        self._at = np.linspace(0, self.until, SAMPLES).round()
        self.samples: Floats = np.full(SAMPLES, np.nan)
        """The value at evenly spaced steps, and NaN where the search has not been."""
        self._blocks: list[tuple[World, Floats]] = []
        self._ends = [0]
        self._next_end = Reward(self.until + 1, np.nan)
        self._next_visit = self._next_cut = self.until + 2
        """The first ending, visit and cut after the steps that are still to be searched."""

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    def __len__(self) -> int:
        return self._ends[-1]

    def __getitem__(self, index: int) -> Change:
        block = bisect.bisect_right(self._ends, index) - 1
        world, rows = self._blocks[block]
        row = len(rows) - 1 - (index - self._ends[block])
        step, pair, before, after, kind, taken, reward, successor, ended_at, last_reward = rows[row].tolist()
        earlier = rows[np.searchsorted(rows[:, LOG_STEP], step) : row, LOG_KIND]
        missed = None if np.isnan(last_reward) else Reward(int(ended_at), last_reward)
        transition = (int(taken), reward, int(successor))
        ordinal = int((earlier <= REFUSAL).sum())
        return Change(world, int(step), int(pair), before, after, KINDS[int(kind)], *transition, missed, ordinal)

    def latest(self, *, write: bool) -> Change | None:
        """The newest write; or else the newest refusal or missed reward, and without those the newest cut or drop."""
        if write:
            return self._newest(lambda rows: rows[:, LOG_KIND] == WRITE)
        telling = self._newest(lambda rows: (rows[:, LOG_KIND] == REFUSAL) | ~np.isnan(rows[:, -1]))
        return telling or self._newest(lambda rows: rows[:, LOG_KIND] > REFUSAL)

    def _newest(self, test: Callable[[Floats], Mask]) -> Change | None:
        for (_, rows), first in zip(self._blocks, self._ends, strict=False):
            if (wanted := test(rows[::-1])).any():
                return self[first + int(wanted.argmax())]
        return None

    def searching(self) -> Generator[float, None, None]:
        end = self.until
        for group, strides in self._timeline.replay_backward(end, ProbeSpec(frozenset({self.pair}))):
            run, began = group.runs[self._run], group.lead.steps
            pair = run.setup.value_space.lookup(self.pair)
            inside = (self._at >= began) & (self._at <= end)
            self.samples[inside] = run.setup.settings.initial_q if pair is None else run.q[pair]
            found = []
            for rollouts in strides:
                rollout = rollouts[self._run]
                found.append(_Found.of(rollout, self.pair))
                if len(rollout.log):
                    latest = np.searchsorted(rollout.log[:, LOG_STEP], self._at, side="right") - 1
                    self.samples[inside & (latest >= 0)] = rollout.log[latest[inside & (latest >= 0)], LOG_AFTER]
                yield 1 - (end - (group.lead.steps - began)) / self.until
            for each in reversed(found):
                self._add(each)
            end = began

    def _add(self, found: "_Found") -> None:
        rows, steps = found.rows, found.rows[:, LOG_STEP]
        ends, rewards = np.append(found.ends, self._next_end.step), np.append(found.rewards, self._next_end.amount)
        visits, cuts = np.append(found.visits, self._next_visit), np.append(found.cuts, self._next_cut)
        self._next_end = Reward(int(ends[0]), float(rewards[0]))
        self._next_visit, self._next_cut = int(visits[0]), int(cuts[0])
        for kind, amount in zip(KINDS, np.bincount(rows[:, LOG_KIND].astype(int), minlength=len(KINDS)), strict=True):
            self.counts[kind] += int(amount)
        if len(rows) and len(self) < self._most:
            end = np.searchsorted(ends, steps)
            stays_away, uncut = (each[np.searchsorted(each, steps)] > ends[end] for each in (visits, cuts))
            # After any other drop the rewards are another action's, or the value has another entry, or e is 0.
            lost = (rows[:, LOG_KIND] == CUT_OFF) | ((rows[:, LOG_KIND] == OVERFLOW) & uncut)
            missed = np.where(lost & stays_away & _travels_back(found.setup, rewards[end]), rewards[end], np.nan)
            self._blocks.append((found.setup.value_space, np.column_stack([rows, ends[end], missed])))
            self._ends.append(len(self) + len(rows))


def _travels_back(setup: Setup, rewards: Floats) -> Mask:
    """Say for each reward whether the learner would pass it from an episode's last step to an earlier entry."""
    settings, learner = setup.settings, setup.learner
    by_eligibility = "lam" in learner.options
    # Without eligibilities, a reward goes only to what led to it, which an entry of another task or episode did not.
    unconnected = learner.task_values or (settings.carry_trace and not by_eligibility)
    if unconnected or settings.gamma * settings.lam == 0:
        return np.zeros(len(rewards), bool)
    # A max over the next actions stops a loss, and so does an optimistic entry.
    return rewards != 0 if by_eligibility and "reset_optimism" not in learner.options else rewards > 0


class _Found(NamedTuple):
    """What one stride has to say about the pair."""

    setup: Setup
    rows: Floats
    """The log, with each row's transition."""
    ends: Floats
    """The steps that ended an episode, with their `rewards`."""
    rewards: Floats
    visits: Floats
    """The steps that updated the value, or acted in its state. Later rewards belong to the entry of such a step."""
    cuts: Floats

    @staticmethod
    def of(rollout: Rollout, name: PairName) -> "_Found":
        world, moves, log = rollout.setup.value_space, rollout.transitions, rollout.log
        at, pair = log[:, LOG_STEP].astype(np.int64) - rollout.began - 1, world.lookup(name)
        rows = np.column_stack([log, moves.pair[at], moves.reward[at], moves.successor[at]])
        ended = np.flatnonzero(moves.events & ENDED)
        states = world.state_of[world.slot == (-1 if pair is None else world.slot[pair])]
        steps = np.arange(len(moves.pair), dtype=np.float64) + (rollout.began + 1)
        updated = log[log[:, LOG_KIND] <= REFUSAL, LOG_STEP]
        visits = np.union1d(steps[np.isin(world.state_of[moves.pair], states)], updated)
        return _Found(rollout.setup, rows, steps[ended], moves.reward[ended], visits, steps[moves.events & CUT != 0])
