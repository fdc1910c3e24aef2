"""A script that is stopped early leaves its files as it found them.

It writes as it likes, so that it reads back what it wrote. But each file is copied before it is first touched.
"""

from __future__ import annotations

import builtins
import contextlib
import functools
import io
import json
import os
import shutil
import sys
from typing import Any, Sequence

_LIST = "backups"
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_TRUNC | os.O_CREAT | os.O_APPEND


class Keeper:
    def __init__(self, folder: str, homes: Sequence[str]) -> None:
        """New files are noted only below `homes`: elsewhere they are libraries' caches."""
        self._folder = os.path.realpath(folder)
        self._homes = [os.path.realpath(each) for each in homes]
        self._seen: set[str] = set()
        if hasattr(sys, "addaudithook"):
            sys.addaudithook(self._audit)
        else:
            self._wrap_calls()

    def _wrap_calls(self) -> None:
        """Python 3.7 has no audit hooks."""

        def opened(file: Any, mode: str = "r", *_: Any, **__: Any) -> tuple[Any, ...]:
            return file, mode, _WRITING * bool(set(mode) & set("wax+"))

        for module, name, event, told in (
            (builtins, "open", "open", opened),
            (io, "open", "open", opened),
            (os, "open", "open", lambda path, flags, *_, **__: (path, None, flags)),
            *((os, name, "os.rename", lambda src, dst, **_: (src, dst)) for name in ("rename", "replace")),
            *((os, name, "os.remove", lambda path, **_: (path,)) for name in ("remove", "unlink")),
            (shutil, "rmtree", "shutil.rmtree", lambda path, *_, **__: (path,)),
        ):
            setattr(module, name, functools.partial(self._call, getattr(module, name), event, told))

    def _call(self, function: Any, event: str, told: Any, *arguments: Any, **keywords: Any) -> Any:
        self._audit(event, told(*arguments, **keywords))
        return function(*arguments, **keywords)

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open":
            if (arguments[2] or 0) & _WRITING:
                self._keep(arguments[0])
        elif event == "os.rename":
            self._keep(arguments[0])
            self._keep(arguments[1])
        elif event in ("os.remove", "os.truncate", "sqlite3.connect"):
            self._keep(arguments[0])
        elif event == "shutil.rmtree":
            for folder, _, names in os.walk(arguments[0]):
                for name in names:
                    self._keep(os.path.join(folder, name))

    def _keep(self, name: Any) -> None:
        if isinstance(name, int):
            return
        path = os.path.realpath(os.fsdecode(name))
        if path in self._seen or _below(path, self._folder) or "__pycache__" in path:
            return
        self._seen.add(path)
        copy = os.path.join(self._folder, f"{os.getpid()}-{len(self._seen)}")
        if os.path.isfile(path):
            try:
                shutil.copy2(path, copy)
            except PermissionError:  # what cannot be read is not ours to keep
                return
        elif os.path.lexists(path) or not any(_below(path, home) for home in self._homes):
            return
        with open(os.path.join(self._folder, _LIST), "a", encoding="ascii") as file:
            file.write(json.dumps([path, copy]) + "\n")


def restore(folder: str) -> tuple[list[str], list[str]]:
    """Returns the files that were put back or removed, and those for which that failed."""
    copies: dict[str, str] = {}
    with contextlib.suppress(OSError, ValueError), open(os.path.join(folder, _LIST), encoding="ascii") as file:
        for line in file:
            copies.setdefault(*json.loads(line))
    restored, failed = [], []
    for path, copy in copies.items():
        try:
            if os.path.exists(copy):
                os.makedirs(os.path.dirname(path), exist_ok=True)
                shutil.copy2(copy, f"{path}.restoring")
                os.replace(f"{path}.restoring", path)
            elif os.path.isfile(path):
                os.remove(path)
            else:
                continue
            restored.append(path)
        except OSError:
            failed.append(path)
    return restored, failed


def _below(path: str, folder: str) -> bool:
    inner = path[len(folder) :]
    return path.startswith(os.path.join(folder, "")) and f"{os.sep}." not in inner
