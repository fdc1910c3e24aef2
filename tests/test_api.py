import subprocess
import sys

import pytest

import tsdt_tui


def test_the_public_names():
    assert dir(tsdt_tui) == ["InputError", "Optimum", "Result", "run", "solve"]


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
        ("import tsdt_tui.cli.app, tsdt_tui.ui.app", "tomllib"),
    ],
)
def test_heavy_modules_stay_off_the_start(code, unwanted):
    heavy = ["numba", "gymnasium", "matplotlib", "distributed", "charset_normalizer", unwanted]
    probe = f"{code}\nimport sys\nprint([name for name in {heavy} if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout == "[]\n"
