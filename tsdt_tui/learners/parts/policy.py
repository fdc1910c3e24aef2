"""How a learner chooses its actions: ε-greedily from Q, unless its `Learner` has a `Policy` of its own."""

from collections.abc import Callable
from typing import Any, NamedTuple

from tsdt_tui.learners.parts.events import EXPLORED
from tsdt_tui.learners.parts.step import DRAW_RANGE
from tsdt_tui.learners.parts.table import Parameters, Table, Values, best, first_greedy, value

Greedy = Callable[[Table, Any, Parameters, int], tuple[int, int]]


class Policy(NamedTuple):
    choose: Callable[[Table, Any, Parameters, int, float, int, int, int], tuple[int, int]]
    """As `epsilon_greedy`. The choice for a step may be made again before that step is learned from, and the last
    one counts."""
    greedy: Greedy
    """From a place to the pair that the greedy policy takes there, and an offset. The place of a start is its state,
    and the next place is the offset plus the next state. So the offset is what the policy remembers."""


def epsilon_greedy(
    values: Values, memory: Any, params: Parameters, state: int, epsilon: float, explore: int, pick: int, wanted: int
) -> tuple[int, int]:
    """A pair of `state`, and EXPLORED if it is apparently suboptimal.

    `explore` and `pick` are 32 random bits each. A `wanted` pair, which is given or the user's, is taken instead.
    """
    low, high = values.first_pair[state], values.first_pair[state + 1]
    top = best(values, state, False)
    if wanted >= 0:
        return wanted, EXPLORED * (value(values, wanted) < top)
    if explore < epsilon * DRAW_RANGE:
        pair = low + (pick * (high - low) >> 32)
        return pair, EXPLORED * (value(values, pair) < top)
    q, slot = values.q, values.slot
    ties, greedy = 0, low
    for pair in range(low, high):
        if q[slot[pair]] == top:
            ties, greedy = ties + 1, pair
    if ties > 1:
        skip = pick * ties >> 32
        for pair in range(low, high):
            if q[slot[pair]] == top:
                greedy = pair if skip == 0 else greedy
                skip -= 1
    return greedy, 0


def decayed(epsilon: float, factor: float, floor: float) -> float:
    """The ε of the next episode. One that starts below the floor stays where it is."""
    return max(epsilon * factor, min(epsilon, floor))


def greedy_pair(table: Table, memory: Any, params: Parameters, place: int) -> tuple[int, int]:
    return first_greedy(table, place), 0


EPSILON_GREEDY = Policy(epsilon_greedy, greedy_pair)
