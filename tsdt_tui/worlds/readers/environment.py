"""A Gymnasium environment as a world: its table P, checked against what its `reset` and `step` do.

`gym:ID` names a registered environment, which is made with the user's arguments.
"""

import ast
import contextlib
import inspect
import math
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from tsdt_tui.errors import InputError, require, unknown
from tsdt_tui.textfiles.cells import finite
from tsdt_tui.worlds import graph, grid
from tsdt_tui.worlds.board import STANDS, TAXI_ACTIONS
from tsdt_tui.worlds.graph import Outcome, Table
from tsdt_tui.worlds.grid import CLIFF, DIRECTIONS, FLOOR, GOAL, START, Grid, cell_name
from tsdt_tui.worlds.readers.tabular import any_start
from tsdt_tui.worlds.world import FALL, SLIP, TERMINATED, World

Row = Sequence[tuple[float, int, float, bool]]
"""The outcomes of one pair: probability, successor, reward, terminated."""


class Appearance(NamedTuple):
    grid: Grid | None = None
    action_words: tuple[str, ...] = ()
    state_words: tuple[str, ...] = ()
    marks: Callable[[Row], list[int]] = lambda row: [0] * len(row)


def is_stock(env: Any) -> bool:
    """Whether it is one of Gymnasium's own. A subclass may number things otherwise."""
    return type(env).__module__.startswith("gymnasium.") and type(env).__name__ in _KNOWN


def appearance_of(env: Any) -> Appearance:
    if not is_stock(env):
        return Appearance()
    rows = [b"".join(row).decode("latin-1") for row in env.desc.tolist()] if hasattr(env, "desc") else []
    return stock_appearance(type(env).__name__, rows)


def stock_appearance(kind: str, rows: Sequence[str]) -> Appearance:
    """The looks of the class named `kind`. Only a lake needs the `rows` of its `desc`."""
    return _KNOWN[kind](rows)


def _lake_appearance(rows: Sequence[str]) -> Appearance:
    kinds = {"S": START, "G": GOAL, "H": CLIFF}
    grid = Grid(tuple("".join(kinds.get(letter, FLOOR) for letter in row) for row in rows), (3, 2, 1, 0))
    return _on_grid(grid, lambda successor, _: grid.kind(successor) == CLIFF)


def _cliff(rows: Sequence[str]) -> Appearance:
    height, width = 4, 12
    grid = Grid((FLOOR * width,) * (height - 1) + (START + CLIFF * (width - 2) + GOAL,))
    return _on_grid(grid, lambda _, reward: reward == -100)


def _on_grid(grid: Grid, falls: Callable[[int, float], bool]) -> Appearance:
    def marks(row: Row) -> list[int]:
        # On slippery ground the move that was meant is the middle one of three.
        return [
            (0 if place == len(row) // 2 else SLIP) | (FALL if falls(successor, reward) else 0)
            for place, (_, successor, reward, _) in enumerate(row)
        ]

    cells = tuple(cell_name(row, column) for row in range(grid.height) for column in range(grid.width))
    return Appearance(grid, tuple(DIRECTIONS[way] for way in grid.directions if way is not None), cells, marks)


def _taxi(rows: Sequence[str]) -> Appearance:
    states = product(range(5), range(5), [*(f"at {stand}" for stand in STANDS), "aboard"], STANDS)
    return Appearance(
        action_words=TAXI_ACTIONS,
        state_words=tuple(f"{cell_name(row, column)}, passenger {at}, to {to}" for row, column, at, to in states),
        # In the rain the move that was meant comes first. Where the way is blocked, all three stay put.
        marks=lambda row: [0 if successor == row[0][1] else SLIP for _, successor, _, _ in row],
    )


_KNOWN = {"FrozenLakeEnv": _lake_appearance, "CliffWalkingEnv": _cliff, "TaxiEnv": _taxi}


PREFIX = "gym:"
MOST_REMAKES = 20
REMADE_PAIRS = 100_000
"""A user's class is made again and again, up to about this many pairs in all, to see that it comes out the same."""

_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False, "none": None}
_RANDOM = "so no run could be repeated; fix its map, or make it yourself and pass it to tsdt_tui.run"

TRIAL_STEPS = 300
TRIAL_RESETS = 2000
FEW_RESETS = 100
"""The number of resets for Gymnasium's own classes, and for a large world, whose `reset` may be slow."""

