"""The loop, compiled by numba. numba is imported only when it is asked for."""

import hashlib
import importlib.util
import inspect
import sys
import threading
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from tsdt_tui.engine.loop import Loop, make_loop
from tsdt_tui.errors import InputError, require
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.table import prefetch

_ENGINE_MODULES = ("loop", "optimality", "progress", "world_arrays", "random_stream", "transitions")
# The loop allocates nothing, so it can do without reference counts, which cost more than a step does.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parents[2]


class Variant(NamedTuple):
    """What a loop is compiled for."""

    learner: str
    offline: bool
    shared: bool


_loops: dict[Variant, Loop] = {}
_lock = threading.Lock()
_broken = False
_notes: list[str] = []


@cache
def installed() -> bool:
    return importlib.util.find_spec("numba") is not None


def usable() -> bool:
    """As far as is known without importing numba."""
    return installed() and not _broken


def works() -> bool:
    """Whether numba can compile here. If it is installed and cannot, `take_notes` says so, once."""
    global _broken
    if usable():
        try:
            require_numba()
        except InputError as error:
            _broken = True
            _notes.append(f"{error}; interpreting instead, which is slower and gives the same results")
    return usable()


def take_notes() -> list[str]:
    return [_notes.pop() for _ in range(len(_notes))]


def require_numba() -> Any:
    numba = require("numba", "fast", "the compiled engine")
    if numba.config.DISABLE_JIT:
        raise InputError("the compiled engine needs numba's compiler, which NUMBA_DISABLE_JIT switches off")
    return numba


def ready(variant: Variant) -> Loop | None:
    return _loops.get(variant)


def load(learner: Learner, variant: Variant, arguments: Sequence[Any]) -> Loop:
    """Compile the loop for arguments like these, or read it from numba's disk cache. Takes a second or more.

    The loop does not check the types of later arguments, beyond each array's item size and layout.
    """
    with _lock:
        if variant not in _loops:
            numba = require_numba()
            from tsdt_tui.engine.compiled.bundle import type_of

            signature = tuple(map(type_of, arguments))
            _register()
            loop = make_loop(learner)
            loop.__qualname__ = name_of(variant)
            try:
                compiled = _cached(numba.njit(nogil=True, cache=True, **_OPTIONS)(loop), signature)
            except Exception:  # a cache that cannot be written fails in many ways; a real fault recurs below
                compiled = numba.njit(signature, nogil=True, **_OPTIONS)(loop)
            _loops[variant] = compiled.get_overload(signature)
        return _loops[variant]


def _cached(dispatcher: Any, signature: object) -> Any:
    try:
        dispatcher.compile(signature)
    except Exception:  # a damaged cache fails in many ways, and would at every start unless it is emptied
        dispatcher.recompile()
        dispatcher.compile(signature)
    return dispatcher


def warm_up() -> None:
    """Do the part of loading that is the same for every loop."""
    with _lock:
        require_numba().njit(make_loop).targetctx.refresh()
        _register()


def can_cache() -> bool:
    """Whether numba finds a folder that it may write to."""
    try:
        require_numba().njit(cache=True)(make_loop)
    except RuntimeError:
        return False
    return True


def name_of(variant: Variant) -> str:
    """numba's cache watches only the file of the outer function, so a hash of the others goes into its name."""
    return f"loop_{variant.learner.replace('-', '_')}_{variant.offline:d}{variant.shared:d}_{_hash()}"


def _sources() -> list[Path]:
    """The files whose functions or constants the loop may use."""
    learners = (path for path in (_PACKAGE / "learners").rglob("*.py") if path.parent.name != "custom")
    engine = (_PACKAGE / "engine" / f"{name}.py" for name in _ENGINE_MODULES)
    return [*engine, *sorted(learners), _PACKAGE / "worlds" / "world.py"]


@cache
def _hash() -> str:
    paths = [*_sources(), *sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:16]


@cache
def _register() -> None:
    """Let compiled code call the plain functions."""
    from numba.extending import register_jitable

    for path in _sources():
        name = ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts)
        for _, function in inspect.getmembers(sys.modules.get(name), inspect.isfunction):
            if function.__module__ == name and function is not prefetch:
                register_jitable(forceinline=True, **_OPTIONS)(function)
