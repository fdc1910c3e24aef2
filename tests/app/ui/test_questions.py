"""Questions that span steps, as a user asks them: sources, conditions, shrinking, notes and variants."""

import re
from pathlib import Path

import pytest

from tests.support.app import SMALL, WIDE, after, keys_of
from tsdt_tui.app.session.state import Options

SIZES = pytest.mark.parametrize("size", [WIDE, SMALL], ids=["120x40", "80x24"])
EXAMPLES = Path(__file__).parents[3] / "docs/examples"


def asking(user, state, action):
    user.session.select(user.debugger.setup.value_space.find_pair(state, action))
    user.press("w")
    return user


@SIZES
def test_the_rewards_add_up_in_the_list_and_on_the_map(size):
    user = after("xiovershot\n>w", size, algorithm="optimistic")
    listed = user.pane("sources")
    assert "Q(r0c2, down) = 21 is made of 30 rewards" in listed
    assert "157–164 r0c2 down … r2c3 right +1 −1 −8" in listed
    assert "53–67 r2c3 right … r4c7 left −1 ! −1 +15 68 r4c6 down, a fall −1 ! −20 +20 in all = 21" in listed
    assert "! A reward counts against its sign. No return does that." in listed
    stops = re.findall(r"(?<![rc\d])[−+]?\d+", user.pane("path"))
    assert sum(int(each.replace("−", "-")) for each in stops) == 21
    assert "+20!" in user.pane("path")


@SIZES
def test_enter_or_a_click_goes_to_a_reward(size):
    user = asking(after("g221\n", size), "r0c2", "right")
    assert re.findall(r"(\d{3}(?:–\d+)?) r", user.pane("sources")) == ["179–185", "200", "205", "216–218", "221"]
    user.press("down", "enter")
    assert user.position[1] == 200
    assert "r1c6 right paid −1, which has the weight +1 in Q(r0c2, right). g, end returns." in user.words
    user.press(*keys_of("gend\nw"))
    user.click("216–218")
    assert user.position[1] == 216


@SIZES
def test_compared_paths_stand_side_by_side(size):
    user = asking(after("g6\n", size, example="second-difference", compare="tsdt,optimistic-corrected"), "A", "C")
    assert user.find("● TSDT")[1] == user.find("◆ Optimistic, corrected")[1]
    assert "3 A → C +1 −1 6 C → end +1 +10 in all = 9" in user.pane("sources")
    assert "3–5 A … C +1 −3" in user.words
    user.press("right", "tab")
    assert "Why is Q(A, C) 7 for Optimistic, corrected?" in user.words


def test_many_rewards_are_grouped_with_the_largest_share_first():
    user = asking(after("g3000\n", preset="noisy"), "r1c2", "down")
    rows = re.findall(r"\d+ steps? r\dc\d .*? [−+]\S+ [−+]\d+ ([−+][\d.]+)", user.pane("sources"))
    shares = [abs(float(each.replace("−", "-"))) for each in rows]
    assert len(shares) > 5
    assert shares == sorted(shares, reverse=True)
    assert re.search(r"\d+ more rows [−+][\d.]+, and in all = ", user.pane("sources"))


@pytest.mark.parametrize("size", [WIDE, SMALL, (64, 20), (200, 60), (30, 10)])
@pytest.mark.parametrize(
    "opening",
    [
        {"world": "taxi", "algorithm": "maxq"},
        {"world": "taxi", "compare": "hierarchical-tsdt,q,hierarchical-q"},
        {"path": EXAMPLES / "two-episodes.csv"},
        {"world": str(EXAMPLES / "commute.toml"), "initial_q": 5, "alpha": 0.5},
        {"compare": "q,watkins,peng,tsdt", "options": Options(charset="ascii"), "depth": "none"},
    ],
    ids=["maxq", "unlike", "log", "graph", "four"],
)
def test_every_kind_of_run_has_the_view(opening, size):
    user = after("w", size, **opening)
    user.press("enter", "escape", *keys_of("g40\nw"), "right", "end")
    assert ("in all" if size[0] > 30 else "small") in user.words
    assert user.position[1] in (6, 40) if size[0] <= 30 else "Why is" in user.status


def test_a_long_search_shows_progress_and_esc_cancels_it(monkeypatch):
    monkeypatch.setattr("tsdt_tui.app.session.controller.REACTION", 0)
    user = after("g20000\n", preset="noisy")
    user.send("w")
    user.until(lambda: "made of 0" not in user.words)
    assert re.search(r"searching, \d+%", user.status)
    assert "still to be followed" in user.words
    user.send("escape")
    assert (user.session.job, user.position[1]) == (None, 20000)


