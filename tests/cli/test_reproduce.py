import contextlib
import io
import json
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image

from tsdt_tui.cli import main

QUICK = ["reproduce", "--seeds", "2", "--jobs", "1"]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The whole reproduction, once: its JSON and its folder."""
    out, printed = tmp_path_factory.mktemp("paper"), io.StringIO()
    with contextlib.redirect_stdout(printed):
        assert main(["reproduce", "--json", "--out", str(out)]) == 0
    return json.loads(printed.getvalue(), parse_constant=pytest.fail), out


def named(data, words):
    (claim,) = [claim for claim in data["claims"] if claim["claim"].startswith(words)]
    return claim


def test_it_runs_what_the_paper_ran(whole):
    runs = pd.read_csv(whole[1] / "runs.csv")
    assert set(runs.groupby(["learner", "noise", "alpha", "starts"]).seed.agg(tuple)) == {tuple(range(30))}
    assert set(runs[runs.diverged_at.isna()][["noise", "episodes"]].itertuples(index=False)) == {(0, 2000), (0.2, 5000)}


@pytest.mark.parametrize("words", ["Longer traces", "The second difference", "A shared value"])
def test_the_examples_end_on_the_papers_numbers(whole, words):
    claim = named(whole[0], words)
    assert (claim["verdict"], claim["ours"]) == ("holds", claim["paper"])


def test_counts_and_leads_follow_from_the_runs(whole):
    data, out = whole
    runs = pd.read_csv(out / "runs.csv", dtype={"alpha": str}).query("starts == 'any floor cell'")
    for learner in ("Q-learning", "TSDT", "Watkins Q(1)", "Optimistic Q(1)"):
        seeds = runs.query("learner == @learner and noise == 0 and alpha == '1.0'")
        assert named(data, f"Optimal policies of {learner}")["estimate"] == seeds.optimal_starts.sum()
    noisy = runs.query("noise > 0").pivot(index="seed", columns="learner", values="all_episodes")
    lead, claim = noisy["TSDT, α = 1/n"] - noisy["TSDT"], named(data, "α = 1/n helps")
    expected = [lead.mean() + sign * 2.04523 * lead.sem() for sign in (0, -1, 1)]
    assert [claim["estimate"], claim["low"], claim["high"]] == pytest.approx(expected, abs=1e-4)


def test_a_curve_says_how_many_seeds_are_behind_each_point(whole):
    runs = pd.read_csv(whole[1] / "runs.csv", dtype={"alpha": str})
    lengths = runs.query("learner == 'Optimistic Q(1)' and alpha == '1.0' and starts == 'any floor cell'").episodes
    curve = pd.read_csv(whole[1] / "figure-3.csv").query("learner == 'Optimistic Q(1)'")
    assert lengths.max() < 2000
    assert curve.seeds.tolist() == [(lengths >= episode).sum() for episode in curve.episode]


def test_a_rows_command_names_its_run(whole, capsys):
    row = pd.read_csv(whole[1] / "runs.csv").query("learner == 'Watkins Q(1)' and noise > 0").iloc[3]
    _, *settings, _, steps = shlex.split(row.command)
    main(["run", *settings, "--steps", steps, "--json"])
    result = json.loads(capsys.readouterr().out)
    assert (result["episodes"], result["expected_loss"]) == (5000, pytest.approx(row.expected_loss))


def test_the_figures_are_pictures_with_their_legends(whole):
    for name in ("figure-3", "figure-4"):
        assert "Optimistic corrected" in "".join(ElementTree.parse(whole[1] / f"{name}.svg").getroot().itertext())
        with Image.open(whole[1] / f"{name}.png") as image:
            assert image.width > 1000


def test_the_docs_give_the_present_results(whole):
    page = (Path(__file__).parents[2] / "docs/paper.md").read_text()
    for claim in whole[0]["claims"]:
        assert "| {section} | {claim} | {paper} | {ours} | {verdict} |".format(**claim) in page


def test_the_report_for_people(capsys):
    assert main(QUICK) == 0
    printed = capsys.readouterr().out
    for words in ("Figure 3", "Figure 4", "cut at 1,000 steps", "2 of 2 overflowed", "does not hold", "bottom left"):
        assert words in printed
    assert any("⠁" <= char <= "⣿" for char in printed)


def test_without_matplotlib_the_data_is_written_and_the_lack_is_told(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main([*QUICK, "--no-sensitivity", "--out", str(tmp_path)]) == 0
    assert 'pip install ".[plot]"' in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} == {"claims.csv", "runs.csv", "figure-3.csv", "figure-4.csv"}


@pytest.mark.parametrize("words", [["--seeds", "1"], ["--jobs", "many"], ["--out", __file__]])
def test_bad_input_is_one_line(words, capsys):
    assert main(["reproduce", *words]) == 2
    printed, errors = capsys.readouterr()
    assert (printed, errors.count("\n")) == ("", 1)
