"""The command behind docs/choosing.md."""

import re
from pathlib import Path

import tsdt_tui
from tests.benchmarks import learners
from tsdt_tui.learners import FLAT

PAGE = (Path(__file__).parents[2] / "docs/choosing.md").read_text("utf-8")
BENCH = learners.Bench(2, "python")


def outline(text):
    """Each table's head, and the learners that start its rows."""
    tables = re.findall(r"^(\|.*\n)\|--.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    return [(head, re.findall(r"^\| `(.*?)`", rows, re.MULTILINE)) for head, rows in tables]


def test_the_command_prints_the_tables_of_the_page_with_every_learner(monkeypatch, capsys):
    monkeypatch.setattr(learners, "WORLDS", {name: given | {"max_steps": 5} for name, given in learners.WORLDS.items()})
    for name, value in {"EARLY": 2, "EPISODES": 3, "GRID": {"alpha": (0.5, "1/n"), "lam": (1,)}}.items():
        monkeypatch.setattr(learners, name, value)
    learners.main(["--seeds", "2", "--engine", "python"])
    assert outline(capsys.readouterr().out) == outline(PAGE)
    assert outline(PAGE)[0][1] == list(FLAT)


def test_a_bracket_has_the_count_between_its_two_rows(monkeypatch):
    monkeypatch.setattr(learners, "GRID", {"alpha": (0.5,)})
    rows = learners.bracket(BENCH, "dyna-q", 3, 500)
    assert rows[0][1].backups < 500 <= rows[1][1].backups
    for label, runs in rows:
        planning = int(re.search(r"--planning (\d+)", label)[1])
        steps = [
            tsdt_tui.run("dyna-q", preset="noisy", alpha=0.5, planning=planning, seed=seed, episodes=3).steps
            for seed in (0, 1)
        ]
        assert runs.backups == (1 + planning) * sum(steps) / 2


def test_divergence_shows_as_such():
    runs = BENCH.run({"algorithm": "optimistic"}, 200)
    assert (learners.loss_cell(runs, 200), learners.policy_cell(runs)) == ("**diverged**", "**2 diverged**")
