"""The session: how the app was asked to behave, and all that commands change."""

from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

from tsdt_tui.app.session.autosave import Autosave
from tsdt_tui.app.session.replies import Job, JobKind, Work
from tsdt_tui.debugger import recording
from tsdt_tui.debugger.breakpoints import DIFFER, FAULT, Hit
from tsdt_tui.debugger.checkpoints import BUDGET
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.debugger.scenario import Scenario
from tsdt_tui.debugger.timeline import History, Timeline
from tsdt_tui.debugger.wording import sentence
from tsdt_tui.engine.precompile import Precompiler
from tsdt_tui.engine.settings import MAX_POSITION
from tsdt_tui.worlds.grid import MAX_SIDE
from tsdt_tui.worlds.world import PairName

if TYPE_CHECKING:
    from tsdt_tui.experiments.paper.reproduction import Reproduction

Quantity = Literal["best", "q", "error", "visits", "difference", "path"]
Tab = Literal["controls", "update", "curve"]
Tone = Literal["plain", "info", "stop", "error"]


class Limits(NamedTuple):
    history_bytes: int = BUDGET
    last_step: int = MAX_POSITION
    steps_a_second: int | None = None
    core_share: float = 1.0
    interventions: int | None = None
    map_side: int = MAX_SIDE


KIOSK = Limits(
    history_bytes=8 << 20, last_step=1_000_000, steps_a_second=10_000, core_share=1 / 3, interventions=500, map_side=16
)


@dataclass(frozen=True)
class Options:
    charset: Literal["unicode", "console", "ascii"] = "unicode"
    low_bandwidth: bool = False
    dark: bool = True
    demo: bool = False
    kiosk: bool = False
    idle_seconds: float | None = None

    @property
    def limits(self) -> Limits:
        return KIOSK if self.kiosk else Limits()

    @property
    def frames(self) -> float:
        """The frames to draw each second, while something runs."""
        return 4 if self.low_bandwidth else 12


class Note(NamedTuple):
    text: str
    tone: Tone = "info"


@dataclass
class Tour:
    scene: int = 0
    tick: int = 0
    showing: bool = False
    scenario: Scenario | None = None
    first_step: int = 0
    left_at: History | None = None
    """Where the scene's run stood when the user took over."""


class Session:
    def __init__(self, debugger: Debugger, options: Options) -> None:
        self.debugger, self.options = debugger, options
        self.autosave = Autosave()
        self.precompiler = Precompiler()
        self.job: Job | None = None
        self.note: Note | None = None
        self.quantity: Quantity = "best"
        self.tab: Tab | None = None
        self.dark = options.dark
        self.speed = 5
        self.full_speed = False
        """Whether fast-forward has been told not to gather speed gradually."""
        self.charting = False
        """Whether the last move was a fast-forward, after which a small window shows the chart."""
        self.measure: str | None = None
        self.pins: deque[PairName] = deque(maxlen=4)
        self.focus_alone = False
        """Whether a setting changes only for the compared learner in focus."""
        self.driving = False
        self.noise = debugger.setup.settings.noise or 0.2
        """What the noise toggle turns on."""
        self.tour = Tour()
        self.reproduction: Reproduction | None = None
        """The paper's experiments are kept, so that coming back to them goes on from the seeds that are done."""
        self.selected_states: deque[int] = deque(maxlen=256)
        """Where the selection has been, oldest first. A world too large for its pane scrolls along them."""

    @property
    def timeline(self) -> Timeline:
        return self.debugger.timeline

    def say(self, text: str, tone: Tone = "info") -> None:
        self.note = Note(text, tone)

    def show_hit(self, hit: Hit) -> None:
        pair, self.charting = self.debugger.look_at(hit), False
        said = sentence.of_stop(self.debugger, hit, pair)
        self.say(said if pair is None or hit.breakpoint in (DIFFER, FAULT) else f"{said[:-1]}; w asks why.", "stop")

    def select(self, pair: int) -> None:
        world = self.debugger.setup.value_space
        if self.debugger.selected is None:
            self.selected_states.clear()
        self.debugger.selected = world.names(pair)
        self.selected_states.append(int(world.state_of[pair]))

    def job_on(self, kind: JobKind, label: str, pieces: Work, timeline: Timeline | None = None) -> Job:
        """A job that runs a timeline, the present one unless told, and sets numba to work if it lasts."""
        runs = (timeline or self.timeline).group.runs
        compile = partial(self.precompiler.compile, runs)
        return Job(kind, label, pieces, compile if any(run.can_compile for run in runs) else None)

    def precompile(self) -> None:
        """Get the present learners compiled before they are needed. An example is too short to need that."""
        if not self.timeline.scenario.example:
            self.precompiler.want(self.timeline.group.runs)

    def stop(self) -> None:
        """Cancel the job in progress, and any that it interrupted."""
        job, self.job = self.job, None
        while job:
            job.pieces.close()
            job = job.interrupts

    def switch_to(self, timeline: Timeline, *, undoable: bool = True) -> None:
        self.keep_run()
        self.debugger.switch_to(timeline, undoable=undoable)
        self.selected_states.clear()
        self.charting = False
        self.driving = self.driving and timeline.scenario.transitions is None
        self.noise = self.debugger.setup.settings.noise or self.noise

    def keep_run(self) -> None:
        """Hand the present run to the autosave, if the user has put any work into it."""
        timeline, tour = self.timeline, self.tour
        of_tour = timeline.scenario is tour.scenario and (tour.showing or timeline.history == tour.left_at)
        if (timeline.furthest or timeline.position or timeline.interventions or timeline.notes) and not (
            of_tour or self.options.kiosk
        ):
            self.autosave.keep(recording.capture(timeline, self.debugger.selected))
