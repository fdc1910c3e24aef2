"""Cutting a run down to a few steps on which the same learner, from its initial values, still meets a condition.

Any choice of a run's steps is a list of possible walks, if an episode is truncated wherever its next step no longer
starts where the last one led. So whole episodes, beginnings, ends and loops all go in one way: a stretch is left out.
"""

import contextlib
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.debugger.breakpoints import Breakpoint, Hit, conditions_of, probe_spec_of
from tsdt_tui.debugger.conditions.listener import Listener
from tsdt_tui.debugger.scenario import Scenario
from tsdt_tui.debugger.timeline import EXPLAINED_ENTRIES, Timeline
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.transitions import Transitions, joined
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import ENDED, TRUNCATED
from tsdt_tui.text import count

FRESH_STEPS, MOST_STEPS = 100_000, 1_000_000
"""How far the condition is looked for in a run that has not begun, and in any."""
MOST_WORK = 1_000_000
"""Trials stop once they have taken this many steps, and twenty times the run's own."""
_PIECE = 32
_SHORT = 8
"""Longer stretches are first tried blindly, by halving, and only then those that follow the episodes."""


class Shrunk(NamedTuple):
    timeline: Timeline
    """It stands at the `hit`."""
    hit: Hit
    steps: int
    """Those that the run took to meet the condition."""
    finished: bool
    """False if the trials were stopped, so that a shorter run may yet be found."""

    def __str__(self) -> str:
        moves = self.timeline.scenario.transitions
        assert moves
        episodes = 1 + int(np.count_nonzero(moves.events[:-1] & ENDED))
        said = f"Shrunk from {count(self.steps, 'step')} to {moves.steps:,}, in {count(episodes, 'episode')}."
        return said if self.finished else f"{said} The trials took too long to finish, so it may shrink further."


def shrinking(timeline: Timeline, condition: Breakpoint) -> Generator[float, None, Shrunk]:
    """The present run stays as it is."""
    if timeline.scenario.watched:
        raise InputError("a watched script cannot be shrunk: what it would write on other moves is not known")
    setups, hit, moves = yield from _up_to_the_hit(timeline, condition)
    trials = _Trials(setups[hit.run], condition, moves)
    if not (yield from trials.trying(trials.kept)):
        cause = "the run was changed on the way" if timeline.interventions else "it depends on how they were chosen"
        raise InputError(f"the learner does not meet the condition when it is given the same moves again: {cause}")
    size = 0
    while size != len(trials.kept) and not trials.exhausted:
        size = len(trials.kept)
        for first, last in trials.stretches():
            if trials.exhausted:
                break
            rest = trials.kept[(trials.kept < first) | (trials.kept > last)]
            if 0 < len(rest) < len(trials.kept):
                yield from trials.trying(rest)
    short = Timeline(
        Scenario(setups, transitions=trials.walks(trials.kept)), timeline.engine, budget=timeline.checkpoints.budget
    )
    for _, met in short.until(condition):
        if met:
            return Shrunk(short, met, hit.step, not trials.exhausted)
        yield 1.0
    raise InputError("the learner does not do the same on the same moves, so it cannot be shrunk")


def _up_to_the_hit(
    timeline: Timeline, condition: Breakpoint
) -> Generator[float, None, tuple[tuple[Setup, ...], Hit, Transitions]]:
    """The first hit, the setups there, and the moves of the learner that met it since the map was last edited."""
    spare, end = timeline.spare(), min(timeline.end or FRESH_STEPS, MOST_STEPS)
    spare.set_breakpoints(())
    edits, parts = {each.step for each in spare.interventions if each.plan}, list[list[Transitions]]()
    for rollouts, hit in spare.until(condition, steps=end):
        if rollouts[0].began in edits:
            parts.clear()
        parts.append([joined([each.transitions]) for each in rollouts])
        if hit:
            return tuple(each.setup for each in rollouts), hit, joined(each[hit.run] for each in parts)
        yield 0.0
    raise InputError(f"the condition does not hold in the first {count(spare.position, 'step')} of the run")


class _Trials:
    def __init__(self, setup: Setup, condition: Breakpoint, moves: Transitions) -> None:
        self._moves, self._world = moves, setup.world
        self._run = Run(setup, engine="python", offline=True)
        self._run.probe(probe_spec_of([condition], [setup], comparing=False))
        self._fresh, self._conditions = self._run.snapshot(), conditions_of([condition], setup)
        self._work, self._most_work = 0, MOST_WORK + 20 * moves.steps
        self.kept: Ints = np.arange(moves.steps)
        """The fewest of the moves that are known to meet the condition."""
        if (world := setup.world).has_dynamics:  # a slip is not possible once the noise has been switched off
            outcomes = world.pair_of * len(world.states) + world.successor
            self.kept = self.kept[np.isin(moves.pair * len(world.states) + moves.successor, outcomes)]

    @property
    def exhausted(self) -> bool:
        return self._work >= self._most_work

    def walks(self, kept: Ints) -> Transitions:
        moves = Transitions(*(column[kept] for column in self._moves))
        going_on = moves.events[:-1] & ENDED == 0
        follows = going_on & (self._world.state_of[moves.pair[1:]] == moves.successor[:-1])
        moves.events[:-1][going_on & ~follows] |= TRUNCATED
        moves.next_pair[:-1][follows] = moves.pair[1:][follows]
        return moves

    def trying(self, kept: Ints) -> Generator[float, None, bool]:
        """If those moves meet the condition, keep them, up to the one that does."""
        run, moves = self._run, self.walks(kept)
        run.restore(self._fresh)
        listener = Listener(run, self._conditions, EXPLAINED_ENTRIES)
        with contextlib.suppress(InputError):  # a user's learner may fail on moves that it never made
            while run.steps < moves.steps and not (listener.met or run.diverged_at):
                run.stride(_PIECE, transitions=moves.part(run.steps, run.steps + _PIECE), journal=listener)
                self._work += _PIECE
                yield self._work / self._most_work
        if listener.met:
            self.kept = kept[: listener.met[0].step]
        return bool(listener.met)

    def stretches(self) -> Iterator[tuple[int, int]]:
        """The first and the last move of each stretch to try without, as what is kept shrinks meanwhile."""
        size = len(self.kept) // 2
        while size > _SHORT:
            kept = self.kept.tolist()
            yield from ((kept[at], kept[min(at + size, len(kept)) - 1]) for at in range(0, len(kept), size))
            size = min(size, len(self.kept)) // 2
        moves = self.walks(self.kept)
        episodes = np.split(np.arange(moves.steps), np.flatnonzero(moves.events[:-1] & ENDED) + 1)
        kept, states, stretches = self.kept.tolist(), self._world.state_of[moves.pair], []
        for episode in episodes:
            for at, first in enumerate(episode):
                loops = episode[at:][moves.successor[episode[at:]] == states[first]][-_SHORT:]
                stretches += [
                    (episode[0], first),
                    (first, episode[-1]),
                    (first, first),
                    *((first, end) for end in loops),
                ]
        longest_first = sorted(dict.fromkeys(stretches), key=lambda each: each[0] - each[1])
        yield from ((kept[first], kept[last]) for first, last in longest_first)
