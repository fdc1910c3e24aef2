"""Runs kept from one start to the next. Each is an ordinary recording under a name of its own."""

import contextlib
import json
import os
import re
import tempfile
import threading
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

import platformdirs

from tsdt_tui.debugger import recording
from tsdt_tui.debugger.recording import Recording
from tsdt_tui.debugger.scenario import Scenario
from tsdt_tui.errors import InputError
from tsdt_tui.files import write_text
from tsdt_tui.text import plain

KEPT = 20


class Saved(NamedTuple):
    path: Path
    about: str
    when: str


class Autosave:
    """The autosave has one file for each run. `keep` is quick, and `write` may be called from any thread."""

    def __init__(self) -> None:
        self._due: deque[Recording] = deque()
        self._last: Recording | None = None
        self._files: WeakKeyDictionary[Scenario, Path] = WeakKeyDictionary()
        self._writing = threading.Lock()
        self.newest: Path | None = None
        """The file that was written last."""

    @property
    def due(self) -> bool:
        return bool(self._due)

    def keep(self, run: Recording) -> None:
        if run != self._last:
            self._last = run
            self._due.append(run)

    def file_of(self, scenario: Scenario) -> Path | None:
        return self._files.get(scenario)

    def resumed(self, scenario: Scenario, path: Path) -> None:
        """Note the file that a run was resumed from, which saving it anew replaces."""
        self._files[scenario] = path

    def write(self) -> None:
        """Write the runs that are due, oldest first. A run that cannot be written stays due."""
        with self._writing:
            while self._due:
                run, *later = list(self._due)
                if not any(each.scenario is run.scenario for each in later):
                    self.newest = self._files[run.scenario] = _write(run, self._files.get(run.scenario))
                self._due.popleft()


def _write(run: Recording, replacing: Path | None) -> Path:
    text, failure = recording.text_of(run), "no folder is writable"
    for folder in _folders(create=True):
        path = folder / f"run-{time.time_ns()}-{os.getpid()}.json"
        try:
            write_text(path, text)
        except InputError as error:
            failure = str(error)
            continue
        others = sorted(each for each in folder.glob("run-*.json") if each != replacing)
        for old in [*others[:-KEPT], *filter(None, [replacing])]:
            with contextlib.suppress(OSError):  # another copy of the app got there first
                old.unlink()
        return path
    raise InputError(f"the run was not saved: {failure}")


def saved_runs(most: int = KEPT) -> list[Saved]:
    """List the saved runs, newest first. Only the first lines of each are read."""
    runs: list[Saved] = []
    paths = (each for folder in _folders() for each in folder.glob("run-*.json"))
    for path in sorted(paths, key=lambda each: each.name, reverse=True):
        if len(runs) == most:
            break
        with contextlib.suppress(OSError, ValueError, TypeError, LookupError):  # gone, or not one of ours
            with path.open(encoding="utf-8") as file:
                head = dict(re.findall(r'^ "(\w+)": (.*),$', file.read(8192), re.MULTILINE))
            settings = json.loads(head["settings"])
            learners = ", ".join(each["algorithm"] for each in [settings, *json.loads(head.get("compared", "[]"))])
            about = plain(f"{learners} on {settings['world']}, step {int(head['position']):,}")
            runs.append(Saved(path, about, time.strftime("%d %b %H:%M", time.localtime(path.stat().st_mtime))))
    return runs


def _folders(*, create: bool = False) -> Iterator[Path]:
    """Yield the user's state folder and, for a home that cannot be written, a private temporary one."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    for private in (False, True):
        try:
            folder = (
                Path(tempfile.gettempdir(), f"tsdt-tui-{user}") if private else platformdirs.user_state_path("tsdt-tui")
            )
            if create:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder.is_dir() and not (private and folder.lstat().st_uid != user):
                yield folder
        except (OSError, RuntimeError):  # no home, or none that can be written
            continue
