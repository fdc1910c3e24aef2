"""Jobs on a Dask cluster. Dask runs again whatever a lost worker had."""

import asyncio
import contextlib
import gc
import logging
import pickle
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from functools import lru_cache
from importlib import metadata
from typing import Any

from tsdt_tui.errors import InputError, require
from tsdt_tui.experiments.workers import Finished, Job, Result
from tsdt_tui.text import count

PATIENCE = 5
"""Seconds to wait for a scheduler to answer, and for a result before asking why none comes."""
POLL = 0.01


class Cluster:
    def __init__(self, client: Any, address: str, say: Callable[[str], None]) -> None:
        self._client, self._address, self._say = client, address, say
        self._said: str | None = None

    @property
    def threads(self) -> int:
        return sum(self._client.nthreads().values())

    def map_unordered(self, function: Callable[[Job], Result], jobs: Sequence[Job]) -> Finished[Job, Result]:
        from distributed import KilledWorker, as_completed

        try:
            self._explain()
            # As the result of a task, the function is sent once, and unlike scattered data it survives any worker.
            shared = self._client.submit(bytes, pickle.dumps(function), pure=False)
            parcels = [pickle.dumps(job) for job in jobs]
            futures = self._client.map(_call, parcels, function=shared, version=_version(), pure=False)
            pending = {future.key: job for future, job in zip(futures, jobs, strict=True)}
            finished = as_completed(futures, loop=self._client.loop)
            del futures  # the cluster keeps a result for as long as its future is held
            while pending:
                self._wait(finished)
                future = next(finished)
                yield pending.pop(future.key), future.result()
        except KilledWorker:
            raise InputError(f"one run keeps killing the workers at {self._address}; see their logs") from None
        except (CancelledError, OSError):
            raise InputError(f"lost the scheduler at {self._address}; the same command resumes") from None
        except ImportError as error:
            raise InputError(f"the cluster at {self._address} needs tsdt-tui installed: {error}") from None

    def _wait(self, finished: Any) -> None:
        deadline = time.monotonic() + PATIENCE
        while not finished.has_ready():
            time.sleep(POLL)
            if time.monotonic() > deadline:
                self._explain()
                deadline = time.monotonic() + PATIENCE

    def _explain(self) -> None:
        """Say what keeps results from coming, whenever that changes."""
        try:
            obstacle = asyncio.run(asyncio.wait_for(_obstacle(self._address), PATIENCE))
        except TimeoutError:
            obstacle = f"waiting for the scheduler at {self._address} or its workers, which do not answer"
        if obstacle and obstacle != self._said:
            self._say(obstacle)
        self._said = obstacle


@contextlib.contextmanager
def connect(address: str, say: Callable[[str], None]) -> Iterator[Cluster]:
    """`say` is told what a wait is for."""
    if not address.strip():  # Dask would take that as a wish for a cluster of its own
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    distributed = require("distributed", "cluster", "--scheduler")
    with contextlib.ExitStack() as stack:
        # What goes wrong is reported in one line, without Dask's tracebacks beside it.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Sending large graph|Mismatched versions")
        client, difference, reason = None, None, ""
        try:
            difference = asyncio.run(asyncio.wait_for(_check_scheduler(address), PATIENCE))
            client = distributed.Client(address, timeout=PATIENCE, set_as_default=False)
        except Exception as error:  # a bad address or a stranger on the port fails in many ways
            reason = "no answer" if isinstance(error, OSError) else str(error) or type(error).__name__
            stack.callback(setattr, sys, "unraisablehook", sys.unraisablehook)
            sys.unraisablehook = lambda _: None  # a client that is half made raises again when it is collected
        if client is None:
            gc.collect()
            reason = f"it has {difference}; install the same on every machine" if difference else reason
            raise InputError(f"cannot reach a Dask scheduler at {address}: {reason}")
        stack.callback(client.close)
        if difference:
            say(f"the scheduler at {address} has {difference}; if no run finishes, install the same on every machine")
        yield Cluster(client, address, say)


async def _check_scheduler(address: str) -> str | None:
    """Returns how its versions differ. A client would wait for ever on a port that accepts and then says nothing."""
    from distributed import rpc

    async with rpc(address) as peer:
        if (kind := (await peer.identity())["type"]) != "Scheduler":
            raise ValueError(f"that is a {kind}")
        return _difference(await peer.versions())


async def _obstacle(address: str) -> str | None:
    from distributed import rpc

    async with rpc(address) as scheduler:
        if not await scheduler.ncores():
            return f"waiting for a worker: the scheduler at {address} has none; start one with: dask worker {address}"
        versions = await scheduler.broadcast(msg={"op": "versions"}, on_error="ignore")
    if differences := [difference for each in versions.values() if (difference := _difference(each))]:
        workers = count(len(differences), "worker")
        return f"waiting for {workers} with {differences[0]}; runs sent there may never finish, so install the same"
    return None


def _difference(theirs: Any) -> str | None:
    """`Dask 2025.1.0, where this machine has 2025.2.0`. Of Python, only the first two numbers matter."""
    both = theirs["packages"], _our_versions()
    for package, name, parts in (("distributed", "Dask", 3), ("python", "Python", 2)):
        there, here = (".".join(str(each.get(package)).split(".")[:parts]) for each in both)
        if there != here:
            return f"{name} {there}, where this machine has {here}"
    return None


def _our_versions() -> Any:
    from distributed.versions import get_versions

    return get_versions()["packages"]


def _call(job: bytes, function: bytes, version: str) -> Any:
    """Jobs come pickled, because Dask would look into their tuples and strings for tasks of its own."""
    if version != _version():
        raise InputError(f"a worker has tsdt-tui {_version()}, and this is {version}")
    return _unpickled(function)(pickle.loads(job))


_unpickled = lru_cache(maxsize=2)(pickle.loads)


@lru_cache(maxsize=1)
def _version() -> str:
    return metadata.version("tsdt-tui")
