"""From lists of settings to the combinations that a sweep runs."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from tsdt_tui.engine.settings import ASSIGNED, OPTIONS, Settings
from tsdt_tui.engine.setup import Setup, resolve_all, takes
from tsdt_tui.errors import InputError
from tsdt_tui.files import split_names
from tsdt_tui.learners import LEARNERS, load_learner
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.worlds.loading import is_file
from tsdt_tui.worlds.serialize import to_data
from tsdt_tui.worlds.world import World

SEEDS = 10
MAX_COMBINATIONS = 10_000
MAX_RUNS = 200_000
MAX_EPISODES = 10_000_000

WorldKey = tuple[str, tuple[tuple[str, str], ...]]
"""`--world` and its `--world-arg`."""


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

    @property
    def runs(self) -> int:
        return len(self.setups) * len(self.seeds)

    def identity(self) -> dict[str, Any]:
        """What the results depend on, as JSON would give it back."""
        facts = {
            "episodes": self.episodes,
            "seeds": self.seeds,
            "settings": [setup.settings.to_json() for setup in self.setups],
            "world contents": [_digest(text.encode()) for text in self.inputs.worlds.values()],
            "learner code": [_digest(code) for _, code in self.inputs.learners.values()],
        }
        return dict(json.loads(json.dumps(facts)))


def make_plan(given: Mapping[str, Any], seeds: int | None, episodes: int) -> Plan:
    """`given` has the settings as typed, each one value or several between commas."""
    lists = {name: _values(name, raw) for name, raw in given.items()}
    numbers = _seeds(lists.pop("seed", [0]), seeds)
    learners = [load_learner(name) for name in lists.pop("algorithm", [Settings.algorithm])]
    if (size := math.prod(map(len, lists.values()))) > MAX_COMBINATIONS:
        raise _too_many(size, "combinations of settings", MAX_COMBINATIONS)
    setups = {setup.settings: setup for setup in _setups(lists, learners)}
    if len(setups) > MAX_COMBINATIONS:
        raise _too_many(len(setups), "combinations of settings", MAX_COMBINATIONS)
    if len(setups) * len(numbers) > MAX_RUNS:
        raise _too_many(len(setups) * len(numbers), "runs", MAX_RUNS)
    names = [learner.name for learner in learners]
    ordered = sorted(setups.values(), key=lambda setup: names.index(setup.learner.name))
    worlds = {world_key(setup.settings): setup.world for setup in ordered}
    inputs = WorkerInputs(
        {key: json.dumps(to_data(world)) for key, world in worlds.items()},
        {name: _source(name) for name in names if name not in LEARNERS},
    )
    varied = tuple(name for name in OPTIONS if len(names if name == "algorithm" else lists.get(name, ())) > 1)
    return Plan(tuple(ordered), numbers, episodes, inputs, varied or ("algorithm",))


def world_key(settings: Settings) -> WorldKey:
    return settings.world, settings.world_arg


def shown(setup: Setup, name: str) -> Any:
    """A setting as it stands in a table: None where the learner does not take it."""
    value = getattr(setup.settings, name)
    if name in ASSIGNED:
        return " ".join(f"{key}={each}" for key, each in value)
    return value if takes(setup.learner, name) else None


def _values(name: str, raw: Any) -> list[Any]:
    option = OPTIONS[name]
    if name in ASSIGNED:
        pairs = [
            [(key, value) for value in _argument_values(option.flag, key, values)] for key, values in option.parse(raw)
        ]
        if (size := math.prod(map(len, pairs))) > MAX_COMBINATIONS:
            raise _too_many(size, "combinations of settings", MAX_COMBINATIONS)
        return list(itertools.product(*pairs))
    if name == "legend":
        return [option.parse(raw)]
    words = split_names(str(raw)) if name in ("algorithm", "world") else _split(str(raw))
    return list(dict.fromkeys(map(option.parse, _not_empty(option.flag, words))))


def _argument_values(flag: str, key: str, text: str) -> list[str]:
    """The commas in a lake's `desc` part its rows, unless each item is a whole lake, such as SF/FG."""
    words = _not_empty(flag, _split(text))
    bare = [word.strip("'\"").upper() for word in words]
    rows = len(set(map(len, bare))) == 1 and all(map(str.isalpha, bare))
    return [text] if key == "desc" and (rows or not all("S" in word or word == "NONE" for word in bare)) else words


def _not_empty(flag: str, words: list[str]) -> list[str]:
    if not all(words):
        raise InputError(f"{flag} has an empty item in '{','.join(words)[:80]}'")
    return words


def _split(text: str) -> list[str]:
    """At the commas outside brackets, since an argument of a Gymnasium world may be a list itself."""
    words, depth = [""], 0
    for char in text:
        depth += (char in "([{") - (char in ")]}")
        if char == "," and depth <= 0:
            words.append("")
        else:
            words[-1] += char
    return [word.strip() for word in words]


def _seeds(listed: list[int], amount: int | None) -> tuple[int, ...]:
    if len(listed) > 1:
        if amount not in (None, len(listed)):
            raise InputError("give --seeds N or a list after --seed, not both")
        return tuple(listed)
    numbers = range(listed[0], listed[0] + (amount or SEEDS))
    OPTIONS["seed"].parse(numbers[-1])
    return tuple(numbers)


def _setups(lists: Mapping[str, list[Any]], learners: Sequence[Learner]) -> Iterator[Setup]:
    worlds: dict[tuple[Any, ...], World] = {}
    has_gym = any(name.startswith("gym:") for name in lists.get("world", ()))
    for values in itertools.product(*lists.values()):
        given = dict(zip(lists, values, strict=True))
        if has_gym and not given["world"].startswith("gym:"):
            given.pop("world_arg", None)
        if any(map(is_file, lists.get("world", ()))) and not is_file(given["world"]):
            given.pop("legend", None)
        # A world is read and solved once, not once for every combination that has it.
        key = tuple(given.get(name) for name in ("world", "world_arg", "preset", "noise"))
        for setup in resolve_all(given, learners, world=worlds.get(key)):
            worlds[key] = setup.world
            if not any(_takes_another(setup.learner, name, value, lists[name]) for name, value in given.items()):
                yield setup


def _takes_another(learner: Learner, name: str, value: Any, listed: Sequence[Any]) -> bool:
    """Whether `learner` refuses `value` but takes another on the list, and so needs no row with the default."""
    return not takes(learner, name, value) and any(takes(learner, name, other) for other in listed)


def _source(name: str) -> tuple[str, bytes]:
    path = Path(name).expanduser().absolute()
    return str(path), path.read_bytes()


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()


def _too_many(amount: int, what: str, limit: int) -> InputError:
    return InputError(f"that is {amount:,} {what}, and a sweep takes at most {limit:,}")
