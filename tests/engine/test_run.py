import itertools
from dataclasses import replace

import numpy as np
import pytest

from tests.support.mdps import offline, random_world, rates_for, record
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import resolve
from tsdt_tui.engine.transitions import of_rows
from tsdt_tui.learners import FLAT
from tsdt_tui.learners.parts import events as event
from tsdt_tui.learners.parts.events import TRUNCATED
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.maps import grid_world
from tsdt_tui.worlds.solver.quality import judge


def start(made=None, remember=0, **settings):
    return Run(resolve(settings, world=made), engine="python", remember=remember)


def busy(algorithm):
    settings = rates_for(algorithm, alpha="1/n", lam=0.8, noise=0.2, max_steps=25, epsilon_decay=0.99)
    settings |= rates_for(algorithm, target_epsilon=0.1, planning=1)  # one plan a step leaves a queue
    return settings | ({"cut_test": "before-update"} if "cut_test" in FLAT[algorithm].options else {})


def present(run):
    arrays = (run.q, run.visits, run.suboptimality(), *run.curve())
    return [each.tolist() for each in arrays], run.steps, run.next_pair, run.epsilon, run.trace(), run.path()


@pytest.mark.parametrize("algorithm", FLAT)
def test_the_result_does_not_depend_on_the_strides(algorithm):
    whole, pieces = start(**busy(algorithm)), start(**busy(algorithm))
    whole.advance(steps=1500)
    pieces.advance(episodes=3)
    for size in itertools.cycle([1, 2, 0, 7, 513, 1]):
        pieces.stride(min(size, 1500 - pieces.steps))
        if pieces.steps == 1500:
            break
    assert present(pieces) == present(whole)


@pytest.mark.parametrize("algorithm", FLAT)
def test_a_snapshot_brings_back_the_present_and_the_future(algorithm):
    run = start(**busy(algorithm))
    run.advance(steps=333)
    saved, then = run.snapshot(), present(run)
    run.advance(steps=400)
    later = present(run)
    run.reconfigure(run.setup.changed({"noise": 0, "epsilon": 0.9}))
    run.advance(steps=50)
    for again in (run, run, start(**busy(algorithm))):
        again.restore(saved)
        assert present(again) == then
        again.advance(steps=400)
        assert present(again) == later


@pytest.mark.parametrize("algorithm", ["watkins", "optimistic-corrected", "tsdt", "tsdt-model", "retrace"])
def test_a_snapshot_between_episodes_holds_a_carried_trace(algorithm):
    run, again = (start(**busy(algorithm), carry_trace=True) for _ in range(2))
    run.advance(episodes=3)
    again.restore(run.snapshot())
    assert again.trace() == run.trace() != []
    for each in (run, again):
        each.advance(steps=100)
    assert present(again) == present(run)


@pytest.mark.parametrize("algorithm", FLAT)
def test_its_own_transitions_teach_it_the_same(algorithm):
    run = start(**busy(algorithm))
    transitions = record(run, steps=800)
    assert offline(run.setup.world, transitions, **busy(algorithm)).q.tolist() == run.q.tolist()


def test_an_edited_map_keeps_values_by_name_and_can_be_left_again():
    run = start(algorithm="tsdt")
    run.advance(steps=300)
    saved, then, world = run.snapshot(), present(run), run.setup.world
    before = world.table(run.q)
    edited = grid_world.build("cliff", replace(world.plan, rows=("#.........", *world.plan.rows[1:])))
    run.reconfigure(run.setup.changed({}, edited))
    assert edited.table(run.q) == {state: row for state, row in before.items() if state != "r0c0"}
    run.advance(steps=100)
    run.restore(saved)
    assert present(run) == then


def test_episodes_are_truncated_at_max_steps_unless_that_step_ends_them():
    events = record(start(algorithm="q", world="three-states", max_steps=3, epsilon=1), episodes=300).events
    ends = np.flatnonzero(events & event.ENDED)
    kinds = set(zip(np.diff(ends, prepend=-1).tolist(), (events[ends] & event.ENDED).tolist(), strict=True))
    assert kinds == {(2, event.TERMINATED), (3, event.TERMINATED), (3, event.TRUNCATED)}


@pytest.mark.parametrize(("floor", "expected"), [(0.15, [0.4, 0.2, 0.15, 0.15]), (0.9, [0.8] * 4)])
def test_epsilon_decays_after_each_episode_and_never_rises_to_its_floor(floor, expected):
    run, seen = start(epsilon=0.8, epsilon_decay=0.5, epsilon_min=floor), []
    for _ in expected:
        run.advance(episodes=1)
        seen.append(run.epsilon)
    assert seen == expected


