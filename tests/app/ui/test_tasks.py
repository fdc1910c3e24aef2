"""A hierarchy in the app."""

import csv
import io
import random

import pytest

from tests.support.app import SMALL, WIDE, User
from tests.support.errand import errand
from tsdt_tui.app.session.commands import changing
from tsdt_tui.debugger import export, recording

NAMES = ["maxq", "hierarchical-q", "hierarchical-tsdt"]


def riding(algorithm, steps, size=SMALL):
    """The short ride, with nothing selected."""
    user = User(size, example="short-ride", algorithm=algorithm)
    user.press("escape", *"s" * steps)
    return user


@pytest.mark.parametrize("size", [SMALL, WIDE])
def test_the_stack_and_the_arithmetic_of_each_level(size):
    user = riding("hierarchical-q", 1, size)
    assert "root → get → navigate(R) ✓ → north" in user.words
    for level in ("nav(R)", "get", "root"):
        assert f"{level} Q = 0 + 1·(−1 + 1·0 − 0) = −1" in user.pane("update")


def test_the_levels_that_exploring_kept_from_learning():
    user = riding("hierarchical-tsdt", 4)
    assert "root ■ → get ■ → navigate(R) ✓ → north ?" in user.words
    assert "get ■ north explores: −1 < 0 root ■ north explores: −1 < 0" in user.pane("update")
    user.press("w", "tab")
    assert "Why is Q(root, r1c0 R>R, get) 17" in user.words
    assert "It last changed at step 3, from −2 to 17, when r0c0" in user.words
    assert "kept from learning at step 4" in user.words


def test_maxq_waits_for_a_child_to_end_and_shows_its_two_parts():
    user = riding("maxq", 4)
    assert "root waits for get" in user.pane("update")
    user.press("s")
    assert "root C = 0 + 1·(1·19 − 0) = 19" in user.pane("update")
    user.press("left")
    assert "get: V 0 + C 19 Shared by 25 states: all with passenger R, destination R." in user.pane("tasks")
    user.press("w")
    assert "Why is C(root, r1c0 R>R, get) 19" in user.words


def test_a_task_is_picked_by_key_or_click_and_its_values_are_on_the_map():
    user = riding("hierarchical-tsdt", 2)
    assert "Values of root" in user.words
    user.press("k")
    assert "Values of get, P at red" in user.words
    user.click("navigate(R)")
    assert "Values of navigate(R)" in user.words
    assert "done" in user.pane("values")
    user.press("down", "down", "k", "K", "left")
    assert user.debugger.selected[0].startswith("navigate(R), ")
    assert "Shared by 20 states: all with cell r" in user.pane("tasks")


def test_k_without_a_hierarchy_and_a_hierarchy_without_tasks_say_what_would_do():
    user = User(SMALL)
    user.press("k")
    assert "only a hierarchy has tasks" in user.words
    user.press("l", "G")
    assert "cliff has none; taxi and fickle-taxi have one" in user.controller.dialog.error
    user.press("escape", "W", "6", "l", "G", "s")
    assert "taxi · MAXQ-0" in user.status


@pytest.mark.parametrize(
    ("keys", "stops"),
    [
        ("xk", ["1: navigate(R) ends", "2: get ends", "3: root ends"]),
        ("xb", ["1: root starts", "3: put starts"]),
        ("kxK", ["2: get ends", "5: get ends"]),
        ("kkxB", ["3: put starts", "6: put starts"]),
    ],
)
def test_a_breakpoint_on_a_task(keys, stops):
    user = riding("maxq", 0)
    user.press(*keys)
    for stop in stops:
        user.press(">")
        assert f"Stopped at step {stop}." in user.words
    user.press("<")
    assert f"Stopped at step {stops[-2]}." in user.words


def test_the_example_sets_the_trace_against_none():
    user = User(SMALL)
    user.press("X", "5", *"sss")
    assert "The start is worth: Hierarchical TSDT 17, Hierarchical Q −1." in user.words
    user.press(*"s" * 12)
    assert "The start is worth: Hierarchical TSDT 17, Hierarchical Q 17." in user.words
    user.press("X", "1", "s")
    assert "longer-traces" in user.status


@pytest.mark.parametrize("compare", ["maxq,q", "tsdt,hierarchical-tsdt"])
def test_beside_a_flat_learner_it_runs_on_and_both_have_their_standing(compare):
    user = User(WIDE, world="taxi", compare=compare)
    user.press("e", "left", "]", "left", "k", "v", "v")
    assert user.position[0] == 1
    assert user.words.count("/400") == 2
    assert "differ" not in user.status


def test_two_hierarchies_of_one_kind_stop_where_they_first_differ():
    user = User(WIDE, world="taxi", compare="hierarchical-q,hierarchical-tsdt")
    user.press("e")
    assert "They first differ" in user.words


def test_the_taxi_is_driven_with_the_arrows_and_enter():
    user = User(SMALL, world="taxi", algorithm="hierarchical-tsdt")
    assert user.debugger.setup.world.names(user.debugger.run.next_pair)[0] == "r1c1 R>R"
    user.press("m", "up", "left", "enter", "enter")
    assert user.position == (1, 4)
    assert user.debugger.run.q[user.debugger.setup.value_space.find_pair("root, r1c1 R>R", "get")] == -1 - 1 - 1 + 19


@pytest.mark.parametrize("algorithm", NAMES)
def test_going_back_and_reopening_give_the_same_run(algorithm, tmp_path):
    user = User(SMALL, world="fickle-taxi", algorithm=algorithm, alpha=0.5, max_steps=30)
    user.press("e", "m", "up", "enter", "m", *"sss", "k", "left", "x", "K")
    screen, step = user.pane("values") + user.pane("update"), user.position[1]
    user.press("e", "g")
    user.type(str(step))
    assert user.pane("values") + user.pane("update") == screen
    (path := tmp_path / "run.json").write_text(recording.dumps(user.session.timeline, user.debugger.selected))
    other = User(SMALL)
    other.press("O")
    other.type(str(path))
    assert other.debugger.run.q.tolist() == user.debugger.run.q.tolist()
    assert (other.debugger.selected, other.session.timeline.breakpoints) == (
        user.debugger.selected,
        user.session.timeline.breakpoints,
    )


def test_q_is_exported_by_task():
    rows = list(csv.DictReader(io.StringIO(export.q_csv(riding("hierarchical-tsdt", 3).debugger.views()[0]))))
    (row,) = [each for each in rows if each["state"] == "root, r1c0 R>R"]
    assert (len(rows), row["action"], float(row["q"]), float(row["q_optimal"])) == (9160, "get", 17, 17)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_no_key_breaks_it(seed):
    rng = random.Random(seed)
    compare = [None, None, None, "hierarchical-q,q", "maxq,hierarchical-tsdt,watkins", None][seed]
    user = User(
        rng.choice([SMALL, WIDE, (64, 20)]),
        world="fickle-taxi",
        compare=compare,
        max_steps=12,
        **{} if compare else {"algorithm": NAMES[seed % 3]},
    )
    if seed == 5:
        user.session.job = changing.begin(user.session, lambda: user.debugger.variant(world=errand(luck=0.3)))
        user.settle()
    for key in rng.choices([*"ssssebuUkkKavt[]mwEz", "left", "up", "enter", "escape", "escape"], k=90):
        user.press(key)
        if rng.random() < 0.2:
            user.click_at(rng.randrange(60), rng.randrange(1, 15))
        assert "Error" not in user.text.replace("Error, Q", "").replace("─ Error ", "")
