"""What the screen shows of a trace, of a comparison and of each kind of world."""

import re
from pathlib import Path

import pytest
from rich.cells import cell_len

from tests.support.app import SMALL, WIDE, User, after
from tsdt_tui.app.session.inputs import Pointer
from tsdt_tui.app.session.state import Options
from tsdt_tui.app.ui.theme import FADES
from tsdt_tui.app.ui.values import marks

SIZES = pytest.mark.parametrize("size", [WIDE, SMALL], ids=["120x40", "80x24"])


def trace_rows(user):
    return re.findall(r"r\dc\d +(?:up|down|left|right) ", user.pane("trace"))


@pytest.mark.parametrize(("size", "rows"), [(WIDE, 12), (SMALL, 6)])
def test_the_grid_the_trace_and_the_arithmetic_show_together(size, rows):
    user = after("g221\n", size)
    grid = user.pane("values")
    assert all(label in grid for label in ("c0", "c9", "r0", "r4", "cliff", "goal", "↓ 20", "→ 19"))
    assert len(trace_rows(user)) >= rows
    assert all(line in user.pane("update") for line in ("δ = 20 + 1·0 − 0 = 20", "Q = 0 + 1·20 = 20"))
    assert "r3c9 down → goal pays +20, and the update travels back through 22 entries." in user.text


@pytest.mark.parametrize("depth", ["truecolor", "256", "16", "none"])
def test_each_entry_has_an_arrow_on_the_grid_and_the_old_ones_fade(depth):
    user = after("g221\n", depth=depth)
    arrows = [span for line in user.pane_lines("values") for span in line if set(span.text) & set("▲►▼◄△▷▽◁")]
    assert len(arrows) == 22
    looks = {(span.style, bool(set(span.text) & set(marks.HEADS))) for span in arrows}
    assert len(looks) >= (FADES if depth in ("truecolor", "256") else 2)


@pytest.mark.parametrize("depth", ["256", "none"])
@pytest.mark.parametrize(
    ("algorithm", "key", "mark", "said"),
    [
        ("watkins", "c", "╳", "the trace is cut"),
        ("optimistic", "r", "■", "refuse"),
        ("optimistic", "a", "!", "overshoots"),
    ],
)
def test_a_cut_a_refusal_and_an_overshoot_have_shapes_of_their_own(algorithm, key, mark, said, depth):
    user = after(f"x{key}>", SMALL, algorithm=algorithm, depth=depth)
    assert mark in user.pane("values")
    user.press("escape")
    assert said in user.text.splitlines()[-2]
    user.press("r")
    assert mark not in user.pane("values")


def test_in_play_a_reward_runs_back_along_the_trace():
    user, seen = after("g220\n"), []
    user.session.speed = 10
    user.send("space")
    while user.session.timeline.position < 222:
        seen.append(user.debugger.cursor.update) if user.debugger.cursor.partial else None
        user.display.work()
    assert seen == sorted(seen)
    assert (len(set(seen)) >= 8, seen[-1] >= 18) == (True, True)


@SIZES
def test_v_shows_four_numbers_in_every_cell(size):
    user = after("g221\nv", size)
    assert "Every Q" in user.status
    assert (
        len(re.findall(r"(?<![rc\d])\d+", user.pane("values").replace("+20", "").replace("−20", "", size == SMALL)))
        == 49 * 4
    )


@SIZES
def test_the_timeline_marks_changes_and_hits_and_takes_clicks_and_drags(size):
    user = after("g100\nnxf>g300\n", size)
    y = size[1] - 3
    line = user.text.splitlines()[y]
    hit = user.session.timeline.hit_steps[0]
    user.click_at(line.index("n", line.index("loss")), y)
    assert user.position[1] == 100
    user.click_at(user.text.splitlines()[y].index("●"), y)
    assert user.position[1] == hit
    start, steps = line.index("loss") + 5, []
    user.press(Pointer("press", start + 10, y))
    for x in (start + 20, start + 5, start):
        user.press(Pointer("drag", x, y - 2))
        steps.append(user.position[1])
    assert steps[0] > steps[1] > steps[2] == 0
    user.click("►|")
    user.click("►|")
    user.click_at(user.text.splitlines()[y].index(" ◄ ") + 1, y)
    assert user.position[1] == 1


def test_l_lists_every_learner_with_ones_own():
    user = after("l", SMALL, algorithm=str(Path(__file__).parents[3] / "docs" / "examples" / "my_watkins.py"))
    assert len(user.controller.dialog.items()) == 23
    user.click("Dyna-Q")
    assert "Dyna-Q" in user.status


@SIZES
def test_a_comparison_keeps_labels_and_traces_and_shows_the_dispute(size):
    user = after("g221\n", size, compare="tsdt,q")
    titles = user.text.splitlines()[1]
    assert re.search(r"● TSDT.*r2c9.* 19 .*◆ Q-learning.*r2c9.* −1$", titles)
    assert user.text.splitlines()[2].split() == [f"c{column}" for column in range(10)] * 2
    assert ("Trace of TSDT" in user.text, "►►" in user.text) == (True, True)
    assert set(user.pane("compared")) & set(marks.HEADS)


