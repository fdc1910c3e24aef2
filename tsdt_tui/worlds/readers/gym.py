"""`gym:ID`: a registered Gymnasium environment, made with the user's arguments."""

import ast
import contextlib
import inspect
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from tsdt_tui.errors import InputError, require, unknown
from tsdt_tui.textfiles.cells import finite
from tsdt_tui.worlds.grid import MAX_SIDE
from tsdt_tui.worlds.readers import environment
from tsdt_tui.worlds.readers.toy_text import Appearance, is_stock
from tsdt_tui.worlds.world import World

PREFIX = "gym:"
MOST_REMAKES = 20
REMADE_PAIRS = 100_000
"""A user's class is made again and again, up to about this many pairs in all, to see that it comes out the same."""

_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False, "none": None}
_RANDOM = "so no run could be repeated; fix its map, or make it yourself and pass it to tsdt_tui.run"


def read(name: str, arguments: Mapping[str, str]) -> World:
    identifier = name[len(PREFIX) :]
    if ":" in identifier:
        raise InputError(f"{name}: an ID cannot name a module, since a world never loads code")
    gymnasium = require("gymnasium", "gym", name)
    given = f" with {', '.join(f'{key}={text[:40]}' for key, text in arguments.items())}" if arguments else ""
    with blamed(name, f"made{given}"):
        values = {key: _value(key, text) for key, text in arguments.items()}
        with contextlib.closing(_make(gymnasium, identifier, values)) as env:
            _check_arguments(env, values)
            world = environment.world_of(name, env.unwrapped, environment.time_limit(env))
            if not is_stock(env.unwrapped):
                table = environment.table_of(env.unwrapped.P, Appearance())
                for _ in range(min(MOST_REMAKES, 1 + REMADE_PAIRS // world.pairs)):
                    with contextlib.closing(_make(gymnasium, identifier, values)) as twin:
                        twin.unwrapped.reset(seed=0)
                        if environment.table_of(twin.unwrapped.P, Appearance()) != table:
                            raise InputError(f"it has another transition table each time it is made, {_RANDOM}")
            return world


@contextlib.contextmanager
def blamed(name: str, failed: str) -> Iterator[None]:
    """An environment is other people's code, and may raise anything."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except Exception as error:
        cause = " ".join(str(error).split(" was raised from the environment creator")[0].split())[:200]
        raise InputError(f"{name} could not be {failed}: {type(error).__name__}: {cause}") from None


def _value(key: str, text: str) -> Any:
    if key == "render_mode":
        raise InputError("render_mode has no use here, where the environment is never drawn")
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if key == "desc":
        return _lake(text)
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        with contextlib.suppress(InputError):
            return finite(text, key)
    return text


def _lake(text: str) -> list[str]:
    """Rows with anything between them, or a list of cells for each. Python would join `'SF' 'FG'` into one row."""
    bare = re.sub(r"""\bb(?=['"])|\\n""", " ", text).upper()
    nested = re.match(r"\s*[\[(]\s*[\[(]", bare)
    rows = [re.sub(r"\W", "", row) for row in re.split(r"[\])]" if nested else r"\W", bare) if re.search(r"\w", row)]
    if len({len(row) for row in rows}) != 1 or set("".join(rows)) - set("SFHG"):
        raise InputError("desc must be rows of S, F, H and G that are all as long, such as SFF,FHG")
    if max(len(rows), len(rows[0])) > MAX_SIDE:
        raise InputError(f"the map is {len(rows)}×{len(rows[0])}, and the limit is {MAX_SIDE}×{MAX_SIDE}")
    if "S" not in "".join(rows):
        raise InputError("desc has no start, S")
    return rows


def _make(gymnasium: Any, identifier: str, values: Mapping[str, Any]) -> Any:
    try:
        return gymnasium.make(identifier, **values)
    except gymnasium.error.UnregisteredEnv:
        known = {each.lower(): each for each in gymnasium.registry}
        message = str(unknown("environment", identifier, known))
        raise InputError(re.sub(r"(?<=mean ')[^']+", lambda match: known[match[0]], message)) from None


def _check_arguments(env: Any, values: Mapping[str, Any]) -> None:
    inner = env.unwrapped
    for key, parameter in inspect.signature(type(inner)).parameters.items():
        if isinstance(parameter.default, bool) and values.get(key, False) not in (True, False):
            raise InputError(f"{key} must be true or false, not '{str(values[key])[:40]}'")
    made_with = env.spec.kwargs
    if is_stock(inner) and made_with.get("map_name", "") is None and made_with.get("desc") is None:
        raise InputError("map_name=None draws another map each time, so no run could be repeated; give desc")
    vars(inner)["render_mode"] = None  # its spec may ask for a window, and trial steps would be drawn
