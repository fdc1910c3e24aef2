"""Rewrites the user's own modules as they are imported, and makes libraries' waits return at once."""

from __future__ import annotations

import ast
import functools
import importlib.machinery
import importlib.util
import os
import sys
import time
from types import CodeType, ModuleType
from typing import Any, Callable, Sequence


def _nothing(*arguments: Any, **keywords: Any) -> None:
    pass


class _Clock:
    def __getattr__(self, name: str) -> Callable[..., int]:
        return lambda *arguments, **keywords: 0


REPLACED: dict[str, dict[str, Any]] = {
    "matplotlib": {"use": _nothing},
    "matplotlib.pyplot": {"show": _nothing, "pause": _nothing, "waitforbuttonpress": _nothing},
    "pygame": {"Clock": _Clock, "time.Clock": _Clock, "time.wait": _nothing, "time.delay": _nothing},
    "cv2": {
        "imshow": _nothing,
        "waitKey": lambda *arguments: -1,
        "namedWindow": _nothing,
        "destroyAllWindows": _nothing,
    },
    "webbrowser": {"open": _nothing},
}


def skip_waits() -> None:
    os.environ.update(MPLBACKEND="Agg", SDL_VIDEODRIVER="dummy", SDL_AUDIODRIVER="dummy")
    time.sleep = functools.partial(_sleep_in_forks, time.sleep, os.getpid())


def _sleep_in_forks(sleep: Callable[[float], None], watched: int, seconds: float) -> None:
    """A fork is not watched, so nothing would end its spinning."""
    if os.getpid() != watched:
        sleep(seconds)


def replace_in(name: str, module: Any) -> None:
    for path, stand_in in REPLACED[name].items():
        inner, _, attribute = path.rpartition(".")
        holder = getattr(module, inner, None) if inner else module
        if hasattr(holder, attribute):
            setattr(holder, attribute, stand_in)


Prepare = Callable[[str, str, ast.Module, "dict[str, Any]"], None]


class Finder:
    def __init__(self, prepare: Prepare) -> None:
        self._prepare = prepare
        libraries = [os.path.dirname(os.__file__), os.path.normpath(os.path.join(__file__, *[os.pardir] * 4))]
        self._libraries = tuple(os.path.join(each, "") for each in libraries)

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None) -> Any:
        finders = [each for each in sys.meta_path if each is not self and hasattr(each, "find_spec")]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in finders)), None)
        if spec is None or type(spec.loader) is not importlib.machinery.SourceFileLoader or not spec.origin:
            return spec
        if self._is_own(spec.origin):
            spec.loader = _Rewriting(name, spec.origin, self._prepare)
        elif name in REPLACED:
            spec.loader = _Replacing(name, spec.origin)
        return spec

    def _is_own(self, path: str) -> bool:
        installed = {"site-packages", "dist-packages"} & set(path.split(os.sep))
        return not installed and not path.startswith(self._libraries)


class _Rewriting(importlib.machinery.SourceFileLoader):
    def __init__(self, name: str, path: str, prepare: Prepare) -> None:
        super().__init__(name, path)
        self._prepare = prepare

    def exec_module(self, module: ModuleType) -> None:
        text = importlib.util.decode_source(self.get_data(self.path))
        tree = parse(text, self.path)
        self._prepare(self.path, text, tree, vars(module))
        exec(compiled(tree, self.path), vars(module))


class _Replacing(importlib.machinery.SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        replace_in(self.name, sys.modules.get(self.name, module))


def parse(text: str, name: str) -> ast.Module:
    return compile(text, name, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)  # type: ignore[return-value]


def compiled(tree: ast.Module, name: str) -> CodeType:
    return compile(tree, name, "exec", dont_inherit=True)
