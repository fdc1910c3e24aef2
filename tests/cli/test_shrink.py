"""`run --until`, and `shrink`."""

import json
import shlex
from pathlib import Path

import pytest

from tsdt_tui.cli import main


@pytest.fixture
def call(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        assert main(shlex.split(line)) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in line else out

    return call


def test_until_stops_the_run_its_log_and_its_recording(call):
    result = call("run --algorithm optimistic --until overshot --log log.csv --save run.json --json")
    assert result == call("run --algorithm optimistic --steps 164 --json") | {"hit": True}
    assert len(Path("log.csv").read_text().splitlines()) == 1 + 164
    saved = json.loads(Path("run.json").read_text())
    assert (saved["position"], saved["horizon"], saved["selected"]) == (164, 164, ["r0c2", "down"])
    assert call("run --open run.json --until 'step == 170' --save more.json --json")["steps"] == 170
    assert json.loads(Path("more.json").read_text())["conditions"] == ["overshot", "step == 170"]


def test_until_says_whether_it_held(call):
    assert call("run --until overshot --steps 500 --json")["hit"] is False
    assert "The condition did not hold: overshot." in call("run --until overshot --episodes 5")
    told = call("run --example second-difference --until 'a == B'")
    assert ("Step 4:" in told, "Step 5:" in told, "Stopped at step 4: a == B." in told) == (True, False, True)
    assert "column 5 of 'r > ▸rewrd': unknown name 'rewrd'" in call("run --until 'r > rewrd'", 2)
    assert "unknown name 'rewrd'" in call("--break 'r > rewrd'", 2)


def test_shrink_leaves_a_short_run_that_still_shows_it(call):
    call("run --algorithm optimistic --steps 1000 --save run.json")
    said = call("shrink run.json --until overshot --save small.json")
    assert "Shrunk from 164 steps to 15, in 3 episodes." in said
    assert "  15  r1c3 down → r2c3, reward −1" in said
    assert call("replay small.json --json")["overshot_at"] == 15
    assert "Shrunk from 15 steps to 15" in call("shrink small.json")


def test_shrink_destroys_nothing(call):
    call("run --steps 100 --save run.json")
    before = Path("run.json").read_text()
    assert "say what the short run must still show" in call("shrink run.json", 2)
    assert "add --force" in call("shrink run.json --until 'r < 0' --save run.json", 2)
    assert "does not hold in the first 100 steps" in call("shrink run.json --until overshot --save run.json --force", 2)
    assert (Path("run.json").read_text(), len(list(Path().iterdir()))) == (before, 1)
