"""What a value is made of: worked by hand, against finite differences, and adding up for every learner."""

import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import tsdt_tui
from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.debugger import sources as module
from tsdt_tui.debugger.scenario import Intervention, Scenario
from tsdt_tui.debugger.sources import Sources
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve_all
from tsdt_tui.engine.transitions import joined
from tsdt_tui.learners import FLAT, LEARNERS, load_learner
from tsdt_tui.pieces import finish
from tsdt_tui.worlds.loading import load_world

ROOT = Path(__file__).parents[2]
OWN = [str(ROOT / "docs/examples" / name) for name in ("my_watkins.py", "my_tsdt.py")]
OWN += [str(ROOT / "tests/cases/learners" / name) for name in ("monte_carlo.py", "decay_tsdt.py", "retrace.py")]


def ones(*steps):
    return dict.fromkeys(steps, 1)


def found(timeline, pair, run=0):
    sources = Sources(timeline, run, timeline.setups[run].value_space.names(pair))
    finish(sources.searching())
    return sources


def weights(sources):
    return {each.step: each.weight for each in sources.rewards if abs(each.weight) > 1e-9}


def total(sources):
    return sum(each.weight * each.reward for each in sources.rewards) + sources.initial + sources.older


@pytest.mark.parametrize(
    ("example", "algorithm", "value", "expected"),
    [
        ("longer-traces", "watkins", 0, ones(2, 3)),
        ("longer-traces", "tsdt", 9, ones(3, 4)),
        ("second-difference", "optimistic-corrected", 7, ones(3, 4, 5, 6)),
        ("second-difference", "tsdt", 9, ones(3, 6)),
        ("shared-value", "optimistic", 16, {2: -1, 4: 1, 5: 2, 6: 2}),
    ],
)
def test_the_papers_examples(example, algorithm, value, expected):
    made = tsdt_tui.debug(algorithm, example=example, steps=99).sources("A", "C")
    assert (made.value, made.weights, made.initial, made.older) == (value, expected, 0, 0)


def test_tsdt_joins_a_path_that_was_never_walked():
    made = tsdt_tui.debug("tsdt", steps=221).sources("r0c2", "right")
    assert (made.value, made.weights) == (8, ones(*range(179, 186), 200, 205, 216, 217, 218, 221))


def test_algorithm_1_counts_a_fall_as_a_gain():
    made = tsdt_tui.debug("optimistic", steps=164).sources("r0c2", "down")
    assert [step for step, weight in made.weights.items() if weight == -1] == list(range(53, 69))
    assert [made.rewards[step] for step, weight in made.weights.items() if weight == 1] == [-1] * 14
    assert (made.value, len(made.weights), made.rewards[68]) == (21, 30, -20)


@pytest.mark.slow
@pytest.mark.parametrize(("algorithm", "negative", "heavy"), [("q", 0, 0), ("tsdt", 0, 0), ("watkins", 30, 20)])
def test_only_an_eligibility_trace_has_odd_weights_on_the_cliff(algorithm, negative, heavy):
    run = tsdt_tui.debug(algorithm, steps=400)
    every = [run.sources(state, action).weights.values() for state, row in run.q.items() for action in row]
    assert sum(min(each, default=0) < 0 for each in every) == negative
    assert sum(max(each, default=0) > 1 for each in every) == heavy


def test_what_is_left_of_the_initial_values():
    # 4 + 0.5·(−1 + 0.9·4 − 4): half of the reward, and 0.5·4 + 0.45·4 of the first values.
    made = tsdt_tui.debug("q", example="longer-traces", steps=1, alpha=0.5, gamma=0.9, initial_q=4).sources("A", "C")
    assert (made.weights, made.initial) == ({1: 0.5}, pytest.approx(3.8))
    untouched = tsdt_tui.debug(initial_q=4, steps=3).sources("r4c0", "up")
    assert (untouched.weights, untouched.initial, untouched.older) == ({}, 4, 0)


def wild_run(name, seed):
    """With noise, random rates and options, shared values, and changes on the way."""
    draw, learner = random.Random(f"{name[-14:]}{seed}"), load_learner(name)
    world = load_world("fickle-taxi" if learner.task_values else "cliff")
    if not learner.task_values and seed % 2:
        pairs = draw.sample([world.names(pair) for pair in range(world.pairs)], 60)
        world = world.sharing([pairs[at : at + 3] for at in range(0, 60, 3)])
    rates = {"alpha": draw.choice([0.3, 0.5, "1/n"]), "gamma": draw.choice([0.9, 1]), "lam": draw.choice([0.6, 0.9])}
    options = {
        "trace": draw.choice(["replacing", "keep-siblings", "accumulating"]),
        "initial_q": draw.choice([0, 3]),
        "max_steps": 25,
        "target_epsilon": 0.1,
        "planning": 2,
    }
    options |= {name: draw.random() < 0.3 for name in ("carry_trace", "backward_replay", "polling", "reset_optimism")}
    noise = {} if learner.task_values or world.shares else {"noise": 0.2}
    timeline = Timeline(
        Scenario(tuple(resolve_all(rates | options | noise | {"seed": seed}, [learner], world=world, strict=False)))
    )
    changes = [{"changes": {"gamma": 0.8, "alpha": 0.4}}, {"action": world.actions[0]}, {"action": world.actions[1]}]
    if noise:
        rows = ("#" + world.plan.rows[0][1:], *world.plan.rows[1:])
        changes += [{"changes": {"noise": 0.5}}, {"plan": replace(world.plan, rows=rows)}]
    for step, change in zip(sorted(draw.sample(range(1, 130), 5)), draw.sample(changes, len(changes)), strict=False):
        timeline.seek(step)
        timeline.intervene(Intervention(step, **change))
    timeline.seek(140)
    return timeline


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", [*LEARNERS, *OWN], ids=lambda name: Path(name).name)
def test_the_parts_add_up_however_the_run_is_cut_into_segments(name, seed, monkeypatch):
    timeline, seen = wild_run(name, seed), 0
    run = timeline.group.lead
    monkeypatch.setattr(module, "SMALL", 1e-15)
    for pair in np.argsort(-abs(run.q - run.setup.settings.initial_q))[[0, 7]].tolist():
        monkeypatch.setattr(module, "SEGMENT_STEPS", 4096)
        whole = found(timeline, pair)
        monkeypatch.setattr(module, "SEGMENT_STEPS", 32 if name in OWN else 16)
        cut = found(timeline, pair)
        for each in (whole, cut):
            assert total(each) == pytest.approx(run.q[pair], abs=1e-8)
            assert each.unfollowed == 0
        assert weights(cut) == pytest.approx(weights(whole), abs=1e-8)
        seen += len(whole.rewards)
    assert seen > 1
    assert timeline.position == 140


