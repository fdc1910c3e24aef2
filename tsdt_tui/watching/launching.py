"""Starts the recorder on a script, collects what it tells, and sees to it that it ends."""

import contextlib
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from tsdt_tui.errors import InputError
from tsdt_tui.text import count
from tsdt_tui.watching import sources
from tsdt_tui.watching.recorder import backups, events

SECONDS_TO_START = 20.0
SECONDS_IDLE = 5.0
SECONDS_IN_ALL = 30.0
SECONDS_TO_OBEY = 2.0
PATIENCE = 10
"""With `--steps`, the first two limits are this many times as long, and the third is lifted."""

# Any Python must be able to parse this, so as to say that it is too old.
_START = """
import sys
if sys.version_info < (3, 7):
    sys.exit("tsdt-tui: watch needs Python 3.7 or later, and this is %d.%d" % sys.version_info[:2])
sys.path[:] = [each for each in sys.path if each]
import types
package = sys.modules["_tsdt_recorder"] = types.ModuleType("_tsdt_recorder")
package.__path__ = [sys.argv[1]]
from _tsdt_recorder.main import Watching
Watching(sys.argv[2]).run()
"""

Event = tuple[Any, ...]


class Wishes(NamedTuple):
    script: str
    arguments: Sequence[str] = ()
    python: str | None = None
    step: str | None = None
    table: str | None = None
    steps: int | None = None
    world: bool = False
    """Whether a known world is wanted whole, to be drawn."""


class Ending(NamedTuple):
    why: str
    notes: tuple[str, ...]
    """What the user should be told of the run itself."""

    @property
    def failed(self) -> bool:
        return self.why in (events.CRASHED, events.INTERRUPTED)


def record(wishes: Wishes, take: Callable[[list[Event]], None], *, meanwhile: Callable[[], object] = bool) -> Ending:
    """Hands `take` the events in batches. `meanwhile` is called while the script starts."""
    source = sources.read(wishes.script)
    with tempfile.TemporaryDirectory(prefix="tsdt-tui-watch-") as folder:
        told = wishes._asdict() | {"arguments": list(wishes.arguments)} | source._asdict()
        Path(folder, "wishes.json").write_text(json.dumps(told), "ascii")
        with Path(folder, events.FILE).open("w+b", buffering=0) as file, _signals() as signalled:
            process, follower = _start(wishes.python, folder), _Follower(file, take, wishes.steps is not None)
            try:
                meanwhile()
                follower.follow(process, signalled)
            finally:
                process.kill()
                process.wait()
                stopped = follower.why not in (events.FINISHED, events.CRASHED)
                restored, failed = backups.restore(folder) if stopped else ([], [])
    if signal.SIGINT not in signalled and signalled:
        raise SystemExit(128 + signalled[0])
    notes = [*source.notes, *follower.notes]
    if restored:
        notes.append(f"the script was stopped early, so its changes to {_listed(restored)} were undone")
    if failed:
        notes.append(f"the script was stopped early, and its changes to {_listed(failed)} could not be undone")
    return Ending(follower.why, tuple(notes))


def _listed(paths: list[str]) -> str:
    more = f" and {count(len(paths) - 3, 'more file')}" * (len(paths) > 3)
    return ", ".join(map(os.path.basename, paths[:3])) + more


def _start(python: str | None, folder: str) -> subprocess.Popen[bytes]:
    program = python or sys.executable
    if os.path.isdir(program):  # a virtual environment
        inside = (os.path.join(program, each) for each in ("bin/python", "Scripts/python.exe"))
        program = next(filter(os.path.isfile, inside), program)
    environment = dict(os.environ)
    if environment.pop("TSDT_TUI_BLAS", None):  # that limit was ours, not the user's
        del environment["OPENBLAS_NUM_THREADS"]
    command = [shutil.which(program) or program, "-c", _START, os.path.dirname(backups.__file__), folder]
    try:
        return subprocess.Popen(command, stdout=2, env=environment)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot run --python {program}: {getattr(error, 'strerror', None) or error}") from None


@contextlib.contextmanager
def _signals() -> Iterator[list[int]]:
    """They are only noted, so that the script's files are put back whatever happens."""
    signalled: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    heeded = [each for each in numbers if each == signal.SIGINT or signal.getsignal(each) != signal.SIG_IGN]
    former = {each: signal.signal(each, lambda number, _: signalled.append(number)) for each in heeded}
    try:
        yield signalled
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)


class _Follower:
    def __init__(self, file: IO[bytes], take: Callable[[list[Event]], None], patient: bool) -> None:
        self._file, self._take, self._patient = file, take, patient
        self._unread = b""
        self._began = self._heard = time.monotonic()
        self._updated = self._filled = False
        self._updates: set[int] = set()
        self.why = ""
        self.notes: list[str] = []

    def follow(self, process: subprocess.Popen[bytes], signalled: list[int]) -> None:
        asked, why = None, ""
        while process.poll() is None:
            self._read()
            if asked is None and (why := events.INTERRUPTED if signalled else self._overdue()):
                asked = time.monotonic()
                process.send_signal(signal.SIGINT if signalled and os.name == "posix" else signal.SIGTERM)
            if asked is not None and time.monotonic() > asked + SECONDS_TO_OBEY:
                process.kill()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.02)
        self._read()
        if self.why == events.CRASHED:
            self.notes.append("the script crashed, and this covers what came before")
        elif self.why != events.FINISHED and why:
            self.why = why
        elif not self.why and not self._file.tell():
            raise InputError(f"{process.args[0]!s} did not start the script (exit status {process.returncode})")  # type: ignore[index]
        elif not self.why:
            self.why = events.CRASHED
            self.notes.append(f"the script ended abruptly, with exit status {process.returncode}")
        if self.why == events.INTERRUPTED:
            self.notes.append("the script was interrupted, and this covers what came before")

    def _overdue(self) -> str:
        now, times = time.monotonic(), PATIENCE if self._patient else 1
        idle = (SECONDS_IDLE if self._updated or self.why else SECONDS_TO_START) * (1 if self._filled else times)
        if now > self._heard + idle:
            if self._filled:
                self.notes.append(f"no other table began to learn within {idle:.0f} s; --table picks a later one")
            elif not self.why:
                self.notes.append(
                    f"the script was stopped after {idle:.0f} s without an update; --steps N waits longer"
                )
            return events.TIMED_OUT
        if now > self._began + SECONDS_IN_ALL and not self._patient:
            self.notes.append(f"the script was stopped after {SECONDS_IN_ALL:.0f} s; --steps N watches for longer")
            return events.TIMED_OUT
        return ""

    def _read(self) -> None:
        self._unread += self._file.read()
        start = 0
        while len(self._unread) >= (end := start + 8 + int.from_bytes(self._unread[start : start + 8], "little")):
            self._note(batch := pickle.loads(self._unread[start + 8 : end]))
            self._take(batch)
            start = end
        self._unread = self._unread[start:]

    def _note(self, batch: list[Event]) -> None:
        self._heard = time.monotonic()
        for event in batch:
            if event[0] == events.WRITE:
                self._updated, self._filled = self._updated or event[2] in self._updates, False
            elif event[0] == events.SITES:
                self._updates.update(site for site, about in event[1].items() if about[4])
            elif event[0] == events.FULL:
                self._updated = self._filled = True
            elif event[0] == events.END:
                self.why = event[1]
                self.notes += [f"the recorder missed something ({event[2]})"] * bool(event[2])
