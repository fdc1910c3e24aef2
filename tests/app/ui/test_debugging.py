"""Going back, asking why, breakpoints, driving, comparing, saving, worlds and the tour."""

import csv
import re
import sys
from pathlib import Path

import pytest

import tsdt_tui
from tests.support.app import SMALL, WIDE, User
from tsdt_tui.app.session.commands import tour
from tsdt_tui.app.session.state import KIOSK, Options
from tsdt_tui.debugger.breakpoints import condition
from tsdt_tui.experiments.paper.reproduction import Reproduction

DOCS = Path(__file__).parents[3] / "docs"


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("size", [WIDE, SMALL])
def test_the_hunt_in_the_docs_key_by_key(size):
    user = User(size, algorithm="optimistic")
    user.session.timeline.set_breakpoints([condition("overshot")])
    assert user.follow((DOCS / "hunt.md").read_text("utf-8"), checking=size == WIDE) == 4
    assert user.position == (2, 15)


def test_back_and_forward_by_steps_episodes_and_numbers():
    user = User()
    user.press("e", "e", "s", "s", "b")
    ends = [tsdt_tui.run(episodes=count).steps for count in (1, 2, 9)]
    assert user.position == (2, ends[1] + 1)
    for expected in ((2, ends[1]), (1, ends[0]), (0, 0), (0, 0)):
        user.press("E")
        assert user.position == expected
    for typed, expected in (("e9", ends[2]), ("17", 17), ("end", ends[2])):
        user.press("g")
        user.type(typed)
        assert (user.position[1], user.q) == (expected, tsdt_tui.run(steps=expected).q)
    user.press("g")
    user.type("soon")
    assert "Error: type a step" in user.text


def test_updates_forward_and_back():
    user = User(example="second-difference")
    user.press(*"sssss")
    for entry, change in (("C, 10", "0 → 10"), ("B, C", "0 → 9"), ("C, B", "−1 → 8"), ("A, C", "0 → 9")):
        user.press("u")
        assert f"entry ({entry}):" in user.pane("update")
        assert change in user.pane("trace")
    user.press("U", "U")
    assert "−1 → 8" not in user.pane("trace")
    user.press("U", "U")
    assert (user.position[1], "update 3/3" in user.status) == (5, True)


def test_a_change_in_the_past_says_so_and_is_undone():
    user = User()
    user.press("e", "n", "e", "e")
    future = (user.position, user.q)
    user.press("E", "E", "b", "n")
    assert "starts a new future" in user.text
    user.press("z", "g")
    user.type("end")
    assert (user.position, user.q, "noise on" in user.status) == (*future, True)


def test_breakpoints_stop_both_ways_and_searches_can_be_cancelled():
    user = User()
    user.press("x", "f", ">")
    first = user.position
    assert "a fall" in user.text
    user.press(">", "<")
    assert user.position == first
    user.press("<")
    assert "No breakpoint was hit before" in user.text
    user.press("x", "n", "x", "s")
    user.send(">")
    user.until(lambda: user.position[1] > 30_000)
    user.press("escape")
    here = user.position
    user.send("<", "escape")
    user.settle()
    assert (user.position, user.session.job) == (here, None)
    user.send("g", *"999999999", "enter")
    user.until(lambda: "Esc cancels" in user.text)
    user.press("escape")
    assert (user.position, "Cancelled" in user.text) == (here, True)


def test_driving_on_a_grid():
    user = User(world="sutton-cliff", algorithm="sarsa")
    user.press("m")
    assert "has already chosen a′" in user.text
    user.press("up", *["right"] * 11, "down")
    assert user.position == (1, 13)
    assert [state for state, values in user.q.items() if values["right"] == -1] == [f"r2c{at}" for at in range(11)]


def test_driving_on_a_graph():
    user = User(world="three-states")
    user.press("m")
    for wanted in (("A", "C"), ("C", "10")):
        while user.debugger.selected != wanted:
            user.press("right")
        user.press("enter")
    assert (user.position, user.q["A"]["C"]) == ((1, 2), 9)


@pytest.mark.parametrize(("mode", "name"), [("s", "same transitions"), ("e", "each explores")])
def test_comparing_stops_where_they_differ_and_rewinds_together(mode, name):
    user = User()
    user.press("c", mode, "f")
    user.until(lambda: "first differ" in user.text)
    assert name in user.status
    assert "is −2 for TSDT and −1 for Q-learning" in user.text
    user.press("b")
    one, other = user.session.timeline.group.runs
    assert (one.q == other.q).all()


