import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import tsdt_tui
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.grid import MapSpec
from tsdt_tui.worlds.maps import grid_world
from tsdt_tui.worlds.solver import evaluation
from tsdt_tui.worlds.solver.solving import solve


def world_of(**states):
    """Each state is a list of actions, and each action a list of (probability, successor, reward)."""
    table = {
        state: {str(place): [Outcome(*each) for each in action] for place, action in enumerate(actions)}
        for state, actions in states.items()
    }
    return graph.build("w", table | {"end": {}}, {next(iter(states)): 1})


@pytest.mark.parametrize(
    ("world", "settings", "start", "values"),
    [
        ("cliff", {}, 14.367347, {"r0c0": 8, "r4c0": 12}),
        ("cliff", {"noise": 0.2}, 11.574905, {"r0c0": 5.180884, "r4c8": 17.065601}),
        ("sutton-cliff", {}, -13, {}),
        ("aima", {}, 0.745308, {}),
        ("three-states", {}, 9, {"B": 9, "C": 10}),
    ],
)
def test_known_optimal_values(world, settings, start, values):
    optimum = tsdt_tui.solve(world, **settings)
    assert optimum.start_value == pytest.approx(start, abs=1e-6)
    assert {state: optimum.v[state] for state in values} == pytest.approx(values, abs=1e-6)


def by_trying_every_policy(states, gamma):
    names, best = list(states), np.full(len(states), -np.inf)
    for policy in itertools.product(*states.values()):
        moves, paid = np.zeros((len(names), len(names) + 1)), np.zeros(len(names))
        for row, action in enumerate(policy):
            for chance, successor, reward in action:
                moves[row, [*names, "end"].index(successor)] += chance
                paid[row] += chance * reward
        best = np.maximum(best, np.linalg.solve(np.eye(len(names)) - gamma * moves[:, :-1], paid))
    return best


@pytest.mark.parametrize("gamma", [0, 0.5, 0.99, 0.999999, 1])
def test_random_worlds_against_trying_every_policy(gamma):
    for seed in range(60):
        draws = random.Random(seed)

        def action(draws=draws):
            chances = draws.choice([[1], [1], [0.5, 0.5], [0.875, 0.125]])
            targets = draws.choices([*"ABCD", "end"], k=len(chances))
            # Only an action that may end pays, so no loop does. Many cost nothing.
            rewards = [-3, 0, 5] if "end" in targets else [0, 0, -1]
            return [(chance, to, draws.choice(rewards)) for chance, to in zip(chances, targets, strict=True)]

        states = {state: [action(), action(), [(1, "end", -4)]] for state in "ABCD"}
        # Just short of 1, every policy has a value, and the best is close to the best at 1.
        expected = by_trying_every_policy(states, min(gamma, 1 - 1e-9))
        assert solve(world_of(**states), gamma).v[:4] == pytest.approx(expected, abs=1e-4), seed


