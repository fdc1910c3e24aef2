"""A Gymnasium environment as a world: its table P, checked against what its `reset` and `step` do."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

from tsdt_tui.errors import InputError
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome, Table
from tsdt_tui.worlds.grid import CLIFF, GOAL
from tsdt_tui.worlds.readers.tabular import any_start
from tsdt_tui.worlds.readers.toy_text import Appearance, appearance_of, is_stock
from tsdt_tui.worlds.world import TERMINATED, World

TRIAL_STEPS = 300
TRIAL_RESETS = 2000
FEW_RESETS = 100
"""For Gymnasium's own classes, and for a large world, whose `reset` may be slow."""

_HARMLESS_WRAPPERS = {"TimeLimit", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics"}


def time_limit(env: Any) -> int | None:
    """Refuses a wrapper that does more than limit or watch episodes."""
    limits = []
    while env is not env.unwrapped:
        if type(env).__name__ not in _HARMLESS_WRAPPERS:
            raise InputError(f"the transition table does not hold what the wrapper {type(env).__name__} does")
        limits.append(vars(env).get("_max_episode_steps"))
        env = env.env
    return min((int(limit) for limit in limits if limit and limit > 0), default=None)


def world_of(name: str, inner: Any, limit: int | None) -> World:
    """`inner` has no wrappers. It is reset and stepped."""
    if not hasattr(inner, "P"):
        raise InputError("it has no transition table, P, as FrozenLake-v1, CliffWalking-v1 and Taxi-v4 have")
    if getattr(inner, "fickle_passenger", False):
        raise InputError("fickle_passenger is hidden state that the transition table does not hold")
    appearance = appearance_of(inner)
    inner.reset(seed=0)
    table = table_of(inner.P, appearance)
    start, notes = _start(name, inner, table)
    if not is_stock(inner) and table_of(inner.P, appearance) != table:
        raise InputError("its reset changes its transition table, as a random map does, so it is no one world")
    world = _drawn(name, table, start, appearance)
    _check_steps(inner, table)
    return replace(world, max_steps=limit, notes=notes)


def stock_world(
    name: str, transitions: Any, start: Mapping[str, float], appearance: Appearance, *, acting: Set[str]
) -> World:
    """From what was recorded of one of Gymnasium's own. The `acting` states keep their actions even if terminal."""
    if len(transitions) != len(appearance.state_words):
        raise InputError(f"the transition table of {name} does not fit its map")
    return _drawn(name, table_of(transitions, appearance), start, appearance, acting)


def _drawn(
    name: str, table: Table, start: Mapping[str, float], appearance: Appearance, acting: Set[str] = frozenset()
) -> World:
    world = graph.build(name, table | {state: {} for state in _terminal(table, start, appearance) - acting}, start)
    grid, action_words, state_words, _ = appearance
    return replace(world, grid=grid, action_words=action_words, state_words=state_words)


def world_of_table(name: str, transitions: Any) -> World:
    """From P alone, which does not say where episodes start."""
    table = table_of(transitions, Appearance())
    outcomes = (each for actions in table.values() for row in actions.values() for each in row)
    table |= {each.successor: {} for each in outcomes if each.marks & TERMINATED and each.successor not in table}
    table |= {state: {} for state in _terminal(table, {}, Appearance())}
    if not any(table.values()):
        raise InputError("no state has an action")
    start, note = any_start(name, table)
    return replace(graph.build(name, table, start), notes=(note,))


def table_of(transitions: Any, appearance: Appearance) -> Table:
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
        Outcome(float(chance), str(int(to)), float(reward), TERMINATED * bool(ends) | marks)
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
