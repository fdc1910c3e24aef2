"""Seeing the learning: fast-forward, the chart and its measures, and comparisons of settings."""

import itertools
import json
import re

import pytest
from rich.color import Color

import tsdt_tui
from tests.support.app import SMALL, WIDE, User, after, keys_of
from tsdt_tui.app.session.commands import moving
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.errors import InputError

SIZES = pytest.mark.parametrize("size", [WIDE, SMALL], ids=["120x40", "80x24"])


def charted(user):
    """The chart's curves, once they are complete."""
    charting = user.display.charting
    charting.chart(user.debugger.views())
    charting.work(60)
    return charting.chart(user.debugger.views()).curves


def tables(user):
    return [user.debugger.setup.world.table(run.q) for run in user.session.timeline.group.runs]


def test_fast_forward_begins_at_100_steps_a_second_and_then_doubles_the_run(monkeypatch):
    user, clock, lengths = User(), [0.0], {}
    monkeypatch.setattr(moving, "time", type("Clock", (), {"perf_counter": lambda: clock[0]}))
    for wait in moving._fast_forwarding(user.session):
        if wait:
            lengths[round(clock[0], 2)] = user.session.timeline.position
            clock[0] += 0.05
        if clock[0] > 6.01:
            break
    assert lengths[1] == pytest.approx(100, abs=2)
    assert [lengths[at + 1] / lengths[at] for at in (2, 3, 4, 5)] == pytest.approx([2] * 4, abs=0.02)


@SIZES
def test_fast_forward_offers_full_speed_and_says_when_the_policy_became_optimal(size):
    user = after("f", size)
    assert "+ full speed" in user.words
    user.press("+")
    user.until(lambda: "became optimal" in user.text)
    assert ("TSDT" in user.status, "/49" in user.status) == (True, True)
    step, episode = (
        int(each.replace(",", "")) for each in re.search(r"step (\S+), in episode (\S+)\.", user.text).groups()
    )
    before, then = (tsdt_tui.run(steps=steps) for steps in (step - 1, step))
    assert (before.optimal_starts < 49, then.optimal_starts, before.episodes + 1) == (True, 49, episode)
    user.press("f")
    user.click("✓", last=False)
    assert user.position[1] == step


def test_the_first_episodes_of_a_long_run_can_be_clicked():
    user = after("g100000\n", algorithm="q")
    assert "steps, log" in user.text
    x, y = user.find("loss ", last=True)
    user.click_at(x + 15, y)
    assert 0 < user.position[0] < 100


@SIZES
def test_the_first_screen_leads_to_the_first_reward(size):
    user = User(size)
    assert all(words in user.words for words in ("G for the first reward", "temporal second difference", "α 1", "γ 1"))
    user.press("s")
    assert "no square" in user.words
    user.press("G")
    assert (user.position[1], "pays +20" in user.text) == (221, True)


