"""From input to commands, and from their replies to dialogs and jobs.

Input is taken strictly in order, and each piece acts on the state that the last one left. So it does not matter
whether keys come one by one or, over a slow link, all at once.
"""

import contextlib
import gc
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from tsdt_tui import background
from tsdt_tui.app.session import actions
from tsdt_tui.app.session.commands import tour
from tsdt_tui.app.session.inputs import Draggable, Input, Key, Paste, Pointer, Target
from tsdt_tui.app.session.replies import Command, Dialog, Job, Reply, Request, Scroll, Wait
from tsdt_tui.app.session.state import Session
from tsdt_tui.engine import compiled
from tsdt_tui.errors import InputError

FIRST_SLICE = 0.05
"""Work that is done within this many seconds is never seen in progress."""
SLICE = 0.005
COMPILER_SLICE = 0.02
"""While numba compiles, it gets this long between slices."""
REACTION = 0.4
"""Input that follows a job's start within this many seconds was typed ahead, and is no answer to seeing the job."""
_ESCAPE, _INTERRUPT = Key("escape"), Key("ctrl+c")


class Finished(NamedTuple):
    reply: Reply


class JobRunner:
    """Does long work in short slices, so that keys are answered between them."""

    def __init__(self, core_share: float) -> None:
        self._idleness = 1 / core_share - 1
        self._compiler: Future[Any] | None = None

    @property
    def compiling(self) -> bool:
        return self._compiler is not None and not self._compiler.done()

    def work(self, job: Job, seconds: float) -> Wait | Finished:
        """Do one slice of a job, and say how long to leave it alone if it is not over."""
        # By this thread's own clock, so that on a busy machine a short jump is still never seen in progress.
        began, pause = time.thread_time(), 0.0
        try:
            while time.thread_time() - began < seconds:
                piece = next(job.pieces)
                if isinstance(piece, Wait):
                    pause = piece.seconds
                    break
                job.done = piece
        except StopIteration as end:
            return Finished(end.value)
        if job.compile and not self.compiling:
            self._compile(job.compile)
            job.compile = None
        return Wait(max(pause, (time.thread_time() - began) * self._idleness, COMPILER_SLICE if self.compiling else 0))

    def _compile(self, compile: Callable[[], None]) -> None:
        def attempt() -> None:
            compile()
            gc.freeze()  # numba is never garbage, and going through it would stop the screen

        self._compiler = background.start(attempt)


