import json
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from PIL import Image
from rich.console import Console

import tsdt_tui
from tsdt_tui.cli import main

SMALL = ["--seeds", "3", "--episodes", "60", "--jobs", "1"]


@pytest.fixture
def sweep(tmp_path, monkeypatch, capsys):
    """Runs a small sweep into `out`, in a folder of the test's own. Pictures take a second, so only on request."""
    monkeypatch.chdir(tmp_path)

    def run(*words, pictures=False):
        with monkeypatch.context() as patch:
            if not pictures:
                patch.setitem(sys.modules, "matplotlib", None)
            return main(["sweep", "--out", "out", *SMALL, *words]), *capsys.readouterr()

    return run


def table(name, out="out"):
    return pd.read_csv(f"{out}/{name}.csv")


def test_the_ranking_is_what_pandas_makes_of_the_runs(sweep):
    status, printed, _ = sweep("--algorithm", "q,tsdt", "--alpha", "0.05,1", "--window", "30")
    runs, ranking = table("runs"), table("ranking")
    groups = runs.groupby(["algorithm", "alpha"]).mean_suboptimality.agg(["mean", "sem", "size"])
    groups = groups.sort_values("mean", ascending=False)
    assert status == 0
    assert groups["size"].tolist() == [3] * 4
    assert list(zip(ranking.algorithm, ranking.alpha, strict=True)) == groups.index.tolist()
    assert ranking.mean_suboptimality.tolist() == pytest.approx(groups["mean"].tolist())
    high = groups["mean"] + 4.30265 * groups["sem"]
    assert ranking.mean_suboptimality_high.tolist() == pytest.approx(high.tolist(), abs=1e-3)
    places = [printed.index(command) for command in ranking.command]
    assert places == sorted(places)
    ends = table("curves").query("episode == 60")
    assert ends["mean"].tolist() == pytest.approx(ranking.final_suboptimality.tolist())


