"""Notes what each path was before the script first touches it, so that a stopped script can be undone.

The script writes as it likes, so that it reads back what it wrote. The notes are lines of JSON in one file, which its
forks share. Each is [kind, process, path, detail].
"""

from __future__ import annotations

import builtins
import contextlib
import errno
import functools
import io
import json
import os
import shutil
import stat
import sys
import threading
import weakref
from typing import Any, Iterator, Sequence

NOTES = "backups"

ORIGINAL = "original"
"""The detail is what `describe` gives, and a file's `copy` if one could be made."""
OVERWRITTEN = "overwritten"
"""The script may have done more to the file than append to it."""
APPENDED = "appended"
"""The detail is a number of bytes."""
DATABASE = "database"
"""SQLite opened a file that was there already. The detail is its `fingerprint`."""

_WRITING = os.O_WRONLY | os.O_RDWR | os.O_TRUNC | os.O_CREAT | os.O_APPEND
_SQLITE_FILES = ("", "-wal", "-journal", "-shm")
# For each audit event: where its arguments have a path, and the folder that the path is relative to.
_ENTRIES = {"os.remove": (0, 1), "os.rmdir": (0, 1), "os.mkdir": (0, 2), "os.symlink": (1, 2)}


def describe(path: str) -> dict[str, Any] | None:
    """None if nothing is there. What lies behind a link to a folder is not there either: it has another path."""
    try:
        found = os.lstat(path)
    except OSError as error:
        if error.errno in (errno.ENOENT, errno.ENOTDIR, errno.ELOOP):
            return None
        raise
    if not is_direct(path):
        return None
    return {
        "mode": found.st_mode,
        "size": found.st_size,
        "time": found.st_mtime_ns,
        "inode": f"{found.st_dev}:{found.st_ino}",
        "links": found.st_nlink,
        "target": os.readlink(path) if stat.S_ISLNK(found.st_mode) else None,
    }


def is_direct(path: str) -> bool:
    """Whether no link leads to the folder of this path."""
    return os.path.realpath(os.path.dirname(path)) == os.path.dirname(path)


def fingerprint(database: str) -> list[Any]:
    """It changes when the database, its write-ahead log or its journal does."""
    files = [describe(database + suffix) for suffix in _SQLITE_FILES[:3]]
    return [[each["size"], each["time"]] for each in files if each and each["size"]]


