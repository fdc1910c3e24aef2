"""The one loop that moves a run on until it must stop: for the app, for `run` and for the Python API."""

from collections.abc import Callable, Iterator
from typing import Protocol, TypeVar

from tsdt_tui.engine.settings import MAX_POSITION

T = TypeVar("T")

WORTH_COMPILING = 150_000
"""About as many steps as are interpreted while compiled code loads."""
EPISODE_STEPS = 10
"""A guess at an episode's length, to tell beforehand whether a run is worth compiling for."""


class Counters(Protocol):
    @property
    def steps(self) -> int: ...
    @property
    def episodes(self) -> int: ...
    @property
    def diverged_at(self) -> int | None: ...


def run_until(
    run: Counters,
    stride: Callable[[int, int], T],
    *,
    steps: int | None = None,
    episodes: int | None = None,
    last_step: int = MAX_POSITION,
    compile: Callable[[], None] | None = None,
) -> Iterator[T]:
    """Go on for that many more steps or episodes, but not past `last_step` or a divergence.

    `stride` is given the most steps that it may take and the episode to stop at, and what it returns is yielded.
    `compile` is called once the run is long enough to gain by it.
    """
    last_step = last_step if steps is None else min(last_step, run.steps + steps)
    last_episode = MAX_POSITION if episodes is None else run.episodes + episodes
    expected = min(last_step - run.steps, EPISODE_STEPS * (last_episode - run.episodes))
    while run.steps < last_step and run.episodes < last_episode and not run.diverged_at:
        if compile and max(expected, run.steps) >= WORTH_COMPILING:
            compile()
        yield stride(last_step - run.steps, last_episode)