@pytest.mark.parametrize("name", [*FLAT, *OWN[:2]], ids=lambda name: Path(name).name)
def test_a_weight_is_how_far_the_value_moves_with_that_reward(name):
    given = {"world": "three-states", "alpha": 0.5, "gamma": 0.9, "lam": 0.8, "epsilon": 0.6, "target_epsilon": 0.2}
    given["planning"] = 0 if name == "prioritized-sweeping" else 2  # a nudge would turn the ties in its queue
    (setup,) = resolve_all(given, [load_learner(name)], strict=False)
    moves = joined([Run(setup, engine="python").stride(30, collecting=True)])
    moves.reward[:] = np.random.default_rng(0).normal(size=30)  # so that no two values tie
    timeline = Timeline(Scenario((setup,), transitions=moves), "python")
    timeline.seek(30)
    pair = int(abs(timeline.group.lead.q).argmax())
    expected = []
    for step in range(30):
        nudged, run = joined([moves]), Run(setup, engine="python", offline=True)
        nudged.reward[step] += 1e-7
        run.advance(transitions=nudged)
        expected.append((run.q[pair] - timeline.group.lead.q[pair]) / 1e-7)
    made = weights(found(timeline, pair))
    assert [made.get(step, 0) for step in range(1, 31)] == pytest.approx(expected, abs=1e-4)


def test_a_compared_learner_has_its_own_sources():
    timeline = Timeline(open_scenario({}, example="second-difference", compare="optimistic-corrected,tsdt")[0])
    timeline.seek(6)
    pair = timeline.setups[0].world.find_pair("A", "C")
    assert [weights(found(timeline, pair, run)) for run in (0, 1)] == [ones(3, 4, 5, 6), ones(3, 6)]


def test_the_parts_add_up_while_the_search_goes_on_and_where_it_stops(monkeypatch):
    monkeypatch.setattr(module, "MOST_REWARDS", 200)
    timeline = Timeline(open_scenario({"preset": "noisy", "algorithm": "q"})[0], "python")
    timeline.seek(5000)
    sources = Sources(timeline, 0, ("r3c8", "right"))
    for done in sources.searching():
        assert 0 <= done <= 1
        assert total(sources) == pytest.approx(sources.value)
    assert sources.reached > 0
    assert abs(sources.older) > 1e-3


def test_a_segment_that_grows_too_large_is_cut_shorter(monkeypatch):
    monkeypatch.setattr(module, "SEGMENT_TERMS", 100)
    made = tsdt_tui.debug("tsdt", steps=221).sources("r0c2", "right")
    assert made.weights == ones(*range(179, 186), 200, 205, 216, 217, 218, 221)


class WithNumpy:
    def learn(self, q, step):
        onward = 0.0 if step.terminated else np.max(q[step.next_state])
        q[step.state][step.action] = step.reward + onward


class Squaring:
    def learn(self, q, step):
        q[step.state][step.action] = step.reward * step.reward + step.reward


class Picky:
    def learn(self, q, step):
        assert type(step.reward) is float
        q[step.state][step.action] = step.reward


@pytest.mark.parametrize(
    ("learner", "value", "followed", "unfollowed"),
    [(WithNumpy, 0, {3: 1}, 1), (Squaring, 0, {3: 1}, 1), (Picky, -1, {}, -1)],
)
def test_what_a_learners_code_drops_is_not_guessed(learner, value, followed, unfollowed):
    made = tsdt_tui.debug(learner, example="longer-traces", steps=4).sources("A", "C")
    assert (made.value, made.weights, made.unfollowed, made.older) == (value, followed, unfollowed, unfollowed)
    assert "cannot be followed" in repr(made)


def test_a_value_that_is_not_finite_is_not_taken_apart():
    run = tsdt_tui.debug("optimistic")
    assert run.run_until("diverged", limit=10**6)
    made = run.sources(run.update["state"], run.update["action"])
    assert made.weights == {}
    assert not np.isfinite(made.older)
