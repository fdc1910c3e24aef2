"""Worlds given as a table of named states, actions and outcomes."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints, offsets
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds.world import MAX_OUTCOMES, MAX_PAIRS, TERMINATED, PairName, World

TOLERANCE = 1.000001e-5
"""Probabilities may miss a sum of 1 by 10⁻⁵, as thirds written to five places do. The excess allows for rounding."""


class Outcome(NamedTuple):
    probability: float
    successor: str
    reward: float
    marks: int = 0


class SumError(InputError):
    """The probabilities of `pair` are no distribution. A reader knows the line to name."""

    def __init__(self, message: str, pair: PairName) -> None:
        super().__init__(message)
        self.pair = pair


Transitions = Mapping[str, Mapping[str, Sequence[Outcome]]]
Table = dict[str, dict[str, list[Outcome]]]
"""Transitions that a reader is still filling in."""


def build(name: str, table: Transitions, start: Mapping[str, float]) -> World:
    """A state without actions is terminal: entering it ends the episode, marked so or not."""
    pairs = [(state, action) for state, actions in table.items() for action in actions]
    check_size(len(pairs))
    index = {state: place for place, state in enumerate(table)}
    actions = {action: place for place, action in enumerate(dict.fromkeys(action for _, action in pairs))}
    rows = [_possible(table, state, action) for state, action in pairs]
    outcomes = [outcome for row in rows for outcome in row]

    chances = np.zeros(len(index))
    total = check_start(table, start)
    chances[[index[state] for state in start]] = [chance / total for chance in start.values()]

    return World(
        name=name,
        states=tuple(index),
        actions=tuple(actions),
        start=chances,
        first_pair=offsets([len(offered) for offered in table.values()]),
        action=np.array([actions[action] for _, action in pairs], np.int64),
        slot=np.arange(len(pairs)),
        first_outcome=offsets([len(row) for row in rows]),
        probability=np.array([each.probability for each in outcomes], np.float64),
        successor=np.array([index[each.successor] for each in outcomes], np.int64),
        reward=np.array([each.reward for each in outcomes], np.float64),
        marks=np.array([each.marks | (0 if table[each.successor] else TERMINATED) for each in outcomes], np.int64),
    )


def without_dynamics(
    name: str, states: Sequence[str], actions: Sequence[str], counts: Sequence[int] | Ints, action: Ints
) -> World:
    """A world whose pairs have no outcomes. `counts` has the number of pairs by state, and `action` is by pair."""
    return World(
        name=name,
        states=tuple(states),
        actions=tuple(actions),
        start=np.zeros(len(states)),
        first_pair=offsets(counts),
        action=action,
        slot=np.arange(len(action)),
        first_outcome=np.zeros(len(action) + 1, np.int64),
        probability=np.zeros(0),
        successor=np.zeros(0, np.int64),
        reward=np.zeros(0),
        marks=np.zeros(0, np.int64),
    )


def check_size(pairs: int, outcomes: int = 0) -> None:
    if pairs > MAX_PAIRS:
        raise InputError(f"the world has {pairs:,} state–action pairs, and the limit is {MAX_PAIRS:,}")
    if outcomes > MAX_OUTCOMES:
        raise InputError(f"the world has more than {MAX_OUTCOMES:,} transitions, which is the limit")


def check_start(table: Transitions, start: Mapping[str, float]) -> float:
    """Refuses a start in which no episode can begin, and returns what to divide the probabilities by."""
    for state, chance in start.items():
        if state not in table:
            raise unknown("start state", state, table)
        if chance and not table[state]:
            raise InputError(f"episodes cannot start in '{state}', which has no actions")
    return check_sum(list(start.values()), "the start probabilities")


def check_sum(chances: Sequence[float], what: str) -> float:
    """Returns what to divide `chances` by. Left short of 1, a loop would leak value; left above, it would gain."""
    if not all(0 <= chance <= 1 + TOLERANCE for chance in chances):
        raise InputError(f"{what} must each be from 0 to 1")
    total = math.fsum(chances)
    if abs(total - 1) > TOLERANCE:
        raise InputError(f"{what} sum to {total:.9g}, not 1")
    return total if abs(total - 1) > 1e-15 else 1.0


def _possible(table: Transitions, state: str, action: str) -> list[Outcome]:
    outcomes = table[state][action]
    for outcome in outcomes:
        if outcome.successor not in table:
            raise unknown(f"state after ({state}, {action}):", outcome.successor, table)
        if not math.isfinite(outcome.reward):
            raise InputError(f"a reward of ({state}, {action}) is not finite")
    try:
        total = check_sum([outcome.probability for outcome in outcomes], f"the probabilities of ({state}, {action})")
    except InputError as error:
        raise SumError(str(error), (state, action)) from None
    possible = [outcome for outcome in outcomes if outcome.probability > 0]
    return possible if total == 1 else [each._replace(probability=each.probability / total) for each in possible]
