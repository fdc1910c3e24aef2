"""What the screen says of a value is true of that value. The numbers are worked by hand on short logs."""

import re
from pathlib import Path

import pytest

from tests.support.app import SMALL, WIDE, User
from tsdt_tui.debugger import view

DECAY = str(Path(__file__).parents[2] / "cases" / "learners" / "decay_tsdt.py")
MY_TSDT = str(Path(__file__).parents[3] / "docs" / "examples" / "my_tsdt.py")
SIZES = pytest.mark.parametrize("size", [SMALL, WIDE])

WIN, LOSE, NOTHING = (f"A,x,0,B,0 B,y,0,C,0 C,z,{reward},end,1" for reward in (10, -20, 0))
BACK_TO_A = "A,x,0,B,0 B,y,0,A,0 A,z,-20,end,1"
EXPLORES_IN_A = f"A,z,-20,end,1 {BACK_TO_A}"
EXPLORES_IN_C = f"C,w,1,end,1 {WIN}"


@pytest.fixture
def logged(tmp_path):
    def logged(rows, size=WIDE, **settings):
        (tmp_path / "log.csv").write_text("\n".join(["state,action,reward,next_state,terminated", *rows.split()]))
        return User(size, path=tmp_path / "log.csv", **settings)

    return logged


def go(user, place):
    user.press("g")
    user.type(str(place))
    return user


@pytest.mark.parametrize(
    ("rows", "pair", "settings", "named"),
    [
        (BACK_TO_A, "Ax", {"algorithm": "tsdt"}, None),
        (BACK_TO_A, "Ax", {"algorithm": "sarsa-lambda"}, None),
        (EXPLORES_IN_A, "Ax", {"algorithm": "watkins"}, None),
        (EXPLORES_IN_A, "By", {"algorithm": "watkins"}, "−20 of step 4"),
        (EXPLORES_IN_A, "By", {"algorithm": "watkins", "lam": 0}, None),
        (EXPLORES_IN_A, "By", {"algorithm": "watkins", "gamma": 0}, None),
        (EXPLORES_IN_C, "Ax", {"algorithm": "retrace"}, "+10 of step 4"),
        (EXPLORES_IN_C, "Ax", {"algorithm": "watkins", "max_trace": 1}, None),
        (WIN, "Ax", {"algorithm": "tree-backup", "lam": 0}, None),
        (WIN, "Ax", {"algorithm": "tsdt", "max_trace": 1}, "+10 of step 3"),
        (LOSE, "Ax", {"algorithm": "sarsa-lambda", "max_trace": 1}, "−20 of step 3"),
        (f"C,w,1,end,1 {LOSE}", "Ax", {"algorithm": "tsdt", "max_trace": 1}, None),
        (NOTHING, "Ax", {"algorithm": "peng", "max_trace": 1}, None),
        (f"D,v,1,end,1 {WIN}", "Dv", {"algorithm": "tsdt", "max_trace": 1, "carry_trace": True}, None),
    ],
)
def test_why_not_names_only_a_reward_that_could_have_come(logged, rows, pair, settings, named):
    user = go(logged(rows, **settings), "end")
    user.session.select(user.debugger.setup.value_space.find_pair(*pair))
    user.press("w", "tab")
    assert re.findall(r"(?:kept|missed) the (\S+ of step \d)", user.words) == ([named] * 2 if named else [])
    assert ("It last left the trace" in user.words) == (named is None)


def test_the_end_of_a_log_is_its_last_step(logged):
    assert go(logged(WIN), "end").position == (1, 3)
    user = logged(WIN)
    user.click("3 steps", shift=-2)
    assert user.position == (1, 3)


@SIZES
def test_own_columns_are_those_that_the_step_left(logged, size):
    """The 10 reaches (B, y) at age 1, so it gets 0.8·10 and has δ = 2 left. The learner then empties its trace."""
    user = go(logged(WIN, size, algorithm=DECAY, lam=0.8), 3)
    assert "2 1 0.8 10 0→8" in user.pane("trace")
    assert " 2 0.64 8 0→5.1" in user.pane("trace")
    assert "…" not in user.pane("trace")


def test_hidden_columns_are_counted_and_shown_with_the_update():
    user = go(User(algorithm=DECAY, lam=0.8), 18)
    assert "3 columns hidden" in user.pane("trace")
    assert "1 r3c4 → 0 1 0.8 0 −1→−1" in user.pane("trace")
    assert "r=−1, s′=r4c5, ended=no, δ=0, age=0, w=1, δ²=−1" in user.pane("update")


def test_an_own_trace_is_a_trace_even_when_it_is_empty(logged):
    user = logged(WIN, algorithm=MY_TSDT)
    assert "─ Trace" in user.pane("trace")
    go(user, 3)
    assert "─ Trace" in user.pane("trace")
    assert "travels back through 3 entries" in user.words


def test_the_arrows_select_the_value_that_the_tile_shows():
    user = go(User(algorithm="optimistic"), 164)
    user.press("up", "up", "up", "left")
    assert "↓ 21" in user.pane("values")
    user.press("w")
    assert "Why is Q(r0c2, down) 21" in user.words


def test_the_arrows_select_the_largest_error_and_keep_the_action_among_all_four():
    user = go(User(), 1)
    user.session.select(user.debugger.setup.value_space.find_pair("r4c1", "left"))
    user.press("v", "right")
    assert user.debugger.selected == ("r4c2", "left")
    user.press("v", "right")
    assert user.debugger.selected == ("r4c3", "down")  # 0 against the fall's −20, and no other Q* is above 15


@pytest.mark.parametrize(
    "settings",
    [
        {"algorithm": "monte-carlo"},
        {"algorithm": "tsdt", "trace": "keep-siblings", "backward_replay": True},
        {"algorithm": "prioritized-sweeping", "planning": 0, "noise": 0.2},
    ],
)
def test_only_the_rows_in_view_are_built(settings, tmp_path, monkeypatch):
    (tmp_path / "open.txt").write_text(("S" + "." * 59 + "\n") + ("." * 60 + "\n") * 58 + "." * 59 + "G")
    user = go(User(SMALL, world=str(tmp_path / "open.txt"), max_steps=10**6, **settings), 12_000)
    built, row = [], view.Row
    monkeypatch.setattr(view, "Row", lambda pair, *rest: built.append(pair) or row(pair, *rest))
    user.press("v")
    assert user.text
    assert 0 < len(set(built)) < 200 < len(user.debugger.run.entries()) / 5
