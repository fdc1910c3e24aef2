"""What a Q-value is made of: the rewards behind it, each with its weight.

Once its choices are made, a learner is linear in the rewards. So the run is replayed on terms, a segment at a time and
newest first. What a segment began with are its leaves, and they hand their weights to the segment before.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.debugger.tracking import REWARD, Place, Q, Tracker
from tsdt_tui.engine.transitions import Transitions, joined
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS
from tsdt_tui.pieces import reporting
from tsdt_tui.worlds.world import PairName, World

MOST_REWARDS = 100_000
SMALL, HUGE = 1e-4, 1e9
"""The search ends when the weights that are left add up to less than the one, or to more than floats can cancel."""
SEGMENT_TERMS, SEGMENT_STEPS = 100_000, 1024
"""A segment has about this many terms or this many steps, whichever is less, and that bounds the memory."""
LEAD_IN = 256
"""A user's learner runs on terms for this many steps before a segment: see `Tracker.begin`."""


class Source(NamedTuple):
    """A step whose reward is part of the value."""

    step: int
    weight: float
    reward: float
    world: World
    pair: int
    successor: int
    events: int

    @property
    def odd(self) -> bool:
        """Whether it has a weight that no return gives a reward."""
        return not -1e-9 <= self.weight <= 1 + 1e-9


class _Share(NamedTuple):
    value: float
    weight: float


class _Segment(NamedTuple):
    began: int
    world: World
    visits: Ints
    """By slot, as it began."""
    tracker: Tracker
    transitions: Transitions


class Sources:
    """It fills as `searching` goes. At any time the rewards, `initial`, `older` and `unfollowed` add up to `value`."""

    def __init__(self, timeline: Timeline, run: int, pair: PairName) -> None:
        self._timeline, self.run, present = timeline, run, timeline.group.runs[run]
        self.setup, self.until = present.setup, present.steps
        self.pair = self.setup.value_space.find_pair(*pair)
        self.value = float(present.q[self.pair])
        self.rewards: list[Source] = []
        """Newest first."""
        self.initial = 0.0
        """What is left of the values that the run began with."""
        self.unfollowed = 0.0
        """What a user's code has made without keeping the terms."""
        self.reached, self.finished = self.until, False
        """The steps up to `reached` have not been searched."""
        self._world, self._lead_in = self.setup.value_space, 0 if self.setup.learner.name in LEARNERS else LEAD_IN
        self._steps = SEGMENT_STEPS if self._lead_in else SEGMENT_STEPS // 16
        """The next segment's length. A short first one soon has something to show."""
        self._left = {Place(Q, int(self._world.slot[self.pair])): _Share(self.value, 1.0)}
        """The leaves that are still to be taken apart, at their places in `_world`."""
        self._settle(np.array(present.table.visits))

    @property
    def older(self) -> float:
        """What comes from the steps that have not been searched."""
        return sum((value * weight for value, weight in self._left.values()), 0.0)

    def searching(self) -> Iterator[float]:
        spare = self._timeline.spare()
        while SMALL < (mass := sum(abs(each.weight) for each in self._left.values())) < HUGE:
            if len(self.rewards) >= MOST_REWARDS or not math.isfinite(self.value):
                break
            done = max(1 - self.reached / self.until, len(self.rewards) / MOST_REWARDS, math.log(mass, SMALL))
            try:
                if segment := (yield from reporting(self._replaying(spare), done)):
                    yield from reporting(self._taking_apart(segment), done)
            except InputError:  # a user's learner that fails on terms, though not on floats
                self.unfollowed, self._left = self.unfollowed + self.older, {}
        self.finished = True

    def _replaying(self, spare: Timeline) -> Generator[object, None, _Segment | None]:
        """Replay the next segment on terms. If it turns out too long, give up on it, and plan a shorter one."""
        edits = (each.step for each in spare.interventions if each.plan and each.step < self.reached)
        began, run = max(0, self.reached - self._steps, *edits), spare.group.runs[self.run]
        run.intercept(None)
        yield from spare.skipping(max(0, began - self._lead_in))
        tracker, spare.pace = Tracker(run), 1
        while spare.position < began:
            yield spare.stride(began - spare.position)
            tracker.tape.clear()  # only which floats are terms matters here
        tracker.begin()
        world, visits, parts = run.setup.value_space, np.array(run.table.visits), []
        while spare.position < self.reached:
            if tracker.tape.terms > 4 * SEGMENT_TERMS:
                self._steps = max(1, (spare.position - began) // 8)
                return None
            parts.append(joined([spare.stride(self.reached - spare.position, collecting=True)[self.run].transitions]))
            yield None
        self._steps = max(
            1, min(SEGMENT_STEPS, 4 * self._steps, (self.reached - began) * SEGMENT_TERMS // tracker.tape.terms)
        )
        return _Segment(began, world, visits, tracker, joined(parts))

    def _taking_apart(self, segment: _Segment) -> Generator[None, None, None]:
        initial, unfollowed, weighted = 0.0, 0.0, []
        places = {place: self._before_edit(place, segment) if segment.tracker.moved else place for place in self._left}
        found = segment.tracker.values(filter(None, places.values()))
        for place, (value, weight) in self._left.items():
            if (earlier := places[place]) is None:
                initial += weight * value
            elif math.isclose(found[earlier], value, abs_tol=1e-9):
                weighted.append((found[earlier], weight))
            else:  # the learner did not do again what it did the first time
                unfollowed += weight * value
        leaves, rest = yield from segment.tracker.tape.taking_apart(weighted)

        self.initial, self.unfollowed = self.initial + initial, self.unfollowed + unfollowed + rest
        self.reached, self._world, self._left = segment.began, segment.world, {}
        moves = segment.transitions.pair, segment.transitions.successor, segment.transitions.events
        for name, number, value, weight in leaves:
            if name == REWARD:
                move = (column.item(number - segment.began - 1) for column in moves)
                self.rewards.append(Source(number, weight, value, segment.world, *move))
            else:
                self._left[Place(name, number)] = _Share(value, weight)
        self._settle(segment.visits)

    def _before_edit(self, place: Place, segment: _Segment) -> Place | None:
        """An edit of the map keeps the values of the pairs that stay, and nothing else."""
        if place.name != Q:
            return None
        pair = segment.world.lookup(self._world.names(int(np.argmax(self._world.slot == place.number))))
        return None if pair is None else Place(Q, int(segment.world.slot[pair]))

    def _settle(self, visits: Ints) -> None:
        """Count as initial the leaves that no step can have written. Ours write only the values that they visit."""
        ours = self.setup.learner.compiles
        for place in list(self._left):
            if not self.reached or (ours and place.name == Q and not visits[place.number]):
                value, weight = self._left.pop(place)
                self.initial += weight * value
