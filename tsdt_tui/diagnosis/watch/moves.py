"""The steps of a watched table that tell how its world moves."""

from collections import Counter

import numpy as np

from tsdt_tui.diagnosis.watch.observed import Observed

Moves = Counter[tuple[int, int, int]]
"""How often a state and an action led to a successor."""


def moves_of(observed: Observed) -> Moves:
    """A step that does not start where the last one led is left out: the script has lost track of its state."""
    continued = np.append(True, observed.ended[:-1] | (observed.state[1:] == observed.successor[:-1]))
    told = continued[: observed.steps] & (observed.successor >= 0)
    states, actions, successors = (
        column[told].tolist() for column in (observed.state, observed.action, observed.successor)
    )
    return Counter(zip(states, actions, successors, strict=True))