def test_an_example_from_the_menu_keeps_its_script_for_each_learner():
    user = User(SMALL)
    user.press("X", "3", "3", "e", "e")
    assert (user.q["A"]["C"], user.q["B"]["C"]) == (16, 16)
    assert "Optimistic adds the same δ once for each entry" in user.text
    user.press("W", "1", "s")
    assert user.debugger.setup.settings.trace == "replacing"


def test_saving_and_opening(tmp_path):
    user = User()
    user.press("e", "n", "e")
    saved = (user.position, user.q)
    for key in "rsqt":
        user.press("S", key, "enter")
    assert "suboptimality" in (tmp_path / "screen.svg").read_text("utf-8").lower()
    rows = csv.DictReader((tmp_path / "q.csv").read_text().splitlines())
    assert all(saved[1][row["state"]][row["action"]] == float(row["q"]) for row in rows)
    assert (tmp_path / "trace.csv").read_text().startswith("state,action,r,successor")

    text = (tmp_path / "run.json").read_text()
    user.press("e", "S", "r", "enter")
    assert "Overwrite?" in user.text
    user.press("escape")
    assert (tmp_path / "run.json").read_text() == text

    present = user.position
    (tmp_path / "cut.json").write_text(text[:200])
    user.press("O")
    user.type("cut.json")
    assert ("cut off" in user.text, user.position) == (True, present)
    user.type("run.json")
    assert (user.position, user.q) == saved
    user.press("E", "E")
    assert "noise off" in user.status


def test_an_edit_is_an_intervention(tmp_path):
    user = User()
    user.press("e", "e")
    position = user.position
    user.press("M", "right", "w", "left", "down", "w", "enter")
    assert "no episode can end from the start 'r0c0'" in user.text
    user.press("z", "g", "r", "g")
    user.type("50")
    user.press("x")
    user.type("7x10")
    user.click(" c ", last=True)
    x, y = user.find("[G]")
    user.click_at(x + 7, y)
    user.press("S", "enter", "enter")
    plan = user.debugger.setup.world.plan
    assert (plan.rows[:2], len(plan.rows), plan.goal_reward) == ((".#........", "G.C......."), 7, 50)
    assert user.position == position
    assert tsdt_tui.solve(tmp_path / "world.toml").v["r0c0"] == 50
    user.press("b")
    assert user.debugger.setup.world.plan.rows[0] == ".........."


def test_a_large_world_follows_the_agent(tmp_path):
    (tmp_path / "long.txt").write_text("\n".join(["." * 150] * 99 + ["." * 140 + "S" + "." * 8 + "G"]))
    user = User(world="long.txt")
    user.press("m", *["left"] * 12)
    assert re.search(r"\bc128\b", user.pane("values"))
    assert "c140" not in user.pane("values")
    assert "@" in user.pane("values")
    assert "of 100×150 cells" in user.pane("values")


def test_a_gymnasium_lake_is_a_grid():
    user = User(world="gym:FrozenLake-v1")
    user.press("s")
    assert "c0 c1 c2 c3" in user.pane("values")
    assert "@" in user.pane("values")


def test_a_log_with_odd_names_steps_through_as_text(tmp_path):
    (tmp_path / "odd.csv").write_text("s,a,r,next_obs,done\n[red],=1+1,2,\x1b[2J,0\n\x1b[2J,[/],3,end,1\n")
    user = User(path=tmp_path / "odd.csv")
    user.press("s", "s", "s")
    assert user.position == (1, 2)
    assert r"\x1b[2J [/] 3 end" in user.pane("trace")
    assert "[red] =1+1 2" in user.pane("trace")
    user.press("down", "w")
    assert r"Why is Q(\x1b[2J, [/]) 3 for TSDT?" in user.text
    assert "\x1b" not in user.text


def test_dyna_q_shows_its_planned_backups():
    user = User(algorithm="dyna-q", planning=3)
    user.press("s", "u", "u")
    assert re.findall(r" (yes|no) ", user.pane("trace"))[:2] == ["no", "yes"]
    assert "planned (" in user.pane("update")


