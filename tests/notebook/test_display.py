import copy
import dataclasses
import json
import math
import pickle
import re
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pandas
import pytest

import tsdt_tui
from tsdt_tui.engine.results import strict
from tsdt_tui.notebook import curve, heatmap, page
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.grid import Grid, MapSpec
from tsdt_tui.worlds.maps import grid_world

NAMES = ["<script>alert(1)</script>", "$x$", r"\(y\)", "&amp;", '"><img src=x onerror=y>', "a\x1b[2J\u202e\ud800"]
TAGS = {"div", "span", "b", "table", "tr", "th", "td"}
TAGS |= {"svg", "g", "title", "text", "tspan", "rect", "path", "polygon", "polyline"}


class Shown(HTMLParser):
    """What a browser would make of it. Only inert, balanced elements and finite coordinates pass."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.texts, self.open = [], [], []
        self.feed(html.encode().decode())
        assert self.open == []
        self.text = "".join(self.texts)

    def handle_starttag(self, tag, attrs):
        assert tag in TAGS
        for name, value in attrs:
            assert not re.match("on|href|src", name)
            assert not re.search(r"url\(|nan|inf", value)
        self.elements.append((tag, dict(attrs)))
        self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.texts.append(data)

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]


def shown(result):
    return Shown(result._repr_html_())


def a_map(*rows):
    return grid_world.build("map", MapSpec(rows))


def test_the_array_has_a_row_for_every_cell():
    q = tsdt_tui.solve("sutton-cliff").to_numpy()
    assert q.shape == (48, 4)
    assert q[36].tolist() == [-13, -113, -14, -14]
    assert np.isnan(q[37:]).all()
    assert not np.isnan(q[:37]).any()


def test_the_table_is_tidy():
    best = tsdt_tui.solve("three-states")
    frame = pandas.DataFrame(best.to_table())
    assert list(frame) == ["state", "action", "q", "greedy"]
    assert (len(frame), np.isfinite(best.to_numpy()).sum()) == (8, 8)
    assert frame[frame.greedy].to_numpy()[:, :3].tolist() == [["A", "C", 9], ["B", "C", 9], ["C", "10", 10]]


def test_the_world_is_in_no_field_and_no_pickle():
    for result in (tsdt_tui.run(episodes=3), tsdt_tui.solve()):
        assert list(vars(result)) == [field.name for field in dataclasses.fields(result)]
        assert pickle.dumps(result) == pickle.dumps(type(result)(**vars(result)))
        assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == result


@pytest.mark.parametrize("world", ["maze", "gym:FrozenLake-v1"])
def test_a_known_world_is_found_again(world):
    result = tsdt_tui.run(world=world, episodes=3)
    for again in (pickle.loads(pickle.dumps(result)), tsdt_tui.Result(**json.loads(json.dumps(strict(result))))):
        assert again._repr_html_() == result._repr_html_()
        np.testing.assert_array_equal(again.to_numpy(), result.to_numpy())


def test_a_result_built_by_hand():
    q = {"a": {"x": 1, "y": 2}, "b": {"y": math.inf}}
    result = tsdt_tui.Result({"world": "cliff"}, 9, 4, True, 9, 7, 1, None, None, [-1, -2], {"a": "y"}, q)
    np.testing.assert_array_equal(result.to_numpy(), [[1, 2], [math.nan, math.inf]])
    assert {"► 2", "► ∞"} <= set(shown(result).texts)
    assert "Diverged at step 9" in shown(result).text
    empty = tsdt_tui.Optimum({}, 0.0, {}, {}, {})
    assert (empty.to_table(), empty.to_numpy().shape, shown(empty).all("svg")) == ([], (0, 0), [])


def test_a_map_shows_its_cells_and_values(tmp_path):
    (tmp_path / "map.txt").write_text("S.G\n#C#\n")
    picture = shown(tsdt_tui.solve(tmp_path / "map.txt"))
    words = ["19", "20", "goal", "cliff", "S"]
    assert [text for text in picture.texts if text in words][:5] == words
    assert "state r0c1\nup: 19\nright: 20\ndown: −20\nleft: 18" in picture.texts


@pytest.mark.parametrize(("action", "way"), [(0, (0, -1)), (1, (1, 0)), (2, (0, 1)), (3, (-1, 0))])
def test_an_arrow_points_the_greedy_way(action, way):
    (arrow,) = Shown(heatmap(a_map("SG"), np.eye(4)[action])).all("path")
    assert tuple(np.sign([int(each) for each in re.search(r"l(-?\d+) (-?\d+)", arrow["d"]).groups()])) == way


def test_an_untried_cell_has_no_arrow():
    picture = Shown(heatmap(a_map("SG"), np.zeros(4)))
    assert [path for path in picture.all("path") if "l" in path["d"]] == []
    assert "A dot is a tie" in picture.text


def test_gains_are_blue_and_losses_orange_whatever_is_not_finite():
    picture = Shown(heatmap(a_map("S....G"), np.repeat([1e308, -1e308, math.inf, -math.inf, math.nan], 4)))
    gain, loss = (bytes.fromhex(tile["fill"][1:7]) for tile in picture.all("rect")[:2])
    assert (list(gain), list(loss)) == (sorted(gain), sorted(loss, reverse=True))
    assert {"∞", "−∞", "?"} <= set(picture.texts)


def test_a_watched_grid_has_its_own_axes_and_a_state_in_no_cell():
    table = {state: {"jump": [Outcome(1, "out", 0)]} if state != "out" else {} for state in ("in", "out", "unknown")}
    grid = Grid(("SE",), (None,), (("y5",), ("x0", "x40")))
    world = dataclasses.replace(graph.build("watched", table, {"in": 1}), grid=grid)
    texts = set(Shown(heatmap(world, np.array([3.0, 99.0]))).texts)
    assert {"y5", "x40", "jump", "3", "end"} <= texts
    assert "99" not in texts


def test_taxi_shows_one_trip():
    picture = shown(tsdt_tui.solve("gym:Taxi-v4"))
    assert {"Passenger at red, to blue", "Passenger aboard, to blue", "pick up", "drop off"} <= set(picture.texts)
    assert "50 of 500 states" in picture.text


@pytest.mark.parametrize(("side", "left_out"), [(17, "numbers are"), (200, "numbers and arrows are")])
def test_a_large_map_is_bounded(side, left_out):
    world = a_map(*["." * side] * (side - 1), "G" + "." * (side - 2) + "S")
    html = heatmap(world, np.random.default_rng(0).normal(size=world.pairs))
    assert len(html) < 400_000
    assert f"{left_out} left out" in html
    assert f"r{side - 8} to r{side - 1}, c{side - 12} to c{side - 1}" in html


def test_a_large_table_keeps_what_was_learnt():
    table = {f"s{state}": {f"a{at}": [Outcome(1, "end", 0)] for at in range(12)} for state in range(30)}
    q = np.zeros(360)
    q[-1] = 7
    picture = Shown(heatmap(graph.build("wide", table | {"end": {}}, {"s0": 1}), q))
    assert len(picture.all("tr")) == 21
    assert {"s29", "a11: 7"} <= set(picture.texts)
    assert "20 of 30 states and 10 of 12 actions" in picture.text


@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_names_stay_text(name):
    readable = name if name.isprintable() else r"a\x1b[2J\u202e\ud800"
    best = tsdt_tui.Optimum({"world": name}, 1.0, {name: name}, {name: 1.0}, {name: {name: 1.0}})
    grid = dataclasses.replace(a_map("SG"), states=(name, "end"), actions=(name, "b", "c", "d"))
    assert Shown(heatmap(grid, np.zeros(4))).text.count(readable) == 2
    for html, times in [(best._repr_html_(), 3), (page(name, [name], curve([1], unit=name)), 4)]:
        picture = Shown(html)
        assert picture.text.count(readable) == times
        # MathJax pairs delimiters only within one run of text.
        assert [text for text in picture.texts if re.search(r"\$.*\$|\\\(", text)] == []


def test_a_long_curve_is_thinned():
    picture = Shown(curve(np.repeat([-5.0, 3.0], 500_000)))
    heights = [float(point.split(",")[1]) for point in picture.all("polyline")[0]["points"].split()]
    assert len(heights) < 250
    assert heights == sorted(heights, reverse=True) != sorted(heights)
    assert {"episode", "return", "1,000,000"} <= set(picture.texts)
    assert "ends at 3." in picture.text


@pytest.mark.parametrize("values", [[0], [5] * 50, [1e308, -1e308] * 20, [5e-324, 0], [1, math.nan, math.inf]])
def test_odd_curves_are_drawn(values):
    assert len(Shown(curve(values)).all("polyline")) == 1


def test_no_values_give_no_curve():
    assert curve([]) == curve([math.nan]) == ""


def test_a_run_does_not_load_the_display():
    probe = "import sys, tsdt_tui; tsdt_tui.run(episodes=1); sys.exit('tsdt_tui.notebook' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe]).returncode == 0
