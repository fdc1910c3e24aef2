"""The main screen: stepping, the panes and the controls."""

import re

import pytest

import tsdt_tui
from tests.support.app import SMALL, WIDE, User
from tsdt_tui.app.session.actions import GROUPS
from tsdt_tui.learners import FLAT, LEARNERS


def test_one_step_changes_one_value_and_says_how():
    user = User()
    assert "paused · noise off" in user.status
    assert "Press s to take one step" in user.pane("trace")
    user.press("s")
    assert user.position == (0, 1)
    assert "r1c1 up −1 r0c1 −1 −1 0 → −1" in user.pane("trace")
    assert "δ = −1 + 1·0 − 0 = −1" in user.pane("update")
    assert "r1c1 up → r0c1 pays −1, and its value goes from 0 to −1." in user.text
    assert "r1c1 ↑ −1 → 0 ↓ 0 ← 0" in user.pane("cell").replace("─", "").replace("  ", " ")


def test_fast_forward_forms_the_policy_and_equals_a_plain_run():
    user = User()
    user.press("f")
    user.until(lambda: "optimal starts 49/49" in user.status)
    assert "steps/s, interpreted" in user.status
    user.press("f")
    episodes, steps = user.position
    plain = tsdt_tui.run(steps=steps)
    assert (episodes, user.q) == (plain.episodes, plain.q)
    assert "paused" in user.status


@pytest.mark.slow
def test_fast_forward_changes_over_to_compiled_code():
    user = User(engine="auto", algorithm="expected-sarsa")
    user.press("f")
    user.until(lambda: "steps/s, compiled" in user.status)
    user.press("f")
    assert user.q == tsdt_tui.run("expected-sarsa", steps=user.position[1]).q


def test_playing_episodes_and_restarting():
    user = User()
    user.press("e", "e")
    assert user.position == (2, tsdt_tui.run(episodes=2).steps)
    start = user.position[1]
    user.press("+", "+", "space")
    user.until(lambda: user.position[1] > start + 2)
    assert "playing 20/s" in user.status
    user.press("space", "r")
    assert user.position == (0, 0)


@pytest.mark.parametrize("learner", FLAT.values(), ids=list(FLAT))
def test_a_digit_or_the_list_picks_a_learner_with_its_own_columns(learner):
    user, index = User(), list(LEARNERS).index(learner.name) + 1
    user.press("s", *([str(index % 10)] if index <= 10 else ["l", "ABCDEFGHIJKL"[index - 11]]), "s", "s")
    assert (learner.title in user.status, user.position) == (True, (0, 2))
    assert learner.about in user.pane("learners")
    assert f"s a {' '.join(column.title for column in learner.columns)} Q" in user.pane("trace")
    assert user.q == tsdt_tui.run(learner.name, steps=2).q


def test_noise_comes_and_goes_in_mid_run_and_the_optimum_follows():
    user = User(noise=0.2)
    user.press("e", "n")
    position = user.position
    assert "noise off" in user.status
    assert user.debugger.setup.solution.start_value == pytest.approx(14.367347)
    user.press("n")
    assert ("noise on" in user.status, user.position) == (True, position)
    assert user.debugger.setup.solution.start_value == pytest.approx(11.574905)
    assert user.debugger.setup.settings.alpha == 1


def test_the_views_cycle_and_a_cell_shows_its_four_values():
    user = User(alpha=0.3)
    user.press("g")
    user.type("2000")
    for title in ("Every Q", "Error, Q − Q*", "Visits", "Greedy path", "Best Q"):
        user.press("v")
        assert title in user.pane("legend")
    user.click_at(user.find("c8")[0], user.find("r4 ")[1])
    assert user.debugger.selected == ("r4c8", "right")
    shown = [float(each.replace("−", "-")) for each in re.findall(r"[↑→↓←] (\S+)", user.pane("cell"))]
    assert shown == pytest.approx(list(user.q["r4c8"].values()), rel=1e-5)
    user.press("up", "left", "a")
    assert user.debugger.selected == ("r3c7", "down")


def test_the_grid_tells_exploring_moves_and_slips_apart():
    user = User(noise=0.3, epsilon=0.6)
    marks = set()
    for _ in range(8):
        user.press("e")
        marks |= set(user.pane("values"))
    assert set("?~@") <= marks


def test_a_long_trace_scrolls():
    user = User(SMALL)
    user.press("g")
    user.type("221")
    assert "1–6 of 22" in user.text
    user.press("pagedown")
    assert "7–12 of 22" in user.text


@pytest.mark.parametrize("size", [WIDE, SMALL])
def test_a_bad_value_stays_at_its_field_and_the_run_is_untouched(size):
    user = User(size)
    user.press("e")
    before = (user.position, user.q)
    user.press("tab")
    for bad, message in (("2", "at most 1, not 2"), ("nan", "must be a finite number")):
        user.type(bad)
        assert message in user.words
    assert (user.position, user.q, user.session.timeline.interventions) == (*before, ())
    user.type("0.25")
    assert (user.debugger.setup.settings.alpha, user.position) == (0.25, before[0])
    user.press("s")
    assert user.position[1] == before[0][1] + 1


def test_everything_by_mouse():
    user = User()
    user.click("Watkins Q")
    user.click("s step")
    user.click("e episode")
    assert (user.position[0], "Watkins" in user.status) == (1, True)
    user.click("n noise off")
    assert "noise on" in user.status
    user.click("+ 5/s")
    user.click("space play")
    assert "playing 10/s" in user.status
    user.click("f fast")
    user.until(lambda: user.position[0] > 20)
    user.click("f stop")
    user.click("r restart")
    assert user.position == (0, 0)
    user.click("p deterministic")
    user.click("seed 0", shift=6)
    user.type("12")
    settings = user.debugger.setup.settings
    assert (settings.preset, settings.alpha, settings.seed) == ("noisy", 0.05, 12)


def test_an_option_outlasts_a_learner_that_lacks_it():
    user = User(algorithm="watkins", lam=0.5, trace="accumulating")
    user.press("5", "1", "2")
    settings = user.debugger.setup.settings
    assert (settings.lam, settings.trace) == (0.5, "accumulating")


def test_the_settings_menu_reaches_the_trace_options():
    user = User()
    user.press("o")
    user.click("max-trace")
    user.type("3")
    user.press("e")
    assert len(user.debugger.updates) == 3


def test_a_small_window_gets_a_hint_and_loses_nothing():
    user = User()
    user.press("e", "s")
    before = user.text
    for size in ((40, 10), (1, 1), (64, 20), (80, 23), (200, 60), (40, 10)):
        user.resize(size)
        user.settle()
    assert "too small" in user.text
    assert "TSDT" in user.status
    user.resize(WIDE)
    user.settle()
    assert user.text == before


@pytest.mark.parametrize("size", [WIDE, SMALL])
def test_help_has_every_action_and_pane(size):
    user = User(size)
    user.press("?")
    pages = ""
    for _ in range(12):
        pages += user.text
        user.press("space")
    assert all(user.display.theme.spell(action.about) in pages for group in GROUPS.values() for action in group)
    assert all(word in pages for word in ("suboptimality", "underlined", "second difference", "reconstruction"))
    user.press("escape", "s")
    assert user.position == (0, 1)


def test_the_palette_runs_actions():
    user = User()
    user.press(":", *"noise")
    user.until(lambda: "Noise on or off" in user.text and "Take one step" not in user.text)
    user.press("enter")
    user.until(lambda: "noise on" in user.status)
