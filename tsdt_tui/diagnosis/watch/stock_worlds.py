"""One of Gymnasium's own worlds, from the plain data that was recorded of it."""

import numpy as np

from tsdt_tui.diagnosis.watch.moves import moves_of
from tsdt_tui.diagnosis.watch.observed import Observed
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.readers.environment import stock_world
from tsdt_tui.worlds.readers.toy_text import stock_appearance
from tsdt_tui.worlds.world import FALL, SLIP, World


def world_of(observed: Observed) -> World | None:
    """None unless the script's table is numbered as the world is, and its moves are the world's."""
    environment, keys = observed.environment, observed.states
    if environment is None or (observed.successor < 0).any():
        return None
    table = environment.transitions
    visited = {keys[state] for state in np.union1d(observed.state, observed.successor)}
    if not visited <= table.keys() or any(table[state].keys() != set(observed.actions) for state in visited):
        return None
    for state, action, successor in moves_of(observed):
        if all(to != keys[successor] or not chance for chance, to, *_ in table[keys[state]][observed.actions[action]]):
            return None
    # A script that plays on after the end needs values where the world has none.
    acting = np.union1d(observed.state, observed.successor[~observed.terminated])
    start = {str(state): chance for state, chance in enumerate(environment.start) if chance}
    try:
        return stock_world(
            environment.name,
            table,
            start or {str(int(keys[observed.state[0]])): 1.0},
            stock_appearance(environment.kind, environment.rows),
            acting={str(int(keys[state])) for state in acting},
        )
    except InputError:  # the script has rewritten P
        return None


def marked(world: World, transitions: Transitions) -> tuple[Transitions, bool]:
    """With the world's slips and falls; and whether it could have paid every one of their rewards."""
    marks: dict[tuple[int, int, float], int] = {}
    outcomes = zip(world.pair_of.tolist(), world.successor.tolist(), world.reward.tolist(), strict=True)
    for outcome, mark in zip(outcomes, world.marks.tolist(), strict=True):
        marks[outcome] = marks.get(outcome, SLIP | FALL) & mark
    steps = list(zip(*(column.tolist() for column in transitions[:3]), strict=True))
    found = np.array([marks.get((pair, successor, reward), -1) for pair, reward, successor in steps], np.int64)
    return transitions._replace(events=transitions.events | np.maximum(found, 0)), bool((found >= 0).all())
