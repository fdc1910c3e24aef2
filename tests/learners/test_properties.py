import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsdt_tui
from tests.support.mdps import offline, random_table, random_world, rates_for, wander
from tsdt_tui.debugger.wording.explain import narrate, worked
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.engine.transitions import joined, of_rows
from tsdt_tui.learners import FLAT
from tsdt_tui.learners.parts.events import ENDED, TERMINATED, TRUNCATED
from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome

WEIGHTED = ["tree-backup", "importance-sampling", "retrace"]

seeded = settings(max_examples=25, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 10**6)
rates = st.fixed_dictionaries({"alpha": st.just("1/n") | st.floats(0.01, 1), "gamma": st.floats(0, 1)})


def journals(run, steps):
    for _ in range(steps):
        run.stride(1, journal=(journal := Journal()))
        yield journal


@seeded
@given(seeds, rates, st.booleans())
def test_without_a_trace_to_speak_of_each_learner_is_its_one_step_kin(seed, rates, shared):
    world = random_world(seed, shared=shared)
    script = wander(world, 150, seed=seed)
    kin = {
        "q": [
            *({"algorithm": name, "lam": 0} for name in ("watkins", "optimistic", "optimistic-corrected", "peng")),
            *({"algorithm": name, "lam": 0} for name in WEIGHTED),
            {"algorithm": "tsdt", "max_trace": 1},
            {"algorithm": "expected-sarsa", "epsilon": 0},
            {"algorithm": "dyna-q", "planning": 0},
        ],
        "sarsa": [{"algorithm": "sarsa-lambda", "lam": 0}],
        # Its ε is the default, 0.3.
        "expected-sarsa": [{"algorithm": name, "lam": 0, "target_epsilon": 0.3} for name in WEIGHTED],
    }
    for name, others in kin.items():
        expected = offline(world, script, algorithm=name, **rates).q
        for other in others:
            assert offline(world, script, **other, **rates).q == pytest.approx(expected, abs=1e-9), other


@pytest.mark.parametrize("seed", range(4))
def test_on_policy_both_ratios_are_1_and_nothing_leaves_the_trace(seed):
    world, found = random_world(seed), []
    for algorithm in ("importance-sampling", "retrace"):
        settings = {"algorithm": algorithm, "alpha": 0.2, "epsilon": 0.4, "target_epsilon": 0.4, "seed": seed}
        run = Run(resolve(settings, world=world), engine="python")
        for journal in journals(run, 100):
            assert journal.values["c"] == 1
            assert {update.values["e"] for update in journal.updates} == {1}
        found.append(run.q.tolist())
    assert found[0] == found[1]


