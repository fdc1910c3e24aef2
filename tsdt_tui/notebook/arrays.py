"""Values by pair in the forms that numpy and data frames take."""

from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.worlds.world import World


def to_numpy(world: World, q: Floats) -> Floats:
    """States × actions, with NaN where a state lacks the action."""
    array = np.full((len(world.states), len(world.actions)), np.nan)
    array[world.state_of, world.action] = q
    return array


def to_table(world: World, q: Floats, *, policy: Ints | None = None) -> list[dict[str, Any]]:
    """A row for each pair. `policy` gives each state's pair, and is the greedy one unless told."""
    chosen = (world.greedy(q) if policy is None else policy)[world.state_of] == np.arange(world.pairs)
    columns = (world.state_of.tolist(), world.action.tolist(), q.tolist(), chosen.tolist())
    return [
        {"state": world.states[state], "action": world.actions[action], "q": value, "greedy": greedy}
        for state, action, value, greedy in zip(*columns, strict=True)
    ]