@SIZES
def test_a_condition_is_completed_mended_and_found_both_ways(size):
    user = after("xiage > 5 and ab\tch", size)
    assert "change after - before" in user.words
    user.press(*keys_of("nage) > 3\n"))
    assert "Error: unknown name 'chnage'; did you mean 'change'?" in user.words
    assert user.find("▲")[0] == user.find("abs(chnage")[0] + 4
    user.press(*["delete"] * 6, "c", "h", "tab", "enter", "g")
    user.type("220")
    user.press(">")
    assert "Stopped at step 221: age > 5 and abs(change) > 3. Q(r1c9, left) −2 → 16; w asks why." in user.words
    user.press(">")
    assert user.position[1] > 221
    user.press("<")
    assert user.position[1] == 221
    update = user.debugger.updates[user.debugger.cursor.update]
    assert abs(update.after - update.before) > 3
    assert user.debugger.run.ages[update.pair] > 5
    user.press("x")
    user.click("[x] age > 5")
    assert user.session.timeline.breakpoints == ()


def test_states_and_actions_are_completed():
    assert "Q(r3c8, right) > 0" in after("xiQs\tr3c8, ri\t) > 0").words.replace("Qstar", "Q")


def test_a_condition_that_the_new_learner_lacks_says_so():
    user = after("xisecond > 1\n1>")
    assert "unknown name 'second'" in user.words
    assert "x removes it" in user.words


def test_a_guest_may_type_conditions_but_not_reload():
    user = after("xi__import__('os')\n", options=Options(kiosk=True))
    assert "unknown name '__import__'" in user.words
    user.press("escape", "L")
    assert "not available to guests" in user.words


def test_shrinking_from_the_palette_and_back():
    user = after("xa>:shrink\n\n", algorithm="optimistic")
    assert "Shrunk from 164 steps to 15, in 3 episodes. It still shows: overshot." in user.words
    assert user.position[1] == 15
    user.press("z")
    assert user.position[1] == 164
    assert "does not hold in the first 20 steps" in after("g20\nCovershot\n").words


@SIZES
def test_notes_are_marked_shown_visited_and_undone(size):
    user = after("g30\nNfirst [b]x[/b]\ng60\nNsecond\nj", size)
    assert (user.position[1], user.text.count("◆")) == (30, 3)
    assert "◆ first [b]x[/b]" in user.text
    user.press("j")
    assert (user.position[1], "◆ second" in user.text) == (60, True)
    user.press("N", "ctrl+u", "enter")
    assert "◆ second" not in user.text
    user.press("z", "j", "n")  # a new future from step 30 drops the note at 60
    assert [each.step for each in user.session.timeline.notes] == [30]
    user.press("z")
    assert [each.step for each in user.session.timeline.notes] == [30, 60]


def test_a_note_stays_text(tmp_path):
    user = after("sN")
    user.paste("a\x1b[2Jb")
    user.press("enter", *keys_of(f"xir > 5\nSr{tmp_path}/run.json\n"))
    again = after(f"O{tmp_path}/run.json\n")
    assert "◆ a\\x1b[2Jb" in again.text
    assert [str(each) for each in again.session.timeline.breakpoints] == ["r > 5"]


def test_a_variant_has_its_params_its_arithmetic_and_a_key_to_reload(tmp_path):
    path, source = tmp_path / "mine.py", (EXAMPLES / "kappa.py").read_text()
    path.write_text(source)
    user = after("ss", algorithm=str(path), param="kappa=0.5")
    assert "kappa 0.5" in user.pane("settings")
    assert "Q = −1 + 1·0.5·(−1 + 1·0 − 0) = −1.5" in user.pane("update")
    user.press(*keys_of("o\n0.25\nssn"))
    assert "Q = −1 + 1·0.25·(−1 + 1·0 − 0) = −1.25" in user.pane("update")
    user.press(*keys_of("g30\n"))
    q = user.q
    path.write_text(source.replace("delta = ", "delta = = "))
    user.press("L")
    assert ("line 15: SyntaxError" in user.words, user.position[1], user.q) == (True, 30, q)
    path.write_text(source.replace("step.reward", "2 * step.reward"))
    user.press("L")
    assert "Reloaded mine.py, and replayed to step 30." in user.words
    assert "noise on" in user.status
    assert user.q["r1c1"] == {action: 2 * each for action, each in q["r1c1"].items()}
    user.press("z")
    assert user.q == q