@pytest.mark.parametrize("seed", range(4))
def test_with_a_greedy_target_and_no_ties_retrace_and_tree_backup_are_watkins(seed):
    world = random_world(seed)
    script, initial, found = wander(world, 150, seed=seed), np.random.default_rng(seed).random(world.pairs), []
    for algorithm in ("watkins", "tree-backup", "retrace"):
        setup = resolve({"algorithm": algorithm, "alpha": 0.3, "gamma": 0.9, "lam": 0.8}, world=world)
        run = Run(replace(setup, initial=initial), engine="python", offline=True)
        run.advance(transitions=script)
        found.append(run.q.tolist())
    assert found[1] == found[2] == pytest.approx(found[0], abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_in_a_deterministic_world_tsdt_with_a_model_is_tsdt_with_alpha_1(seed):
    world = random_world(seed, deterministic=True)
    table = random_table(seed, deterministic=True)
    # After a self-loop, TSDT stores the δ that is left, where a backup from the model would act on it.
    loops = {world.find_pair(s, a) for s in table for a, (outcome,) in table[s].items() if outcome.successor == s}
    rows = zip(*(column.tolist() for column in wander(world, 150, seed=seed)[:5]), strict=True)
    script = of_rows(row for row in rows if row[0] not in loops or row[4] & TRUNCATED)
    for steps in (10, 30, script.steps):
        model, plain = (offline(world, script.part(0, steps), algorithm=name).q for name in ("tsdt-model", "tsdt"))
        assert model.tolist() == plain.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_the_model_learners_reach_the_optimal_values_of_what_they_counted(seed):
    world = random_world(seed)
    script = wander(world, 200, seed=seed)
    optimal, tries = np.zeros(world.pairs), np.bincount(script.pair, minlength=world.pairs)
    for _ in range(60):
        top = np.array([max(optimal[low:high], default=0) for low, high in pairwise(world.first_pair)])
        optimal = np.bincount(script.pair, script.reward + 0.5 * top[script.successor], world.pairs) / tries.clip(1)

    planned = offline(world, script, algorithm="prioritized-sweeping", gamma=0.5, planning=1000)
    assert planned.q == pytest.approx(optimal, abs=1e-9)
    # TSDT sweeps once a step. Idle steps elsewhere give it more sweeps, and leave the counts as they are.
    table = random_table(seed) | {"idle": {"stop": [Outcome(1, "end", 0)]}}
    wider = graph.build("wider", table, {"s0": 1})
    idle = of_rows([(world.pairs, 0, wider.state_index["end"], -1, TERMINATED)] * 60)
    options = {"algorithm": "tsdt-model", "gamma": 0.5, "trace": "keep-siblings", "carry_trace": True}
    assert offline(wider, joined([script, idle]), **options).q[:-1] == pytest.approx(optimal, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shared", [False, True])
def test_monte_carlo_with_one_over_n_holds_the_mean_return_after_first_visits(seed, shared):
    world, returns = random_world(seed, shared=shared), defaultdict(list)
    script = wander(world, 200, seed=seed)
    for start, stop in pairwise([0, *np.flatnonzero(script.events & ENDED) + 1]):
        for pair, first in zip(*np.unique(script.pair[start:stop], return_index=True), strict=True):
            returns[world.slot[pair]].append(script.reward[start + first : stop].sum())
    expected = [np.mean(returns.get(slot, 7)) for slot in world.slot]
    assert offline(world, script, algorithm="monte-carlo", alpha="1/n", initial_q=7).q == pytest.approx(expected)


@settings(seeded, max_examples=5)
@given(seed=seeds, gamma=st.sampled_from([1, 0.9, 0.5]))
@pytest.mark.parametrize("algorithm", ["q", "tsdt", "dyna-q", "tsdt-model", "prioritized-sweeping"])
def test_with_alpha_1_in_a_deterministic_world_the_values_become_optimal(seed, gamma, algorithm):
    table = random_table(seed, deterministic=True)
    optimal = {state: dict.fromkeys(row, 0) for state, row in table.items()}
    for _ in range(400):
        for state, row in table.items():
            for action, (outcome,) in row.items():
                onward = max(optimal[outcome.successor].values(), default=0)
                optimal[state][action] = outcome.reward + gamma * onward
    world = random_world(seed, deterministic=True)
    run = Run(resolve({"algorithm": algorithm, "gamma": gamma, "epsilon": 1}, world=world), engine="python")
    run.advance(steps=4000)
    assert run.q == pytest.approx([optimal[s][a] for s, a in map(world.names, range(world.pairs))], abs=1e-6)


def greedy_way(result):
    row, column, way = 3, 0, []
    while (row, column) != (3, 11) and len(way) < 48:
        down, right = {"up": (-1, 0), "right": (0, 1), "down": (1, 0), "left": (0, -1)}[
            result.policy[f"r{row}c{column}"]
        ]
        row, column = min(3, max(0, row + down)), min(11, max(0, column + right))
        way.append((row, column))
    return way


@pytest.mark.parametrize("seed", range(3))
def test_on_suttons_cliff_q_learning_takes_the_edge_and_sarsa_the_safe_way(seed):
    common = {"world": "sutton-cliff", "alpha": 0.1, "epsilon": 0.1, "episodes": 1500, "seed": seed, "engine": "python"}
    edge, safe = (greedy_way(tsdt_tui.run(name, **common)) for name in ("q", "sarsa"))
    assert edge == [(2, column) for column in range(12)] + [(3, 11)]
    assert safe[-1] == (3, 11)
    assert all(row < 2 for row, column in safe if 3 <= column <= 8)


@pytest.mark.parametrize("seed", range(2))
def test_optimistic_as_printed_overshoots_and_then_stops_at_the_step_where_it_diverges(seed):
    run, overshot = Run(resolve({"algorithm": "optimistic", "seed": seed}), engine="python"), None
    while np.isfinite(q := run.q).all() and run.episodes < 2000:
        assert run.diverged_at is None
        overshot = overshot or (run.steps if q.max() > 20 else None)
        run.stride(1)
    assert overshot == run.overshot_at < run.diverged_at == run.steps

    whole = Run(run.setup, engine="python")
    whole.advance(episodes=2000)
    whole.advance(steps=5)
    assert (whole.steps, whole.diverged_at, whole.overshot_at) == (run.steps, run.steps, overshot)


@pytest.mark.parametrize("algorithm", ["q", "tsdt", "watkins", "optimistic-corrected"])
def test_the_others_find_an_optimal_way_from_every_start_of_the_cliff(algorithm):
    result = tsdt_tui.run(algorithm, engine="python")
    assert (result.optimal_starts, result.diverged) == (49, False)


def test_a_high_initial_value_is_no_overshoot():
    assert tsdt_tui.run("q", initial_q=100, episodes=50).overshot_at is None


def test_dyna_q_plans_with_outcomes_as_often_as_it_saw_them():
    outcomes = [Outcome(0.7, "win", 10), Outcome(0.1, "lose", -2), Outcome(0.2, "lose", -8)]
    table = {"s": {"bet": outcomes, "pass": [Outcome(1, "lose", 0)]}, "win": {}, "lose": {}}
    world = graph.build("bet", table, {"s": 1})
    run = Run(resolve({"algorithm": "dyna-q", "alpha": 0.002, "epsilon": 1, "planning": 10}, world=world))
    run.advance(steps=4000)
    plans = [update for journal in journals(run, 500) for update in journal.updates[1:]]
    drawn = Counter((world.names(each.pair)[1], world.states[each.values["successor"]]) for each in plans)
    shares = {outcome: times / 5000 for outcome, times in drawn.items()}
    assert shares == pytest.approx({("bet", "win"): 0.35, ("bet", "lose"): 0.15, ("pass", "lose"): 0.5}, abs=0.03)
    assert all(each.values["planned"] for each in plans)
    assert run.q[0] == pytest.approx(0.7 * 10 - 0.1 * 2 - 0.2 * 8, abs=0.7)


@pytest.mark.parametrize("algorithm", FLAT)
def test_the_journal_is_a_true_record_and_fills_every_line_and_column(algorithm):
    setup = resolve(rates_for(algorithm, alpha=0.5, gamma=0.9, lam=0.8, max_steps=12))
    run, unwatched, filled, q = Run(setup), Run(setup), set(), np.zeros(setup.world.pairs)
    for journal in journals(run, 120):
        for update in journal.updates:
            assert q[update.pair] == update.before
            q[update.pair] = update.after
            filled |= {place for place, line in enumerate(worked(setup, journal, update)) if line.text}
            assert {column.key for column in setup.learner.columns} <= update.values.keys()
        assert not any("{" in line for line in narrate(setup, journal))
    unwatched.advance(steps=120)
    assert q.tolist() == run.q.tolist() == unwatched.q.tolist()
    assert filled == set(range(len(setup.learner.code)))


@pytest.mark.parametrize("algorithm", FLAT)
def test_the_arithmetic_that_is_shown_adds_up(algorithm):
    setup, sums = resolve(rates_for(algorithm, alpha=0.5, gamma=0.9, lam=0.8, max_steps=25)), 0
    for journal in journals(Run(setup), 300):
        for parts in (line.split(" = ") for line in narrate(setup, journal)):
            if len(parts) == 3 and not any(char.isalpha() and char != "e" for char in parts[1] + parts[2]):
                left, right = (eval(part.replace("−", "-").replace("·", "*")) for part in parts[1:])
                assert math.isclose(left, right, rel_tol=0.002, abs_tol=0.02), parts
                sums += 1
        if sums >= 300:
            break
    assert sums >= 200