@pytest.mark.parametrize(
    ("states", "value"),
    [
        pytest.param({"A": [[(1, "A", 0)], [(1, "B", 1)]], "B": [[(1, "end", -2)]]}, 0, id="a cost behind a reward"),
        pytest.param({"A": [[(1, "B", 1)], [(1, "end", 0)]], "B": [[(1, "A", -1)]]}, 0, id="a loop that breaks even"),
        pytest.param({"A": [[(1, "B", 1)], [(1, "end", 3)]], "B": [[(1, "A", -2)]]}, 3, id="a loop that loses"),
        pytest.param({"A": [[(1, "B", 2)], [(1, "end", 1)]], "B": [[(1, "B", 0)]]}, 2, id="an absorbing state"),
        pytest.param({"A": [[(1 - 2**-30, "A", 1), (2**-30, "end", 1)]]}, 2**30, id="a rare ending"),
        pytest.param({"A": [[(0.5, "A", -1e-30), (0.5, "end", -1e-30)]]}, -2e-30, id="tiny rewards"),
        pytest.param({"A": [[(1, "A", -1e-6)], [(0.5, "end", 0), (0.5, "end", -8)]]}, -4, id="a cheap delay"),
        pytest.param({"A": [[(0.3333334, "A", 0)] * 3, [(1, "end", 1)]]}, 1, id="rounded thirds"),
    ],
)
def test_awkward_worlds_without_discounting(states, value):
    assert solve(world_of(**states), 1).start_value == pytest.approx(value, rel=1e-9, abs=1e-40)


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ({"A": [[(1, "A", -1)]]}, "no episode can end from the start 'A'"),
        ({"A": [[(0.5, "B", 0), (0.5, "end", 0)]], "B": [[(1, "B", -1)]]}, "no episode can end from the state 'B'"),
        ({"A": [[(1, "A", 1e-12)], [(1, "end", 0)]]}, "a loop pays for ever"),
        ({"A": [[(1, "B", 3)], [(1, "end", 0)]], "B": [[(1, "A", -2)]]}, "a loop pays for ever"),
        ({"A": [[(1, "B", 1e308)]], "B": [[(1, "end", 1e308)]]}, "too large to compute"),
        ({"A": [[(1, "A", -1), (1e-30, "end", 0)]]}, "did not settle"),
    ],
)
def test_worlds_without_optimal_values_are_refused_but_solved_with_discounting(states, message):
    with pytest.raises(InputError, match=message):
        solve(world_of(**states), 1)
    assert np.isfinite(solve(world_of(**states), 0.5).v).all()


def test_a_trap_that_no_episode_reaches_only_has_no_value():
    solution = solve(world_of(A=[[(1, "end", 1)]], B=[[(1, "B", 1)]]), 1)
    assert solution.start_value == 1
    assert np.isnan(solution.v[1])


def test_the_best_return_counts_on_luck():
    assert solve(world_of(A=[[(0.5, "B", 2), (0.5, "end", 0)]], B=[[(1, "end", 3)]]), 1).best_return == 5


def serpentine():
    rows = [("." * 200, "#" * 199 + ".", "." * 200, "." + "#" * 199)[row % 4] for row in range(199)]
    return MapSpec(("S" + rows[0][1:], *rows[1:-1], "G" + rows[-1][1:]))


def test_the_longest_way_through_a_map():
    # It has 100 rows of 200 cells, and 99 cells between them. The last of its steps pays 20.
    assert solve(grid_world.build("w", serpentine()), 1).start_value == 20 - (100 * 200 + 99 - 2)
    free = replace(serpentine(), step_reward=0, noise=0.2)
    assert solve(grid_world.build("w", free), 1).start_value == pytest.approx(20)


@pytest.mark.parametrize(
    "plan",
    [
        replace(serpentine(), noise=0.2),
        MapSpec(("." * 200,) * 199 + ("S" + "C" * 198 + "G",), noise=0.2, fall="restart"),
    ],
    ids=["serpentine", "open"],
)
@pytest.mark.slow
def test_the_largest_noisy_maps_satisfy_the_bellman_equation(plan):
    world = grid_world.build("w", plan)
    v = solve(world, 1).v
    q = np.bincount(world.pair_of, world.probability * (world.reward + ~world.ends * v[world.successor]))
    assert np.abs(q.reshape(-1, 4).max(axis=1) - v[world.live]).max() < 1e-7


@pytest.mark.parametrize("fall", ["end", "restart"])
def test_a_policy_is_worth_what_one_dense_system_says(fall):
    world = grid_world.build("w", MapSpec(("." * 30,) * 19 + ("S" + "C" * 28 + "G",), noise=0.5, fall=fall))
    policy = world.greedy(np.random.default_rng(0).random(world.pairs))
    moves, paid = np.zeros((600, 600)), np.zeros(600)
    for state in world.live:
        for each in range(world.first_outcome[policy[state]], world.first_outcome[policy[state] + 1]):
            moves[state, world.successor[each]] += world.probability[each]
            paid[state] += world.probability[each] * world.reward[each]
    values = evaluation.evaluate(world, 0.999, policy)
    assert values == pytest.approx(np.linalg.solve(np.eye(600) - 0.999 * moves, paid))