@pytest.mark.parametrize("measure", ["return", "steps", "length", "reach"])
def test_a_measure_that_is_chosen_afterwards_is_that_of_the_run(measure):
    user = after("g1500\nh", algorithm="watkins")
    user.click(f"{measure.title()}:")
    (curve,), values = charted(user), tsdt_tui.run("watkins", steps=1500, measure=measure).measures[measure]
    # A point pools whole samples, so its window may begin a few episodes before the later half does.
    for episodes, mean in zip(map(int, curve.x), curve.y, strict=True):
        windows = (values[first:episodes] for first in range(max(0, episodes // 2 - 8), episodes // 2 + 1))
        assert any(mean == pytest.approx(sum(each) / len(each)) for each in windows)
    assert measure.title() in user.pane("curve")


def test_a_pinned_value_is_drawn_against_its_optimum_and_follows_a_change_in_the_past():
    user = after("g400\n")
    user.session.select(user.debugger.setup.world.find_pair("r3c8", "right"))
    user.press("i")
    (curve,) = charted(user)
    expected = [tsdt_tui.run(steps=int(step)).q["r3c8"]["right"] for step in curve.x[-20:]]
    assert (curve.y[-20:].tolist(), curve.optimum, "Q* 19" in user.pane("curve")) == (expected, 19, True)
    user.press(*keys_of("g5\nng400\n"))
    (curve,) = charted(user)
    user.press(*keys_of(f"g{curve.x[-2]:.0f}\n"))
    assert user.q["r3c8"]["right"] == curve.y[-2]


def test_the_measure_shown_at_first_is_one_that_tells_something(tmp_path):
    tsdt_tui.run(steps=300, log=tmp_path / "log.csv")
    assert "Error" in after("g300\n", compare="q,watkins").pane("curve")
    assert "Error" in after("g300\n", world="random-walk").pane("curve")
    assert "Return" in after("g300\n", path=tmp_path / "log.csv").pane("curve")


@SIZES
def test_a_list_of_settings_makes_panes_whose_titles_say_what_differs(size):
    user = after("g200\n", size, compare="sarsa-lambda", lam="0,0.5,0.9", alpha="0.5")
    assert re.findall(r"[●◆○] (λ [\d.]+) ─", user.text) == ["λ 0", "λ 0.5", "λ 0.9"]
    assert "Sarsa(λ)" in user.status
    assert tables(user)[0] == tsdt_tui.run("sarsa", alpha=0.5, steps=200).q != tables(user)[1]


def test_a_list_of_seeds_explores_for_itself():
    user = after("g200\ng200\n", compare="q", seed="1,2")
    assert tables(user) == [tsdt_tui.run("q", steps=200, seed=seed).q for seed in (1, 2)]


@pytest.mark.parametrize(
    ("opening", "cause"),
    [
        ({"compare": "q"}, "two to 4"),
        ({"compare": "q,watkins", "alpha": "0.1,0.2,0.3"}, "6 panes"),
        ({"compare": "q", "noise": "0,0.1"}, "one world"),
        ({"compare": "q", "lam": "0,1"}, "makes no sense for q"),
    ],
)
def test_a_comparison_that_cannot_be_made_is_refused(opening, cause):
    with pytest.raises(InputError, match=cause):
        User(**opening)


def test_a_rate_changes_for_one_pane_alone_and_a_recording_keeps_that(tmp_path):
    user = after("cdg100\n\t", algorithm="watkins")
    user.press("ctrl+u", *keys_of("0.5\ng300\ng300\n"))
    assert [each.settings.alpha for each in user.session.timeline.setups] == [1, 0.5]
    assert tables(user)[0] == tsdt_tui.run("watkins", steps=300).q != tables(user)[1]
    assert re.findall(r"[●◆] (α [\d.]+) ─", user.text) == ["α 1", "α 0.5"]
    user.press("S", "enter", "ctrl+u")
    user.type(str(path := tmp_path / "r.json"))
    assert json.loads(path.read_text())["interventions"] == [{"step": 100, "settings": {"alpha": 0.5}, "only": 1}]
    assert tsdt_tui.replay(path).q == tables(user)[0]
    user.press("A", "tab", "ctrl+u", *keys_of("0.2\n"))
    assert [each.settings.alpha for each in user.session.timeline.setups] == [0.2, 0.2]


def test_another_learner_is_offered_the_moves_that_were_driven(tmp_path):
    (tmp_path / "row.txt").write_text("S..G")
    user = User(world=str(tmp_path / "row.txt"), algorithm="q")
    user.press("m", "right", "right", "right", "escape", "5")
    assert "the same 3 moves" in user.text
    user.press("s")
    assert [user.q[f"r0c{at}"]["right"] for at in range(3)] == [18, 19, 20]


@SIZES
def test_the_greedy_paths_show_the_edge_and_the_safe_way(size):
    settings = {"world": "sutton-cliff", "alpha": 0.5, "epsilon": 0.1}
    user = after("g10000\ng10000\nV", size, compare="q,sarsa", same_transitions=False, **settings)
    assert "Greedy path" in user.status
    rows = [(line.split()[0], "·" in line) for line in user.text.splitlines() if re.match(r" +r[0-2] ", line)]
    assert [row for row, has_gaps in rows[:3] if not has_gaps] == ["r2"]
    assert re.search(r"r2 +−12\D+−11\D+−10\D+−9", user.text)
    assert [user.text.count(f"optimal starts {count}/1") for count in (1, 0)] == [1, 1]


def test_the_pairs_that_share_the_selected_value_light_up():
    user = after("g187\n", share="blocks:2x2", algorithm="q")
    user.session.select(user.debugger.setup.world.find_pair("r0c0", "down"))
    user.press("v")
    assert len(user.styled("values", lambda style: style.bgcolor == user.display.theme.sharing.bgcolor)) == 3


def test_a_delta_that_was_applied_twice_says_so():
    assert "applied twice" in after("eee", example="shared-value", algorithm="optimistic").words


@pytest.mark.parametrize("dark", [True, False])
@pytest.mark.parametrize("depth", ["256", "truecolor"])
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_larger_value_never_looks_weaker(dark, depth, sign):
    def luminance(share):
        red, green, blue = (each / 255 for each in Color.parse(theme.fill(theme.level(share))).get_truecolor())
        return (0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2) * (1 if dark else -1)

    theme = Theme(depth, dark, "unicode")
    assert all(a <= b for a, b in itertools.pairwise(luminance(sign * share / 20) for share in range(21)))
