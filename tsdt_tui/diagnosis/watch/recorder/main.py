"""Runs the script as `python SCRIPT` would, with the hooks in."""

from __future__ import annotations

import ast
import builtins
import contextlib
import json
import linecache
import os
import signal
import sys
import traceback
from types import FrameType, ModuleType
from typing import Any, Callable

from . import backups, events, importing
from .recording import Recorder
from .rewriting import HOOKS, rewrite
from .syntax import Sites

OPTIONS = "options.json"
_HERE = os.path.dirname(__file__)


class Hook:
    """A function that is sent to another process takes its hooks along. There they only hand their value back."""

    __slots__ = ("__call__",)

    def __init__(self, function: Callable[[int, Any], Any]) -> None:
        self.__call__ = function

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, ({}, "get")


class ScriptRunner:
    def __init__(self, folder: str) -> None:
        with open(os.path.join(folder, OPTIONS), encoding="ascii") as file:
            self._options = json.load(file)
        self._folder, self._process = folder, os.getpid()
        self._outbox, self._sites = events.Outbox(folder), Sites(self._options["step"])
        self._recorder = Recorder(self._sites, self._outbox, self._options, self._stop)

    def run(self) -> None:
        script, main = self._options["script"], ModuleType("__main__")
        vars(main).update(__file__=os.path.abspath(script), __builtins__=builtins)
        if self._options["notebook"]:
            vars(main).update(display=print)
            del main.__file__
        home = os.path.dirname(os.path.realpath(script))
        sys.argv, sys.modules["__main__"] = [script, *self._options["arguments"]], main
        sys.path.insert(0, home)
        sys.meta_path.insert(0, importing.Finder(self._prepare_module))
        importing.skip_waits()
        keeper = backups.Keeper(self._folder, [home, os.getcwd()])
        signal.signal(signal.SIGINT, self._interrupted)
        signal.signal(signal.SIGTERM, lambda *_: self._stop(events.TIMED_OUT))
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forked)
            os.register_at_fork(after_in_child=keeper.start_afresh)
        try:
            self._execute(vars(main))
        except SystemExit as stop:
            self._end(events.FINISHED if stop.code in (0, None) else events.CRASHED)
            raise
        except BaseException as error:
            _print(traceback.TracebackException.from_exception(error))
            self._end(events.CRASHED)
            raise SystemExit(1) from None
        self._end(events.FINISHED)

    def _execute(self, namespace: dict[str, Any]) -> None:
        files, failure = [], None
        for name, text in self._options["files"]:
            linecache.cache[name] = (len(text), None, text.splitlines(True), name)
            try:
                files.append((name, text, importing.parse(text, name)))
            except SyntaxError as error:  # a notebook's earlier cells still run
                failure = error
                break
        self._prepare(files, namespace)
        self._outbox.flush()
        for name, _, tree in files:
            exec(importing.compiled(tree, name), namespace)
        if failure:
            raise failure

    def _prepare_module(self, name: str, text: str, tree: ast.Module, namespace: dict[str, Any]) -> None:
        self._prepare([(name, text, tree)], namespace)

    def _prepare(self, files: list[tuple[str, str, ast.Module]], namespace: dict[str, Any]) -> None:
        first = len(self._sites.all)
        rewrite(self._sites, files)
        namespace.update({f"__watch_{name}__": Hook(getattr(self._recorder, name)) for name in HOOKS})
        told = {site.number: self._sites.told(site) for site in self._sites.all[first:] if site.part}
        self._outbox.waiting.append((events.SITES, told))

    def _forked(self) -> None:
        self._recorder.on = False
        signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def _interrupted(self, number: int, frame: FrameType | None) -> None:
        if os.getpid() == self._process:
            stack = [each for each in traceback.extract_stack(frame) if _is_scripts(each)]
            lines = ["Traceback (most recent call last):\n", *traceback.format_list(stack), "KeyboardInterrupt\n"]
            os.write(2, "".join(lines).encode(errors="replace"))
        self._stop(events.INTERRUPTED)

    def _end(self, why: str) -> None:
        if self._recorder.on:
            self._recorder.on = False
            self._outbox.waiting.append((events.END, why, self._recorder.trouble))
            self._outbox.flush()

    def _stop(self, why: str) -> None:
        """Exits at once, so that no `except`, `finally` or `atexit` of the script's saves a half-trained table."""
        try:
            self._end(why)
            for stream in (sys.stdout, sys.stderr):
                with contextlib.suppress(Exception):
                    stream.flush()
        finally:
            if os.getpid() == self._process:
                with contextlib.suppress(OSError):
                    open(os.path.join(self._folder, events.STOP), "a").close()
            os._exit(0)


def _is_scripts(frame: traceback.FrameSummary) -> bool:
    return not frame.filename.startswith((_HERE, "<frozen importlib")) and frame.filename != "<string>"


def _print(failure: traceback.TracebackException) -> None:
    """Prints the traceback without our own frames."""
    link: Any = failure
    while link:
        link.stack[:] = filter(_is_scripts, link.stack)
        link = link.__cause__ or link.__context__
    with contextlib.suppress(Exception):
        sys.stdout.flush()
    os.write(2, "".join(failure.format()).encode(errors="replace"))
