import json
import tracemalloc
from pathlib import Path

import pytest
import tomli_w

import tsdt_tui
from tests.support.mdps import rates_for
from tsdt_tui.cli import main
from tsdt_tui.learners import FLAT
from tsdt_tui.logs import log

EXAMPLE = Path(__file__).parents[2] / "docs/examples/two-episodes.csv"


@pytest.fixture
def replay(capsys):
    def replay(path, *words, **settings):
        flags = [f"--{key.replace('_', '-')}" + f"={value}" * (value is not True) for key, value in settings.items()]
        assert main(["replay", str(path), "--json", *words, *flags]) == 0
        return json.loads(capsys.readouterr().out)

    return replay


@pytest.mark.parametrize(
    "options",
    [
        *({"algorithm": name} for name in FLAT),
        {"algorithm": "tsdt", "backward_replay": True},
        {"algorithm": "watkins", "cut_test": "before-update", "trace": "accumulating"},
        {"algorithm": "watkins", "cut_test": "before-update", "carry_trace": True},
        {"algorithm": "importance-sampling", "target_epsilon": 0.1, "epsilon_decay": 0.9},
        {"algorithm": "expected-sarsa", "epsilon_decay": 0.9, "alpha": "1/n"},
        {"algorithm": "sarsa", "world": "gym:FrozenLake-v1", "noise": 0, "initial_q": 1},
    ],
    ids=lambda options: " ".join(map(str, options.values())),
)
def test_our_own_log_replays_to_the_same_bits(tmp_path, replay, monkeypatch, options):
    monkeypatch.setattr(log, "CHUNK", 100)
    rates = rates_for(options["algorithm"], alpha=0.3, gamma=0.9)
    settings = {"world": "cliff", "noise": 0.2, "max_steps": 12, "seed": 5} | rates | options
    original = tsdt_tui.run(steps=701, log=tmp_path / "log.csv", **settings)
    assert ",0,1\n" in (tmp_path / "log.csv").read_text()
    again = replay(tmp_path / "log.csv", **settings)
    assert (again["steps"], again["episodes"], again["q"]) == (701, original.episodes, original.q)

    del settings["world"], settings["noise"]
    alone = replay(tmp_path / "log.csv", **settings)["q"]
    assert alone == {state: original.q[state] for state in alone}


def test_the_compiled_engine_replays_to_the_same_bits(tmp_path, replay):
    pytest.importorskip("numba")
    original = tsdt_tui.run("q", steps=9000, alpha=0.3, engine="python", log=tmp_path / "log.csv")
    assert replay(tmp_path / "log.csv", algorithm="q", alpha=0.3, engine="compiled")["q"] == original.q


def test_a_run_that_diverged_does_so_again(tmp_path, replay):
    original = tsdt_tui.run("optimistic", log=tmp_path / "log.csv")
    assert original.diverged
    assert replay(tmp_path / "log.csv", algorithm="optimistic", world="cliff")["diverged_at"] == original.diverged_at


def test_odd_names_come_back_unchanged_and_stay_text(tmp_path, replay, capsys):
    names = ["[red]", "=1+1", "\x1b[2J", " a,b\n", "'q'", '"', "nan", "-1", "1", "1.0", "a", "A", "\\x20", "`"]
    actions = {name: {"to": name, "reward": -1} for name in names} | {"@out": {"to": "+end", "reward": 1}}
    world = tmp_path / "w.toml"
    world.write_text(tomli_w.dumps({"terminal": "+end", "states": dict.fromkeys(names, actions)}))
    original = tsdt_tui.run("sarsa", world=world, steps=300, epsilon=1, log=tmp_path / "log.csv")
    assert list(original.q) == names
    assert replay(tmp_path / "log.csv", algorithm="sarsa", world=world)["q"] == original.q
    assert replay(tmp_path / "log.csv", algorithm="sarsa")["q"] == original.q

    assert main(["replay", str(tmp_path / "log.csv"), "--explain", "--algorithm=q"]) == 0
    out = capsys.readouterr().out
    assert "\x1b" not in out
    assert "[red]" in out


@pytest.mark.parametrize(("algorithm", "values"), [("watkins", [0, -1, 0]), ("tsdt", [9, 8, 9])])
@pytest.mark.parametrize("words", [[], ["--explain"]])
def test_the_documented_log_gives_the_values_of_the_paper(replay, algorithm, values, words):
    q = replay(EXAMPLE, *words, algorithm=algorithm, world="three-states", trace="keep-siblings")["q"]
    assert [q["B"]["C"], q["C"]["B"], q["A"]["C"]] == values


def test_explain_prints_each_update_and_then_the_summary(capsys):
    assert main(["replay", str(EXAMPLE), "--explain"]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("step 1: A C → C, reward −1\n")
    assert out.index("step 6: C 10 → end, reward +10") < out.index("δ = 10 + 1·0 − 0 = 10") < out.index("2 episodes")
    assert err == "tsdt-tui: note: without --world, every state is offered every logged action (4 actions in all)\n"


@pytest.mark.parametrize("words", [[], ["--explain"], ["--json"]])
def test_a_bad_last_row_prints_one_line_and_no_result(tmp_path, capsys, words):
    path = tmp_path / "log.csv"
    path.write_text(EXAMPLE.read_text() + "A,C,nan,C,0\n")
    assert main(["replay", str(path), "--world=three-states", *words]) == 2
    assert capsys.readouterr() == ("", f"tsdt-tui: {path}, line 8: the reward must be a finite number, not 'nan'\n")


def test_memory_does_not_grow_with_the_log(tmp_path, replay, monkeypatch):
    monkeypatch.setattr(log, "CHUNK", 256)

    def peak(rows):
        (tmp_path / "log.csv").write_text("s,a,r,s2,padding\n" + f"A,go,1,A,{'x' * 500}\n" * rows)
        tracemalloc.start()
        assert replay(tmp_path / "log.csv", algorithm="q")["steps"] == rows
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(8000) < 1.2 * peak(2000)


def test_python_replays_a_recording_as_the_command_does(tmp_path, replay, capsys, caplog):
    path = tmp_path / "r.json"
    assert main(["run", "--algorithm=sarsa", "--alpha=0.5", "--steps=200", f"--save={path}"]) == 0
    capsys.readouterr()
    result = tsdt_tui.replay(path)
    assert (result.steps, result.q) == (200, tsdt_tui.run("sarsa", alpha=0.5, steps=200).q)
    assert vars(result) == replay(path) | {"measures": None}
    for stored in sorted((Path(__file__).parents[1] / "debugger/recordings").glob("*.json")):
        assert tsdt_tui.replay(str(stored)).q == replay(stored)["q"]
    assert "learners, and this is the result of the first" in caplog.text
    for settings, flag in [({"lambda_": 0.5}, "--lambda"), ({"algorithm": "tsdt"}, "--algorithm")]:
        with pytest.raises(tsdt_tui.InputError, match=f"{flag} cannot go with a recording"):
            tsdt_tui.replay(path, **settings)
