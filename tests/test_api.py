import subprocess
import sys

import numpy as np
import pandas
import pytest

import tsdt_tui
from tsdt_tui.engine.settings import OPTIONS


def test_the_public_names():
    assert dir(tsdt_tui) == ["Agent", "InputError", "Optimum", "Result", "Watcher", "debug", "replay", "run", "solve"]


def test_a_notebook_session(tmp_path):
    result = tsdt_tui.run("watkins", episodes=600, lambda_=0.5, log=tmp_path / "log.csv")
    assert (result.episodes, len(result.suboptimality), result.settings["lambda"]) == (600, 600, 0.5)
    assert (result.q["r4c8"]["right"], result.policy["r4c8"]) == (20, "right")
    assert len((tmp_path / "log.csv").read_text().splitlines()) == result.steps + 1
    assert repr(result).startswith("<Result: watkins, 600 episodes")


@pytest.mark.parametrize(("given", "cause"), [({"alpah": 1}, "did you mean 'alpha'"), ({"steps": 1.5}, "whole number")])
def test_bad_input_is_an_input_error(given, cause):
    with pytest.raises(tsdt_tui.InputError, match=cause):
        tsdt_tui.run(**given)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import tsdt_tui; tsdt_tui.run(episodes=5)", "textual"),
        ("import tsdt_tui.cli.app, tsdt_tui.app.ui.app", "tomllib"),
    ],
)
def test_heavy_modules_stay_off_the_start(code, unwanted):
    heavy = ["numba", "gymnasium", "matplotlib", "distributed", "charset_normalizer", "filelock", unwanted]
    probe = f"{code}\nimport sys\nprint([name for name in {heavy} if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout == "[]\n"


@pytest.mark.parametrize(
    "value", [object(), np.zeros((2, 2)), [[None]], {"a": object()}, len, 2.5j], ids=lambda each: type(each).__name__
)
@pytest.mark.parametrize("name", [*OPTIONS, "episodes", "steps", "engine", "log"])
def test_a_value_of_the_wrong_type_is_an_input_error(name, value):
    with pytest.raises(tsdt_tui.InputError):
        tsdt_tui.run(**{name: value})


def test_replay_takes_a_path_or_a_dataframe(tmp_path):
    settings = {"world": "gym:FrozenLake-v1", "alpha": 0.5, "initial_q": 1}
    result = tsdt_tui.run("sarsa", episodes=30, log=tmp_path / "log.csv", **settings)
    for log in (tmp_path / "log.csv", pandas.read_csv(tmp_path / "log.csv")):
        again = tsdt_tui.replay(log, "sarsa", **settings)
        assert (again.q, again.suboptimality) == (result.q, result.suboptimality)


def test_a_dataframe_may_hold_tuples_arrays_and_gaps(caplog):
    frame = pandas.DataFrame(
        {
            "obs": [(0, 0), [0.0, 1.0]],
            "action": pandas.array([1, 0], dtype="Int64"),
            "reward": np.array([-1.5, 4], np.float32),
            "next_obs": [np.array([0, 1]), None],
            "terminated": pandas.array([None, True], dtype="boolean"),
        }
    )
    assert tsdt_tui.replay(frame).q == {"[0, 0]": {"0": 0, "1": 2.5}, "[0, 1]": {"0": 4, "1": 0}}
    assert "without --world" in caplog.text
    for bad, message in [
        (frame.assign(reward=[1, None]), "the DataFrame, row 1: the reward must be a number"),
        (frame.assign(action=np.nan), "the DataFrame, row 0: the action is missing"),
        (frame.drop(columns="reward"), "no column named reward"),
        (frame[:0], "has no rows"),
        ([1], "must be a path or a DataFrame, not list"),
    ]:
        with pytest.raises(tsdt_tui.InputError, match=message):
            tsdt_tui.replay(bad)


def test_a_hierarchy_gives_its_values_by_task_and_displays_the_roots():
    result = tsdt_tui.run("maxq", world="taxi", episodes=3000)
    assert (result.q["root, r2c2 R>B"], result.q["get, r0c0 R>B"]) == ({"get": 7}, {"pickup": -1})
    assert (result.policy["get, r0c1 R>B"], result.policy["r0c1 R>B"]) == ("navigate(R)", "west")
    assert "<title>state r0c1 R&gt;B\nwest: 10</title>" in result._repr_html_()
