"""Breakpoints and `why`, against what single steps show: Q before and after, and the journal."""

import numpy as np
import pytest

from tsdt_tui.debugger.breakpoints import Breakpoint
from tsdt_tui.debugger.scenario import Intervention, Scenario, of_example
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.debugger.why import Changes
from tsdt_tui.engine.results import quality_of
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.worlds.loading import CLIFF
from tsdt_tui.worlds.maps.editing import painted

PAIR = ("r3c8", "right")
STEPS = 1500


def slipped(world, step):
    row, column = divmod(step.state, 10)
    down, across = {"up": (-1, 0), "right": (0, 1), "down": (1, 0), "left": (0, -1)}[world.names(step.pair)[1]]
    return step.successor != max(0, row + down) * 10 + min(9, max(0, column + across))


CASES = {
    "pair": ({}, Breakpoint("pair", PAIR), lambda w, j, old, new: old[w.find_pair(*PAIR)] != new[w.find_pair(*PAIR)]),
    "state": ({}, Breakpoint("state", ("r2c2", "")), lambda w, j, *_: w.states[j.step.successor] == "r2c2"),
    "cut": (
        {"algorithm": "watkins"},
        Breakpoint("cut"),
        lambda w, j, *_: any(x.reason == "cut" for x in j.trace_changes),
    ),
    "refused": ({"algorithm": "optimistic"}, Breakpoint("refused"), lambda w, j, *_: any(u.refused for u in j.updates)),
    "weighted": (
        {"algorithm": "retrace", "target_epsilon": 0.1, "alpha": 0.5},
        Breakpoint("weighted"),
        lambda w, j, old, _: not j.step.first and old[j.step.pair] < old[w.pairs_of(j.step.state)].max(),
    ),
    "outcome": (
        {"algorithm": "tsdt-model", "noise": 0.2},
        Breakpoint("outcome"),
        lambda w, j, *_: (
            [(o.successor, o.seen) for o in j.updates[0].values["outcomes"]].count((j.step.successor, 1))
            and len(j.updates[0].values["outcomes"]) > 1
        ),
    ),
    "emptied": (
        {"algorithm": "prioritized-sweeping"},
        Breakpoint("emptied"),
        lambda w, j, *_: len(j.updates) > 1 and j.values["waiting"] == 0,
    ),
    "ended": ({"algorithm": "monte-carlo", "max_steps": 9}, Breakpoint("ended"), lambda w, j, *_: bool(j.updates)),
    "fall": ({}, Breakpoint("fall"), lambda w, j, *_: j.step.reward == -20),
    "goal": ({}, Breakpoint("goal"), lambda w, j, *_: j.step.reward == 20),
    "large": ({}, Breakpoint("large", size=12), lambda w, j, old, new: np.abs(new - old).max() > 12),
    "overshoot": (
        {"algorithm": "optimistic"},
        Breakpoint("overshoot"),
        lambda w, j, old, new: ((old <= 20) & (new > 20)).any(),
    ),
}


def single_steps(setup, steps):
    run = Run(setup, engine="python")
    for step in range(1, steps + 1):
        old, journal = run.q, Journal()
        run.stride(1, journal=journal)
        yield step, journal, old, run


def hits_forward(timeline, steps):
    hits = []
    while timeline.position < steps and not timeline.group.finished:
        if hit := timeline.forward(steps - timeline.position):
            assert timeline.position == hit.step
            hits.append(hit.step)
    return hits


def previous(timeline):
    search = timeline.previous_hit()
    try:
        while True:
            next(search)
    except StopIteration as end:
        return end.value and end.value.step


@pytest.mark.parametrize("engine", ["python", "compiled"])
@pytest.mark.parametrize("kind", CASES)
@pytest.mark.slow
def test_every_hit_is_found_in_both_directions(kind, engine):
    given, breakpoint, happened = CASES[kind]
    setup = resolve(given)
    expected = [step for step, j, old, run in single_steps(setup, STEPS) if happened(setup.world, j, old, run.q)]
    assert len(expected) >= 2
    timeline = Timeline(Scenario((setup,)), engine)
    timeline.set_breakpoints([breakpoint])
    assert hits_forward(timeline, STEPS) == expected
    for earlier, later in [(None, expected[0]), expected[:2], expected[-2:]]:
        timeline.seek(later)
        assert previous(timeline) == earlier


def test_a_slip_stops_the_run():
    setup = resolve({"noise": 0.2})
    astray = {step for step, journal, _, _ in single_steps(setup, 400) if slipped(setup.world, journal.step)}
    timeline = Timeline(Scenario((setup,)), "python")
    timeline.set_breakpoints([Breakpoint("slip")])
    hits = set(hits_forward(timeline, 400))
    assert astray <= hits  # in a corner, a slip can end where the intended move would have
    assert 55 < len(hits) < 105  # 80 are expected, with a deviation of 8


