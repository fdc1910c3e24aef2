"""All that the screen shows at one moment."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from tsdt_tui.debugger.breakpoints import Breakpoint
from tsdt_tui.debugger.view import RunView
from tsdt_tui.learners.learner import Learner
from tsdt_tui.ui.look import Look

Heat = Literal["q", "v", "error", "visits", "difference"]
Tone = Literal["plain", "news", "stop", "error"]


class Note(NamedTuple):
    text: str
    tone: Tone = "news"


@dataclass(frozen=True, eq=False)
class Frame:
    look: Look
    runs: tuple[RunView, ...]
    focus: int
    step: int
    source: str
    """Where the moves come from, if not from the one agent: an example, a log, or a way of comparing."""
    activity: str
    job: str
    """The name of what is going on, and empty when paused."""
    speed: int
    heat: Heat
    pair: int
    pinned: bool
    """Whether the user selected `pair`; otherwise it follows the updates."""
    driving: bool
    breakpoints: tuple[Breakpoint, ...]
    learners: tuple[Learner, ...]
    tab: str | None
    note: Note | None
    caption: str
    touring: bool

    @property
    def run(self) -> RunView:
        return self.runs[self.focus]