@SIZES
def test_the_cells_that_differ_are_marked_in_each_pane(size):
    user = after("f", size, compare="tsdt,q")
    user.until(lambda: "first differ" in user.text)
    one, other = (user.debugger.setup.world.table(run.q) for run in user.session.timeline.group.runs)
    assert user.text.count(marks.DIFFERS) == 2 * sum(one[cell] != other[cell] for cell in one) > 0


def test_curves_that_coincide_say_so_and_others_are_named_in_full():
    user = after("g900\nh", compare="tsdt,q")
    user.click("Suboptimality")
    assert "The curves coincide: they make the same moves." in user.pane("curve")
    user = after("c12eg900\nttt", SMALL)
    assert all(name in user.pane("curve") for name in ("TSDT", "Q-learning", "Watkins Q(λ)"))


def test_the_compare_dialog_has_the_present_learner_ticked_and_enter_starts():
    user = after("2c")
    assert [item.label for item in user.controller.dialog.items() if item.checked] == ["Watkins Q(λ)"]
    user.press("enter")
    assert [each.learner.name for each in user.session.timeline.scenario.setups] == ["watkins", "q"]


def test_a_compared_example_keeps_its_captions():
    user = after("ssss", SMALL, example="longer-traces", compare="watkins,tsdt")
    assert "Watkins has cut (A, C)" in user.words


@SIZES
def test_taxi_is_its_map(size):
    import gymnasium

    user = after("s", size, world="gym:Taxi-v4")
    state = int(user.debugger.setup.world.states[user.debugger.views()[0].agent])
    row, column, passenger, destination = gymnasium.make("Taxi-v4").unwrapped.decode(state)
    colours, grid = ["red", "green", "yellow", "blue"], user.pane("values")
    assert f"passenger P at {colours[passenger]} and the destination D {colours[destination]}" in grid
    assert set("RGYB█") <= set(grid)
    x, y = user.find("@")
    assert user.text.splitlines()[y].split()[0] == f"r{row}"
    labels = user.text.splitlines()[1]
    assert min(range(5), key=lambda each: abs(labels.index(f"c{each}") - 3 - x)) == column


@SIZES
def test_a_lake_has_holes_and_its_arithmetic_names_cells(size):
    user = after("s", size, world="gym:FrozenLake-v1")
    assert (user.pane("values").count("hole"), "cliff" in user.text) == (4, False)
    assert re.search(r"\(r0c0, (left|down|right|up)\)", user.pane("update"))
    user.press("e")
    assert "the hole" in user.words
    assert "cliff" not in user.text


@SIZES
def test_why_not_names_the_cut_and_the_learner(size):
    user = after("ee", size, example="longer-traces", algorithm="watkins")
    user.session.select(user.debugger.setup.world.lookup(("A", "C")))
    user.press("w")
    assert "Why is Q(A, C) 0 for Watkins Q(λ)?" in user.text
    assert "The cut at step 4 kept the +10 of step 4 from it" in user.words


@SIZES
@pytest.mark.parametrize("keys", ["", "v", "vv", "t", "tt", "w"])
def test_no_number_is_overlong_or_a_bare_point(size, keys):
    user = after("g700\n", size, preset="noisy")
    user.press("down", *keys)
    assert not re.search(r"\d\.\d{10}|(?<![\d│])\.\d|−0(?![.\d])|−0\.0+(?!\d)|nan", user.text)


def test_a_policy_that_never_ends_says_so():
    statuses = [after(f"g{step}\n", preset="noisy").status for step in range(0, 1500, 300)]
    assert any("never end" in each for each in statuses)
    assert not any(re.search(r"loss \S*(e\d|\d{4})", each) for each in statuses)


def test_a_search_and_a_field_say_how_to_leave():
    user = after("xd", SMALL)
    user.send(">")
    assert ("searching" in user.status, "Esc stops it" in user.text) == (True, True)
    user.press("escape", "tab")
    assert "Esc leaves" in user.text


@pytest.mark.parametrize("size", [(64, 20), (80, 24), (97, 31), (120, 40), (200, 60)])
@pytest.mark.parametrize("charset", ["unicode", "console", "ascii"])
def test_every_line_fills_the_window_exactly(size, charset):
    for opening in ({}, {"compare": "q,watkins,optimistic,tsdt"}, {"example": "overshoot"}):
        user = User(size, options=Options(charset=charset), **opening)
        for key in "eevtvtvtv":
            user.press(key)
            assert {sum(cell_len(span.text) for span in line) for line in user.lines} == {size[0]}


def test_no_glyph_can_turn_into_an_emoji():
    sources = "".join(path.read_text("utf-8") for path in Path(marks.__file__).parents[1].rglob("*.py"))
    code = "".join(line for line in sources.splitlines() if not line.lstrip().startswith("#"))
    assert not set(code) & set("▶◀⏩⏪⏭⏮⏯⏸⏹↔↕↖↗↘↙↩↪▪▫◻◼✔✖⚠➡⬅⬆⬇")
