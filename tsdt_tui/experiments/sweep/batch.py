"""A few runs of a sweep, as a worker does them."""

import json
import math
import tempfile
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from tsdt_tui.engine.measures import DEFAULT, running_means
from tsdt_tui.engine.run import EPISODE_STEPS, WORTH_COMPILING, Engine
from tsdt_tui.engine.settings import Settings
from tsdt_tui.engine.setup import assemble
from tsdt_tui.experiments.sweep.plan import Plan, WorkerInputs, world_key
from tsdt_tui.experiments.trial import Outcome, Trial, checkpoints
from tsdt_tui.learners import built_in, load_learner
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.worlds.maps.grid_world import with_noise
from tsdt_tui.worlds.serialize import from_data
from tsdt_tui.worlds.world import World

CURVE_POINTS = 100
_BATCH_EPISODES = 40_000
"""This is enough to outweigh the cost of sending a batch, and little to lose to an interruption."""


class Batch(NamedTuple):
    combination: int
    settings: Settings
    seeds: tuple[int, ...]
    episodes: int
    engine: Engine
    compile_first: bool
    """A sweep can be worth compiling for when no single run of it is."""
    measure: str
    window: int
    gradual: bool


class Record(NamedTuple):
    """What a sweep keeps of a run."""

    combination: int
    seed: int
    episodes: int
    steps: int
    mean_suboptimality: float
    final_suboptimality: float
    starts: int
    optimal_starts: int | None
    expected_loss: float | None
    overshot_at: int | None
    diverged_at: int | None
    curve: list[float]
    measured: Sequence[float] = ()
    """Of a measure other than suboptimality: its mean over all episodes, and over the last."""


def batches(plan: Plan, done: Container[tuple[int, int]], engine: Engine, workers: int) -> Iterator[Batch]:
    """The runs that are not `done`, in batches small enough to keep all the `workers` busy to the end."""
    left = [[seed for seed in plan.seeds if (index, seed) not in done] for index in range(len(plan.setups))]
    runs = sum(map(len, left))
    size = max(1, min(_BATCH_EPISODES // plan.episodes, runs // (16 * workers)))
    worth = EPISODE_STEPS * plan.episodes * runs >= WORTH_COMPILING * len({setup.learner.name for setup in plan.setups})
    for index, (setup, seeds) in enumerate(zip(plan.setups, left, strict=True)):
        for first in range(0, len(seeds), size):
            yield Batch(
                index,
                setup.settings,
                tuple(seeds[first : first + size]),
                plan.episodes,
                engine,
                worth,
                plan.measure,
                plan.window,
                plan.format > 1,
            )


def perform(inputs: WorkerInputs, batch: Batch) -> list[Record]:
    settings, records = batch.settings, []
    world = _world(inputs.worlds[world_key(settings)], settings.noise)
    source = inputs.learners.get(settings.algorithm)
    learner = _learner(*source) if source else built_in(settings.algorithm)
    for seed in batch.seeds:
        trial = Trial(
            assemble(replace(settings, seed=seed), world, learner), batch.episodes, batch.engine, measure=batch.measure
        )
        if batch.compile_first:
            trial.run.compile()
        records.append(_record(batch, seed, trial.finish()))
    return records


def _record(batch: Batch, seed: int, outcome: Outcome) -> Record:
    losses = outcome.suboptimality
    means, measured = (
        (float(each.mean()), float(each[-batch.window :].mean())) if len(each) else (math.nan, math.nan)
        for each in (losses, outcome.measured)
    )
    counts = checkpoints(batch.episodes, CURVE_POINTS)
    curve = running_means(outcome.measured, counts, batch.window, gradual=batch.gradual).tolist()
    return Record(
        *(batch.combination, seed, len(losses), outcome.steps, *means),
        *(outcome.quality.starts, outcome.quality.optimal_starts, outcome.quality.expected_loss),
        *(outcome.overshot_at, outcome.diverged_at, curve),
        measured=() if batch.measure == DEFAULT else measured,
    )


@lru_cache(maxsize=8)
def _world(text: str, noise: float) -> World:
    return with_noise(from_data(json.loads(text)), noise)


@cache
def _learner(name: str, code: bytes) -> Learner:
    """Loads the user's own file if this machine has it as it was, so that errors point there; else a copy."""
    path = Path(name)
    if not (path.is_file() and path.read_bytes() == code):
        path = Path(tempfile.mkdtemp(dir=_scratch().name), path.name)
        path.write_bytes(code)
    return load_learner(str(path))


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="tsdt-tui-")
