import re
import shlex
from pathlib import Path

import pytest

from tests.diagnosis.check.cases import (
    BRIEFLY,
    TREE_BACKUP,
    TSDT,
    UNCUT,
    UNDISCOUNTED,
    WATKINS,
    Q,
    check_fixture,
    edited,
    named,
    small_fixture,
)
from tsdt_tui.cli import main
from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.experiments.sweep.plan import make_plan

check = pytest.fixture(check_fixture, name="check")
small = pytest.fixture(small_fixture, name="small")


def test_the_report_has_the_step_the_pair_both_values_our_arithmetic_and_the_command(check):
    status, out, _ = check(edited(WATKINS, ("+= step.alpha", "+= 3 * step.alpha")), "--against watkins --world maze")
    assert (status, named(out)) == (1, [])
    assert "matches" not in out
    assert re.search(r"Step 1: r0c0 (\w+) → .*\n  Q\(r0c0, \1\)\n +before +0\n +after, watkins +−1\n.*yours +−3\n", out)
    assert "22  δ = −1 + 1·0 − 0 = −1\n" in out
    assert "Q = 0 + 1·1·(−1) = −1\n" in out
    words = shlex.split(out.splitlines()[-1])
    assert words[:5] == ["tsdt-tui", "--algorithm", "watkins", "--world", "maze"]
    assert words[-4:] == ["--compare", "watkins,mine.py", "--at-step", "1"]


def test_the_command_carries_the_rounds_settings(check):
    assert (
        "--gamma 0.9 --lambda 0.8"
        in check(edited(WATKINS, UNDISCOUNTED), f"--against watkins {BRIEFLY}")[1].splitlines()[-1]
    )
    assert "--lambda 0.5" in check(WATKINS, f"--against q --lambda 0.5 {BRIEFLY}")[1].splitlines()[-1]


def test_a_learners_path_may_have_commas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Q, take 2.py").write_text(Q, encoding="utf-8")
    scenario = open_scenario({}, compare="q,Q, take 2.py, tsdt")[0]
    assert [setup.learner.name for setup in scenario.setups] == ["q", "Q, take 2.py", "tsdt"]
    assert len(make_plan({"algorithm": "q,Q, take 2.py"}, 1, 1).setups) == 2


def test_prints_go_to_standard_error_once(check):
    _, out, err = check(edited(WATKINS, UNCUT, ("s, a = ", "print('here'); s, a = ")), f"--against watkins {BRIEFLY}")
    assert "here\n" not in out.replace("there\n", "")
    assert err.count("here") == int(re.search(r"differs at step (\d+)", out)[1])


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        (Q, "", "Missing option '--against'"),
        (Q, "--against watkin", "did you mean 'watkins'?"),
        (Q, "--against mine.py", "unknown algorithm"),
        (Q, "--against q --algorithm tsdt", "check takes no --algorithm"),
        (Q, "--against q --episodes 0", "episodes must be a whole number from 1"),
        (Q, "--against q --trace replacing", "--trace makes no sense for q"),
        (Q, "--against dyna-q", "give --planning 0"),
        (edited(Q, ("step.reward", "step.r")), "--against q", "mine.py, line 4: AttributeError"),
    ],
    ids=lambda each: each if "\n" not in each else "",
)
def test_bad_input_is_one_line(check, text, words, message):
    status, _, err = check(text, words)
    assert (status, len(err.splitlines())) == (2, 1)
    assert message in err


def test_only_a_python_file_can_be_checked(capsys):
    assert main(["check", "q", "--against", "q"]) == 2
    assert "check takes a Python file" in capsys.readouterr().err


def test_the_command_has_the_rates_that_only_the_users_learner_takes(small):
    assert "--alpha 0.5" in small(TSDT, "tsdt-model")[1].splitlines()[-1]
    assert "--target-epsilon 0.2" in small(TREE_BACKUP, "watkins --target-epsilon 0.2")[1].splitlines()[-1]