def test_starts_outcomes_and_exploring_moves_come_as_often_as_they_should():
    row = {"good": [Outcome(0.9, "end", 2), Outcome(0.1, "end", 1)], "bad": [Outcome(1, "end", -1)]}
    world = graph.build("two", {"a": row, "never": row, "b": row, "end": {}}, {"a": 0.8, "b": 0.2})
    transitions = record(start(world, algorithm="q", epsilon=0.4), steps=20_000)
    assert np.bincount(transitions.pair) / 20_000 == pytest.approx([0.64, 0.16, 0, 0, 0.16, 0.04], abs=0.01)
    assert (transitions.reward == 1).mean() == pytest.approx(0.08, abs=0.01)
    assert ((transitions.events & event.EXPLORED != 0) == (transitions.reward == -1))[100:].all()


def test_suboptimality_and_its_running_mean():
    run = start(algorithm="q", world="three-states", remember=2000)
    transitions, world = record(run, episodes=1301), run.setup.world
    # V* is 9 in A and B, and 10 in C.
    regret = {"AB": -1, "AC": 0, "BA": -1, "BC": 0, "CA": -2, "CB": -2, "C1": -9, "C10": 0}
    totals = np.cumsum([regret["".join(world.names(pair))] for pair in transitions.pair])
    by_episode = np.diff(totals[transitions.events & event.ENDED != 0], prepend=0)
    assert run.suboptimality().tolist() == by_episode.tolist()
    assert run.total_suboptimality == totals[-1]

    forgetful = Run(run.setup)
    for episodes in (1, 199, 55, 1, 1, 255, 789):
        forgetful.advance(episodes=episodes)
        counts, means = forgetful.curve()
        assert counts[-1] == forgetful.episodes
        assert means == pytest.approx([by_episode[max(count // 2, count - 200) : count].mean() for count in counts])


@pytest.mark.parametrize("deterministic", [True, False])
@pytest.mark.parametrize("shared", [False, True])
def test_becoming_optimal_is_noticed_at_the_step_where_the_judge_sees_it(deterministic, shared):
    noticed = 0
    for seed in range(12):
        world = random_world(seed, deterministic=deterministic, shared=shared)
        run = start(world, algorithm=["q", "tsdt", "sarsa-lambda"][seed % 3], alpha=0.5, seed=seed)
        run.probe(ProbeSpec(policy=True))

        def optimal(run=run, world=world):
            quality = judge(world, run.setup.solution, 1, run.q)
            return quality.optimal_starts == quality.starts or quality.expected_loss == 0

        was = optimal()
        for _ in range(150):
            flagged, now = bool(run.stride(1, collecting=True).events[0] & event.BECAME_OPTIMAL), optimal()
            assert flagged == (now and not was), (seed, run.steps)
            noticed, was = noticed + flagged, now
    assert noticed >= 5


def test_watches_report_the_changes_that_happened():
    run = start(algorithm="q", world="three-states", alpha=0.5)
    run.probe(ProbeSpec(frozenset({("A", "C")}), threshold=1))
    pair, seen = run.setup.world.find_pair("A", "C"), 0
    for step in range(1, 100):
        before = run.q
        events, after = run.stride(1, collecting=True).events[0], run.q
        changed = before[pair] != after[pair]
        assert run.logged().tolist() == [[step, pair, before[pair], after[pair], 0]] * int(changed)
        assert bool(events & event.CHANGED) == changed
        assert bool(events & event.LARGE) == (abs(after - before).max() > 1)
        seen |= events
    assert seen & event.CHANGED
    assert seen & event.LARGE


def test_monte_carlo_still_takes_the_mean_of_its_returns_after_an_edit():
    run = Run(resolve({"algorithm": "monte-carlo", "alpha": "1/n"}), engine="python", offline=True)

    def episode(*rewards):
        world = run.setup.world
        pair, state = world.find_pair("r0c5", "up"), world.state_index["r0c5"]
        rows = [(pair, reward, state, -1, TRUNCATED * (at == len(rewards))) for at, reward in enumerate(rewards, 1)]
        run.advance(transitions=of_rows(rows))
        return run.q[pair]

    assert episode(1, 1, 1) == 3
    plan = run.setup.world.plan
    run.reconfigure(
        run.setup.changed({}, grid_world.build("cliff", replace(plan, rows=("#" + "." * 9, *plan.rows[1:]))))
    )
    assert episode(5) == 4
