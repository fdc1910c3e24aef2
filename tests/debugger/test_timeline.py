"""Time travel, against a straight run that never goes back and keeps no checkpoints."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.mdps import rates_for
from tsdt_tui.debugger.checkpoints import MOST_SPACED
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.debugger.scenario import Intervention, Scenario, of_example
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve, resolve_all
from tsdt_tui.errors import InputError
from tsdt_tui.learners import FLAT
from tsdt_tui.worlds.loading import CLIFF
from tsdt_tui.worlds.maps.editing import painted, resized

MAPS = [painted(CLIFF, 2, 4, "#"), resized(CLIFF, 7, 11), replace(CLIFF, goal_reward=5.0), CLIFF]
MOVES = st.one_of(
    st.tuples(st.just("forward"), st.integers(1, 150)),
    st.tuples(st.just("back"), st.integers(1, 3)),
    st.tuples(st.just("jump"), st.integers(0, 400)),
    st.tuples(st.just("episode"), st.integers(0, 8)),
    st.tuples(st.just("changes"), st.sampled_from([{"noise": 0.3}, {"noise": 0}, {"alpha": "1/n"}, {"alpha": 0.5}])),
    st.tuples(st.just("changes"), st.sampled_from([{"epsilon": 0.9}, {"gamma": 0.9}, {"lam": 0.4}])),
    st.tuples(st.just("action"), st.sampled_from(["up", "right", "down", "left"])),
    st.tuples(st.just("plan"), st.sampled_from(MAPS)),
    st.tuples(st.just("undo"), st.booleans()),
)


def timeline_of(algorithm="tsdt", **settings):
    return Timeline(Scenario((resolve({"algorithm": algorithm, **settings}),)), "python")


def state_of(run):
    counts, means = run.curve()
    arrays = (run.q, run.visits, counts, means, run.suboptimality())
    facts = (run.steps, run.episodes, run.age, run.next_pair, run.epsilon, run.overshot_at, run.setup.settings)
    return [array.tobytes() for array in arrays], facts, run.trace(), run.path()


def straight(setup, interventions, steps):
    run = Run(setup, engine="python")
    for step in range(steps + 1):
        for each in (each for each in interventions if each.step == step):
            if each.setups[0] is not run.setup:
                run.reconfigure(each.setups[0])
            if each.action:
                run.force(each.action)
        driven = [each.action for each in interventions if each.step == step + 1]
        run.stride(int(step < steps), forced=driven[-1] if driven else None)
    return run


@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.sampled_from(list(FLAT)), st.integers(0, 5), st.lists(MOVES, min_size=3, max_size=14))
def test_any_wandering_equals_a_straight_run(algorithm, seed, moves):
    setup = resolve(rates_for(algorithm, seed=seed, max_steps=40, epsilon_decay=0.98, alpha=0.7))
    debugger = Debugger(Scenario((setup,)), "python", budget=100_000)
    for kind, what in moves:
        timeline = debugger.timeline
        if kind == "forward":
            until = timeline.position + what
            while timeline.position < until:
                timeline.forward(until - timeline.position)
        elif kind in ("back", "jump"):
            timeline.seek(max(0, timeline.position - what) if kind == "back" else what)
        elif kind == "episode":
            list(timeline.seeking(episode=what))
            assert timeline.group.lead.episodes == what
        elif kind == "undo":
            if debugger.redoable if what else debugger.undoable:
                list(debugger.undoing(debugger.timeline_for(timeline.scenario), redo=what))
        else:
            debugger.intervene(Intervention(timeline.position, **{kind: what}))
        debugger.views()
    timeline = debugger.timeline
    expected = straight(setup, timeline.interventions, timeline.position)
    assert state_of(timeline.group.lead) == state_of(expected)


def test_the_future_repeats_with_its_interventions():
    timeline = timeline_of()
    timeline.seek(100)
    timeline.intervene(Intervention(100, {"noise": 0.2, "alpha": 0.5}))
    timeline.seek(700)
    future = state_of(timeline.group.lead)
    timeline.seek(99)
    assert timeline.group.lead.setup.settings.noise == 0
    timeline.seek(700)
    assert state_of(timeline.group.lead) == future


def test_an_intervention_in_the_past_drops_the_future_and_can_be_undone():
    debugger = Debugger(timeline_of().scenario, "python")
    debugger.timeline.seek(100)
    debugger.intervene(Intervention(debugger.timeline.position, {"noise": 0.2}))
    debugger.timeline.seek(300)
    future = state_of(debugger.run)
    debugger.timeline.seek(50)
    assert debugger.intervene(Intervention(debugger.timeline.position, {"alpha": 0.1})) == 250
    assert [each.step for each in debugger.timeline.interventions] == [50]
    list(debugger.undoing(debugger.timeline_for(debugger.timeline.scenario)))
    assert (debugger.timeline.position, debugger.timeline.furthest) == (50, 300)
    debugger.timeline.seek(300)
    assert state_of(debugger.run) == future


def test_a_driven_action_is_the_one_that_sarsa_learns_from():
    """A → C → B → C → 10, all by hand. (C, B) backs up the 0 of (B, C); the second A → C backs up the driven 10."""
    timeline = timeline_of("sarsa", world="three-states")
    for action in ["C", "B", "C", "10", "C", "10"]:
        timeline.intervene(Intervention(timeline.position, action=action))
        timeline.forward(1)
    q = timeline.group.lead.setup.world.table(timeline.group.lead.q)
    assert (q["C"]["B"], q["B"]["C"], q["C"]["10"], q["A"]["C"]) == (-1, -1, 10, 9)


def test_a_driven_action_is_the_one_that_the_early_cut_test_judges():
    timeline = timeline_of("watkins", world="three-states", cut_test="before-update", epsilon=0)
    for action in ["C", "10", "C", "1"]:
        timeline.intervene(Intervention(timeline.position, action=action))
        timeline.forward(1)
    journal = timeline.last_steps()[0].journal
    assert (journal.values["taken"], journal.values["top"], journal.trace_changes[0].reason) == (0, 10, "cut")


def test_an_edit_keeps_values_by_name():
    timeline = timeline_of("q")
    timeline.seek(3000)
    run = timeline.group.lead
    before = run.setup.world.table(run.q)
    timeline.intervene(Intervention(3000, plan=resized(painted(CLIFF, 0, 0, "#"), 6, 11)))
    after = run.setup.world.table(run.q)
    assert "r0c0" not in after
    assert set(after["r2c10"].values()) == {0}
    assert all(after[state] == values for state, values in before.items() if state != "r0c0")


def test_a_refused_intervention_changes_nothing():
    timeline = timeline_of()
    timeline.seek(80)
    before = state_of(timeline.group.lead)
    with pytest.raises(InputError, match="no episode can end"):
        timeline.intervene(Intervention(80, plan=painted(painted(CLIFF, 0, 1, "#"), 1, 0, "#")))
    assert (state_of(timeline.group.lead), timeline.interventions) == (before, ())


def test_the_moves_of_an_example_are_fixed():
    timeline = Timeline(of_example("overshoot", {}, [FLAT["tsdt"]]))
    with pytest.raises(InputError, match="fixed"):
        timeline.intervene(Intervention(0, action="B"))
    timeline.seek(1000)
    assert timeline.position == 9


def test_a_cancelled_jump_leaves_the_run_where_it_was():
    timeline = timeline_of()
    timeline.seek(10)
    before, jump = state_of(timeline.group.lead), timeline.visiting(10**9)
    assert 0 < next(jump) < next(jump) < 1
    assert timeline.position > 10
    jump.close()
    assert (state_of(timeline.group.lead), timeline.furthest) == (before, 10)


def test_a_diverged_run_stops_and_can_be_rewound():
    timeline = timeline_of("optimistic")
    timeline.seek(10**6)
    step = timeline.position
    assert step == timeline.group.lead.diverged_at
    assert timeline.last_steps()[0] is not None
    timeline.seek(step - 1)
    assert np.isfinite(timeline.group.lead.q).all()
    assert timeline.group.lead.diverged_at is None


def test_history_stays_within_its_budget():
    timeline = Timeline(timeline_of("q").scenario, "python", budget=400_000)
    while timeline.position < 60_000:
        timeline.forward()
        assert timeline.checkpoints.size <= 400_000
    assert timeline.checkpoints.spacing > 60_000 / MOST_SPACED


def test_a_failing_learner_leaves_the_run_at_its_last_whole_step(tmp_path):
    path = tmp_path / "fails.py"
    path.write_text(
        "class Learner:\n"
        "    calls = 0\n"
        "    def learn(self, q, step):\n"
        "        self.calls += 1\n"
        "        q[step.state][step.action] += 1\n"
        "        assert self.calls < 100\n"
    )
    timeline = timeline_of(str(path))
    with pytest.raises(InputError, match="line 6"):
        timeline.seek(500)
    assert (timeline.position, timeline.group.lead.q.sum()) == (99, 99)


class TestComparison:
    def timeline(self, names, same, **settings):
        return Timeline(Scenario(tuple(resolve_all(settings, [FLAT[name] for name in names])), same), "python")

    def test_each_explores_as_it_would_alone(self):
        timeline = self.timeline(["q", "watkins", "tsdt"], False, seed=4)
        timeline.seek(900)
        timeline.seek(333)
        for run in timeline.group.runs:
            assert state_of(run) == state_of(straight(run.setup, (), 333))

    def test_all_learn_from_the_same_transitions(self):
        timeline = self.timeline(["tsdt", "sarsa", "q"], True)
        timeline.seek(500)
        lead, *others = timeline.group.runs
        assert all(np.array_equal(lead.visits, run.visits) and not np.array_equal(lead.q, run.q) for run in others)

    def test_it_stops_once_where_the_tables_first_differ(self):
        slow, first = self.timeline(["q", "tsdt"], True), 0
        while np.array_equal(*(run.q for run in slow.group.runs)):
            first += 1
            slow.seek(first)
        timeline = self.timeline(["q", "tsdt"], True)
        while not (hit := timeline.forward()):
            pass
        assert (hit.step, hit.run, timeline.position) == (first, 1, first)
        assert timeline.forward() is None

    def test_equal_learners_never_differ(self):
        timeline = self.timeline(["q", "watkins"], True, lam=0, alpha=0.3)
        timeline.seek(3000)
        assert timeline.first_difference is None

    def test_a_follower_that_diverges_stands_still(self):
        timeline = self.timeline(["q", "optimistic"], False)
        timeline.seek(15_000)
        lead, other = timeline.group.runs
        assert (lead.steps, other.steps) == (15_000, other.diverged_at)
        assert timeline.last_steps()[1] is None
