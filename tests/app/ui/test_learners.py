"""Each learner's own idea is on the screen. The numbers are worked by hand on `longer-traces`: A C 1, then A C 10."""

import pytest

from tests.support.app import SMALL, WIDE, User
from tsdt_tui.app.session.state import Options
from tsdt_tui.debugger.export import trace_csv
from tsdt_tui.debugger.wording.sentence import of_step

SIZES = pytest.mark.parametrize("size", [SMALL, WIDE])


def after(steps, size=WIDE, **opening):
    user = User(size, **opening)
    user.press("g")
    user.type(str(steps))
    return user


@SIZES
@pytest.mark.parametrize(
    ("algorithm", "weight", "said"),
    [
        ("tree-backup", "c = π(C, 1) = 0.25", "c = 0.25 shrinks 1 entry"),
        ("importance-sampling", "c = 0.25/0.25 = 1", "travels back through 2 entries"),
        ("retrace", "c = min(1, 0.25/0.25) = 1", "travels back through 2 entries"),
    ],
)
def test_the_weight_of_one_of_four_tied_actions(size, algorithm, weight, said):
    user = after(2, size, example="longer-traces", algorithm=algorithm)
    assert weight in user.pane("update")
    assert said in of_step(user.debugger.views()[0])


def test_an_action_that_the_target_never_takes_cuts_the_trace():
    user = after(4, example="longer-traces", algorithm="retrace")
    assert "1 entry lost: c = 0, since the policy that is learned never takes (C, 10)" in user.pane("trace")


@SIZES
def test_a_model_shows_its_counts_and_the_mean_over_them(size, tmp_path):
    rows = ["s,go,4,win,1", "s,go,4,win,1", "s,go,-2,lose,1"]
    (tmp_path / "log.csv").write_text("\n".join(["state,action,reward,next_state,terminated", *rows]))
    user = after(3, size, path=tmp_path / "log.csv", algorithm="tsdt-model")
    assert "win×2 lose×1 4 → 2" in user.pane("trace")
    assert "Q = 2/3·(4+1·0) + 1/3·(−2+1·0) = 2" in user.pane("update")
    assert "s,go,win×2 lose×1,4.0,2.0,0" in trace_csv(user.debugger.views()[0])


@SIZES
def test_the_queue_shows_what_is_pending(size):
    user = after(2, size, example="longer-traces", algorithm="prioritized-sweeping", planning=0)
    assert "1 done, 1 queued" in user.text
    assert "A C 1 C×1 −1" in user.pane("trace")


@SIZES
def test_monte_carlo_shows_the_return_so_far_and_then_learns_it(size):
    user = after(3, size, example="longer-traces", algorithm="monte-carlo")
    assert "A C −1 −1 0" in user.pane("trace")
    user.press("s")
    assert "A C −1 9 0 → 9" in user.pane("trace")


def test_a_learner_without_alpha_says_so_and_the_next_learner_gets_it_back():
    user = User(alpha=0.25)
    user.press("l")
    user.click("TSDT with a model")
    assert "α n/a" in user.text
    assert "--alpha" not in user.debugger.setup.command()
    user.press("1")
    assert "α 0.25" in user.text


@pytest.mark.parametrize(
    ("algorithm", "offered"),
    [("tsdt", []), ("retrace", ["weight c"]), ("prioritized-sweeping", ["new outcome", "queue runs empty"])],
)
def test_a_learner_offers_its_own_breakpoints(algorithm, offered):
    user = User(SMALL, algorithm=algorithm)
    user.press("x")
    assert [each for each in ("weight c", "new outcome", "queue runs empty") if each in user.text] == offered


def test_a_carried_trace_is_said_to_stay():
    user = after(2, example="longer-traces", algorithm="tsdt", carry_trace=True)
    assert "the trace is carried into the next" in user.pane("trace")


def test_the_policies_have_names_in_ascii():
    user = after(2, example="longer-traces", algorithm="tree-backup", options=Options(charset="ascii"))
    assert "pi = 0.25 and mu = 0.25" in user.pane("trace")


@SIZES
@pytest.mark.parametrize("opening", [{}, {"compare": "monte-carlo,q"}])
def test_a_long_trace_is_explained_whole_once_fast_forward_stops(size, opening, tmp_path):
    (tmp_path / "open.txt").write_text(("S" + "." * 59 + "\n") + ("." * 60 + "\n") * 58 + "." * 59 + "G")
    user = User(size, world=str(tmp_path / "open.txt"), max_steps=10**6, **opening)
    user.press("g")
    user.type("1000")
    entries = len(user.debugger.run.trace())
    assert len(user.debugger.views()[0].rows) == entries > 300
    user.send("f", "+")
    user.until(lambda: "Too many entries" in user.text)
    user.press("f")
    assert len(user.debugger.views()[0].rows) == len(user.debugger.run.trace()) > entries
    assert f"of {len(user.debugger.run.trace())}" in user.text
