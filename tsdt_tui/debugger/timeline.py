"""A run that can be at any of its steps: the nearest checkpoint, plus a replay.

Long moves are generators. Each piece takes a few milliseconds and yields the fraction done, so that a caller
can show progress, or drop the generator to cancel.
"""

import bisect
import copy
import operator
import time
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

from tsdt_tui.debugger import breakpoints as stops
from tsdt_tui.debugger.breakpoints import Breakpoint, Hit
from tsdt_tui.debugger.checkpoints import BUDGET, Checkpoints
from tsdt_tui.debugger.conditions.listener import Listener
from tsdt_tui.debugger.group import Rollout, RunGroup
from tsdt_tui.debugger.notes import Note, checked_notes
from tsdt_tui.debugger.scenario import Intervention, Scenario
from tsdt_tui.engine.run import STRIDE, Engine, Run, run_until
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.settings import MAX_POSITION
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.transitions import joined
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.pieces import finish

PIECE = 0.002
"""Seconds that a stride should take."""
NEAR = 16
"""A checkpoint this few steps back is near enough."""
EXPLAINED_ENTRIES = 2000
"""To explain every entry of a longer trace would make a step take a noticeable time."""


class LastStep(NamedTuple):
    """A step's journal, and the setup that it was taken under."""

    setup: Setup
    journal: Journal


class History(NamedTuple):
    interventions: tuple[Intervention, ...]
    position: int
    furthest: int
    notes: tuple[Note, ...] = ()


