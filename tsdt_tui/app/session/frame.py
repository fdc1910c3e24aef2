"""All that the screen shows at one moment."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from tsdt_tui.app.session.charting import Chart, Charting
from tsdt_tui.app.session.commands import tour, viewing
from tsdt_tui.app.session.commands.changing import FIELDS, FieldEditor, field_text, setting_text
from tsdt_tui.app.session.controller import Controller
from tsdt_tui.app.session.replies import Job, JobKind
from tsdt_tui.app.session.state import Note, Quantity, Tab
from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.debugger.breakpoints import Breakpoint
from tsdt_tui.debugger.curves import Moment
from tsdt_tui.debugger.view import Overview, RunView, disagreement, overview_of
from tsdt_tui.engine.progress import PATH_STEPS
from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import TERMINATED
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.text import plain
from tsdt_tui.worlds.hierarchy import NO_TASK, Hierarchy

if TYPE_CHECKING:
    from tsdt_tui.debugger.watched.script import Watched


@dataclass(frozen=True, eq=False)
class Frame:
    runs: tuple[RunView, ...]
    titles: list[str]
    """What tells the runs apart."""
    chart: Callable[[], Chart]
    """It is made only for a screen that shows it."""
    optimal_at: Moment | None
    """When the policy of the learner in focus became optimal, if that is known."""
    focus: int
    step: int
    source: str
    """Where the moves come from, if not from the one agent: an example, a log, or a way of comparing."""
    pair: int
    pinned: bool
    """Whether the user selected `pair`; otherwise it follows the updates."""
    task: int
    """The task whose values a hierarchy shows."""
    selected_states: tuple[int, ...]
    breakpoints: tuple[Breakpoint, ...]
    learners: tuple[Learner, ...]
    fields: dict[str, tuple[str, str]]
    """The label and the text of each setting that is edited in place, by its name."""
    params: dict[str, str]
    """Those of a user's learner."""
    overview: Overview
    caption: str
    users_note: str
    """The one that the user has left at this step."""
    touring: bool
    differing: Mask | None
    """Whether the compared learners disagree, for each pair."""
    disputed: int | None
    """The pair on which each learner's value is shown."""
    driving: bool
    kiosk: bool
    unexplained: bool
    """Whether the run goes too fast for its long trace to be explained."""
    watched: "Watched | None" = None
    activity: str = ""
    job: JobKind | None = None
    speed: int = 0
    gathering_speed: bool = False
    focus_alone: bool = False
    quantity: Quantity = "best"
    tab: Tab | None = None
    editing: FieldEditor | None = None
    note: Note | None = None

    @property
    def run(self) -> RunView:
        return self.runs[self.focus]

    def task_in(self, run: RunView) -> int:
        return run.world.shown(self.task) if isinstance(run.world, Hierarchy) else NO_TASK

    def values(self, index: int) -> Floats:
        """The quantity on show for each pair of one of the runs."""
        return viewing.values_of(self.runs, index, self.quantity)

    def followed_states(self, run: RunView) -> list[int]:
        """Where a view too small for the world has had to look, oldest first: at the agent, an update or the selection.

        They are the world's own states, and not a task's copies.
        """
        world, focused = run.world, self.run.world.state_of.item(self.pair)
        states: list[int] = world.state_of[[pair for pair, _ in run.path]].tolist()
        states = states or [focused if run.next_pair is None else world.state_of.item(run.next_pair)]
        # A ride that has just ended is of more interest than the state that it ended in.
        delivered = run.setup.world.tasks and run.path and run.path[-1][1] & TERMINATED
        if run.agent is not None and (world.grid or (world.pairs_of(run.agent) and not delivered)):
            states.append(run.agent)
        if self.pinned:
            states += [*(state for state in self.selected_states if state < len(self.run.world.states)), focused]
        elif self.driving and run.next_pair is not None:
            states.append(world.state_of.item(run.next_pair))
        elif run.cursor.partial or run.cursor.update:
            states += world.state_of[run.rows.pairs[: run.cursor.update + 1][-PATH_STEPS:]].tolist()
        return [state % len(run.setup.world.states) for state in states]

    def shown_states(self, run: RunView) -> list[int]:
        """The followed states, as the task that is shown has them."""
        world, states = run.world, self.followed_states(run)
        if not isinstance(world, Hierarchy):
            return states
        task = self.task_in(run)
        return [*(world.state_in(task, state) for state in states[:-1]), world.nearest(task, states)]


