"""The printed policy earns the printed value. The judge here computes with fractions, and shares no code with ours."""

import itertools
import os
import random
from fractions import Fraction
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import tsdt_tui
from tsdt_tui.cli import main
from tsdt_tui.engine.results import optimum_of
from tsdt_tui.engine.setup import resolve
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.solver import evaluation, solving
from tsdt_tui.worlds.solver.quality import judge

CASES = Path(__file__).parents[2] / "cases"
SEEDS = int(os.environ.get("POLICY_SEEDS", 100))


def earned(table, policy, gamma, paid=lambda reward: reward):
    """By state: the value of `policy`, by Gauss–Jordan elimination. γ = 1 is taken as a limit."""
    names, gamma = list(policy), min(Fraction(gamma), 1 - Fraction(1, 10**60))
    rows = [[Fraction(state == other) for other in names] + [Fraction(0)] for state in names]
    for row, state in zip(rows, names, strict=True):
        for chance, successor, reward, _ in table[state][policy[state]]:
            row[-1] += Fraction(chance) * paid(Fraction(reward))
            if successor in policy:
                row[names.index(successor)] -= gamma * Fraction(chance)
    for place, pivot in enumerate(rows):
        pivot[:] = [each / pivot[place] for each in pivot]
        for row in rows:
            if row is not pivot and (factor := row[place]):
                row[:] = [mine - factor * theirs for mine, theirs in zip(row, pivot, strict=True)]
    return {state: row[-1] for state, row in zip(names, rows, strict=True)}


def solved(table, gamma):
    live = [state for state in table if table[state]]
    setup = resolve({"gamma": gamma}, world=graph.build("w", table, dict.fromkeys(live, 1 / len(live))))
    return setup, optimum_of(setup)


def awkward_table(seed, gamma, rare):
    """Ties, loops, rare endings, and rewards from 10⁻¹² to 10¹². At γ = 1 no loop pays, and each state can end."""
    draws = random.Random(seed)
    scales = draws.sample([1e-12, 1e-6, 0.1, 1, 1e6, 1e12], draws.randint(1, 3))
    noisy = [[0.5, 0.5], [0.75, 0.125, 0.125]] + [[1 - 2**-10, 2**-10]] * rare
    splits = [[1], [1]] + noisy * (seed % 3 > 0)

    def action(targets):
        chances = draws.choice(splits)
        targets = draws.choices(targets, k=len(chances))
        signs = [-3, -1, 0, 0, 1, 1] if gamma < 1 or "end" in targets else [0, 0, -1]
        return [
            Outcome(*each, draws.choice(signs) * draws.choice(scales)) for each in zip(chances, targets, strict=True)
        ]

    places = [*"ABCD", "end"]
    return {
        state: {"x": action(places), "y": action(places), "z": action(places[at + 1 :] if gamma == 1 else places)}
        for at, state in enumerate("ABCD")
    } | {"end": {}}


