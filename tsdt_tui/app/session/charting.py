"""What the screen shows of a whole run: the chart, and when the policy became optimal. Both are found between keys."""

import time
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from tsdt_tui.app.session.state import Session
from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.debugger.curves import PINNED, Curves, Moment, becoming_optimal
from tsdt_tui.debugger.naming import move_name, value_name
from tsdt_tui.debugger.view import RunView
from tsdt_tui.engine.measures import DEFAULT, MEASURES, lack
from tsdt_tui.errors import InputError

MOST_CURVES = 6


class Curve(NamedTuple):
    run: int
    name: str
    """That of a pinned value."""
    x: Floats | Ints
    y: Floats
    optimum: float = float("nan")


class Chart(NamedTuple):
    title: str
    by_episode: bool
    """Whether x counts episodes, or else steps."""
    curves: list[Curve]


def shown_measure(session: Session) -> str:
    """The user's choice, or else the most telling. Learners that make the same moves have the same losses."""
    scenario, setup = session.timeline.scenario, session.debugger.setup
    if session.measure == PINNED and any(setup.value_space.lookup(pin) is not None for pin in session.pins):
        return PINNED
    if session.measure in MEASURES and not lack(session.measure, setup):
        return session.measure
    alike = len(scenario.setups) > 1 and (scenario.same_transitions or scenario.transitions is not None)
    return "return" if setup.solution is None else "error" if alike or not setup.world.has_choices else DEFAULT


class Charting:
    def __init__(self, session: Session, patience: float) -> None:
        """A frame works on what is missing for `patience` seconds, and leaves the rest to `work`."""
        self._session, self._patience = session, patience
        self._keys: dict[str, Hashable] = {}
        self._pending: dict[str, Iterator[None]] = {}
        self._curves: Curves | None = None
        self._optimal: Moment | None = None
        self._sought = False

    @property
    def unfinished(self) -> bool:
        return bool(self._pending)

    def work(self, seconds: float) -> None:
        began, job = time.perf_counter(), self._session.job
        while self._pending and time.perf_counter() - began < seconds and not (job and not job.live):
            name = next(iter(self._pending))
            try:
                next(self._pending[name])
            except (StopIteration, InputError):  # a user's learner that fails here is reported where it runs
                del self._pending[name]

    def chart(self, runs: Sequence[RunView]) -> Chart:
        session, measure = self._session, shown_measure(self._session)
        if measure == DEFAULT:  # the loop keeps this one as it goes
            self._pending.pop("curves", None)
            return Chart(MEASURES[measure].title, True, [Curve(at, "", *run.curve) for at, run in enumerate(runs)])
        if self._is_new("curves", (session.timeline, measure, tuple(session.pins))) or not self._curves:
            self._curves = Curves(session.timeline, measure, tuple(session.pins))
        if self._curves.due():
            self._pending.setdefault("curves", self._curves.sampling())
            self.work(self._patience)
        if measure != PINNED:
            curves = [Curve(at, "", *self._curves.of(at)[0]) for at in range(len(runs))]
            return Chart(MEASURES[measure].title, self._curves.by_episode, curves)
        curves = []
        for at, run in enumerate(runs):
            for pin, (x, y) in zip(session.pins, self._curves.of(at), strict=True):
                if (pair := run.world.lookup(pin)) is not None:
                    optimum = float("nan") if run.setup.learner.task_values == "completion" else run.setup.optimal[pair]
                    name = value_name if run.setup.learner.task_values else move_name
                    curves.append(Curve(at, name(run.world, pair), x, y, optimum))
        too_many = len(curves) > MOST_CURVES
        return Chart(
            "Pinned values", False, [each for each in curves if each.run == session.debugger.focus or not too_many]
        )

    def optimal_at(self, run: RunView) -> Moment | None:
        """It is looked for once the policy is seen to be optimal, since the world or γ last changed."""
        timeline, focus, quality = self._session.timeline, self._session.debugger.focus, run.quality
        if self._is_new("optimal", (timeline, timeline.interventions, focus)):
            self._optimal, self._sought = None, False
        if not self._sought and (quality.optimal_starts == quality.starts or quality.expected_loss == 0):
            self._sought = run.setup.world.has_choices
            changes = (each for each in timeline.interventions if each.plan or each.changes.keys() & {"noise", "gamma"})
            since = max((each.step for each in changes if each.step <= timeline.position), default=0)
            if self._sought and timeline.position > since:
                self._pending["optimal"] = self._finding_optimal(focus, since)
                self.work(self._patience)
            else:
                self._sought = False
        return self._optimal

    def _finding_optimal(self, run: int, since: int) -> Iterator[None]:
        self._optimal = yield from becoming_optimal(self._session.timeline, run, since)

    def _is_new(self, name: str, key: Hashable) -> bool:
        """If so, what was being done for the old one is dropped."""
        new, self._keys[name] = self._keys.get(name) != key, key
        if new:
            self._pending.pop(name, None)
        return new