def test_the_policy_becoming_optimal_stops_the_run():
    setup = resolve({"algorithm": "q"})
    first = next(step for step, _, _, run in single_steps(setup, 20_000) if quality_of(run).optimal_starts == 49)
    timeline = Timeline(Scenario((setup,)), "python")
    timeline.set_breakpoints([Breakpoint("optimal")])
    assert hits_forward(timeline, first + 500) == [first]
    assert previous(timeline) == first


def test_divergence_stops_the_run():
    timeline = Timeline(Scenario((resolve({"algorithm": "optimistic"}),)), "python")
    timeline.set_breakpoints([Breakpoint("diverged")])
    assert hits_forward(timeline, 10**6) == [timeline.group.lead.diverged_at]
    assert not np.isfinite(timeline.group.lead.q).all()


def asked(timeline, pair, **more):
    changes = Changes(timeline, 0, pair, **more)
    list(changes.searching())
    return changes, [changes[index] for index in range(len(changes))]


@pytest.mark.parametrize("engine", ["python", "compiled"])
@pytest.mark.parametrize("algorithm", ["tsdt", "optimistic", "dyna-q"])
def test_why_lists_every_change_with_its_cause(algorithm, engine):
    setup = resolve({"algorithm": algorithm, "preset": "noisy"})
    pair = setup.world.find_pair(*PAIR)
    expected = [
        (step, update.before, update.after, update.refused, journal.step.pair, journal.step.successor)
        for step, journal, _, _ in single_steps(setup, 4000)
        for update in journal.updates
        if update.pair == pair and (update.refused or update.before != update.after)
    ]
    timeline = Timeline(Scenario((setup,)), engine)
    hits_forward(timeline, 4000)
    changes, found = asked(timeline, PAIR)
    assert len(expected) > 5
    updates = [each for each in found if each.kind in ("write", "refused")]
    assert [(c.step, c.before, c.after, c.kind == "refused", c.taken, c.successor) for c in updates] == expected[::-1]
    assert (changes.samples[0], changes.samples[-1]) == (0, timeline.group.lead.q[pair])
    assert timeline.position == 4000

    capped, newest = asked(timeline, PAIR, most=1)
    assert (capped.total, newest) == (len(found), found[: len(newest)])
    assert len(newest) < len(found)


@pytest.mark.parametrize("engine", ["python", "compiled"])
@pytest.mark.parametrize(
    "settings", [{"algorithm": "watkins"}, {"algorithm": "tsdt", "max_trace": 4}, {"algorithm": "optimistic"}]
)
def test_why_not_lists_each_time_that_the_entry_left_the_trace(settings, engine):
    setup = resolve({"preset": "noisy", **settings})
    pair = setup.world.find_pair(*PAIR)
    expected = [
        (step, change.reason)
        for step, journal, _, _ in single_steps(setup, 4000)
        for change in journal.trace_changes
        if change.reason in ("cut", "sibling", "duplicate", "overflow") and pair in change.pairs
    ]
    timeline = Timeline(Scenario((setup,)), engine)
    hits_forward(timeline, 4000)
    _, found = asked(timeline, PAIR)
    assert expected
    assert [(each.step, each.kind) for each in found if each.kind not in ("write", "refused")] == expected[::-1]


def test_why_not_names_the_reward_that_a_cut_kept_away():
    """The paper's first example: Watkins finds the 10 at step 4, by an exploring move that cuts (A, C)."""
    timeline = Timeline(of_example("longer-traces", {}, [LEARNERS["watkins"]]))
    timeline.seek(4)
    _, found = asked(timeline, ("A", "C"))
    assert [(each.step, each.kind, each.missed) for each in found] == [
        (4, "cut", (4, 10)),
        (2, "write", None),
        (1, "write", None),
    ]


def test_why_tells_apart_two_writes_to_a_shared_value():
    """The paper's double count: 0 → 9 by way of (B, C), then 9 → 16 by way of (A, C)."""
    timeline = Timeline(of_example("shared-value", {}, [LEARNERS["optimistic"]]))
    timeline.seek(6)
    _, found = asked(timeline, ("A", "C"))
    told = [(each.world.names(each.pair), each.before, each.after, each.ordinal) for each in found[:2]]
    assert told == [(("A", "C"), 9, 16, 1), (("B", "C"), 0, 9, 0)]


def test_why_follows_a_pair_through_an_edit():
    timeline = Timeline(Scenario((resolve({"alpha": 0.5}),)), "python")
    timeline.seek(1000)
    timeline.intervene(Intervention(1000, plan=painted(CLIFF, 0, 0, "#")))
    timeline.seek(2000)
    _, found = asked(timeline, PAIR)
    assert found[-1].step < 1000 < found[0].step
    assert all(each.world.names(each.pair) == PAIR for each in found)
    assert [each.before for each in found] == [each.after for each in found[1:]] + [0]
