"""Sutton and Barto's worlds and figures. The expected values are theirs, or worked out by hand."""

import re
import statistics
from pathlib import Path

import pytest

import tsdt_tui
from tsdt_tui.cli import main
from tsdt_tui.errors import InputError
from tsdt_tui.worlds.loading import load_world

PAGE = (Path(__file__).parents[1] / "docs/textbook.md").read_text("utf-8")
WALKS = re.findall(r"^\| `(--.*?)` \|(.*?)\| (\S+) \|$", PAGE, re.MULTILINE)


def test_the_optimal_values():
    assert tsdt_tui.solve("windy").start_value == -15
    assert tsdt_tui.solve("dyna-maze").start_value == pytest.approx(0.95**13)
    walk = tsdt_tui.solve("random-walk").v
    assert [walk[f"r0c{at}"] for at in range(1, 20)] == pytest.approx([at / 10 - 1 for at in range(1, 20)])


def test_the_walk_is_printed_with_its_values(capsys):
    assert main(["solve", "--world", "random-walk"]) == 0
    assert re.search(r"r0c3 +walk +−0.7\b", capsys.readouterr().out)


def test_sarsa_finishes_about_160_episodes_in_8000_windy_steps():
    runs = (tsdt_tui.run("sarsa", world="windy", alpha=0.5, epsilon=0.1, steps=8000, seed=seed) for seed in range(10))
    assert statistics.mean(run.episodes for run in runs) == pytest.approx(160, abs=15)


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "book", "ours"), WALKS, ids=[each[0].split()[1] for each in WALKS])
def test_the_errors_on_the_random_walk(flags, book, ours, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("tsdt_tui.experiments.figures.why_no_pictures", lambda: "not now")
    sweep = f"sweep --world random-walk --episodes 10 --seeds 200 --measure error --jobs 1 {flags}"
    assert main([*sweep.split(), "--out", str(tmp_path)]) == 0
    assert f" {ours} [" in capsys.readouterr().out
    assert float(ours) == pytest.approx(float(book.strip() or 0.254), abs=0.01)


def windy(tmp_path, wind, rows=("...", ".#.", "...", "S.G")):
    (path := tmp_path / "w.toml").write_text('map = """\n' + "\n".join(rows) + f'\n"""\nwind = {wind}\n')
    return str(path)


@pytest.mark.parametrize(
    ("wind", "move", "end"),
    [
        ([1, 0, 0], ("r3c0", "right"), "r2c1"),  # the column that it leaves
        ([0, 2, 0], ("r3c0", "right"), "r3c1"),
        ([9, 0, 0], ("r3c0", "right"), "r2c1"),  # a wall stops it
        ([9, 0, 0], ("r3c0", "left"), "r0c0"),  # so does the edge
        ([1, 0, 0], ("r2c0", "down"), "r2c0"),
        ([0, 1, 0], ("r3c1", "right"), "r2c2"),  # past the goal
        ([-2, 0, 0], ("r0c0", "up"), "r1c0"),
    ],
)
def test_where_the_wind_takes_a_move(tmp_path, wind, move, end):
    world = load_world(windy(tmp_path, wind))
    assert world.states[world.successor[world.first_outcome[world.find_pair(*move)]]] == end


@pytest.mark.parametrize(
    ("wind", "cause"),
    [("[1, 0]", "each of the 3 columns"), ("[0, 0.5, 0]", "whole"), ("[0, 10, 0]", "−9 to 9"), ('"1 0 0"', "wind")],
)
def test_a_wrong_wind_is_refused_with_its_line(tmp_path, wind, cause):
    with pytest.raises(InputError, match=f"line 7.*{cause}"):
        tsdt_tui.solve(windy(tmp_path, wind))


@pytest.mark.parametrize(
    "flags",
    [
        "--world windy --algorithm n-step-sarsa --n 3",
        "--world random-walk --algorithm true-online-sarsa --lambda 0.8",
        "--world dyna-maze --algorithm tsdt-sarsa --share blocks:2x2",
    ],
)
def test_a_recording_goes_on_as_the_run_would_have(flags, tmp_path, capsys):
    saved, run = str(tmp_path / "r.json"), ["run", *flags.split(), "--alpha=0.3"]
    assert main([*run, "--steps=700", "--save", saved]) == 0
    capsys.readouterr()
    assert main(["run", "--open", saved, "--steps=900", "--json"]) == 0
    resumed = capsys.readouterr().out
    assert main([*run, "--steps=1600", "--json"]) == 0
    assert resumed == capsys.readouterr().out
