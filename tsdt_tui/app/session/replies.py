"""What a command can return: a dialog to open, work to do, another command, or a request to the screen."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

JobKind = Literal["play", "fast", "tour", "paper", "episode", "search", "replay", "solve"]
ScrollArea = Literal["trace", "update", "verdict", "dialog"]


class Wait(NamedTuple):
    """A job yields this when it has nothing to do for now."""

    seconds: float


Work: TypeAlias = "Generator[float | Wait | None, None, Reply]"
"""Work yields the fraction done, if it knows, between pieces of a few milliseconds. What it returns comes next."""
LastWork: TypeAlias = Generator[float | Wait | None, None, None]
"""Work after which nothing comes."""


@dataclass(eq=False)
class Job:
    kind: JobKind
    label: str
    pieces: Work
    compile: Callable[[], None] | None = None
    """A call of this blocks until the job can go on at compiled speed."""
    interrupts: Job | None = None
    """A job that goes on when this one is over."""
    done: float | None = None
    began: float = field(default_factory=time.monotonic)
    dialogs: tuple[Dialog, ...] = ()
    """The dialogs that the job was started from open again if it fails."""

    @property
    def endless(self) -> bool:
        """Whether it goes on until the user has had enough, so that no key can wait for it."""
        return self.kind in ("play", "fast", "tour", "paper")

    @property
    def live(self) -> bool:
        """Whether the run can be shown, and changed, between pieces."""
        return self.kind in ("play", "fast", "tour", "episode", "search")


class Dialog:
    """A dialog takes the keys while it is open. It holds only state; `ui/` draws it."""

    modal = True
    """Whether it covers the main screen, which then takes no clicks."""
    holds_work = False
    """Whether the user would lose something if it stayed closed after a cancelled job."""
    job: Job | None = None
    """What runs for as long as it is open."""
    closed = False
    error = ""

    def press(self, key: str) -> Reply:
        """`key` is a printable character as itself, or a key's name."""
        raise NotImplementedError

    def paste(self, text: str) -> None:
        """Take pasted text, if the dialog has a text field."""

    def show_error(self, error: str) -> None:
        """Show that what the dialog last returned or raised was bad input."""
        self.error = error

    def close(self) -> None:
        self.closed = True


@dataclass(frozen=True, eq=False)
class Action:
    keys: tuple[str, ...]
    about: str
    """The action's words in the help and the palette. Without any, it is not listed."""
    run: Callable[..., Reply]
    """The function takes the session and a command's arguments."""
    keeps_tour: bool = False
    """Whether the tour goes on after it. Any other action takes the run over."""
    at_once: bool = False
    """Whether it leaves the run alone, and so need not wait for a job."""
    guests: bool = True
    """Whether a kiosk has it."""
    changes_run: bool = False
    """Whether it changes the learners, their settings or their moves, which a watched script's recording fixes."""

    @property
    def shown_keys(self) -> str:
        names = {"escape": "esc", "pageup": "PgUp", "pagedown": "PgDn"}
        return " ".join(names.get(key, key) for key in self.keys)


class Command(NamedTuple):
    action: Action
    arguments: tuple[Any, ...] = ()


class Scroll(NamedTuple):
    """A request to scroll goes to the screen, which alone knows how long a page is."""

    area: ScrollArea
    lines: int = 0
    pages: int = 0


class Screenshot(NamedTuple):
    then: Callable[[str], Reply]
    """This is called with the main screen as SVG."""


class Quit(NamedTuple):
    message: str | None = None


Request: TypeAlias = Scroll | Screenshot | Quit
Reply: TypeAlias = Dialog | Job | Command | Request | None
