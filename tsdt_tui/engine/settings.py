"""Every setting, declared once with its range and help, for the command line, the app and the files."""

import math
import operator
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Number
from typing import Any, Literal

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.learners.parts.table import MOST_N
from tsdt_tui.worlds import abstraction
from tsdt_tui.worlds.maps import legend
from tsdt_tui.worlds.maps.legend import WORDS

MAX_POSITION = 10**10
"""No run goes past this step."""

PRESETS: dict[str, dict[str, Any]] = {
    "deterministic": {"alpha": 1.0, "gamma": 1.0, "lam": 1.0, "epsilon": 0.3},
    "noisy": {"alpha": 0.05, "gamma": 1.0, "lam": 1.0, "epsilon": 0.3, "noise": 0.2},
}

Parser = Callable[[str, Any], Any]
"""Takes the setting's name, for messages, and its value as text or as a Python value."""


def real(low: float, high: float, *, above: bool = False) -> Parser:
    span = f"above {low:g} and at most {high:g}" if above else f"from {low:g} to {high:g}"

    def parse(name: str, raw: Any) -> float:
        try:
            number = float(raw.replace("−", "-") if isinstance(raw, str) else raw)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} must be a number {span}, not '{str(raw)[:40]}'") from None
        if not math.isfinite(number):
            raise InputError(f"{name} must be a finite number, {span}")
        if not low <= number <= high or (above and number == low) or isinstance(raw, bool):
            raise InputError(f"{name} must be {span}, not {str(raw)[:40]}")
        return number + 0.0

    return parse


def whole(low: int, high: int) -> Parser:
    def parse(name: str, raw: Any) -> int:
        try:
            number = int(raw) if isinstance(raw, str) else operator.index(raw)
        except (TypeError, ValueError):
            number = low - 1
        if not low <= number <= high or isinstance(raw, bool):
            raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not '{str(raw)[:40]}'")
        return number

    return parse


def one_of(*choices: str) -> Parser:
    def parse(name: str, raw: Any) -> str:
        if not isinstance(raw, str) or raw not in choices:
            raise unknown(name, str(raw), choices)
        return str(raw)

    return parse


def text(name: str, raw: Any) -> str:
    """A name or a path."""
    if not isinstance(raw, str | os.PathLike):
        raise InputError(f"{name} must be a name or a path, not {type(raw).__name__}")
    return os.fsdecode(raw)


def _legend(name: str, raw: Any) -> str:
    if isinstance(raw, Mapping):
        return legend.spelled(dict(legend.entry(str(symbol), str(word)) for symbol, word in raw.items()))
    if not isinstance(raw, str):
        raise InputError(f"{name} must be text or a dict, not {type(raw).__name__}")
    return legend.spelled(legend.parse(raw))


def _switch(name: str, raw: Any) -> bool:
    words = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
    if str(raw).lower() not in words:
        raise InputError(f"{name} must be true or false, not '{str(raw)[:40]}'")
    return words[str(raw).lower()]


def _alpha(name: str, raw: Any) -> float | str:
    return "1/n" if str(raw).strip().lower() == "1/n" else float(real(0, 1, above=True)(name, raw))


def _assignments(name: str, raw: Any) -> tuple[tuple[str, str], ...]:
    if not isinstance(raw, str | Iterable):
        raise InputError(f"{name} must be a dict, or text like KEY=VALUE, not {type(raw).__name__}")
    pairs = []
    for item in raw.items() if isinstance(raw, Mapping) else [raw] if isinstance(raw, str) else raw:
        parts = item.split("=", 1) if isinstance(item, str) else item
        if not isinstance(parts, list | tuple) or len(parts) != 2 or not str(parts[0]):
            raise InputError(f"{name} must look like KEY=VALUE, not '{str(item)[:40]}'")
        pairs.append((str(parts[0]), str(_literal(f"{name} {parts[0]}", parts[1]))))
    return tuple(pairs)


