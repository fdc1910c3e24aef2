"""`tsdt_tui.debug`, as a script or a test would use it."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import tsdt_tui
from tsdt_tui import InputError
from tsdt_tui.debugger import recording

KAPPA = Path(__file__).parents[1] / "docs/examples/kappa.py"


def test_it_moves_as_run_does():
    run = tsdt_tui.debug("watkins", lambda_=0.5, seed=2, noise=0.1)
    run.goto(300)
    run.back(2)
    run.step()
    result = tsdt_tui.run("watkins", lambda_=0.5, seed=2, noise=0.1, steps=299)
    assert (run.steps, run.episodes, run.q) == (299, result.episodes, result.q)
    assert tsdt_tui.debug("q", episodes=7).q == tsdt_tui.run("q", episodes=7).q
    assert (
        tsdt_tui.debug("hierarchical-q", world="taxi", steps=50).q
        == tsdt_tui.run("hierarchical-q", world="taxi", steps=50).q
    )


def test_a_step_is_plain_data():
    run = tsdt_tui.debug(example="longer-traces", steps=4)
    entry = {"state": "A", "action": "C", "age": 1, "before": 0, "after": 9, "change": 9, "refused": False}
    assert run.updates[1] == entry | {"entry_r": -1, "successor": "C", "delta": 9, "second": 9}
    assert [(each["state"], each["action"], each["age"], each["delta"]) for each in run.trace] == [
        ("C", "10", 0, 0),
        ("A", "C", 1, 0),
    ]
    assert json.dumps([run.q, run.trace, run.updates, run.why("A", "C"), run.history("A", "C")])
    fresh = tsdt_tui.debug()
    assert (fresh.trace, fresh.updates, fresh.update, fresh.history("r0c0", "up")) == ([], [], None, [])


def test_why_and_history():
    run = tsdt_tui.debug("watkins", example="longer-traces", steps=4)
    assert run.history("A", "C") == [(1, -1), (2, 0)]
    assert run.why("A", "C")[0] == {
        "step": 4,
        "kind": "cut",
        "before": 0,
        "after": 0,
        "s": "C",
        "a": "10",
        "r": 10,
        "s2": "end",
        "missed": 4,
    }
    assert run.history("C", 10) == [(4, 10)]


def test_run_until_takes_a_function_and_a_limit():
    run = tsdt_tui.debug()
    assert (run.run_until(lambda run: run.q["r0c2"]["right"] > 0), run.steps) == (True, 221)
    assert (run.run_until(lambda run: False, limit=5), run.steps) == (False, 226)
    assert (run.run_until("overshot", limit=100), run.steps) == (False, 326)
    assert not tsdt_tui.debug(example="overshoot").run_until(lambda run: False)


def test_a_recording_keeps_the_notes_and_the_latest_conditions(tmp_path):
    run, path = tsdt_tui.debug(), tmp_path / "bug.json"
    for step in range(1, 11):
        run.run_until(f"step == {step}")
    run.note("the [b]fall[/b]\n counts")
    run.back()
    run.note("gone")
    run.note("")
    run.save(path)
    again = tsdt_tui.debug(open=path)
    assert (again.steps, again.notes, again.q) == (9, {10: "the [b]fall[/b] counts"}, run.q)
    data = json.loads(path.read_text())
    assert (data["version"], data["conditions"]) == (1, [f"step == {step}" for step in range(3, 11)])


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("conditions", ["__import__('os').system('true')"], "has only numbers"),
        ("conditions", ["1" * 10**6], "may have 500"),
        ("conditions", ["r > 0"] * 9, "at most 8"),
        ("conditions", [7], "a condition is text"),
        ("breakpoints", [{"kind": "condition", "pair": ["", ""]}], "unknown breakpoint"),
        ("notes", [{"step": 4, "text": "x"}], "a note's step"),
        ("notes", [{"step": 1, "text": "x" * 301}], "at most 300 characters"),
        ("notes", [{"step": 1, "text": ["x"]}], "a note is text"),
    ],
)
def test_a_forged_recording_is_refused(key, value, words, tmp_path):
    path = tmp_path / "forged.json"
    tsdt_tui.debug(steps=3).save(path)
    data = json.loads(path.read_text()) | {key: value}
    del data["seal"]
    path.write_text(json.dumps(data | {"seal": recording._seal(data)}))
    with pytest.raises(InputError, match=words):
        tsdt_tui.debug(open=path)


def test_a_log_opens():
    run = tsdt_tui.debug("tsdt", open=KAPPA.with_name("two-episodes.csv"), episodes=2)
    assert run.sources("A", "C").weights == {3: 1, 6: 1}


def corridor(learn, episodes=30):
    """Three cells, in which action 1 goes on for −1, and the last pays 5."""
    draws = np.random.default_rng(0)
    for _ in range(episodes):
        s = 0
        while s < 3:
            a = int(draws.integers(2))
            learn(s, a, 5.0 if s + a == 3 else -1.0, s + a, s + a == 3)
            s += a


def test_an_agents_recording_opens(tmp_path):
    agent = tsdt_tui.Agent("tsdt", actions=2, record=True)
    corridor(agent.learn)
    agent.save(tmp_path / "agent.json")
    run = tsdt_tui.debug(open=tmp_path / "agent.json")
    made = run.sources(0, 1)
    assert (made.value, sorted(made.rewards.values()), set(made.weights.values())) == (3, [-1, -1, 5], {1})
    assert run.shrink("age == 2 and change > 0").steps == 3


def test_a_watchers_recording_opens(tmp_path):
    q = np.zeros((4, 2))
    watcher = tsdt_tui.Watcher(q)

    def learn(s, a, r, s2, done):
        q[s, a] += 0.5 * (r + 0.9 * q[s2].max() - q[s, a])
        watcher.step(s, a, r, s2, done)

    corridor(learn)
    watcher.save(tmp_path / "watched.json")
    run = tsdt_tui.debug(open=tmp_path / "watched.json")
    assert run.q["0"]["1"] == q[0, 1] == run.sources("0", "1").unfollowed
    run.focus = 1
    made = run.sources("0", "1")
    assert sum(made.weights[step] * made.rewards[step] for step in made.weights) + made.older == pytest.approx(q[0, 1])
    assert (len(made.weights) > 10, made.unfollowed) == (True, 0)
    run.goto(0)
    assert run.run_until("after > 4")
    with pytest.raises(InputError, match="a watched script cannot be shrunk"):
        run.shrink("after > 4")


def test_a_users_update_has_its_arithmetic():
    run = tsdt_tui.debug(KAPPA, example="longer-traces", steps=2, alpha=0.5, gamma=0.9, param={"kappa": 0.25})
    assert [each["arithmetic"] for each in run.updates] == [
        "−0.5 + 0.5·0.25·(1 + 0.9·0 − 0)",
        "0 + 0.5·1·(1 + 0.9·0 − 0)",
    ]
    assert run.q["A"]["C"] == -0.375


def test_params_reach_init_and_keep_their_kinds():
    class Learner:
        params = {"size": 2, "scale": 1.0, "on": False, "name": "x", "table": [1]}  # noqa: RUF012

        def __init__(self):
            seen.append(dict(self.params))

        def learn(self, q, step):
            pass

    seen = []
    result = tsdt_tui.run(Learner, steps=1, param=["size=3", "scale=2", "on=true", "name=7"])
    assert repr(seen[0]) == repr({"size": 3, "scale": 2.0, "on": True, "name": "7", "table": [1]})
    assert result.settings["param"] == {"size": 3, "scale": 2.0, "on": True, "name": "7"}
    assert Learner.params["size"] == 2
    assert "param" not in tsdt_tui.run(Learner, steps=1).settings
    tsdt_tui.Agent(Learner, actions=2, params={"size": 0.5})
    assert seen[-1]["size"] == 0.5


def test_reload_replays_and_a_broken_edit_changes_nothing(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(KAPPA.read_text())
    run = tsdt_tui.debug(path, steps=50, param={"kappa": 0.5})
    run.note("here")
    before = run.q
    for broken in ("def (", KAPPA.read_text().replace("self.trace.clear()", "1 / 0")):
        path.write_text(broken)
        with pytest.raises(InputError, match=r"mine.py, line \d+"):
            run.reload()
        assert (run.steps, run.q) == (50, before)
    path.write_text(KAPPA.read_text().replace("step.reward", "2 * step.reward"))
    run.reload()
    assert (run.steps, run.notes) == (50, {50: "here"})
    assert run.q == {state: {action: 2 * each for action, each in row.items()} for state, row in before.items()}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tsdt_tui.debug().back(), "the steps to go back must be a whole number from 0 to 0"),
        (lambda: tsdt_tui.debug(example="overshoot").goto(10), "no step 10: the run ends at step 9"),
        (lambda: tsdt_tui.debug().sources("r0c2", "dwon"), "did you mean 'down'?"),
        (lambda: tsdt_tui.debug().shrink(len), "a condition is text"),
        (lambda: tsdt_tui.debug().run_until(""), "the condition is empty"),
        (lambda: tsdt_tui.debug().reload(), "nothing to reload"),
        (lambda: tsdt_tui.debug(open="nowhere.json"), "cannot open nowhere.json"),
        (lambda: tsdt_tui.debug(log="steps.csv"), "give it as open"),
        (lambda: tsdt_tui.debug(steps=1, episodes=1), "not both"),
        (lambda: tsdt_tui.debug(param={"kappa": 1}), "--param makes no sense for tsdt"),
        (lambda: tsdt_tui.debug(KAPPA, param={"kapa": 1}), "unknown param 'kapa'; did you mean 'kappa'?"),
        (lambda: tsdt_tui.debug(KAPPA, param="kappa=lots"), "kappa must be a finite number"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=re.escape(words)):
        call()