class Controller:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.runner = JobRunner(session.options.limits.core_share)
        self.dialogs: list[Dialog] = []
        self.pause = 0.0
        """Seconds until the job wants its next slice."""
        self._waiting: deque[Input] = deque()
        self._urgent: deque[Input] = deque()
        self._in_mid_step = False
        """Whether the code that was last called never returned, so that the run may be halfway through a step."""

    @property
    def dialog(self) -> Dialog | None:
        return self.dialogs[-1] if self.dialogs else None

    # Whose turn it is

    def put(self, event: Input) -> None:
        """Input waits for a job that will end by itself, unless it is an answer to seeing that job."""
        job = self.session.job
        if job and not job.endless and (event == _INTERRUPT or (_seen(job) and self._answers(job, event))):
            self._waiting.clear()
            self._urgent.append(event)
        elif not (_is_move(event) and self._waiting and _is_move(self._waiting[-1])):
            self._waiting.append(event)

    def due(self) -> Iterator[Input]:
        """The input whose turn has come. Each must be handled before the next is asked for."""
        while self._urgent or self._waiting:
            job = self.session.job
            if self._urgent:
                yield self._urgent.popleft()
            elif not job or job.endless or (self._waiting[0] == _ESCAPE and _seen(job)):
                yield self._waiting.popleft()
            else:
                return

    def _answers(self, job: Job, event: Input) -> bool:
        if event == _ESCAPE:
            return True
        command = actions.BY_KEY.get(event.name) if isinstance(event, Key) else None
        harmless = command is not None and command.action.at_once and not (self.session.driving and command.arguments)
        return all(map(_is_move, self._waiting)) and (job.live or harmless or bool(self.dialogs))

    # Acting on it

    def handle(self, target: Target | Paste) -> Request | None:
        """Act on one input, and return what only the screen can do."""
        dialog, target = self.dialog, target.target if isinstance(target, Draggable) else target
        if isinstance(target, Scroll):
            return target
        if isinstance(target, Paste):
            return self.attempt(lambda: dialog.paste(target.text)) if dialog else None
        if isinstance(target, Command):
            return self.attempt(lambda: target)
        if not isinstance(target, Key):
            return self.attempt(target)
        if dialog and target != _INTERRUPT:
            self.session.note = None
            return self.attempt(lambda: dialog.press(target.name))
        return self.attempt(lambda: actions.BY_KEY.get(target.name))

    def attempt(self, work: Callable[[], Reply], dialogs: tuple[Dialog, ...] | None = None) -> Request | None:
        """Call `work` and act on its reply. Bad input is shown in the dialog that it came from, or else as a note."""
        dialogs, request = tuple(self.dialogs) if dialogs is None else dialogs, None
        self._in_mid_step = True
        try:
            reply = work()
            while reply is not None and request is None:
                self._drop_closed()
                if isinstance(reply, Command):
                    reply, dialogs = self._perform(reply), ()
                elif isinstance(reply, Dialog):
                    self.dialogs.append(reply)
                    reply, dialogs = reply.job, ()
                elif isinstance(reply, Job):
                    reply = self._start(reply, dialogs)
                else:
                    request = reply
            self._drop_closed()
        except InputError as error:
            self._reopen(dialogs)
            if dialogs:
                dialogs[-1].show_error(str(error))
            else:
                self.session.say(str(error), "error")
        self._in_mid_step = False
        return request

    def work(self) -> None:
        """Do one more slice of the job in progress."""
        if job := self.session.job:
            self.attempt(lambda: self._slice(job, SLICE), job.dialogs)

    def _perform(self, command: Command) -> Reply:
        session, action, job = self.session, command.action, self.session.job
        session.note = None
        self.dialogs = [each for each in self.dialogs if each.modal]
        if session.options.kiosk and not action.guests:
            session.say("That is not available to guests.")
        elif action.changes_run and (watched := session.timeline.scenario.watched):
            session.say(f"A recording of {watched.file} cannot be changed. W starts a fresh run.")
        elif session.tour.showing and not action.keeps_tour:
            tour.leave(session)
            return None if action is actions.ESCAPE else action.run(session, *command.arguments)
        elif job and not job.live and action is actions.ESCAPE:
            session.stop()
            session.say("Cancelled.")
            self._reopen(tuple(each for each in job.dialogs if each.holds_work))
        else:
            return action.run(session, *command.arguments)
        return None

    def _start(self, job: Job, dialogs: tuple[Dialog, ...]) -> Reply:
        if job.interrupts is None:
            self.session.stop()
        self.session.job, job.dialogs = job, () if job.live else dialogs
        return self._slice(job, SLICE if job.endless else FIRST_SLICE)

    def _slice(self, job: Job, seconds: float) -> Reply:
        try:
            outcome = self.runner.work(job, seconds)
        except InputError:
            self.session.job = job.interrupts
            raise
        for note in compiled.take_notes():
            self.session.say(f"{note[0].upper()}{note[1:]}.")
        if isinstance(outcome, Finished):
            self.session.job, self.pause = job.interrupts, 0.0
            return outcome.reply
        self.pause = outcome.seconds
        return None

    def _drop_closed(self) -> None:
        if any(each.closed and each.job and each.job is self.session.job for each in self.dialogs):
            self.session.stop()
        self.dialogs = [each for each in self.dialogs if not each.closed]

    def _reopen(self, dialogs: tuple[Dialog, ...]) -> None:
        self.dialogs = list(dialogs) or [each for each in self.dialogs if not each.closed]
        for each in dialogs:
            each.closed = False

    # Keeping the user's work

    def save_in_background(self) -> None:
        """Save now, so that even a process that is killed has lost little. A failure is reported by `finish`."""
        session = self.session
        if not session.job or session.job.live:
            session.keep_run()
        if session.autosave.due:
            background.start(session.autosave.write)

    def finish(self) -> Path | None:
        """Save what is unsaved, however the app ended. Returns the file of the run that `R` will resume."""
        session = self.session
        session.precompiler.stop()
        with contextlib.suppress(ValueError):  # a job that was interrupted in mid-piece cannot be closed
            session.stop()
        with contextlib.suppress(Exception):  # if the fault recurs, the last autosave stands
            if self._in_mid_step:
                session.timeline.seek(session.timeline.position)
            session.keep_run()
        session.autosave.write()
        return session.autosave.newest


def _is_move(event: Input) -> bool:
    return isinstance(event, Pointer) and event.kind == "move"


def _seen(job: Job) -> bool:
    return time.monotonic() - job.began > REACTION