def test_a_users_learner_gets_the_trace_and_time_travel():
    user = User(algorithm=str(DOCS / "examples" / "my_watkins.py"))
    user.press("e", "s", "s")
    here = (user.q, user.pane("trace"))
    assert "→" in here[1]
    user.press("e", "E", "s", "s")
    assert (user.q, user.pane("trace")) == here


def test_a_users_exception_is_a_note(tmp_path):
    (tmp_path / "bad.py").write_text("class Learner:\n    def learn(self, q, step):\n        print(1 / 0)\n")
    user = User(algorithm="bad.py")
    user.press("s")
    assert "line 3" in user.text
    assert user.position == (0, 0)


def test_a_learner_that_cannot_be_copied_is_a_note(tmp_path):
    (tmp_path / "bad.py").write_text(
        "class Learner:\n    def learn(self, q, step):\n        self.x = (x for x in ())\n"
    )
    user = User(algorithm="bad.py")
    user.press("s", "e")
    assert "Error: " in user.text
    user.press("down", "w", "escape", "u", "U", "b", "5", "s")
    assert (user.position, "Error" in user.text) == ((0, 1), False)


def test_the_paper_is_reproduced_in_the_app():
    user = User(engine="auto")
    user.session.reproduction = Reproduction(seeds=2)
    user.press("P")
    user.until(lambda: "experiments: done" in user.text)
    assert "Figure 4" in user.text
    assert "Holds: " in user.text


def test_the_tour_runs_through_with_numbers_from_the_run(monkeypatch):
    assert 160 < sum(scene.seconds for scene in tour.SCENES) < 200
    user = User(SMALL)
    user.press("d", "space", "]")
    assert "2/11" in user.text
    assert "Q(r3c9, down) 0 → 20" in user.text
    assert user.q == tsdt_tui.run("q", steps=user.position[1]).q
    user.press("]", "[", "s")
    assert "2/11" not in user.text
    monkeypatch.setattr(tour, "TICK", 0.001)
    monkeypatch.setattr(tour, "SCENES", [tour.Scene(**vars(each) | {"seconds": 0.004}) for each in tour.SCENES])
    user.press("d")
    user.until(lambda: "That was the tour" in user.text)
    assert ("same transitions" in user.status, user.position) == (True, (6, 221))


@pytest.mark.parametrize("size", [WIDE, SMALL])
def test_the_tours_captions_fit_and_agree_with_the_panes(size):
    user = User(size)
    user.press("d", "space")
    for number, scene in enumerate(tour.SCENES, 1):
        for share in (0.3, 1):
            list(tour._animate(user.session, scene, share))
            *panes, first, second, _ = user.text.splitlines()
            assert first.startswith(f" {number}/11  ")
            panes, caption = " ".join(" ".join(panes).split()), " ".join((first + second).split())
            quoted = re.findall(r"\S+ → [−\d]+|δ = [−\d]+|\d+ entries|(?<=marked )\S(?=[,.])|r\dc\d", caption)
            quoted += [f"{each}/49" for each in re.findall(r"(?:learning|\)|TSDT) (\d+)[,.]", caption)]
            assert [each for each in quoted if each not in panes and each != "~"] == [], user.text
        user.press("]")
    assert "Q-learning learns 1 value from it, and TSDT learns 22" in caption


def test_a_kiosk_has_no_way_to_files_and_has_caps(tmp_path):
    touched = []
    user = User(options=Options(kiosk=True))
    sys.addaudithook(lambda event, args: event == "open" and str(tmp_path) in str(args[0]) and touched.append(args))
    for key in "SORP":
        user.press(key)
        assert "not available to guests" in user.text
    user.press("M", "S")
    assert "not available to guests" in user.text
    user.press("x")
    user.type("200x200")
    assert f"from 1 to {KIOSK.map_side}" in user.text
    user.press("escape", "escape", "W")
    assert "a file" not in user.text
    user.press("escape", "g")
    user.type("2000000")
    assert "1,000,000" in user.text
    user.press("escape", ":")
    offered = {item.label for item in user.controller.dialog.items()}
    assert "Take one step  (s)" in offered
    assert not [each for each in offered if re.search("Save|Open|Resume|creenshot|Reproduce", each)]
    assert not touched
    assert not list(tmp_path.iterdir())
