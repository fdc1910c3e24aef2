"""One transition, as a learner is given it."""

from typing import NamedTuple

DRAW_RANGE = 2**32


class Step(NamedTuple):
    state: int
    pair: int
    reward: float
    successor: int
    next_pair: int
    """(s′, a′), for the learners that choose it before the update; −1 after termination."""
    first: bool
    terminated: bool
    truncated: bool
    epsilon: float
    random_bits: int
    """32 random bits for the learner's own use."""


def more_bits(seed: int, index: int) -> int:
    """The `index`th of the 32-bit numbers that one of a step's stands for. No product here passes 63 bits."""
    bits = (seed + (index + 1) * 0x9E3779B9) & 0xFFFFFFFF
    for _ in range(2):
        bits = ((bits ^ (bits >> 16)) * 0x45D9F3B) & 0xFFFFFFFF
    return bits ^ (bits >> 16)
