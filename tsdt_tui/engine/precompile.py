"""Fills numba's disk cache from another process, while the app is idle or busy with the interpreted loop.

A thread would share Python's one lock with the screen, and would load numba for users who never fast-forward.
"""

import contextlib
import gc
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from tsdt_tui.engine import compiled
from tsdt_tui.engine.compiled import Variant
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners import LEARNERS
from tsdt_tui.worlds.loading import WITH_TASKS, built_in

_ENGINE = Path(__file__).parent


class Precompiler:
    """It only saves time: whatever goes wrong here, `compiled.load` still compiles."""

    def __init__(self) -> None:
        self._wanted: list[Variant] = []
        self._process: subprocess.Popen[bytes] | None = None

    def want(self, runs: Sequence[Run]) -> None:
        """Begin on the loops that these runs lack, and drop any other work."""
        wanted = [run.variant for run in runs if run.can_compile]
        if not wanted or set(wanted) <= set(self._wanted):
            return
        self.stop()
        self._wanted = wanted
        with contextlib.suppress(OSError):
            if missing := [each for each in wanted if not _is_cached(each)]:
                self._process = _start(missing)

    def compile(self, runs: Sequence[Run]) -> None:
        """Block until the runs are compiled, unless their loops stop being wanted. For a thread."""
        process = self._process
        if process and any(run.variant in self._wanted for run in runs) and compiled.works():
            compiled.warm_up()
            process.wait()
            if process is not self._process:
                return
        for run in runs:
            run.compile()

    def stop(self) -> None:
        """numba writes its files atomically."""
        if process := self._process:
            self._process = None
            process.kill()
            process.wait()


def _is_cached(variant: Variant) -> bool:
    """By numba's usual folders, since asking numba would take a second."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    root = Path(chosen) if chosen else platformdirs.user_cache_path("numba", appauthor=False)
    folders = [*root.glob("engine_*")] if chosen else [*root.glob("engine_*"), _ENGINE / "__pycache__"]
    pattern = f"*{compiled.name_of(variant)}-*.py{sys.version_info.major}{sys.version_info.minor}*.nbi"
    return any(any(folder.glob(pattern)) for folder in folders)


def _start(variants: Sequence[Variant]) -> "subprocess.Popen[bytes]":
    words = [f"{learner},{offline:d},{shared:d}" for learner, offline, shared in variants]
    # -P keeps the user's folder off the path. The path's last resort is this very package.
    code = f"import sys; sys.path.append(sys.argv.pop(1)); from {__name__} import main; main(sys.argv[1:])"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code, str(_ENGINE.parent.parent), *words],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )


def main(words: Sequence[str]) -> None:
    """A loop depends on the types of a world's arrays and not on their contents, so any world will do."""
    gc.disable()
    # The loop is branches and loads, and runs no slower for this.
    os.environ.update(NUMBA_OPT="1", NUMBA_LOOP_VECTORIZE="0")
    world, runs = built_in("three-states"), []
    for word in words:
        learner, offline, shared = word.split(",")
        sharing = world.sharing([[world.names(0), world.names(1)]]) if int(shared) else world
        fitting = built_in(WITH_TASKS[0]) if LEARNERS[learner].task_values else sharing
        runs.append(Run(resolve({"algorithm": learner}, world=fitting), offline=bool(int(offline))))
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]  # numba would load it, for linear algebra
    for run in runs if compiled.can_cache() else ():
        run.compile()
    os._exit(0)  # tearing numba down takes a while, and the app may be waiting
