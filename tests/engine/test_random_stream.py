"""Recordings depend on how the random words are used, so that is pinned here, from numpy's Philox up."""

import numpy as np
import pytest

from tests.support.mdps import record
from tsdt_tui.engine.random_stream import RandomStream
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners.parts.step import Journal


def numbers(seed, steps):
    """For each step: explore, pick, outcome, start."""
    words = np.random.Philox(key=seed).random_raw(2 * steps).tolist()
    return [(a % 2**32, a >> 32, b % 2**32, b >> 32) for a, b in zip(words[::2], words[1::2], strict=True)]


@pytest.mark.parametrize("seed", [0, 7, 2**64 - 1])
def test_a_steps_numbers_do_not_depend_on_what_was_asked_before(seed):
    draws, expected = RandomStream(seed), numbers(seed, 5000)
    for step, steps in [(0, 1), (4001, 3), (1, 2), (511, 2), (512, 700), (3, 4000), (4002, 1)]:
        assert draws.numbers(step, steps).tolist() == [each for four in expected[step : step + steps] for each in four]


@pytest.mark.parametrize("algorithm", ["q", "sarsa"])
def test_a_noisy_run_on_the_cliff_follows_from_the_words(algorithm):
    starts = [(row, column) for row in range(5) for column in range(10)][:49]
    q, draws, expected = {cell: [0.0] * 4 for cell in starts}, numbers(5, 2001), []

    def choose(cell, step):
        explore, pick, _, _ = draws[step]
        among = [a for a in range(4) if explore < 0.3 * 2**32 or q[cell][a] == max(q[cell])]
        return among[pick * len(among) // 2**32]

    cell = action = None
    for step in range(2000):
        cell = cell or starts[draws[step][3] * 49 // 2**32]
        action = choose(cell, step) if action is None else action
        turn = 0 if draws[step][2] < 0.8 * 2**32 else -1 if draws[step][2] < 0.9 * 2**32 else 1
        down, right = [(-1, 0), (0, 1), (1, 0), (0, -1)][(action + turn) % 4]
        after = max(0, cell[0] + down), min(9, max(0, cell[1] + right))
        expected.append(("r{}c{}".format(*cell), ["up", "right", "down", "left"][action], "r{}c{}".format(*after)))
        if after not in q:
            q[cell][action], cell, action = (20 if after == (4, 9) else -20), None, None
        elif algorithm == "sarsa":
            following = choose(after, step + 1)
            q[cell][action], cell, action = -1 + q[after][following], after, following
        else:
            q[cell][action], cell, action = -1 + max(q[after]), after, None

    run = Run(resolve({"algorithm": algorithm, "noise": 0.2, "seed": 5, "max_steps": 5000}), engine="python")
    transitions, world = record(run, steps=2000), run.setup.world
    assert [
        (*world.names(p), world.states[s]) for p, s in zip(transitions.pair, transitions.successor, strict=True)
    ] == expected


def test_dyna_qs_plans_follow_from_the_fourth_number():
    def mixed(bits):
        bits %= 2**32
        for _ in range(2):
            bits = (bits ^ bits >> 16) * 0x45D9F3B % 2**32
        return bits ^ bits >> 16

    run, known = Run(resolve({"algorithm": "dyna-q", "planning": 3})), []
    for *_, start in numbers(0, 50):
        run.stride(1, journal=(journal := Journal()))
        known = list(dict.fromkeys([*known, journal.step.pair]))
        expected = [known[mixed(start + odd * 0x9E3779B9) * len(known) >> 32] for odd in (1, 3, 5)]
        assert [update.pair for update in journal.updates[1:]] == expected
