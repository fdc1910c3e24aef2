"""Jobs on every core of this machine.

Each worker has a pipe of its own. The standard pools share one, so they cannot be stopped in mid-job without
the risk of a hang, and their workers outlive a parent that is killed.
"""

import contextlib
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Generator, Sequence
from multiprocessing import connection, resource_tracker
from typing import Any, TypeVar

from tsdt_tui.errors import InputError

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_WORKERS = 512


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(function: Callable[[Job], Result], jobs: Sequence[Job], workers: int) -> Generator[tuple[Job, Result]]:
    """Each job with its result, as they finish. Closing the generator ends the workers at once."""
    workers = min(workers, len(jobs))
    if workers <= 1:
        yield from ((job, function(job)) for job in jobs)
        return
    waiting = list(reversed(jobs))
    with contextlib.ExitStack() as stack:
        try:
            busy = {}
            for pipe in [_start(stack) for _ in range(workers)]:
                busy[pipe] = waiting.pop()
                pipe.send(function)
                pipe.send(busy[pipe])
            while busy:
                pipe = _first_ready(list(busy))
                job, result = busy.pop(pipe), pipe.recv()
                if isinstance(result, Exception):
                    raise result
                if waiting:
                    busy[pipe] = waiting.pop()
                    pipe.send(busy[pipe])
                yield job, result
        except (EOFError, ConnectionError):
            raise InputError("a worker process died; if memory ran out, try a lower --jobs") from None


def _first_ready(pipes: list[connection.Connection]) -> connection.Connection:
    ready = connection.wait(pipes)[0]
    assert isinstance(ready, connection.Connection)
    return ready


def _start(stack: contextlib.ExitStack) -> connection.Connection:
    context = multiprocessing.get_context("spawn")  # a fork would copy the locks that other threads hold
    resource_tracker.ensure_running()  # starting it later would undo the signal mask
    # Ctrl+C reaches every process on the terminal. Workers inherit this mask, and so leave it to their parent.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        ours, theirs = context.Pipe()
        stack.enter_context(ours)
        with theirs:
            process = context.Process(target=_serve, args=(theirs,), daemon=True)
            process.start()
        stack.callback(process.join)
        stack.callback(process.kill)
    except OSError as error:
        raise InputError(f"cannot start a worker: {error.strerror}; try a lower --jobs") from None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return ours


def _serve(pipe: connection.Connection) -> None:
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
