"""The process between `watch` and the script. It ends all that the script starts, and undoes a stopped script.

It outlives `watch`, so that this happens even if `watch` is killed. The two talk through files in one folder.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

from tsdt_tui.diagnosis.watch import undoing
from tsdt_tui.diagnosis.watch.recorder import events
from tsdt_tui.errors import log_notes

OUTCOME = "outcome.json"
"""The script's exit `status` and `notes` for the user, or the `error` that kept it from starting."""
SECONDS_TO_OBEY = 2.0
_PAUSE = 0.01
_PR_SET_CHILD_SUBREAPER = 36


def supervise(folder: str, parent: str, *command: str) -> None:
    stop = Path(folder, events.STOP)
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: stop.touch())
    _adopt_orphans()
    try:
        script = subprocess.Popen(command, process_group=0 if os.name == "posix" else None)
    except (OSError, ValueError) as error:
        Path(folder, OUTCOME).write_text(json.dumps({"error": getattr(error, "strerror", None) or str(error)}))
        return
    while not stop.exists() and not _ends(script, _PAUSE):
        if os.getppid() != int(parent):
            stop.touch()
    notes = _stop(script, folder) if stop.exists() else _end_leftovers(script, folder)
    Path(folder, OUTCOME).write_text(json.dumps({"status": script.returncode, "notes": notes}))
    if os.getppid() != int(parent):
        shutil.rmtree(folder, ignore_errors=True)
        log_notes(notes)  # there will be no report


def _stop(script: subprocess.Popen[bytes], folder: str) -> list[str]:
    interrupted = Path(folder, events.STOP).read_text() == events.INTERRUPTED and os.name == "posix"
    script.send_signal(signal.SIGINT if interrupted else signal.SIGTERM)
    _ends(script, SECONDS_TO_OBEY)
    _kill_all(script)
    clauses = undoing.undo(folder)
    return [f"the script was stopped early: {clauses[0]}", *clauses[1:]] if clauses else []


def _end_leftovers(script: subprocess.Popen[bytes], folder: str) -> list[str]:
    """The script has ended by itself, and keeps what it saved. A fork that has to be killed does not."""
    deadline = time.monotonic() + SECONDS_TO_OBEY
    while _has_leftovers(script):
        if time.monotonic() > deadline:
            killed = set(filter(_is_alive, {note[1] for note in undoing.notes(folder)}))
            _kill_all(script)
            return ["the script left a process running, which was stopped", *undoing.undo(folder, killed)]
        time.sleep(_PAUSE)
    return []


def _ends(script: subprocess.Popen[bytes], seconds: float) -> bool:
    with contextlib.suppress(subprocess.TimeoutExpired):
        script.wait(seconds)
    return script.returncode is not None


def _adopt_orphans() -> None:
    """On Linux, even a daemon that leaves the script's process group then becomes our child."""
    if sys.platform == "linux":
        with contextlib.suppress(ImportError, OSError, AttributeError):
            import ctypes

            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _children() -> list[int]:
    """Those that still run. Only Linux lists them."""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return []
    children = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, IndexError):
            if int(status.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                children.append(int(status.parent.name))
    return children


def _is_alive(process: int) -> bool:
    """A negative number stands for a process group."""
    try:
        os.kill(process, 0)
    except OSError:
        return False
    return True


def _has_leftovers(script: subprocess.Popen[bytes]) -> bool:
    return os.name == "posix" and (bool(_children()) or _is_alive(-script.pid))


def _kill_all(script: subprocess.Popen[bytes]) -> None:
    if os.name != "posix":
        subprocess.run(["taskkill", "/f", "/t", "/pid", str(script.pid)], capture_output=True)
        script.wait()
        return
    with contextlib.suppress(OSError):
        os.killpg(script.pid, signal.SIGKILL)
    script.kill()
    script.wait()
    deadline = time.monotonic() + SECONDS_TO_OBEY
    while _has_leftovers(script) and time.monotonic() < deadline:
        for child in _children():  # their own children come to us as they die
            with contextlib.suppress(OSError):
                os.kill(child, signal.SIGKILL)
        time.sleep(_PAUSE)
