"""Settings with lists of values, as sweeps and comparisons take them: their combinations, and what tells them apart."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from tsdt_tui.engine.settings import ASSIGNED, OPTIONS
from tsdt_tui.engine.setup import Setup, resolve_all, takes
from tsdt_tui.errors import InputError
from tsdt_tui.files import split_names
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.text import exact, plain
from tsdt_tui.worlds.loading import is_file
from tsdt_tui.worlds.world import World

MAX_COMBINATIONS = 10_000


def lists_of(given: Mapping[str, Any]) -> dict[str, list[Any]]:
    """`given` has the settings as typed, each one value or several between commas."""
    return {name: _values(name, raw) for name, raw in given.items()}


def combinations(lists: Mapping[str, list[Any]], learners: Sequence[Learner]) -> list[Setup]:
    """In the order of the learners, each of which gets only the options that it takes."""
    if (size := math.prod(map(len, lists.values()))) > MAX_COMBINATIONS:
        raise too_many(size, "combinations of settings", MAX_COMBINATIONS)
    setups, names = {setup.settings: setup for setup in _setups(lists, learners)}, [each.name for each in learners]
    return sorted(setups.values(), key=lambda setup: names.index(setup.learner.name))


def varied(setups: Sequence[Setup], lists: Mapping[str, list[Any]]) -> list[Setup]:
    """Each setup once for every combination of the listed values that its learner takes. They stay in one world."""
    found: list[Setup] = []
    for setup in setups:
        own = {name: [each for each in values if takes(setup.learner, name, each)] for name, values in lists.items()}
        own = {name: values for name, values in own.items() if values}
        changed = (setup.changed(dict(zip(own, each, strict=True))) for each in itertools.product(*own.values()))
        found += {each.settings: each for each in itertools.islice(changed, 100)}.values()
    return found


def too_many(amount: int, what: str, limit: int) -> InputError:
    return InputError(f"that is {amount:,} {what}, and a sweep takes at most {limit:,}")


def differing(setups: Sequence[Setup]) -> list[str]:
    """The settings that differ among the learners that take them."""
    held = {name: {getattr(each.settings, name) for each in setups if takes(each.learner, name)} for name in OPTIONS}
    return [name for name, values in held.items() if len(values) > 1 and name != "algorithm"]


def label(setup: Setup, names: Iterable[str]) -> str:
    """Those of its settings, as in `tsdt, α 0.2`."""
    words = []
    for name in names:
        option, value = OPTIONS[name], shown(setup, name)
        title = option.symbol or option.flag[2:]
        if isinstance(value, bool):
            words.append(title if value else f"no {title}")
        elif value not in (None, ""):
            bare = isinstance(value, str) and not option.symbol
            words.append(value if bare else f"{title} {exact(value) if isinstance(value, float) else value}")
    return plain(", ".join(words))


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
            raise too_many(size, "combinations of settings", MAX_COMBINATIONS)
        return list(itertools.product(*pairs))
    if name == "legend" or isinstance(raw, bool):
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
        deciding = ("world", "world_arg", "preset", "noise", *(("share", "gamma") if "share" in given else ()))
        key = tuple(given.get(name) for name in deciding)
        for setup in resolve_all(given, learners, world=worlds.get(key)):
            worlds[key] = setup.world
            if not any(_takes_another(setup.learner, name, value, lists[name]) for name, value in given.items()):
                yield setup


def _takes_another(learner: Learner, name: str, value: Any, listed: Sequence[Any]) -> bool:
    """Whether `learner` refuses `value` but takes another on the list, and so needs no row with the default."""
    return not takes(learner, name, value) and any(takes(learner, name, other) for other in listed)
