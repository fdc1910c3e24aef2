"""A timeline, what is selected in it, and what can be undone."""

from collections import deque
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.debugger.breakpoints import Breakpoint, Hit
from tsdt_tui.debugger.checkpoints import BUDGET
from tsdt_tui.debugger.naming import titles
from tsdt_tui.debugger.scenario import Intervention, Scenario, applied
from tsdt_tui.debugger.timeline import History, LastStep, Timeline
from tsdt_tui.debugger.view import Cursor, RunView, disagreement, view_of
from tsdt_tui.engine.lists import differing
from tsdt_tui.engine.run import Engine, Run
from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.engine.setup import Setup, resolve_all, takes
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS, load_learner
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.step import Update
from tsdt_tui.worlds.abstraction import unshared
from tsdt_tui.worlds.hierarchy import ROOT, Hierarchy
from tsdt_tui.worlds.world import PairName, World

UNDO_DEPTH = 100
MOST_EXPLAINED = 300
"""At full speed, a trace of more entries is not explained, since that takes the step again, interpreted."""


class UndoEntry(NamedTuple):
    scenario: Scenario
    history: History
    breakpoints: tuple[Breakpoint, ...]


class Debugger:
    def __init__(self, scenario: Scenario, engine: Engine = "auto", *, budget: int = BUDGET) -> None:
        self.engine, self._budget = engine, budget
        self.timeline = self.timeline_for(scenario)
        self.learners = LEARNERS | {learner.name: learner for learner in self.running}
        self.focus = 0
        """Which of the compared learners the trace, the update and the questions are about."""
        self.cursor = Cursor()
        self.selected: PairName | None = None
        self.task = ROOT
        """The task whose values a hierarchy shows, unless the selection or the cursor is in another task."""
        self.kept: dict[str, Any] = {}
        """Options that outlast a change to a learner that does not take them."""
        self.undoable: deque[UndoEntry] = deque(maxlen=UNDO_DEPTH)
        self.redoable: deque[UndoEntry] = deque(maxlen=UNDO_DEPTH)
        self._select_example()

    @property
    def run(self) -> Run:
        return self.timeline.group.runs[self.focus]

    @property
    def setup(self) -> Setup:
        return self.run.setup

    @property
    def titles(self) -> list[str]:
        return titles(self.timeline.setups)

    @property
    def running(self) -> list[Learner]:
        """The learners to start another run with. A watched script cannot run again, so ours runs alone."""
        scenario = self.timeline.scenario
        if scenario.watched:
            return [LEARNERS.get(scenario.setups[-1].learner.name, LEARNERS["q"])]
        return [setup.learner for setup in scenario.setups]

    def _undo_entry(self) -> UndoEntry:
        return UndoEntry(self.timeline.scenario, self.timeline.history, self.timeline.breakpoints)

    @property
    def updates(self) -> list[Update]:
        last = self.timeline.last_steps()[self.focus]
        return last.journal.updates if last and self.run.path() else []

    @property
    def pair(self) -> int:
        """The selected pair; without one, the pair being updated, or about to be."""
        return self.pair_among(self.updates)

    def pair_among(self, updates: Sequence[Update]) -> int:
        world, run = self.setup.value_space, self.run
        if self.selected and (pair := self._find(self.selected)) is not None:
            return pair
        if isinstance(world, Hierarchy) and not (updates and self.cursor != Cursor()):
            task = world.shown(self.task)
            own = (each.pair for each in updates if world.task_of_pair(each.pair) == task)
            states = world.state_of[[pair for pair, _ in run.path()] or [run.next_pair]].tolist()
            return next(own, world.pairs_of(world.nearest(task, [*states, run.arrival] if run.age else states))[0])
        return updates[min(self.cursor.update, len(updates) - 1)].pair if updates else run.next_pair

    def _find(self, name: PairName) -> int | None:
        """The pair of that name, if the learner in focus has a value for it."""
        world = self.setup.value_space
        pair = world.lookup(name)
        return None if isinstance(world, Hierarchy) and pair not in world.valued else pair

    def task_of(self, pair: int) -> int:
        """The task to show, while that is the present pair."""
        world = self.setup.value_space
        return world.task_of_pair(pair) if isinstance(world, Hierarchy) else self.task

    def views(self) -> tuple[RunView, ...]:
        runs = zip(self.timeline.group.runs, self.timeline.last_steps(), strict=True)
        return tuple(view_of(run, last, self._cursor_of(at, last)) for at, (run, last) in enumerate(runs))

    def unexplained_views(self) -> tuple[RunView, ...] | None:
        """Make views without journals, if a trace is too long to explain at every frame of a run at full speed."""
        views = tuple(view_of(run, None, Cursor()) for run in self.timeline.group.runs)
        return views if any(len(view.rows) > MOST_EXPLAINED for view in views) else None

    def _cursor_of(self, run: int, last: LastStep | None) -> Cursor:
        """A watched script and our learner show their updates of the same pair, side by side."""
        if run == self.focus:
            return self.cursor
        if not (self.timeline.scenario.watched and last and self.updates):
            return Cursor()
        pair = self.updates[min(self.cursor.update, len(self.updates) - 1)].pair
        return Cursor(next((at for at, each in enumerate(last.journal.updates) if each.pair == pair), 0))

    # Other runs

    def settings(self) -> dict[str, Any]:
        """Collect the settings in force, to start another run from."""
        settings = dict(self.kept)
        for run in () if self.timeline.scenario.watched else self.timeline.group.runs:
            for name, value in run.setup.given().items():
                settings[name] = dict(settings.get(name, ())) | dict(value) if name == "param" else value
        return settings

    def variant(
        self,
        changes: Mapping[str, Any] = {},
        *,
        learners: Sequence[Learner] = (),
        like: Sequence[int] = (),
        only: int | None = None,
        world: World | None = None,
        same_transitions: bool | None = None,
    ) -> Scenario:
        """The present scenario with some things changed. Another world leaves an example or a log behind.

        Each new pane is `like` one of the present ones, and keeps the settings that set that apart, unless just
        `learners` are given. The `changes` are for all panes, or `only` for one.
        """
        scenario, settings, running = self.timeline.scenario, self.settings(), self.running
        if scenario.example:
            settings = {"trace": scenario.example.trace} | settings
        foreign = ["world", "world_arg", "legend", "noise", "max_steps", "share"] if world else []
        if world is not None:
            if scenario.example:
                foreign.append("trace")
            if world.gamma is not None:
                foreign.append("gamma")
            scenario = replace(scenario, transitions=None, example=None, watched=None)
        world = world or (self.setup.world if self.setup.settings.share == "none" else unshared(self.setup.world))
        like = like or (() if learners else range(len(running)))
        present, setups = [] if self.timeline.scenario.watched else self.timeline.setups, list[Setup]()
        for at, learner in enumerate(learners or [running[each] for each in like]):
            old = present[like[at]] if like and present else None
            own = (
                {name: getattr(old.settings, name) for name in differing(present) if takes(old.learner, name)}
                if old
                else {}
            )
            given = {name: value for name, value in (settings | own).items() if name not in foreign}
            given |= changes if only in (None, at) else {}
            setups += resolve_all(given, [learner], world=setups[0].world if setups else world, strict=False)
        self.kept = {name: value for name, value in given.items() if OPTIONS[name].per_learner or name == "alpha"}
        same = scenario.same_transitions if same_transitions is None else same_transitions
        return replace(scenario, setups=tuple(setups), same_transitions=same)

    def repeating(self, timeline: Timeline) -> Iterator[float]:
        """Drive a fresh timeline's leader by the moves of the present one, with the same changes on the way."""
        present, spare = self.timeline, self.timeline.spare()
        made = [each for each in present.interventions if not each.action and each.step <= present.position]
        for (rollout, *_), _ in spare.until(None, steps=present.position, collecting=True):
            actions = (rollout.setup.world.names(pair)[1] for pair in rollout.transitions.pair.tolist())
            made += [Intervention(step, action=action) for step, action in enumerate(actions, rollout.began)]
            yield 0.0
        interventions = applied(timeline.scenario, sorted(made, key=lambda each: each.step))
        yield from timeline.rewriting(History(interventions, present.position, present.position))

    def timeline_for(self, scenario: Scenario) -> Timeline:
        return Timeline(scenario, self.engine, budget=self._budget)

    def switch_to(self, timeline: Timeline, *, undoable: bool = True) -> None:
        """Make another run the present one. The breakpoints stay, unless it has its own."""
        if undoable:
            self.undoable.append(self._undo_entry())
            self.redoable.clear()
        timeline.set_breakpoints(timeline.breakpoints or self.timeline.breakpoints)
        self.timeline, self.focus, self.cursor = timeline, 0, Cursor()
        self.drop_lost_selection()
        self._select_example()

    def _select_example(self) -> None:
        if (example := self.timeline.scenario.example) and example.follows_one_value:
            self.selected = self.setup.value_space.names(example.key_pairs(self.setup.value_space)[0])

    def drop_lost_selection(self) -> None:
        if self.selected and self._find(self.selected) is None:
            self.selected = None

    # Changing this one

    def intervene(self, intervention: Intervention) -> int:
        """Change the run from this step on, and return how many steps of the old future that dropped."""
        past = self._undo_entry()
        self.timeline.intervene(intervention)
        self.undoable.append(past)
        self.redoable.clear()
        self.cursor = Cursor()
        return past.history.furthest - past.history.position

    def note(self, text: str) -> None:
        """Leave a note at this step, in the place of any that is there. An empty one removes it."""
        past = self._undo_entry()
        self.timeline.note(text)
        if self.timeline.notes != past.history.notes:
            self.undoable.append(past)
            self.redoable.clear()

    def reloading(self) -> Generator[float, None, list[Learner]]:
        """Run the files of the user's learners again, and replay to this step. A failure leaves the run as it was."""
        old, files = self.timeline, [each.name for each in self.running if each.name.lower().endswith(".py")]
        if not files:
            raise InputError("no learner of this run is from a file of yours, so there is nothing to reload")
        loaded = {name: load_learner(name) for name in files}
        setups = (setup.with_learner(loaded.get(setup.learner.name, setup.learner)) for setup in old.scenario.setups)
        scenario = replace(old.scenario, setups=tuple(setups))
        interventions = applied(scenario, old.interventions)
        timeline, focus = self.timeline_for(scenario), self.focus
        yield from timeline.rewriting(old.history._replace(interventions=interventions))
        for run in timeline.group.runs:
            run.entries()  # a trace that cannot be listed is a broken edit too
        self.switch_to(timeline)
        self.learners, self.focus = self.learners | loaded, focus
        return list(loaded.values())

    def undoing(self, timeline: Timeline, *, redo: bool = False) -> Iterator[float]:
        """Replay the run that was left on a fresh `timeline` of its scenario, and only then switch to it."""
        source, sink = (self.redoable, self.undoable) if redo else (self.undoable, self.redoable)
        if timeline.scenario is self.timeline.scenario:
            timeline.copy_history(self.timeline)
        yield from timeline.rewriting(source[-1].history)
        entry, other_run = source.pop(), timeline.scenario is not self.timeline.scenario
        sink.append(self._undo_entry())
        self.switch_to(timeline, undoable=False)
        if other_run and not timeline.breakpoints:  # as after the tour, which has none
            timeline.set_breakpoints(entry.breakpoints)

    # Stops

    def look_at(self, hit: Hit) -> int | None:
        """Move the focus and the cursor to the update that set off a breakpoint. Returns its pair, if there is one."""
        self.focus, self.cursor, breakpoint = hit.run, Cursor(), hit.breakpoint
        if self.timeline.scenario.watched and breakpoint.kind in ("differ", "fault"):
            return self._look_at_script()
        if breakpoint.kind == "differ":
            return self._look_at_difference(hit.run)
        for at, update in enumerate(self.updates):
            if hit.was_caused_by(self.setup, update):
                self.cursor, self.selected = Cursor(at), self.setup.value_space.names(update.pair)
                return update.pair
        return None

    def _look_at_script(self) -> int | None:
        """Look at the value that a watched script's last step has left furthest from ours."""
        runs = self.timeline.group.runs
        differing = disagreement([runs[0].q, runs[-1].q])
        gaps = [
            (abs(runs[0].q.item(update.pair) - runs[-1].q.item(update.pair)), -run, -at, update.pair)
            for run, last in enumerate(self.timeline.last_steps())
            for at, update in enumerate(last.journal.updates if last else ())
            if differing[update.pair]
        ]
        if not gaps:
            return None
        _, run, at, pair = max(gaps)
        self.focus, self.cursor, self.selected = -run, Cursor(-at), None
        return pair

    def _look_at_difference(self, run: int) -> int | None:
        """Look at a value on which that run and the leader disagree, in whichever of the two wrote it."""
        pairs: list[int] = np.flatnonzero(disagreement([self.timeline.group.lead.q, self.run.q])).tolist()
        if not pairs:
            return None
        index, pair = 0, pairs[0]
        for writer in (run, 0):
            self.focus = writer
            if touched := [(at, update.pair) for at, update in enumerate(self.updates) if update.pair in pairs]:
                index, pair = touched[0]
                break
        self.cursor, self.selected = Cursor(index), self.setup.value_space.names(pair)
        return pair