def param_like(default: object, name: str, raw: Any) -> Any:
    """The value of a user's param, which is of the kind of its default. Any number may take the place of a number."""
    if isinstance(default, str):
        return str(raw)
    if isinstance(default, bool):
        return _switch(name, raw)
    try:
        number = float(str(raw).replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, like its default {default}, not '{str(raw)[:40]}'")
    return int(number) if isinstance(default, int) and number.is_integer() else number


def _literal(name: str, value: Any) -> Any:
    """In plain Python, whose text reads back as the same value. numpy's does not."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple | set):
        return (list if isinstance(value, list) else set if isinstance(value, set) else tuple)(
            _literal(name, each) for each in value
        )
    if isinstance(value, Mapping):
        return {_literal(name, key): _literal(name, each) for key, each in value.items()}
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if value is not None and not isinstance(value, str | Number):
        raise InputError(f"{name} must be text, a number, or lists of them, not {type(value).__name__}")
    return value


@dataclass(frozen=True)
class Option:
    name: str
    key: str
    """Its name in JSON and CSV."""
    default: Any
    parser: Parser
    metavar: str
    help: str
    symbol: str = ""
    per_learner: bool = False
    """Whether only some learners take it."""

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    @property
    def is_switch(self) -> bool:
        return self.parser is _switch

    def parse(self, raw: Any) -> Any:
        return self.parser(self.flag[2:], raw)


def _option(default: Any, parser: Parser, metavar: str, help: str, **more: Any) -> Any:
    return field(default=default, metadata={"parser": parser, "metavar": metavar, "help": help, **more})


@dataclass(frozen=True)
class Settings:
    algorithm: str = _option("tsdt", text, "NAME|FILE.py", "The learner.")
    world: str = _option("cliff", text, "NAME|FILE|gym:ID", "The world.")
    world_arg: tuple[tuple[str, str], ...] = _option(
        (), _assignments, "KEY=VALUE", "An argument for a Gymnasium world. May be repeated."
    )
    legend: str = _option(
        "", _legend, "SYMBOL=KIND,…", f"What a map's symbols are, as in 1=wall,0=floor: {', '.join(WORDS)}."
    )
    preset: str = _option(
        "deterministic",
        one_of(*PRESETS),
        "|".join(PRESETS),
        "The paper's settings: α 1, or α 0.05 with noise 0.2. Other settings override it.",
    )
    alpha: float | Literal["1/n"] = _option(
        1.0, _alpha, "X|1/n", "Learning rate in (0, 1], or 1/n for each Q-value's own count.", symbol="α"
    )
    gamma: float = _option(1.0, real(0, 1), "X", "Discount rate in [0, 1].", symbol="γ")
    lam: float = _option(
        1.0, real(0, 1), "X", "Decay of eligibility in [0, 1].", symbol="λ", key="lambda", per_learner=True
    )
    epsilon: float = _option(0.3, real(0, 1), "X", "Chance of a random action in [0, 1].", symbol="ε")
    epsilon_decay: float = _option(1.0, real(0, 1, above=True), "X", "Multiplies ε after each episode.")
    epsilon_min: float = _option(0.0, real(0, 1), "X", "Where a decaying ε stops.")
    noise: float = _option(0.0, real(0, 1), "P", "Chance that a move on a map turns left or right.")
    seed: int = _option(0, whole(0, 2**64 - 1), "N", "The same settings and seed give the same run.")
    initial_q: float = _option(0.0, real(-1e100, 1e100), "X", "Where every Q-value starts.")
    max_steps: int = _option(1000, whole(1, MAX_POSITION), "N", "Truncate an episode after N steps.")
    trace: str = _option(
        "replacing",
        one_of("replacing", "keep-siblings", "accumulating"),
        "replacing|keep-siblings|accumulating",
        "What a visit does to the state's earlier entries.",
        per_learner=True,
    )
    max_trace: int | None = _option(
        None, whole(1, MAX_POSITION), "N", "Keep only the newest N entries.", per_learner=True
    )
    evict_duplicates: bool = _option(
        False, _switch, "", "Also drop entries that share the visited Q-value.", per_learner=True
    )
    cut_test: str = _option(
        "after-update",
        one_of("after-update", "before-update"),
        "after-update|before-update",
        "When to test whether an action is suboptimal.",
        per_learner=True,
    )
    reset_optimism: bool = _option(False, _switch, "", "Switch on line 32 of Algorithm 1.", per_learner=True)
    backward_replay: bool = _option(
        False, _switch, "", "Sweep TSDT's trace only at an episode's end.", per_learner=True
    )
    planning: int = _option(5, whole(0, 1000), "N", "Planned backups a step.", per_learner=True)
    target_epsilon: float = _option(
        0.0, real(0, 1), "X", "The ε of the policy that is learned, in [0, 1]: 0 is greedy.", per_learner=True
    )
    carry_trace: bool = _option(
        False, _switch, "", "Skip line 3, so that the trace outlives its episode.", per_learner=True
    )
    polling: bool = _option(False, _switch, "", "Choose the whole task stack afresh at every step.", per_learner=True)
    no_abstraction: bool = _option(
        False, _switch, "", "Let every task see the whole state, and share no value.", per_learner=True
    )
    n: int = _option(4, whole(1, MOST_N), "N", "How many rewards an n-step return waits for.", per_learner=True)
    share: str = _option(
        "none",
        abstraction.parse,
        "|".join(abstraction.RULES),
        "State abstraction: which pairs with one action share a value.",
    )
    param: tuple[tuple[str, Any], ...] = _option(
        (), _assignments, "NAME=VALUE", "One of the params of your own learner. May be repeated.", per_learner=True
    )

    def given(self) -> dict[str, Any]:
        """Every setting by name, in the form that `resolve` takes."""
        return {name: getattr(self, name) for name in OPTIONS}

    def to_json(self) -> dict[str, Any]:
        """Without the unused ones that format 1 lacked, since a sweep's folder knows its sweep by these."""
        unused = [name for name in _ADDED if getattr(self, name) == OPTIONS[name].default]
        given = {OPTIONS[name].key: value for name, value in self.given().items() if name not in unused}
        return given | {name: dict(given[name]) for name in given if name in ASSIGNED}


OPTIONS: dict[str, Option] = {
    each.name: Option(each.name, default=each.default, **{"key": each.name, **each.metadata})
    for each in fields(Settings)
}
_ADDED = ("legend", "target_epsilon", "carry_trace", "polling", "no_abstraction", "n", "share", "param")
ASSIGNED = frozenset(name for name, option in OPTIONS.items() if option.parser is _assignments)
"""The settings that are lists of KEY=VALUE."""
_NAMES = {option.key: name for name, option in OPTIONS.items()} | {"lam": "lam", "lambda_": "lam", "params": "param"}


def parse(given: Mapping[str, Any]) -> dict[str, Any]:
    """Check each value by itself. None stands for a setting that was not given."""
    values = {}
    for key, raw in given.items():
        if key not in _NAMES:
            raise unknown("setting", key, _NAMES)
        if raw is not None:
            values[_NAMES[key]] = OPTIONS[_NAMES[key]].parse(raw)
    return values