@pytest.mark.parametrize(
    ("gamma", "eliminating"), [(0.5, True), (0.9, True), (0.9999, True), (1, True), (0.9, False), (1, False)]
)
def test_the_printed_policy_earns_the_printed_values_and_no_change_earns_more(gamma, eliminating, monkeypatch):
    monkeypatch.setattr(solving, "_best_return", lambda *_: 0.0)  # slow where loops pay, and not under test
    if not eliminating:  # as in a large and tangled world
        monkeypatch.setattr(evaluation, "ELIMINATION", 0)
    unsettled = 0
    for seed in range(SEEDS if eliminating else SEEDS // 4):
        table = awkward_table(seed, gamma, rare=eliminating)
        try:
            setup, optimum = solved(table, gamma)
        except InputError:  # sweeps alone cannot leave a loop whose cost is below rounding, and say so
            if eliminating or gamma < 1 or (unsettled := unsettled + 1) > SEEDS // 100:
                raise
            continue
        values, sizes = earned(table, optimum.policy, gamma), earned(table, optimum.policy, gamma, abs)
        # Rewards that cancel leave their rounding in a value, which an action that ties with them then shares.
        others = [(s, a) for s, a in itertools.product("ABCD", "xyz") if a != optimum.policy[s]]
        tied = [table[s][a] for s, a in others if optimum.q[s][a] == optimum.v[s]]
        shared = 1e-14 * max((abs(each.reward) for action in tied for each in action), default=0) + 1e-24
        slack = {state: 1e-9 * float(size) + shared for state, size in sizes.items()}
        for state, action in optimum.policy.items():
            assert abs(values[state] - optimum.v[state]) <= slack[state], seed
            assert optimum.q[state][action] == max(optimum.q[state].values()) == optimum.v[state], seed
        for state, action in itertools.product("ABCD", "xyz"):
            other = optimum.policy | {state: action}
            rival, size = earned(table, other, gamma)[state], earned(table, other, gamma, abs)[state]
            assert rival <= values[state] + max(slack[state], 1e-9 * float(size) * (rival > 0)), seed

        world = setup.world
        taken = np.array([float(optimum.policy[s] == a) for s, a in map(world.names, range(world.pairs))])
        quality = judge(world, setup.solution, gamma, taken)
        assert quality.optimal_starts == 4 if world.deterministic else quality.expected_loss == 0, seed


def test_waiting_ties_with_going_but_earns_nothing():
    optimum = tsdt_tui.solve(CASES / "wait.toml")
    assert (optimum.policy, optimum.q) == ({"hall": "go"}, {"hall": {"wait": 1, "go": 1}})


def test_a_pit_that_is_never_worth_entering_changes_nothing():
    # Trying costs 0.01 for each of 999 failures, on average.
    optimum = tsdt_tui.solve(CASES / "pit.toml")
    assert (optimum.start_value, optimum.policy["hall"], optimum.v["pit"]) == (-5, "pay", -1e12)


def test_the_gambler_bets():
    def bet(capital, stake):
        won = capital + stake
        return [Outcome(0.4, str(won), float(won == 100)), Outcome(0.6, str(capital - stake), 0)]

    table = {str(c): {str(stake): bet(c, stake) for stake in range(min(c, 100 - c) + 1)} for c in range(1, 100)}
    optimum = solved(table | {"0": {}, "100": {}}, 1)[1]
    # Bold play is optimal: one win from 50, two in a row from 25, and from 75 a win or a second chance at 50.
    assert [optimum.v[capital] for capital in ("25", "50", "75")] == pytest.approx([0.16, 0.4, 0.64], rel=1e-13)
    assert "0" not in optimum.policy.values()
    assert optimum.policy["50"] == "50"


def test_the_large_lake_is_crossed_for_sure():
    optimum, env = tsdt_tui.solve("gym:FrozenLake8x8-v1"), gymnasium.make("FrozenLake8x8-v1").unwrapped
    moves, paid = np.zeros((64, 64)), np.zeros(64)
    for state, action in optimum.policy.items():
        for chance, successor, reward, _ in env.P[int(state)][int(action)]:
            moves[int(state), successor] += chance
            paid[int(state)] += chance * reward
    values = np.linalg.solve(np.eye(64) - moves, paid)
    assert {state: values[int(state)] for state in optimum.v} == pytest.approx(optimum.v, abs=1e-10)
    assert optimum.start_value == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("length", [40, 200])
@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_a_long_corridor_leads_to_its_goal_at_any_scale(length, scale, tmp_path):
    path = tmp_path / "corridor.toml"
    path.write_text(f'map = "S{"." * (length - 2)}G"\n[rewards]\nstep = {-scale}\ngoal = {20 * scale}\n')
    optimum = tsdt_tui.solve(path, gamma=0.5)
    assert set(optimum.policy.values()) == {"right"}
    assert all(row["right"] == max(row.values()) for row in optimum.q.values())
    assert optimum.q["r0c0"]["right"] > optimum.q["r0c0"]["up"] or length > 50


def test_a_loop_that_pays_a_little_is_found_beside_one_that_costs_a_lot():
    table = {
        "A": {"spin": [Outcome(1, "A", 1e-9)], "on": [Outcome(1, "B", 1e12)]},
        "B": {"spin": [Outcome(1, "B", -1e12)], "out": [Outcome(1, "end", 0)]},
        "end": {},
    }
    with pytest.raises(InputError, match="from 'A' a loop pays for ever"):
        solved(table, 1)


def test_what_can_be_earned_within_the_time_limit(capsys):
    table, values = gymnasium.make("FrozenLake-v1").unwrapped.P, [0.0] * 16
    for _ in range(100):
        values = [max(sum(p * (r + values[to]) for p, to, r, _ in row) for row in table[s].values()) for s in table]
    assert tsdt_tui.solve("gym:FrozenLake-v1").start_value_within_limit == pytest.approx(values[0], abs=1e-12)
    assert main(["solve", "--world", "gym:FrozenLake-v1"]) == 0
    assert "Within the time limit of 100 steps: 0.7441" in capsys.readouterr().out


@pytest.mark.parametrize(("limit", "value"), [(None, None), (1, -1), (2, 9), (1000, 9), (10**10, 9)])
def test_a_time_limit_that_is_given_counts_too(limit, value):
    assert tsdt_tui.solve("three-states", max_steps=limit).start_value_within_limit == value
