"""Reads a script or a notebook, starts the recorder on it, decides when it is to be stopped, and has it judged."""

import ast
import codecs
import contextlib
import importlib
import importlib.util
import json
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from tsdt_tui.diagnosis.watch import supervising
from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.observed import NotFound
from tsdt_tui.diagnosis.watch.recorder import events
from tsdt_tui.diagnosis.watch.report import Report
from tsdt_tui.errors import InputError, log_notes
from tsdt_tui.files import write_text
from tsdt_tui.text import count

SECONDS_TO_START = 20.0
SECONDS_IDLE = 5.0
SECONDS_IN_ALL = 30.0
SECONDS_TO_FINISH = 30.0
"""After its last line, a script's threads and `atexit` handlers may still be saving."""
PATIENCE = 10
"""With `--steps`, `SECONDS_IN_ALL` is lifted, and the other limits are this many times as long."""

# Any Python must be able to parse this, so as to say that it is too old.
_START = """
import sys
if sys.version_info < (3, 7):
    sys.exit("tsdt-tui: watch needs Python 3.7 or later, and this is %d.%d" % sys.version_info[:2])
sys.path[:] = [each for each in sys.path if each]
import types
package = sys.modules["_tsdt_recorder"] = types.ModuleType("_tsdt_recorder")
package.__path__ = [sys.argv[1]]
from _tsdt_recorder.main import ScriptRunner
ScriptRunner(sys.argv[2]).run()
"""

_SUPERVISE = f"""
import sys
sys.path[:] = sys.argv.pop(1).split({os.pathsep!r})
from {supervising.__name__} import supervise
supervise(*sys.argv[1:])
"""

Event = tuple[Any, ...]


class WatchOptions(NamedTuple):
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
    signal: int = 0
    """The signal, other than Ctrl+C, that asked `watch` to end."""

    @property
    def failed(self) -> bool:
        return self.why in (events.CRASHED, events.INTERRUPTED)


def watch(options: WatchOptions) -> tuple[Report | NotFound, Ending]:
    """Runs the script, and gives the report on it or else what could not be found."""
    collected = Collected()
    ending = record(
        options, collected.take, meanwhile=lambda: importlib.import_module("tsdt_tui.diagnosis.watch.judging.judge")
    )
    try:
        if ending.signal:
            raise SystemExit(128 + ending.signal)
        from tsdt_tui.diagnosis.watch.judging.judge import judge

        return Report(options.script, tuple(judge(collected)), ending.notes), ending
    except NotFound as error:
        return error, ending
    except BaseException:  # no report will say what became of the user's files
        log_notes(ending.notes)
        raise


def record(
    options: WatchOptions, take: Callable[[list[Event]], None], *, meanwhile: Callable[[], object] = bool
) -> Ending:
    """Hands `take` the events in batches. `meanwhile` is called while the script starts."""
    source = read_source(options.script)
    folder, program = Path(tempfile.mkdtemp(prefix="tsdt-tui-watch-")), _interpreter(options.python)
    given = options._asdict() | {"arguments": list(options.arguments)} | source._asdict()
    (folder / "options.json").write_text(json.dumps(given), "ascii")
    with (folder / events.FILE).open("w+b", buffering=0) as file, _signals() as signalled:
        supervisor, follower = _start(program, folder), _Follower(file, take, options.steps is not None)
        try:
            meanwhile()
            follower.follow(supervisor, signalled, folder / events.STOP)
        finally:
            if supervisor.poll() is None:
                (folder / events.STOP).touch()
                supervisor.wait()
        started = file.tell() > 0
    if not (folder / supervising.OUTCOME).exists():
        raise InputError(f"the script's changes may not be undone; copies of the files as they were are in {folder}")
    outcome = json.loads((folder / supervising.OUTCOME).read_text())
    shutil.rmtree(folder, ignore_errors=True)
    if "error" in outcome:
        raise InputError(f"cannot run --python {program}: {outcome['error']}")
    if not follower.why and not started:
        raise InputError(f"{program} did not start the script (exit status {outcome['status']})")
    notes = [*source.notes, *follower.notes]
    if not follower.why:
        notes.append(f"the script ended abruptly, with exit status {outcome['status']}")
    ended_by = signalled[0] if signalled and signal.SIGINT not in signalled else 0
    return Ending(follower.why or events.CRASHED, (*notes, *outcome["notes"]), ended_by)


def _interpreter(python: str | None) -> str:
    program = python or sys.executable
    if os.path.isdir(program):  # a virtual environment
        inside = (os.path.join(program, each) for each in ("bin/python", "Scripts/python.exe"))
        program = next(filter(os.path.isfile, inside), program)
    return shutil.which(program) or program


def _start(program: str, folder: Path) -> subprocess.Popen[bytes]:
    """The supervisor has a session of its own, so that a signal to all of our process group spares it."""
    environment = dict(os.environ)
    if environment.pop("TSDT_TUI_BLAS", None):  # that limit was ours, not the user's
        del environment["OPENBLAS_NUM_THREADS"]
    recorder = [program, "-c", _START, os.path.dirname(events.__file__), str(folder)]
    modules = os.pathsep.join(sys.path)
    command = [sys.executable, "-c", _SUPERVISE, modules, str(folder), str(os.getpid()), *recorder]
    return subprocess.Popen(command, stdout=2, env=environment, start_new_session=True)


