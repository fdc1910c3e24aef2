"""Whatever would make the script wait for a person or a clock returns at once."""

from __future__ import annotations

import functools
import os
import time
from typing import Any, Callable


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
