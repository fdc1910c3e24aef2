import contextlib
import io
import json
import shlex
import sys
from pathlib import Path
from statistics import median
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image

from tsdt_tui.cli import main
from tsdt_tui.experiments.paper import taxis

pytestmark = pytest.mark.slow

QUICK = ["reproduce", "--seeds", "2", "--jobs", "1"]


def reproduced(out, *words):
    """The JSON, and the folder."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main(["reproduce", "--no-sensitivity", "--jobs", "1", "--json", "--out", str(out), *words]) == 0
    return json.loads(printed.getvalue(), parse_constant=pytest.fail), out


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The paper's claims with all 30 seeds. The table over α and starts, and the taxis, have tests of their own."""
    return reproduced(tmp_path_factory.mktemp("paper"), "--no-taxis")


@pytest.fixture(scope="module")
def with_taxis(tmp_path_factory):
    return reproduced(tmp_path_factory.mktemp("taxis"), "--seeds", "2")


def named(data, words, among="claims"):
    (claim,) = [claim for claim in data[among] if claim["claim"].startswith(words)]
    return claim


def check_runs(folder, seeds):
    runs = pd.read_csv(folder / "runs.csv")
    assert set(runs.groupby(["learner", "noise", "alpha", "starts"]).seed.agg(tuple)) == {tuple(range(seeds))}
    lengths = set(runs[runs.diverged_at.isna()][["noise", "episodes"]].itertuples(index=False))
    assert lengths == {(0, 2000), (0.2, 5000), (0, 300)}


def test_it_runs_what_the_paper_ran(whole):
    check_runs(whole[1], 30)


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


def test_the_hypothesis_follows_from_runs_of_its_own_and_stays_out_of_the_claims(whole):
    data, out = whole
    runs = pd.read_csv(out / "runs.csv").query("noise == 0")
    assert runs.command.str.contains("--carry-trace").equals(runs.learner.str.endswith("carried"))
    assert not [claim for claim in data["claims"] if "carried" in str(claim)]
    assert pd.read_csv(out / "hypothesis.csv").verdict.tolist() == [row["verdict"] for row in data["hypothesis"]]
    for learner, seeds in runs[runs.learner.str.endswith("carried")].groupby("learner"):
        assert named(data, f"Optimal policies of {learner}", "hypothesis")["estimate"] == seeds.optimal_starts.sum()
    means = runs.groupby("learner").all_episodes.mean()
    lead = means["Optimistic corrected carried"] - means["Watkins Q(1) carried"]
    assert named(data, "Optimistic corrected carried beats", "hypothesis")["estimate"] == pytest.approx(lead)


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
    for claim in whole[0]["claims"] + whole[0]["hypothesis"]:
        assert "| {section} | {claim} | {paper} | {ours} | {verdict} |".format(**claim) in page


def test_the_docs_give_the_present_taxi_results():
    steps = taxis.gathered({job: job.perform() for job in taxis.jobs(30, "auto")})
    page = (Path(__file__).parents[2] / "docs/hierarchies.md").read_text()
    for task in taxis.TASKS:
        medians = (f"{median(steps[task, name]) / 1000:g} " if (task, name) in steps else "" for name in taxis.LEARNERS)
        assert f"| {task.label} | {'| '.join(medians)}|" in page
    for question, factor, answer in taxis.comparisons(steps):
        assert f"| {question} | {factor.estimate:.2f} [{factor.low:.2f}, {factor.high:.2f}] | {answer} |" in page


def test_the_taxi_table_follows_from_its_runs(with_taxis):
    data, out = with_taxis
    runs = pd.read_csv(out / "taxi-runs.csv")
    medians = runs.groupby(["task", "learner"], sort=False).steps.median()
    assert medians.tolist() == [cell["median_steps"] for cell in data["taxis"]]
    steps = runs.query("task == 'taxi'").pivot(index="seed", columns="learner", values="steps")
    assert data["taxi_comparisons"][0]["estimate"] == pytest.approx((steps.tsdt / steps.q).prod() ** (1 / 2))


def test_a_taxi_run_stops_at_the_first_thousand_steps_that_are_good_enough(with_taxis, capsys):
    runs = pd.read_csv(with_taxis[1] / "taxi-runs.csv")
    row = runs.query("task == 'fickle-taxi, polling' and learner == 'maxq'").iloc[1]
    _, *settings, _, steps = shlex.split(row.command)
    losses = []
    for amount in (int(steps) - 1000, steps):
        main(["run", *settings, "--steps", str(amount), "--json"])
        losses.append(json.loads(capsys.readouterr().out)["expected_loss"] or float("inf"))
    assert losses[0] > 0.5 >= losses[1]


def test_the_report_for_people(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main([*QUICK, "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    for words in ("Figure 3", "Figure 4", "cut at 1,000 steps", "2 of 2 overflowed", "does not hold", "bottom left"):
        assert words in printed
    assert any("⠁" <= char <= "⣿" for char in printed)
    assert printed.index("Of 44 rows") < printed.index("A hypothesis") < printed.index("carried")
    assert printed.index("Beyond the paper") < printed.index("no clear help")
    check_runs(tmp_path, 2)
    assert len(pd.read_csv(tmp_path / "sensitivity.csv")) == 3 * 4 * 8


def test_without_matplotlib_the_data_is_written_and_the_lack_is_told(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main([*QUICK, "--no-sensitivity", "--no-taxis", "--out", str(tmp_path)]) == 0
    assert 'pip install ".[plot]"' in capsys.readouterr().err
    tables = ("claims", "hypothesis", "runs", "figure-3", "figure-4")
    assert {path.name for path in tmp_path.iterdir()} == {f"{name}.csv" for name in tables}


@pytest.mark.parametrize("words", [["--seeds", "1"], ["--jobs", "many"], ["--out", __file__]])
def test_bad_input_is_one_line(words, capsys):
    assert main(["reproduce", *words]) == 2
    printed, errors = capsys.readouterr()
    assert (printed, errors.count("\n")) == ("", 1)
