import math

import numpy as np
import pytest

from tests.support.mdps import random_world, record
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners.parts.events import BECAME_OPTIMAL
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.loading import built_in
from tsdt_tui.worlds.solver.quality import judge
from tsdt_tui.worlds.solver.solving import solve


def judged(world, gamma=1, **policy):
    q = np.array([float(policy.get(state) == action) for state, action in map(world.names, range(world.pairs))])
    return judge(world, solve(world, gamma), gamma, q)


def test_a_start_counts_only_if_its_whole_way_is_optimal():
    world = built_in("three-states")
    assert str(judged(world, A="C", B="A", C="10")) == "optimal starts 1/1"
    assert judged(world, A="C", C="1").optimal_starts == 0
    assert judged(world, A="B", B="C", C="10").optimal_starts == 0


def test_optimal_actions_that_never_end_do_not_count_and_ties_go_to_the_first():
    table = {"s": {"wait": [Outcome(1, "s", 0)], "go": [Outcome(1, "end", 1)]}, "end": {}}
    world = graph.build("idle", table, {"s": 1})
    assert [judged(world, **policy).optimal_starts for policy in ({"s": "wait"}, {}, {"s": "go"})] == [0, 0, 1]


@pytest.mark.parametrize("seed", range(20))
def test_the_count_is_that_of_walking_from_each_start(seed):
    world = random_world(seed, deterministic=True)
    solution = solve(world, 1)
    q = solution.q + np.random.default_rng(seed).normal(0, 1, world.pairs)

    def earned(state):
        total = 0
        for _ in world.states:
            if pairs := world.pairs_of(state):
                pair = max(pairs, key=q.__getitem__)
                total, state = total + world.reward[pair], world.successor[pair]
        return -math.inf if world.pairs_of(state) else total

    assert judge(world, solution, 1, q).optimal_starts == sum(earned(each) == solution.v[each] for each in world.live)


def test_with_noise_it_is_the_expected_loss():
    row = {
        "retry": [Outcome(0.5, "s", -1), Outcome(0.5, "end", 9)],  # V = ½(−1 + γV) + ½·9: 8, or 16/3 at γ = ½
        "quit": [Outcome(1, "end", 3)],
        "wait": [Outcome(1, "s", -1)],
    }
    world = graph.build("retry", {"s": row, "end": {}}, {"s": 1})
    assert [str(judged(world, s=action)) for action in row] == [
        "expected loss 0",
        "expected loss 5",
        "policy may never end",
    ]
    assert judged(world, 0.5, s="wait").expected_loss == pytest.approx(16 / 3 + 2)


def test_values_that_are_not_finite_are_judged_without_a_fault():
    world = built_in("cliff")
    q = solve(world, 1).q.copy()
    q[world.find_pair("r0c0", "up")], q[world.find_pair("r4c8", "down")] = math.inf, math.nan
    assert judge(world, solve(world, 1), 1, q).optimal_starts == 48


def test_a_task_that_never_ends_has_optimal_starts_under_discounting():
    table = {state: {"stay": [Outcome(1, state, 1)], "swap": [Outcome(1, other, 2)]} for state, other in ("AB", "BA")}
    world = graph.build("ring", table, {"A": 0.5, "B": 0.5})
    assert judged(world, 0.9, A="swap", B="swap").optimal_starts == 2
    assert judged(world, 0.9, A="swap", B="stay").optimal_starts == 0
    run = Run(resolve({"algorithm": "q", "gamma": 0.9}, world=world), engine="python")
    run.probe(ProbeSpec(policy=True))
    assert (record(run, steps=500).events & BECAME_OPTIMAL).any()


@pytest.mark.parametrize(("prize", "gamma", "loss"), [(1, 1, math.inf), (-1, 1, 0), (1, 0.5, 0.5), (1e-20, 0.5, 5e-21)])
def test_waiting_for_free_for_ever(prize, gamma, loss):
    row = {"wait": [Outcome(1, "s", 0)], "go": [Outcome(0.5, "end", prize), Outcome(0.5, "end", 0)]}
    world = graph.build("idle", {"s": row, "end": {}}, {"s": 1})
    assert judged(world, gamma, s="wait").expected_loss == pytest.approx(loss, rel=1e-12, abs=0)
