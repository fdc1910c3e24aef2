"""From lists of settings to the combinations that a sweep runs."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tsdt_tui.engine import measures
from tsdt_tui.engine.lists import MAX_COMBINATIONS, combinations, lists_of, too_many
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.engine.settings import OPTIONS, Settings
from tsdt_tui.engine.setup import Setup
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS, load_learner
from tsdt_tui.worlds.serialize import to_data

FORMAT = 2
SEEDS = 10
MAX_RUNS = 200_000
MAX_EPISODES = 10_000_000

WorldKey = tuple[object, ...]


class WorkerInputs(NamedTuple):
    """All that a worker needs besides settings. It may not see the files that these came from."""

    worlds: dict[WorldKey, str]
    """Each world as JSON."""
    learners: dict[str, tuple[str, bytes]]
    """By `--algorithm`: the full path and the contents of a user's learner."""


@dataclass(frozen=True)
class Plan:
    setups: tuple[Setup, ...]
    seeds: tuple[int, ...]
    episodes: int
    inputs: WorkerInputs
    varied: tuple[str, ...]
    """The settings that tell the combinations apart."""
    measure: str = measures.DEFAULT
    window: int = WINDOW
    """The episodes that a point of a curve, and a run's final figure, are the mean of."""
    format: int = FORMAT
    """That of its folder. In format 1, a curve's window was not gradual."""

    @property
    def runs(self) -> int:
        return len(self.setups) * len(self.seeds)

    def identity(self) -> dict[str, Any]:
        """What the results depend on, as JSON would give it back."""
        facts = {
            "format": self.format,
            **({"measure": self.measure, "window": self.window} if self.format > 1 else {}),
            "episodes": self.episodes,
            "seeds": self.seeds,
            "settings": [setup.settings.to_json() for setup in self.setups],
            "world contents": [_digest(text.encode()) for text in self.inputs.worlds.values()],
            "learner code": [_digest(code) for _, code in self.inputs.learners.values()],
        }
        return dict(json.loads(json.dumps(facts)))


def make_plan(
    given: Mapping[str, Any], seeds: int | None, episodes: int, measure: str = measures.DEFAULT, window: int = WINDOW
) -> Plan:
    """`given` has the settings as typed, each one value or several between commas."""
    lists = lists_of(given)
    numbers = _seeds(lists.pop("seed", [0]), seeds)
    learners = [load_learner(name) for name in lists.pop("algorithm", [Settings.algorithm])]
    setups = combinations(lists, learners)
    if len(setups) > MAX_COMBINATIONS:
        raise too_many(len(setups), "combinations of settings", MAX_COMBINATIONS)
    if len(setups) * len(numbers) > MAX_RUNS:
        raise too_many(len(setups) * len(numbers), "runs", MAX_RUNS)
    if cause := next(filter(None, (measures.lack(measure, setup) for setup in setups)), None):
        raise InputError(cause)
    names = [learner.name for learner in learners]
    worlds = {world_key(setup.settings): setup.world for setup in setups}
    inputs = WorkerInputs(
        {key: json.dumps(to_data(world)) for key, world in worlds.items()},
        {name: _source(name) for name in names if name not in LEARNERS},
    )
    varied = tuple(name for name in OPTIONS if len(names if name == "algorithm" else lists.get(name, ())) > 1)
    return Plan(tuple(setups), numbers, episodes, inputs, varied or ("algorithm",), measure, window)


def world_key(settings: Settings) -> WorldKey:
    """What decides a world, but for the noise that a worker adds. Shared values may depend on that noise too."""
    sharing = () if settings.share == "none" else (settings.share, settings.noise, settings.gamma)
    return settings.world, settings.world_arg, *sharing


def _seeds(listed: list[int], amount: int | None) -> tuple[int, ...]:
    if len(listed) > 1:
        if amount not in (None, len(listed)):
            raise InputError("give --seeds N or a list after --seed, not both")
        return tuple(listed)
    numbers = range(listed[0], listed[0] + (amount or SEEDS))
    OPTIONS["seed"].parse(numbers[-1])
    return tuple(numbers)


def _source(name: str) -> tuple[str, bytes]:
    path = Path(name).expanduser().absolute()
    return str(path), path.read_bytes()


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()