class Keeper:
    def __init__(self, folder: str, homes: Sequence[str]) -> None:
        """Outside `homes`, what is new in a hidden folder is a library's cache, and is not noted."""
        self._folder = os.path.realpath(folder)
        self._homes = [os.path.realpath(each) for each in homes]
        self._open, self._os_open = io.open, os.open
        self.start_afresh()
        if hasattr(sys, "addaudithook"):
            sys.addaudithook(self._audit)
        else:
            self._imitate_audit()
        builtins.open = io.open = functools.wraps(io.open)(functools.partial(self._open_counting, io.open))

    def start_afresh(self) -> None:
        """A fork makes notes of its own, so that it can be undone alone."""
        self._lock, self._busy = threading.RLock(), False
        self._told: set[tuple[str, str]] = set()

    def _imitate_audit(self) -> None:
        """Python 3.7 has no audit hooks."""

        def opened(file: Any, mode: str = "r", *_: Any, **__: Any) -> tuple[Any, ...]:
            flags = {"w": os.O_TRUNC, "a": os.O_APPEND, "x": os.O_EXCL | os.O_CREAT, "+": os.O_RDWR}
            return file, mode, sum(flags.get(letter, 0) for letter in mode)

        def moved(src: Any, dst: Any, src_dir_fd: Any = None, dst_dir_fd: Any = None, **_: Any) -> tuple[Any, ...]:
            return src, dst, src_dir_fd, dst_dir_fd

        def removed(path: Any, dir_fd: Any = None) -> tuple[Any, ...]:
            return path, dir_fd

        def made(path: Any, mode: int = 0, dir_fd: Any = None, **_: Any) -> tuple[Any, ...]:
            return path, mode, dir_fd

        def call(function: Any, event: str, told: Any, *arguments: Any, **keywords: Any) -> Any:
            self._audit(event, told(*arguments, **keywords))
            return function(*arguments, **keywords)

        pathlib = getattr(__import__("pathlib"), "_NormalAccessor", None)  # it holds its own references to these
        for name, event, told in (
            ("open", "open", lambda path, flags, *_, **__: (path, None, flags)),
            ("rename", "os.rename", moved),
            ("replace", "os.rename", moved),
            ("link", "os.link", moved),
            ("remove", "os.remove", removed),
            ("unlink", "os.remove", removed),
            ("rmdir", "os.rmdir", removed),
            ("mkdir", "os.mkdir", made),
            ("chmod", "os.chmod", made),
            ("truncate", "os.truncate", made),
            ("symlink", "os.symlink", lambda src, dst, *_, dir_fd=None, **__: (src, dst, dir_fd)),
        ):
            setattr(os, name, functools.partial(call, getattr(os, name), event, told))
            if hasattr(pathlib, name) and name not in ("open", "symlink"):
                setattr(pathlib, name, getattr(os, name))
        io.open = functools.partial(call, io.open, "open", opened)
        shutil.rmtree = functools.partial(call, shutil.rmtree, "shutil.rmtree", lambda path, *_, **__: (path,))  # type: ignore[assignment]

    def _open_counting(self, function: Any, *arguments: Any, **keywords: Any) -> Any:
        """Counts what the script appends, which tells later whether anyone else appended too."""
        file = function(*arguments, **keywords)
        buffer = getattr(file, "buffer", file)
        raw = getattr(buffer, "raw", buffer)
        if "a" in raw.mode and not isinstance(raw.name, int):
            raw.write = functools.partial(self._append, weakref.ref(raw), _target(raw.name))
        return file

    def _append(self, raw: Any, path: str, data: Any) -> int | None:
        size = io.FileIO.write(raw(), data)
        with self._noting():
            self._tell(APPENDED, path, size or 0)
        return size

    @contextlib.contextmanager
    def _noting(self) -> Iterator[None]:
        """No other thread gets ahead of a copy, and no failure of ours reaches the script."""
        with self._lock, contextlib.suppress(Exception):
            busy, self._busy = self._busy, True
            try:
                yield
            finally:
                self._busy = busy

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event.startswith(("os.", "shutil.", "sqlite3.")) or (event == "open" and (arguments[2] or 0) & _WRITING):
            with self._lock:
                if not self._busy:
                    with self._noting():
                        self._before(event, arguments)

    def _before(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path, flags = _target(arguments[0]), arguments[2]
            if not (flags & os.O_EXCL and os.path.lexists(path)):
                self._keep(path, overwritten=bool(flags & os.O_TRUNC or not flags & os.O_APPEND))
        elif event == "os.truncate":
            self._keep(_target(arguments[0]))
        elif event == "os.chmod":
            self._keep(_target(arguments[0], arguments[2]), overwritten=False)
        elif event in _ENTRIES:
            self._keep(_entry(*(arguments[place] for place in _ENTRIES[event])))
        elif event == "shutil.rmtree":
            for path in _tree(_entry(*arguments)):
                self._keep(path)
        elif event in ("os.rename", "os.link"):
            source, target = _entry(arguments[0], arguments[2]), _entry(arguments[1], arguments[3])
            for path in _tree(source):
                self._keep(path)
                self._keep(target + path[len(source) :])
        elif event == "sqlite3.connect":
            self._connect(os.fsdecode(arguments[0]))

    def _connect(self, name: str) -> None:
        """A database that was there is not undone: other programs may have it open, and may have written to it."""
        if name.startswith("file:"):
            from urllib.parse import unquote, urlsplit

            name = unquote(urlsplit(name).path)
        path = _target(name)
        if (ORIGINAL, path) in self._told or not os.path.lexists(path):
            for suffix in _SQLITE_FILES:
                self._keep(path + suffix)
        elif os.path.isfile(path):
            self._tell(DATABASE, path, fingerprint(path))

    def _keep(self, path: str, overwritten: bool = True) -> None:
        if (ORIGINAL, path) not in self._told:
            original = describe(path)
            if self._is_ignored(path, new=original is None):
                return
            if original and stat.S_ISREG(original["mode"]):
                copy = os.path.join(self._folder, f"{os.getpid()}-{len(self._told)}")
                with contextlib.suppress(OSError):
                    original["copy"] = shutil.copy2(path, copy)
            self._tell(ORIGINAL, path, original)
            if original and "copy" in original and self._is_database(original["copy"]):
                for suffix in _SQLITE_FILES[1:]:  # a later database's log would corrupt this one
                    self._keep(path + suffix)
        if overwritten:
            self._tell(OVERWRITTEN, path, None)

    def _is_database(self, path: str) -> bool:
        with self._open(path, "rb") as file:
            return file.read(16) == b"SQLite format 3\0"

    def _is_ignored(self, path: str, new: bool) -> bool:
        if not path or is_within(path, self._folder) or "__pycache__" in path:
            return True
        hidden = f"{os.sep}." in os.path.dirname(path) + os.sep
        return new and hidden and not any(is_within(path, home) for home in self._homes)

    def _tell(self, kind: str, path: str, detail: Any) -> None:
        if kind == APPENDED or (kind, path) not in self._told:
            file = self._os_open(os.path.join(self._folder, NOTES), os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o600)
            try:
                os.write(file, (json.dumps([kind, os.getpid(), path, detail]) + "\n").encode())
            finally:
                os.close(file)
            self._told.add((kind, path))


def _absolute(name: Any, folder: int | None) -> str:
    """A descriptor has a path only on Linux. Elsewhere that raises an error, and nothing is noted."""
    if isinstance(name, int):
        return os.readlink(f"/proc/self/fd/{name}")
    path: str = os.fsdecode(name)
    if os.path.isabs(path):
        return path
    return os.path.join(os.getcwd() if folder is None or folder < 0 else _absolute(folder, None), path)


def _target(name: Any, folder: int | None = None) -> str:
    """The path of what a name leads to. It is empty for a device, such as the file behind `/dev/stdout`."""
    with contextlib.suppress(OSError):
        path = _absolute(name, folder)
        if path.startswith("/dev/shm/") or not path.startswith(("/dev/", "/proc/", "/sys/")):
            return os.path.realpath(path)
    return ""


def _entry(name: Any, folder: int | None = None) -> str:
    """The path of a name itself, even if it is a link."""
    parent, last = os.path.split(_absolute(name, folder).rstrip(os.sep))
    return os.path.normpath(os.path.join(os.path.realpath(parent), last))


def _tree(path: str) -> Iterator[str]:
    yield path
    if os.path.isdir(path) and not os.path.islink(path):
        for folder, folders, files in os.walk(path):
            for name in folders + files:
                yield os.path.join(folder, name)


def is_within(path: str, folder: str) -> bool:
    return path == folder or path.startswith(os.path.join(folder, ""))
