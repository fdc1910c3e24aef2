"""Long work, done in short slices so that keys are answered between them."""

import gc
import time
from collections.abc import Callable, Generator
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeVar

from tsdt_tui import background
from tsdt_tui.app.session.replies import Job, Reply, Wait

T = TypeVar("T")

FIRST_SLICE = 0.05
"""Work that is done within this many seconds is never seen in progress."""
SLICE = 0.005
COMPILER_SLICE = 0.02
"""While numba compiles, it gets this long between slices."""
POLL = 0.02


class Finished(NamedTuple):
    reply: Reply


def in_background(work: Callable[[], T]) -> Generator[Wait, None, T]:
    """For work that cannot be cut into pieces. It must change nothing, since cancelling only drops its result."""
    result = background.start(work)
    while not result.done():
        yield Wait(POLL)
    return result.result()


class JobRunner:
    def __init__(self, core_share: float) -> None:
        self._idleness = 1 / core_share - 1
        self._compiler: Future[Any] | None = None

    @property
    def compiling(self) -> bool:
        return self._compiler is not None and not self._compiler.done()

    def work(self, job: Job, seconds: float) -> Wait | Finished:
        """One slice. Says how long to leave the job alone, if it is not over."""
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
        return Wait(max(pause, (time.thread_time() - began) * self._idleness, COMPILER_SLICE * self.compiling))

    def _compile(self, compile: Callable[[], None]) -> None:
        def attempt() -> None:
            compile()
            gc.freeze()  # numba is never garbage, and going through it would stop the screen

        self._compiler = background.start(attempt)
