"""Long work is a generator, whose pieces take a few milliseconds and yield the fraction that is done."""

from collections.abc import Callable, Generator, Iterator
from typing import Any, TypeVar, overload

T = TypeVar("T")


@overload
def finish(pieces: Generator[Any, None, T], report: Callable[[Any], object] = ...) -> T: ...
@overload
def finish(pieces: Iterator[Any], report: Callable[[Any], object] = ...) -> object: ...
def finish(pieces: Iterator[Any], report: Callable[[Any], object] = lambda done: None) -> Any:
    """Do all of it, and give what it returns."""
    try:
        while True:
            report(next(pieces))
    except StopIteration as end:
        return end.value


def reporting(pieces: Generator[object, None, T], done: float) -> Generator[float, None, T]:
    """A part of some larger work, of which that much is done."""
    try:
        while True:
            next(pieces)
            yield done
    except StopIteration as end:
        result: T = end.value
        return result
