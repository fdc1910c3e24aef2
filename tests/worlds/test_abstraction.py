import numpy as np
import pytest

import tsdt_tui
from tsdt_tui.engine.setup import resolve
from tsdt_tui.errors import InputError


def sharers(state, action, **settings):
    world = resolve(settings).world
    return {world.names(pair) for pair in np.flatnonzero(world.slot == world.slot[world.find_pair(state, action)])}


@pytest.mark.parametrize(
    ("rule", "cells"),
    [
        ("blocks:2x2", "r2c2 r2c3 r3c2 r3c3"),
        ("Blocks:1×3", "r2c3 r2c4 r2c5"),
        ("rows", " ".join(f"r2c{column}" for column in range(10))),
        ("columns", "r0c3 r1c3 r2c3 r3c3 r4c3"),
        ("optimal", "r0c5 r1c4 r2c3 r3c2 r4c1"),  # each is 8 moves from the goal
    ],
)
def test_pairs_with_one_action_share_by_the_rule(rule, cells):
    assert sharers("r2c3", "right", share=rule) == {(cell, "right") for cell in cells.split()}


def test_sharing_by_the_optimal_values_loses_nothing():
    assert tsdt_tui.run("q", share="optimal", episodes=3000, epsilon=1).q == tsdt_tui.solve("cliff").q


@pytest.mark.parametrize(("rule", "counts"), [("optimal", [0, 0, 5, 9]), ("blocks:2x2", [0, 0, 10, 10])])
def test_only_eligibility_traces_overshoot_with_shared_values(rule, counts):
    def overshoots(algorithm):
        runs = (tsdt_tui.run(algorithm, share=rule, max_steps=200, episodes=300, seed=seed) for seed in range(10))
        return sum(run.overshot_at is not None for run in runs)

    assert [overshoots(each) for each in ("q", "tsdt", "watkins", "optimistic-corrected")] == counts


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"share": "blocks"}, "rows by columns"),
        ({"share": "blocks:0x2"}, "rows by columns"),
        ({"share": "colums"}, "columns"),
        ({"share": "rows", "world": "three-states"}, "needs a map"),
        ({"share": "optimal", "world": "taxi", "algorithm": "maxq"}, "task graph"),
    ],
)
def test_a_rule_that_does_not_fit_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        resolve(settings)