class FrameMaker:
    def __init__(self, controller: Controller, patience: float) -> None:
        self._controller, self._session = controller, controller.session
        self.charting = Charting(self._session, patience)
        self._last = self._of_run()
        self._timed: Job | None = None
        self._positions: deque[tuple[float, int]] = deque(maxlen=12)

    def frame(self) -> Frame:
        session, job, dialog = self._session, self._session.job, self._controller.dialog
        note = session.note
        if job and not job.live:
            note = Note(f"{job.label.capitalize()}{f', {job.done:.0%}' if job.done else ''}… Esc cancels.")
        elif job and job.kind == "search":
            note = note or Note("Searching for the next breakpoint hit… Esc stops it.", "stop")
        # In the midst of a jump the run is nowhere worth showing, so the last frame's stays.
        if not job or job.kind != "replay" or (dialog and dialog.job is job):
            try:
                self._last = self._of_run()
            except InputError as error:  # a user's learner can fail even when it is only looked at
                note = Note(str(error), "error")
        editing = dialog if isinstance(dialog, FieldEditor) else None
        if editing:
            name, _ = self._last.fields[editing.name]
            if len(self._last.runs) > 1:
                name += " of this pane" if session.focus_alone else " of all panes (A, before Tab, is for one)"
            hint = f"Editing {name}: Enter applies it, Tab goes on to the next, and Esc leaves."
            note = Note(f"{editing.error}. Esc leaves the field.", "error") if editing.error else note or Note(hint)
        return replace(
            self._last,
            activity=self._activity(self._last.step),
            job=job.kind if job else None,
            speed=session.speed,
            gathering_speed=job is not None and job.kind == "fast" and not session.full_speed,
            focus_alone=session.focus_alone,
            quantity=viewing.shown_quantity(session),
            tab="controls" if editing else viewing.shown_tab(session),
            editing=editing,
            note=note,
        )

    def _of_run(self) -> Frame:
        session, debugger, timeline = self._session, self._session.debugger, self._session.timeline
        at_full_speed = session.job and session.job.kind in ("fast", "search", "episode")
        unexplained = debugger.unexplained_views() if at_full_speed else None
        runs, example = unexplained or debugger.views(), timeline.scenario.example
        pair = debugger.pair_among(()) if unexplained else debugger.pair
        run = runs[debugger.focus]
        tables = [(each.setup, each.q) for each in runs]
        caption = example.caption(timeline.position, run.journal, tables, debugger.focus) if example else ""
        differing = disagreement([each.q for each in runs]) if timeline.scenario.comparable else None
        return Frame(
            runs=runs,
            titles=debugger.titles,
            chart=cache(partial(self.charting.chart, runs)),
            optimal_at=self.charting.optimal_at(run),
            focus=debugger.focus,
            step=timeline.position,
            source=self._source(),
            pair=pair,
            pinned=debugger.selected is not None,
            task=debugger.task_of(pair),
            selected_states=tuple(session.selected_states),
            breakpoints=timeline.breakpoints,
            learners=tuple(debugger.learners.values()),
            fields={name: (OPTIONS[name].symbol or name, field_text(run.setup, name)) for name in FIELDS},
            params={name: plain(setting_text(each)) for name, each in run.setup.params.items()},
            overview=overview_of(timeline),
            caption=tour.caption(session.tour, runs) if session.tour.showing else caption,
            users_note=plain(dict(timeline.notes).get(timeline.position, "")),
            touring=session.tour.showing,
            differing=differing,
            disputed=None if differing is None else _disputed(runs, differing, pair, debugger.selected is not None),
            driving=session.driving,
            kiosk=session.options.kiosk,
            unexplained=unexplained is not None,
            watched=timeline.scenario.watched,
        )

    def _source(self) -> str:
        scenario = self._session.timeline.scenario
        if scenario.transitions is not None:
            return scenario.example.name if scenario.example else "watched" if scenario.watched else "log"
        if len(scenario.setups) > 1:
            return "same transitions" if scenario.same_transitions else "each explores"
        return ""

    def _activity(self, step: int) -> str:
        session = self._session
        job, cursor, timeline = session.job, session.debugger.cursor, session.timeline
        if job and job.kind in ("fast", "search"):
            compiling = self._controller.runner.compiling
            engine = "compiled" if timeline.group.lead.fast else "compiling" if compiling else "interpreted"
            rate = self._rate(job, step)
            speed = f"{rate / 1e6:.1f}M" if rate >= 1e6 else f"{rate / 1e3:.0f}k" if rate >= 1e3 else f"{rate:.0f}"
            doing = "searching," if job.kind == "search" else "►►"
            return f"{doing} {speed} steps/s, {engine}" if rate else doing.removesuffix(",")
        if job:
            return f"playing {session.speed}/s" if job.kind == "play" else job.label
        state = "driving" if session.driving else "paused"
        if cursor.partial:
            return f"{state} at update {cursor.update + 1}/{len(session.debugger.updates)}"
        return f"{state}, {timeline.furthest - step:,} back" if timeline.furthest > step else state

    def _rate(self, job: Job, step: int) -> float:
        """Measure the steps a second, over the last few frames."""
        if job is not self._timed:
            self._timed = job
            self._positions.clear()
        self._positions.append((time.perf_counter(), step))
        (then, there), (now, here) = self._positions[0], self._positions[-1]
        return (here - there) / (now - then) if now > then else 0


def _disputed(runs: tuple[RunView, ...], differing: Mask, pair: int, pinned: bool) -> int | None:
    """Choose the selected pair; else the one being updated, if the learners disagree on it; else where they most do."""
    if pinned or differing[pair]:
        return pair
    with np.errstate(invalid="ignore", over="ignore"):
        return int(np.ptp([run.q for run in runs], axis=0).argmax()) if differing.any() else None
