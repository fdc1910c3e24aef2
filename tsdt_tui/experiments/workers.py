"""Jobs on every core of this machine.

Each worker has a pipe of its own. The standard pools share one, so they cannot be stopped in mid-job without
the risk of a hang, and their workers outlive a parent that is killed.
"""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from multiprocessing import connection, resource_tracker
from typing import Any, TypeVar, cast

from tsdt_tui.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")
Finished = Generator[tuple[Job, Result]]
"""Each job with its result, in the order in which they finish."""

MAX_WORKERS = 512
MOST_ON_WINDOWS = 60
"""Windows waits for at most 63 things at once."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_unordered(function: Callable[[Job], Result], jobs: Sequence[Job], workers: int) -> Finished[Job, Result]:
    """Closing the generator ends the workers at once."""
    workers = min(workers, len(jobs), MOST_ON_WINDOWS if sys.platform == "win32" else MAX_WORKERS)
    if workers <= 1:
        yield from ((job, function(job)) for job in jobs)
        return
    waiting = list(reversed(jobs))
    with contextlib.ExitStack() as stack:
        try:
            busy: dict[Any, Job] = {}
            for pipe in [_start(stack) for _ in range(workers)]:
                busy[pipe] = waiting.pop()
                pipe.send(function)
                pipe.send(busy[pipe])
            while busy:
                pipe = cast(Any, connection.wait(list(busy))[0])
                job, result = busy.pop(pipe), pipe.recv()
                if isinstance(result, Exception):
                    raise result
                if waiting:
                    busy[pipe] = waiting.pop()
                    pipe.send(busy[pipe])
                yield job, result
        except (EOFError, ConnectionError):
            raise InputError("a worker process died; if memory ran out, try a lower --jobs") from None


def _start(stack: contextlib.ExitStack) -> Any:
    """Returns the worker's pipe, whose class depends on the system."""
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks that other threads hold
    try:
        with _interrupts_held():
            ours, theirs = context.Pipe()
            stack.enter_context(ours)
            with theirs:
                process = context.Process(target=_serve, args=(theirs,), daemon=True)
                process.start()
            stack.callback(process.join)
            stack.callback(process.kill)
    except OSError as error:
        raise InputError(f"cannot start a worker: {error.strerror}; try a lower --jobs") from None
    return ours


@contextlib.contextmanager
def _interrupts_held() -> Iterator[None]:
    """Ctrl+C reaches every process on the terminal. Where there is a mask, it keeps that from a worker that starts."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it later would undo the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(pipe: connection.Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl+C, and ends its workers
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        function = pipe.recv()
        while True:
            pipe.send(_attempt(function, pipe.recv()))


def _attempt(function: Callable[[Any], Any], job: Any) -> Any:
    try:
        return function(job)
    except InputError as error:
        return InputError(str(error))
    except Exception:  # as text, since not every exception can be pickled
        return RuntimeError(f"in a worker:\n{traceback.format_exc()}")


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