@contextlib.contextmanager
def _signals() -> Iterator[list[int]]:
    """Signals are only noted, so that the script's files are put back whatever happens."""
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
        self._began = self._last_event = time.monotonic()
        self._updated = self._filled = False
        self._updates: set[int] = set()
        self.why = ""
        self.notes: list[str] = []

    def follow(self, supervisor: subprocess.Popen[bytes], signalled: list[int], stop: Path) -> None:
        why = ""
        while supervisor.poll() is None:
            self._read()
            if not why and not stop.exists() and (why := events.INTERRUPTED if signalled else self._overdue()):
                write_text(stop, why)
            with contextlib.suppress(subprocess.TimeoutExpired):
                supervisor.wait(0.02)
        self._read()
        if self.why == events.CRASHED:
            self.notes.append("the script crashed, and this covers what came before")
        elif self.why != events.FINISHED and why:
            self.why = why
        if self.why == events.INTERRUPTED:
            self.notes.append("the script was interrupted, and this covers what came before")

    def _overdue(self) -> str:
        now, times = time.monotonic(), PATIENCE if self._patient else 1
        if self.why:
            if now < self._last_event + SECONDS_TO_FINISH * times:
                return ""
            self.notes.append(
                f"a thread or an atexit handler of the script still ran {SECONDS_TO_FINISH * times:.0f} s after its "
                "last line, and was stopped; --steps N waits longer"
            )
            return events.TIMED_OUT
        idle = (SECONDS_IDLE if self._updated else SECONDS_TO_START) * (1 if self._filled else times)
        if now > self._last_event + idle:
            if self._filled:
                self.notes.append(f"no other table began to learn within {idle:.0f} s; --table picks a later one")
            else:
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
        self._last_event = time.monotonic()
        for event in batch:
            if event[0] == events.WRITE:
                self._updated, self._filled = self._updated or event[2] in self._updates, False
            elif event[0] == events.SITES:
                self._updates.update(site for site, about in event[1].items() if about[4])
            elif event[0] == events.FULL:
                self._updated = self._filled = True
            elif event[0] == events.END:
                self.why = event[1]
                if event[2]:
                    self.notes.append(f"the recorder missed something ({event[2]})")


_RUNS_PYTHON = re.compile(r"%%(time|timeit|capture|prun)\b")
_MAGIC = re.compile(
    r"(\s*)(?:%(?:time|prun)\s+(.*)|(?:[\w, ]+=\s*)?[%!].*|\?.*|[\w.]+\?\??|(?:pip3?|conda|cd|ls|pwd)(?: +[\w/~.-].*)?)"
)


class Source(NamedTuple):
    files: list[tuple[str, str]]
    """Name and text: of the script, or of each cell."""
    notebook: bool
    notes: tuple[str, ...] = ()


def read_source(script: str) -> Source:
    try:
        data = Path(script).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {script}: {getattr(error, 'strerror', None) or error}") from None
    try:
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell saves
        text = data.decode("utf-16").replace("\r\n", "\n") if wide else importlib.util.decode_source(data)
    except (SyntaxError, UnicodeError, LookupError):
        raise InputError(f"cannot read {script}: it is not Python text in UTF-8") from None
    if "\0" in text:
        raise InputError(f"cannot read {script}: it is not text")
    if script.lower().endswith(".ipynb") or re.match(r'\s*\{\s*"(cells|nbformat|metadata)"', text):
        return _notebook(script, text)
    return Source([(os.path.abspath(script), text)], False)


def _notebook(script: str, text: str) -> Source:
    try:
        data = json.loads(text)
        cells = data["cells"] if "cells" in data else data["worksheets"][0]["cells"]
        code = ["".join(cell.get("source", cell.get("input", ""))) for cell in cells if cell["cell_type"] == "code"]
        language = str(data.get("metadata", {}).get("kernelspec", {}).get("language") or "python")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"cannot read {script}: it is cut off, or is not a Jupyter notebook") from None
    if not language.lower().startswith("python"):
        raise InputError(f"{script} is a notebook in {language[:40]}, and only Python can be watched")
    files, skipped = [], 0
    for place, cell in enumerate(code, 1):
        python, dropped = _python(re.sub(r"\r\n?", "\n", cell))
        files.append((f"{os.path.abspath(script)}, cell {place}", python))
        skipped += dropped
    note = f"{count(skipped, 'line')} of shell commands and magics in the notebook did not run"
    return Source(files, True, (note,) if skipped else ())


def _python(cell: str) -> tuple[str, int]:
    """The cell as Python, and how many lines were dropped. Only a line that does not parse is taken for a magic."""
    lines, dropped = cell.split("\n"), 0
    first = next((at for at, line in enumerate(lines) if line.strip()), 0)
    if lines[first].lstrip().startswith("%%"):
        if not _RUNS_PYTHON.match(lines[first].lstrip()):
            return "", len(lines) - first
        lines[first] = ""
    for _ in range(len(lines)):
        try:
            with warnings.catch_warnings(action="ignore"):
                ast.parse("\n".join(lines))
            break
        except SyntaxError as error:
            at = min(error.lineno or 1, len(lines)) - 1
            if not (magic := _MAGIC.fullmatch(lines[at])):
                break
            lines[at] = magic[1] + (magic[2] or "pass")
            if not magic[2] and "%matplotlib" not in magic[0]:
                dropped += 1
        except (ValueError, RecursionError, MemoryError):
            break
    return "\n".join(lines), dropped