class Timeline:
    def __init__(self, scenario: Scenario, engine: Engine = "auto", *, budget: int = BUDGET) -> None:
        self.scenario, self.engine = scenario, engine
        self.group = RunGroup(scenario, engine)
        self.interventions: tuple[Intervention, ...] = ()
        self.notes: tuple[Note, ...] = ()
        self.furthest = 0
        """The furthest step that this future has reached."""
        self.first_difference: Hit | None = None
        self.checkpoints = Checkpoints(budget)
        self._announced: Hit | None = None
        self._hits: set[Hit] = set()
        self.breakpoints: tuple[Breakpoint, ...] = ()
        self._origin = self.group.checkpoint()
        self._last_steps: list[LastStep | None] | None = None
        self.pace = 16
        """About as many steps as take PIECE seconds."""
        self._listened = self._measured = False
        self.checkpoints.add(self._origin)
        self.set_breakpoints(())

    @property
    def position(self) -> int:
        return self.group.lead.steps

    @property
    def setups(self) -> list[Setup]:
        """Those that are in force at this step."""
        return [run.setup for run in self.group.runs]

    @property
    def end(self) -> int:
        """The last step that is known: that of the given transitions, or else the furthest so far."""
        return max(self.furthest, self.position) if self.scenario.transitions is None else self.group.last_step

    @property
    def hit_steps(self) -> list[int]:
        """Where this future has stopped: at the breakpoints now set, and at the learners' first difference."""
        hits = [hit for hit in self._hits if hit.breakpoint in self.breakpoints or hit == self.first_difference]
        return sorted({hit.step for hit in hits})

    def set_breakpoints(self, breakpoints: Sequence[Breakpoint]) -> None:
        if len({each.text for each in breakpoints} - {""}) > stops.MOST_CONDITIONS:
            raise InputError(f"a run has at most {stops.MOST_CONDITIONS} conditions")
        unlike = len(self.group.runs) > 1 and not self.scenario.comparable
        possible = {stops.FAULT: bool(self.scenario.watched), stops.DIFFER: not unlike}
        self.breakpoints = tuple(each for each in dict.fromkeys(breakpoints) if possible.get(each, True))
        self._probe(stops.probe_spec_of(breakpoints, self.setups, comparing=self.scenario.comparable))

    def measure(self) -> None:
        """From now on, rollouts have the measures of their episodes."""
        self._measured = True
        self._probe(self.group.lead.probe_spec)

    def note(self, text: str) -> None:
        self.notes = checked_notes([*self.notes, (self.position, text)])

    def last_steps(self) -> list[LastStep | None]:
        """Return each run's journal of the last step. If that was taken without one, it is taken again."""
        if self._last_steps is None and self.position:
            self.seek(self.position)
        return self._last_steps or [None] * len(self.group.runs)

    # Forward, minding the breakpoints

    def forward(self, steps: int = STRIDE, *, last_episode: int = MAX_POSITION) -> Hit | None:
        """Run one piece of at most `steps` steps. It ends at a breakpoint, or where the learners first differ."""
        if self.group.finished:
            return None
        if self.position - self.checkpoints.before(self.position).step > NEAR:
            self.checkpoints.add(self.group.checkpoint())
        began = self.position
        rollouts = self.stride(steps, last_episode, explained=steps == 1, minding=self.breakpoints)
        hit, split = stops.find(self.breakpoints, rollouts), self.first_difference
        if (example := self.scenario.example) and example.follows_one_value:  # its captions say where they part
            split = None
        if split and split is not self._announced and began < split.step <= (hit.step if hit else self.position):
            hit = self._announced = split
        if hit:
            self._hits.add(hit)
            if hit.step < self.position:
                self.seek(hit.step)
        self.furthest = max(self.furthest, self.position)
        return hit

    def until(
        self,
        breakpoint: Breakpoint | None,
        *,
        steps: int | None = None,
        episodes: int | None = None,
        collecting: bool = False,
        singly: bool = False,
        by_episode: bool = False,
    ) -> Iterator[tuple[list[Rollout], Hit | None]]:
        """Run that much further, but only up to this one breakpoint, which is then among those that are set."""
        group, minded = self.group, [breakpoint] if breakpoint else []
        self.set_breakpoints([*self.breakpoints, *minded])

        def stride(most: int, last_episode: int) -> list[Rollout]:
            return self.stride(
                1 if singly else most, last_episode, collecting=collecting, explained=singly, minding=minded
            )

        compile = None if breakpoint else group.compile
        for rollouts in run_until(
            group.lead,
            stride,
            steps=steps,
            episodes=episodes,
            last_step=group.last_step,
            compile=compile,
            by_episode=by_episode,
        ):
            if hit := stops.find(minded, rollouts):
                parts = [joined([each.transitions.part(0, hit.step - each.began)]) for each in rollouts]
                rollouts = [each._replace(transitions=part) for each, part in zip(rollouts, parts, strict=True)]
                self._hits.add(hit)
                self.seek(hit.step)
            self.furthest = max(self.furthest, self.position)
            yield rollouts, hit
            if hit:
                return

    # To anywhere

    def seek(self, step: int) -> None:
        finish(self.seeking(step))

    def seeking(self, step: int = MAX_POSITION, *, episode: int | None = None) -> Iterator[float]:
        """Go to `step`, or to where `episode` episodes are finished, or as far as the run goes."""
        step = 0 if episode == 0 else min(step, self.group.last_step)
        lead, checkpoint = self.group.lead, self.checkpoints.before(max(0, step - 1), episode)
        if not checkpoint.step <= self.position < step or (episode is not None and lead.episodes >= episode):
            self.group.restore(checkpoint)
        self._last_steps = None
        began, last_episode = self.position, MAX_POSITION if episode is None else episode
        while self.position < step and lead.episodes < last_episode and not self.group.finished:
            # Checkpoints thicken toward the goal, so that stepping back from it is quick.
            gap = step - 1 - self.position
            if gap <= self.pace or episode is not None:
                self.checkpoints.add(self.group.checkpoint())
            self.stride(max(1, gap if gap <= NEAR else gap - gap // 8), last_episode, explained=gap == 0)
            yield lead.episodes / last_episode if episode else (self.position - began) / (step - began)
        if self.position and self._last_steps is None:
            yield from self.seeking(self.position)
        self.furthest = max(self.furthest, self.position)

    def skipping(self, step: int) -> Iterator[None]:
        """Like `seeking`, for a spare timeline, which needs neither a journal nor checkpoints near the step."""
        if not (checkpoint := self.checkpoints.before(step)).step <= self.position <= step:
            self.group.restore(checkpoint)
        while self.position < step and not self.group.finished:
            self.stride(step - self.position)
            yield

    def visiting(self, step: int = MAX_POSITION, *, episode: int | None = None) -> Iterator[float]:
        """Like `seeking`, but cancelling it leaves the run where it was."""
        present, last_steps = self.group.checkpoint(), self._last_steps
        try:
            yield from self.seeking(step, episode=episode)
        except GeneratorExit:
            self.group.restore(present)
            self._last_steps = last_steps
            raise

    def spare(self) -> "Timeline":
        """Another timeline with this history, to replay on while the present stays as it is. It stands at step 0."""
        spare = copy.copy(self)
        spare.group, spare.checkpoints = RunGroup(self.scenario, self.engine), self.checkpoints.copy()
        spare.group.restore(self.checkpoints.before(0))
        spare._hits = set()
        return spare

    def replay_backward(
        self, until: int, probe_spec: ProbeSpec | None, minding: Sequence[Breakpoint] = ()
    ) -> Iterator[tuple[RunGroup, Iterator[list[Rollout]]]]:
        """The run up to `until` in segments, newest first, on a copy that leaves the present as it is.

        Each comes as the copy at the segment's start, and the strides that take it to the segment's end.
        """
        spare = self.spare()
        spare._probe(probe_spec)

        def strides(end: int) -> Iterator[list[Rollout]]:
            while spare.position < end:
                yield spare.stride(end - spare.position, collecting=True, minding=minding)

        while until > 0:
            checkpoint = self.checkpoints.before(until - 1)
            spare.group.restore(checkpoint)
            yield spare.group, strides(until)
            until = checkpoint.step

    def previous_hit(self) -> Generator[float, None, Hit | None]:
        present = self.position
        for group, strides in self.replay_backward(present - 1, self.group.lead.probe_spec, self.breakpoints):
            done, hit = 1 - group.lead.steps / present, None
            for rollouts in strides:
                hit = stops.find(self.breakpoints, rollouts, last=True) or hit
                yield done
            if hit:
                self._hits.add(hit)
                return hit
        return None

    # Changing the future

    @property
    def history(self) -> History:
        return History(self.interventions, self.position, self.furthest, self.notes)

    def prepared(self, intervention: Intervention) -> Intervention:
        """Check an intervention, and build and solve its worlds, which can take seconds. This changes nothing."""
        if self.group.lead.diverged_at:
            raise InputError("the run has diverged: go back with b, or restart with r")
        return intervention.after(self.scenario, self._before(intervention.step))

    def intervene(self, intervention: Intervention) -> None:
        """Change the run from the present on. Whatever lay ahead is dropped."""
        step = self.position
        interventions = (*self._before(step), intervention if intervention.setups else self.prepared(intervention))
        notes = tuple(each for each in self.notes if each.step <= step)
        finish(self.rewriting(History(interventions, step, step, notes)))

    def _before(self, step: int) -> list[Intervention]:
        """The interventions that a new one at `step` leaves standing."""
        return [each for each in self.interventions if each.step < step or (each.step == step and not each.action)]

    def copy_history(self, other: "Timeline") -> None:
        """Start out with the history and the checkpoints of another timeline of this scenario."""
        self.interventions, self.checkpoints = other.interventions, other.checkpoints.copy()
        self.first_difference = self._announced = other.first_difference
        self._hits = set(other._hits)
        self.group.restore(self.checkpoints.before(0))

    def rewriting(self, history: History) -> Iterator[float]:
        """Take on another history, and go to its position."""
        old, new = set(self.interventions), set(history.interventions)
        fork = min((each.step for each in old ^ new), default=MAX_POSITION + 1)
        self.interventions, self.furthest, self.notes = history.interventions, history.furthest, history.notes
        self.checkpoints.forget_from(fork)
        self._hits = {hit for hit in self._hits if hit.step <= fork}
        if self.first_difference and self.first_difference.step >= fork:
            self.first_difference = None
        if fork == 0:
            self.group.restore(self._origin)
            self._apply_interventions()
        elif self.position >= fork:
            self.group.restore(self.checkpoints.before(fork - 1))
        self._last_steps = None
        return self.seeking(history.position)

    # One call of the loop

    def stride(
        self,
        steps: int,
        last_episode: int = MAX_POSITION,
        *,
        collecting: bool = False,
        explained: bool = False,
        minding: Sequence[Breakpoint] = (),
    ) -> list[Rollout]:
        """Run at most `steps` steps and about PIECE seconds, and never past an intervention or a checkpoint.

        The rollouts have what it takes to find the hits of the breakpoints that it is `minding`.
        """
        listeners = [_listener(run, minding) for run in self.group.runs] if minding else []
        if any(listeners) and not self._listened:  # the last stride may have been compiled, and this one is not
            self.pace = min(self.pace, NEAR)
        self._listened = any(listeners)
        began, spacing, forced = self.position, self.checkpoints.spacing, None
        steps = min(steps, self.pace, spacing - began % spacing)
        if upcoming := self._from(began + 1):
            # A driven action is forced wherever it is chosen, which for some learners is in the step before.
            room, action = upcoming[0].step - began, upcoming[-1].action
            steps, forced = (1, action) if room == 1 else (min(steps, room - (action is not None)), None)
        explained, collecting = explained and not self._listened, collecting or bool(minding)
        journals = [Journal(EXPLAINED_ENTRIES, shown=True) for _ in self.group.runs] if explained else []
        told = journals or listeners
        clock = time.perf_counter()
        try:
            rollouts = self.group.stride(steps, last_episode, collecting=collecting, forced=forced, journals=told)
        except InputError:
            self._recover(began, steps)
            raise
        took, done = time.perf_counter() - clock, self.position - began
        if done == self.pace or took > 2 * PIECE:
            self.pace = max(1, min(4 * self.pace, STRIDE, int(done * PIECE / max(took, 1e-6))))

        if self.scenario.comparable and self.first_difference is None:
            self.first_difference = stops.find([stops.DIFFER], rollouts)
        self._apply_interventions()
        self._last_steps = None
        if journals:  # a learner that has diverged took no step, and has no journal of it
            taken = zip(self.group.runs, rollouts, journals, strict=True)
            self._last_steps = [
                LastStep(each.setup, journal) if run.steps > began else None for run, each, journal in taken
            ]
        for at, listener in enumerate(listeners):
            rollouts[at] = rollouts[at]._replace(met=listener.met if listener else ())
        return rollouts

    def _from(self, step: int) -> Sequence[Intervention]:
        """The interventions of the first step, at or after `step`, that has any."""
        every, key = self.interventions, operator.attrgetter("step")
        low = bisect.bisect_left(every, step, key=key)
        return every[low : bisect.bisect_right(every, every[low].step, key=key)] if low < len(every) else ()

    def _apply_interventions(self) -> None:
        for intervention in self._from(self.position):
            if intervention.step == self.position:
                self.group.apply(intervention)
        if self.checkpoints.wants(self.position):
            self.checkpoints.add(self.group.checkpoint())

    def _recover(self, began: int, steps: int) -> None:
        """A user's learner failed halfway through a step. Stand at the last whole step before it."""
        self.group.restore(self.checkpoints.before(began))
        self._last_steps = None
        while self.position < began:
            self.stride(began - self.position)
        for _ in range(steps if steps > 1 else 0):
            self.stride(1)

    def _probe(self, probe_spec: ProbeSpec | None) -> None:
        if self._measured:
            probe_spec = (probe_spec or ProbeSpec())._replace(episodes=True)
        for run in self.group.runs:
            if probe_spec != run.probe_spec:
                run.probe(probe_spec)


def _listener(run: Run, breakpoints: Sequence[Breakpoint]) -> Listener | None:
    conditions = stops.conditions_of(breakpoints, run.setup)
    return Listener(run, conditions, EXPLAINED_ENTRIES) if conditions else None
