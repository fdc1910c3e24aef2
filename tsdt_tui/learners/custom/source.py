"""Running the user's file, and telling its failures by its own lines."""

import codecs
import contextlib
import importlib.util
import inspect
import itertools
import linecache
import re
import sys
import traceback
import weakref
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from tsdt_tui.errors import InputError

T = TypeVar("T")

MODULE = "tsdt_tui_learner_"
"""A number after this names the module of a user's file, which no other process can import."""
_numbers = itertools.count()


class Source:
    def __init__(self, name: str, filename: str, text: str) -> None:
        self.name, self._filename, self._lines = name, filename, text.split("\n")

    @classmethod
    def of_file(cls, name: str) -> "Source":
        return cls(name, str(Path(name).absolute()), _read(name))

    @classmethod
    def of_class(cls, kind: type) -> "Source":
        """Its name has a dot, and so is never that of one of our learners."""
        filename = getattr(getattr(getattr(kind, "learn", None), "__code__", None), "co_filename", "")
        return cls(f"{kind.__module__}.{kind.__name__}", filename, "".join(linecache.getlines(filename)))

    def run(self) -> ModuleType:
        """Run the file as a module, which may import the files beside it."""
        module = ModuleType(f"{MODULE}{next(_numbers)}")
        module.__file__ = self._filename
        sys.modules[module.__name__] = module  # dataclasses look their module up
        weakref.finalize(self, sys.modules.pop, module.__name__, None)
        folder, tidy = str(Path(self._filename).parent), sys.dont_write_bytecode
        sys.path.append(folder)
        sys.dont_write_bytecode = True
        try:
            self.call(exec, self.call(compile, "\n".join(self._lines), self._filename, "exec"), vars(module))
        finally:
            sys.dont_write_bytecode = tidy
            with contextlib.suppress(ValueError):
                sys.path.remove(folder)
        return module

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call the user's code. What it prints goes to standard error, since results go to standard output."""
        stdout, sys.stdout = sys.stdout, sys.stderr
        try:
            return function(*arguments)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise self._blame(error, function) from None
        finally:
            if stdout is not sys.stderr:  # else an enclosing call, or another thread's, has the real one
                sys.stdout = stdout

    def error(self, message: str, line: int | None = None) -> InputError:
        if not line:
            return InputError(f"{self.name}: {message}")
        return InputError(f"{self.name}, line {line}: {message} | {self.line(line)}".removesuffix(" | "))

    def line(self, number: int) -> str:
        return " ".join("".join(self._lines[number - 1 : number]).split())[:160]

    def line_with(self, words: str) -> int | None:
        """The first line that starts with `words`."""
        start = re.compile(rf"\s*{re.escape(words)}\b")
        return next((number for number, line in enumerate(self._lines, 1) if start.match(line)), None)

    def running_line(self) -> int | None:
        """The innermost line of the file that is running now."""
        frame = inspect.currentframe()
        while frame and frame.f_code.co_filename != self._filename:
            frame = frame.f_back
        return frame.f_lineno if frame else None

    def first_line(self, function: object) -> int | None:
        """Where a function, or a class's `__init__`, is defined."""
        code = getattr(getattr(function, "__init__", None) if inspect.isclass(function) else function, "__code__", None)
        return code.co_firstlineno if code and code.co_filename == self._filename else None

    def _blame(self, error: BaseException, function: object) -> InputError:
        if isinstance(error, SyntaxError) and error.filename == self._filename:
            return self.error(f"{type(error).__name__}: {error.msg}", error.lineno)
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == self._filename]
        cause = str(error) if isinstance(error, InputError) else traceback.format_exception_only(error)[-1]
        return self.error(" ".join(cause.split())[:300], lines[-1] if lines else self.first_line(function))


def _read(name: str) -> str:
    try:
        data = Path(name).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None
    try:
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as PowerShell saves
            return data.decode("utf-16").replace("\r\n", "\n")
        return importlib.util.decode_source(data)
    except (SyntaxError, UnicodeError):
        raise InputError(f"cannot read {name}: it is not Python text in UTF-8") from None
