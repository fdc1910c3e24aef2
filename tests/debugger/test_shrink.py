import json
from dataclasses import replace

import pytest

import tsdt_tui
from tsdt_tui import InputError
from tsdt_tui.debugger import shrink
from tsdt_tui.debugger.scenario import Intervention
from tsdt_tui.learners.parts.events import ENDED, TERMINATED


def assert_possible(run):
    """Each step is an outcome of the world, and starts where the last one led unless an episode ended there."""
    timeline = run._debugger.timeline
    moves, world = timeline.scenario.transitions, timeline.setups[0].world
    outcomes = set(zip(world.pair_of, world.successor, world.reward, world.marks & TERMINATED, strict=True))
    assert set(zip(moves.pair, moves.successor, moves.reward, moves.events & TERMINATED, strict=True)) <= outcomes
    for at in range(moves.steps - 1):
        follows = (
            world.state_of[moves.pair[at + 1]] == moves.successor[at] and moves.next_pair[at] == moves.pair[at + 1]
        )
        assert follows or moves.events[at] & ENDED


@pytest.mark.parametrize(("seed", "steps"), list(enumerate([164, 139, 117, 160, 244, 94])))
def test_an_overshoot_takes_a_dozen_or_two_steps(seed, steps, tmp_path):
    run = tsdt_tui.debug("optimistic", seed=seed)
    run.run_until("overshot")
    small = run.shrink("overshot")
    assert (run.steps, small.steps <= 24, small.update["after"] > 20) == (steps, True, True)
    assert_possible(small)
    small.save(tmp_path / "small.json")
    assert tsdt_tui.replay(tmp_path / "small.json").overshot_at == small.steps
    assert json.loads((tmp_path / "small.json").read_text())["conditions"] == ["overshot"]


@pytest.mark.parametrize(
    ("algorithm", "until", "steps", "settings"),
    [
        ("tsdt", "r == 20", 1, {}),
        ("tsdt", "age == 3 and change > 5", 4, {}),
        ("sarsa-lambda", "reach >= 1 and slipped", 2, {"noise": 0.3}),
        ("docs/examples/my_watkins.py", "e == 1 and age == 1", 2, {}),
        ("hierarchical-q", "r == -10", 1, {"world": "taxi"}),
    ],
)
def test_it_finds_the_fewest_steps_where_they_are_plain(algorithm, until, steps, settings):
    small = tsdt_tui.debug(algorithm, **settings).shrink(until)
    assert small.steps == steps
    assert_possible(small)


def test_a_run_that_was_changed_shrinks_in_the_world_of_its_hit():
    run = tsdt_tui.debug(noise=0.5, steps=40)
    timeline = run._debugger.timeline
    plan = timeline.setups[0].world.plan
    timeline.intervene(Intervention(40, plan=replace(plan, rows=("#" + plan.rows[0][1:], *plan.rows[1:]))))
    run.goto(80)
    timeline.intervene(Intervention(80, {"noise": 0}))
    run.goto(2000)
    small = run.shrink("episode >= 6 and r == 20")
    assert small._debugger.setup.world.deterministic
    assert small.steps == 6
    assert_possible(small)


def test_a_condition_that_does_not_hold_is_refused():
    with pytest.raises(InputError, match="does not hold in the first 300 steps"):
        tsdt_tui.debug("tsdt", steps=300).shrink("overshot")


def test_trials_that_take_too_long_stop_and_say_so(monkeypatch, caplog):
    monkeypatch.setattr(shrink, "MOST_WORK", 0)
    assert tsdt_tui.debug("q").shrink("step == 200").steps == 200
    assert "may shrink further" in caplog.text