_HARMLESS_WRAPPERS = {"TimeLimit", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics"}


def read(name: str, arguments: Mapping[str, str]) -> World:
    identifier = name[len(PREFIX) :]
    if ":" in identifier:
        raise InputError(f"{name}: an ID cannot name a module, since a world never loads code")
    gymnasium = require("gymnasium", "gym", name)
    given = f" with {', '.join(f'{key}={text[:40]}' for key, text in arguments.items())}" if arguments else ""
    with guarded(name, f"made{given}"):
        values = {key: _value(key, text) for key, text in arguments.items()}
        with contextlib.closing(_make(gymnasium, identifier, values)) as env:
            _check_arguments(env, values)
            world = world_of(name, env, env.unwrapped)
            if not is_stock(env.unwrapped):
                table = _table_of(env.unwrapped.P, Appearance())
                for _ in range(min(MOST_REMAKES, 1 + REMADE_PAIRS // world.pairs)):
                    with contextlib.closing(_make(gymnasium, identifier, values)) as twin:
                        twin.unwrapped.reset(seed=0)
                        if _table_of(twin.unwrapped.P, Appearance()) != table:
                            raise InputError(f"it has another transition table each time it is made, {_RANDOM}")
            return world


@contextlib.contextmanager
def guarded(name: str, failed: str) -> Iterator[None]:
    """Turns any error in the block into one line. An environment is other people's code, and may raise anything."""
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
    """Reads rows with anything between them, or a list of cells each. Python would join `'SF' 'FG'` into one row."""
    bare = re.sub(r"""\bb(?=['"])|\\n""", " ", text).upper()
    nested = re.match(r"\s*[\[(]\s*[\[(]", bare)
    rows = [re.sub(r"\W", "", row) for row in re.split(r"[\])]" if nested else r"\W", bare) if re.search(r"\w", row)]
    if len({len(row) for row in rows}) != 1 or set("".join(rows)) - set("SFHG"):
        raise InputError("desc must be rows of S, F, H and G that are all as long, such as SFF,FHG")
    grid.check_size(len(rows), len(rows[0]))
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


def _time_limit(env: Any) -> int | None:
    """The wrappers' limit on steps. Refuses a wrapper that does more than limit or watch episodes."""
    limits = []
    while env is not env.unwrapped:
        if type(env).__name__ not in _HARMLESS_WRAPPERS:
            raise InputError(f"the transition table does not hold what the wrapper {type(env).__name__} does")
        limits.append(vars(env).get("_max_episode_steps"))
        env = env.env
    return min((int(limit) for limit in limits if limit and limit > 0), default=None)


def world_of(name: str, env: Any, inner: Any) -> World:
    """The world of `env`. `inner` is `env.unwrapped` or a copy of that, and is reset and stepped."""
    if not hasattr(inner, "P"):
        raise InputError(
            "it has no transition table, P, as FrozenLake-v1, CliffWalking-v1 and Taxi-v4 have; "
            "tsdt_tui.Agent needs none, and learns in your own loop (see docs/agent.md)"
        )
    limit = _time_limit(env)
    if getattr(inner, "fickle_passenger", False):
        raise InputError("fickle_passenger is hidden state that the transition table does not hold")
    appearance = appearance_of(inner)
    inner.reset(seed=0)
    table = _table_of(inner.P, appearance)
    start, notes = _start(name, inner, table)
    if not is_stock(inner) and _table_of(inner.P, appearance) != table:
        raise InputError("its reset changes its transition table, as a random map does, so it is no one world")
    world = _build(name, table, start, appearance, acting=set())
    _check_steps(inner, table)
    return replace(world, max_steps=limit, notes=notes)


def stock_world(
    name: str, transitions: Any, start: Mapping[str, float], appearance: Appearance, *, acting: Set[str]
) -> World:
    """Builds a stock world from what was recorded of it. The `acting` states keep their actions, even if terminal."""
    if len(transitions) != len(appearance.state_words):
        raise InputError(f"the transition table of {name} does not fit its map")
    return _build(name, _table_of(transitions, appearance), start, appearance, acting)


def _build(name: str, table: Table, start: Mapping[str, float], looks: Appearance, acting: Set[str]) -> World:
    world = graph.build(name, table | {state: {} for state in _terminal(table, start, looks) - acting}, start)
    return replace(world, grid=looks.grid, action_words=looks.action_words, state_words=looks.state_words)


def world_of_table(name: str, transitions: Any) -> World:
    """Builds a world from P alone, which does not say where episodes start."""
    table = _table_of(transitions, Appearance())
    outcomes = (each for actions in table.values() for row in actions.values() for each in row)
    table |= {each.successor: {} for each in outcomes if each.marks & TERMINATED and each.successor not in table}
    table |= {state: {} for state in _terminal(table, {}, Appearance())}
    if not any(table.values()):
        raise InputError("no state has an action")
    start, note = any_start(name, table)
    return replace(graph.build(name, table, start), notes=(note,))


def _table_of(transitions: Any, appearance: Appearance) -> Table:
    graph.check_size(sum(len(actions) for _, actions in _entries(transitions)))
    return {
        str(state): {str(action): _outcomes(row, appearance) for action, row in _entries(actions)}
        for state, actions in _entries(transitions)
    }


def _entries(numbered: Any) -> Iterable[tuple[int, Any]]:
    if not isinstance(numbered, Mapping):
        return enumerate(numbered)
    if not all(hasattr(key, "__index__") for key in numbered):
        raise InputError("the states and actions of its transition table must be whole numbers")
    return ((int(key), numbered[key]) for key in sorted(numbered))


def _outcomes(row: Any, appearance: Appearance) -> list[Outcome]:
    if not all(hasattr(each, "__len__") and len(each) == 4 for each in row):
        raise InputError("each entry of its transition table must be (probability, next state, reward, terminated)")
    return [
        Outcome(float(chance), str(int(to)), float(reward), marks | TERMINATED if ends else marks)
        for (chance, to, reward, ends), marks in zip(row, appearance.marks(row), strict=True)
    ]


def _start(name: str, inner: Any, table: Table) -> tuple[dict[str, float], tuple[str, ...]]:
    """What the environment says of its starts, if `reset` bears that out; or else the one state that `reset` gives."""
    resets = FEW_RESETS if is_stock(inner) or len(table) > TRIAL_RESETS else TRIAL_RESETS
    seen = Counter(str(int(inner.reset(seed=seed)[0])) for seed in range(resets))
    attribute = next((each for each in ("initial_state_distrib", "isd") if hasattr(inner, each)), None)
    if attribute:
        chances = zip(table, map(float, getattr(inner, attribute)), strict=True)
        claimed = {state: chance for state, chance in chances if chance}
        if _fits(seen, claimed):
            return claimed, ()
    lack = f"its reset does not follow its {attribute}" if attribute else "it has no initial_state_distrib"
    if len(seen) > 1:
        raise InputError(f"its episodes start at random, and {lack}; set initial_state_distrib to what reset does")
    (state,) = seen
    return {state: 1.0}, (f"{name}: {lack}; {resets:,} resets all began in state {state}",)


def _fits(seen: Counter[str], claimed: Mapping[str, float]) -> bool:
    """A likelihood-ratio test. Its statistic is about the number of starts, and chance never takes it this far."""
    if not all(claimed.get(state, 0) > 0 for state in seen):
        return False
    statistic = 2 * sum(times * math.log(times / (seen.total() * claimed[state])) for state, times in seen.items())
    return statistic < 1.5 * len(claimed) + 50


def _terminal(table: Table, start: Mapping[str, float], appearance: Appearance) -> set[str]:
    """The states in which an agent never acts. One that nothing leads to keeps its actions, unless drawn as an end."""
    ended, entered = set[str](), set(start)
    for state, actions in table.items():
        for outcomes in actions.values():
            for outcome in outcomes:
                if outcome.probability > 0 and outcome.successor != state:
                    (ended if outcome.marks & TERMINATED else entered).add(outcome.successor)
    if appearance.grid:
        ended |= {str(state) for state, kind in enumerate("".join(appearance.grid.rows)) if kind in (GOAL, CLIFF)}
    for state in entered & table.keys():
        if not table[state]:
            raise InputError(f"an episode can be in state {state}, for which its transition table has no actions")
    return (ended - entered) & table.keys()


def _check_steps(inner: Any, table: Table) -> None:
    """Walk a little, to catch an environment whose `step` does more than its table says."""
    inner.action_space.seed(0)
    state = str(int(inner.reset(seed=0)[0]))
    for _ in range(TRIAL_STEPS):
        action = int(inner.action_space.sample())
        if str(action) not in table[state]:
            continue
        observation, reward, terminated, truncated, _ = inner.step(action)
        successor = str(int(observation))
        if not any(
            (each.successor, each.reward, bool(each.marks & TERMINATED)) == (successor, reward, terminated)
            for each in table[state][str(action)]
        ):
            raise InputError(
                f"step({action}) in state {state} gave state {successor}, reward {reward} and "
                f"terminated={terminated}, which its transition table does not hold"
            )
        if truncated:
            raise InputError("its step truncates episodes, which a transition table cannot; use max_episode_steps")
        state = str(int(inner.reset()[0])) if terminated else successor
