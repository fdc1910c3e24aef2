"""Threads that give way to the event loop.

Python shares its one lock evenly, so a busy thread doubles the time that a key takes. These run only while
the loop has nothing to do. They look at each garbage collection, which comes often and costs nothing to hook.
"""

import asyncio
import contextlib
import gc
import selectors
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")

_threads: set[int] = set()
_changing = threading.Lock()
_settings = contextlib.ExitStack()
_idle = threading.Event()
_idle.set()  # and stays so under any other loop than ours
_WAIT, _MOST_WAITS = 0.03, 10
"""A thread waits this many seconds, at most this many times in a row, for a loop that stays busy."""


class _Selector(selectors.DefaultSelector):
    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        if timeout == 0:
            return super().select(timeout)
        _idle.set()
        try:
            return super().select(timeout)
        finally:
            _idle.clear()

    def close(self) -> None:
        _idle.set()
        super().close()


def event_loop() -> asyncio.AbstractEventLoop:
    return asyncio.new_event_loop() if sys.platform == "win32" else asyncio.SelectorEventLoop(_Selector())


def start(work: Callable[[], T]) -> Future[T]:
    """Start work on a daemon thread, so that the program can end without waiting for it."""
    result: Future[T] = Future()

    def run() -> None:
        try:
            with _giving_way():
                value = work()
        except BaseException as error:
            result.set_exception(error)
        else:
            result.set_result(value)

    threading.Thread(target=run, daemon=True).start()
    return result


def _give_way(phase: str, info: object) -> None:
    if threading.get_ident() not in _threads or _idle.is_set():
        return
    for _ in range(_MOST_WAITS):
        used = time.process_time()
        if _idle.wait(_WAIT):
            return
        if time.process_time() - used < _WAIT / 10:  # the loop may be waiting for an import that this thread began
            break
    _idle.set()


@contextlib.contextmanager
def _giving_way() -> Iterator[None]:
    """The settings are the whole interpreter's, so the first thread changes them and the last puts them back."""
    with _changing:
        if not _threads:
            _settings.callback(sys.setswitchinterval, sys.getswitchinterval())
            _settings.callback(gc.set_threshold, *gc.get_threshold())
            _settings.callback(gc.callbacks.remove, _give_way)
            sys.setswitchinterval(0.0002)
            # Young collections come often, and full ones never: going through numba would stop the screen.
            gc.set_threshold(50, 100, 10**9)
            gc.callbacks.append(_give_way)
        _threads.add(threading.get_ident())
    try:
        yield
    finally:
        with _changing:
            _threads.remove(threading.get_ident())
            if not _threads:
                _settings.close()