@pytest.mark.parametrize(
    ("lists", "rows"),
    [
        ("--world 'my map.txt,aima' --algorithm q,watkins --lambda 0.5 --seeds 2", 16),
        (
            "--world 'my map.txt' --algorithm retrace,tsdt-model,prioritized-sweeping,monte-carlo --seeds 1 "
            "--target-epsilon 0,0.1 --carry-trace=false,true",
            8 + 2 + 1 + 2,
        ),
    ],
)
def test_each_rows_command_names_that_very_run(lists, rows, sweep, capsys, tmp_path):
    (tmp_path / "my map.txt").write_text("S..\n.CG\n")
    assert sweep(*shlex.split(lists), "--preset", "noisy", "--alpha", "1/n,0.3", "--seed", "7")[0] == 0
    runs = table("runs")
    assert len(runs) == runs.command.nunique() == rows
    for row in runs.itertuples():
        program, *settings, flag, steps = shlex.split(row.command)
        assert (program, flag) == ("tsdt-tui", "--at-step")
        assert main(["run", *settings, "--steps", steps, "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        assert result["episodes"] == 60
        assert sum(result["suboptimality"]) / 60 == pytest.approx(row.mean_suboptimality)


@pytest.mark.slow
def test_results_depend_on_neither_jobs_nor_engine(sweep, tmp_path):
    lists = ["--algorithm", "q,tsdt", "--noise", "0,0.2"]
    sweep(*lists, "--engine", "python")
    sweep(*lists, "--engine", "compiled", "--jobs", "3", "--out", "other")
    for name in ("runs.csv", "ranking.csv", "curves.csv"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "other" / name).read_bytes()


def test_a_switch_takes_a_list_or_nothing(sweep):
    sweep("--backward-replay=false,true", "--evict-duplicates", "--seeds", "1")
    runs = table("runs")
    assert (sorted(runs.backward_replay), runs.evict_duplicates.tolist()) == ([False, True], [True, True])


def test_a_later_setting_has_a_column_only_where_it_is_used_and_resumes(sweep, tmp_path):
    lists = ["--algorithm", "tree-backup,tsdt-model", "--world", "aima", "--alpha", "0.5", "--seeds", "1"]
    sweep(*lists, "--carry-trace", "--out", "carried")
    assert {"carry_trace", "target_epsilon"} & set(table("ranking", "carried")) == {"carry_trace"}

    lists += ["--target-epsilon", "0,0.1"]
    sweep(*lists)
    runs, journal = table("runs"), tmp_path / "out/finished.jsonl"
    assert "carry_trace" not in runs
    cells = runs[["algorithm", "alpha", "target_epsilon"]].to_csv(index=False, header=False).split()
    assert sorted(cells) == ["tree-backup,0.5,0.0", "tree-backup,0.5,0.1", "tsdt-model,,"]
    journal.write_bytes(journal.read_bytes().splitlines(keepends=True)[0])
    assert "1 of 3 runs" in sweep(*lists)[2]
    assert table("runs").equals(runs)
    assert "holds a different sweep" in sweep(*lists, "--carry-trace")[2]


def test_80_columns_split_no_learners_name(sweep, monkeypatch):
    monkeypatch.setattr("tsdt_tui.cli.sweep.console", lambda: Console(width=80))
    ranking = sweep("--algorithm", "prioritized-sweeping,importance-sampling", "--episodes", "5")[1].split("Means")[0]
    assert {"prioritized-sweeping", "importance-sampling"} <= set(ranking.split())


def test_seeds_that_diverge_are_counted_and_ranked_last(sweep):
    _, printed, _ = sweep("--algorithm", "optimistic,q", "--episodes", "400")
    assert table("ranking")[["algorithm", "seeds", "diverged"]].to_numpy().tolist() == [
        ["q", 3, 0],
        ["optimistic", 3, 3],
    ]
    assert "3 diverged" in printed
    assert table("curves").query("algorithm == 'optimistic'").seeds.iloc[[0, -1]].tolist() == [3, 0]


def test_names_stay_text_in_tables_and_pictures(sweep, tmp_path):
    name = "=$\\x$[red]<b>.txt"
    (tmp_path / name).write_text("S.G\n")
    status, printed, errors = sweep("--world", f"{name},three-states", pictures=True)
    assert (status, errors) == (0, "")
    assert name in printed
    assert set(table("runs").world) == {"'=$\\\\x$[red]<b>.txt", "three-states"}
    for picture in ("curves", "ranking"):
        assert name in "".join(ElementTree.parse(f"out/{picture}.svg").getroot().itertext())
        with Image.open(f"out/{picture}.png") as image:
            assert image.width > 1000


def test_without_matplotlib_the_data_is_written_and_the_lack_is_told(sweep, tmp_path):
    status, printed, errors = sweep()
    assert (status, len(table("runs"))) == (0, 3)
    assert 'pip install ".[plot]"' in errors
    assert ".png" not in printed
    assert not list(tmp_path.glob("out/*.png"))


@pytest.mark.parametrize("change", [["--alpha", "0.5"], ["--seeds", "4"], ["--episodes", "61"], "map", "learner"])
def test_a_different_sweep_is_refused(change, sweep, tmp_path):
    files = {"map": tmp_path / "map.txt", "learner": tmp_path / "idle.py"}
    files["map"].write_text("S.G\n")
    files["learner"].write_text("class Learner:\n    def learn(self, q, step):\n        pass\n")
    words = ["--world", "map.txt", "--algorithm", "idle.py"]
    assert [sweep(*words)[0] for _ in range(2)] == [0, 0]
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    if isinstance(change, str):
        files[change].write_text(files[change].read_text().replace("S.", "S..").replace("pass", "return"))
    status, _, errors = sweep(*words, *([] if isinstance(change, str) else change))
    assert status == 2
    assert "holds a different sweep" in errors
    assert {path: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_damaged_line_of_the_journal_is_run_again(sweep, tmp_path):
    sweep()
    journal, before = tmp_path / "out/finished.jsonl", table("runs")
    first, second, third = journal.read_bytes().splitlines(keepends=True)
    journal.write_bytes(first + b"\0" * 40 + second[40:] + third)
    assert "2 of 3 runs" in sweep()[2]
    assert table("runs").equals(before)


def test_a_strangers_files_are_not_overwritten(sweep, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/runs.csv").write_text("mine")
    assert sweep()[0] == 2
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]


def test_a_learners_error_in_a_worker_is_one_line_and_frees_the_folder(sweep, tmp_path):
    (tmp_path / "bad.py").write_text("class Learner:\n    def learn(self, q, step):\n        1 / 0\n")
    status, _, errors = sweep("--algorithm", "bad.py", "--jobs", "2")
    assert (status, errors.count("\n")) == (2, 1)
    assert "bad.py, line 3" in errors
    assert sweep()[0] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--algorithm", "q,tsdtt"], "did you mean 'tsdt'"),
        (["--algorithm", "q,tsdt", "--planning", "1,2"], "--planning makes no sense"),
        (["--jobs", "0"], "jobs must be"),
        (["--scheduler", ""], "--jobs is for this machine"),
        (["--out", "file"], "it is not a folder"),
        (["--out", "file/below"], "cannot write"),
    ],
)
def test_bad_input_is_one_line_before_any_work(words, message, sweep, tmp_path):
    (tmp_path / "file").touch()
    status, printed, errors = sweep(*words)
    assert (status, printed, errors.count("\n")) == (2, "", 1)
    assert message in errors
    assert not (tmp_path / "out").exists()


def test_a_hierarchy_is_swept_in_workers_with_its_task_graph(tmp_path):
    words = ["--world", "taxi", "--algorithm", "q,maxq", "--polling", "--no-abstraction", "false,true", "--seeds", "1"]
    assert main(["sweep", *words, "--episodes", "5", "--jobs", "2", "--engine", "python", "--out", str(tmp_path)]) == 0
    runs = [tsdt_tui.run("maxq", world="taxi", episodes=5, polling=True, no_abstraction=each) for each in (False, True)]
    swept = pd.read_csv(tmp_path / "runs.csv").query("algorithm == 'maxq'")
    assert swept.mean_suboptimality.tolist() == pytest.approx([sum(run.suboptimality) / 5 for run in runs])


def test_a_users_params_are_swept(sweep):
    kappa = Path(__file__).parents[2] / "docs/examples/kappa.py"
    status, printed, _ = sweep("--algorithm", f"q,{kappa}", "--param", "kappa=0,0.5", "--alpha", "0.3")
    runs = table("runs").fillna({"param": ""})
    assert (status, sorted(set(runs.param))) == (0, ["", "kappa=0.0", "kappa=0.5"])
    assert "--param kappa=0.5" in printed
    row = runs[(runs.param == "kappa=0.5") & (runs.seed == 1)].iloc[0]
    assert row.steps == tsdt_tui.run(kappa, episodes=60, alpha=0.3, seed=1, param={"kappa": 0.5}).steps


def test_another_measure_is_ranked_the_right_way_round_with_paired_differences(sweep):
    sweep("--algorithm", "q,tsdt", "--alpha", "0.5", "--measure", "error", "--window", "1")
    errors = {
        algorithm: pd.DataFrame(
            tsdt_tui.run(algorithm, alpha=0.5, episodes=60, seed=seed, measure="error").measures["error"]
            for seed in range(3)
        )
        for algorithm in ("tsdt", "q")
    }
    ranking, differences = table("ranking"), (errors["q"] - errors["tsdt"]).mean(axis=1)
    assert ranking.algorithm.tolist() == ["tsdt", "q"]
    assert ranking.final_error.tolist() == pytest.approx([each[59].mean() for each in errors.values()])
    assert ranking.difference.tolist() == pytest.approx([0, differences.mean()])
    assert ranking.difference_high[1] == pytest.approx(differences.mean() + 4.30265 * differences.sem(), abs=1e-3)
    assert table("curves").query("algorithm == 'q'")["mean"].tolist() == pytest.approx(errors["q"].mean().tolist())
    assert "holds a different sweep" in sweep("--algorithm", "q,tsdt", "--alpha", "0.5", "--measure", "steps")[2]


def test_rows_that_cannot_be_told_apart_share_a_place(sweep):
    """Without noise and at α = 1, tsdt-model is tsdt."""
    printed = sweep("--algorithm", "tsdt,tsdt-model,sarsa", "--world", "maze")[1]
    assert table("ranking").place.tolist() == [1, 1, 3]
    assert ("1=" in printed, "cannot be told apart" in printed) == (True, True)


def test_a_sweep_takes_one_measure_that_its_worlds_have(sweep):
    assert "one --measure" in sweep("--measure", "return,steps")[2]
    assert "without noise" in sweep("--measure", "optimal_starts", "--noise", "0,0.1")[2]
    assert not Path("out").exists()
