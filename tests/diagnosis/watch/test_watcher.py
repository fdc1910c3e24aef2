import pickle
import random
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tsdt_tui
from tsdt_tui.debugger import recording
from tsdt_tui.diagnosis.watch.recorder import budget

PAIRS = [(s, a) for s in range(6) for a in range(2)]
TABLES = {
    "array": lambda: np.zeros((6, 2)),
    "float32": lambda: np.zeros((6, 2), np.float32),
    "lists": lambda: [[0.0, 0.0] for _ in range(6)],
    "rows": lambda: defaultdict(lambda: [0.0, 0.0]),
    "pairs": lambda: defaultdict(float),
    "frame": lambda: pd.DataFrame(np.zeros((6, 2))),
}


def train(kind, *, lam=0.0, episodes=12, skip_last=False):
    """Q-learning, or with `lam` Sarsa(λ), on a corridor."""
    rng, table, alpha, gamma = random.Random(3), TABLES[kind](), 0.25, 0.9

    def place(s, a):
        return (table.at, (s, a)) if kind == "frame" else (table, (s, a)) if kind == "pairs" else (table[s], a)

    def value(s, a):
        holder, key = place(s, a)
        return holder[key]

    watcher = tsdt_tui.Watcher(table)
    for _ in range(episodes):
        s, a, trace = 0, rng.randrange(2), defaultdict(float)
        while s != 5:
            s2, a2 = max(0, s + 2 * a - 1), int(rng.random() < 0.7)
            r = 4 if s2 == 5 else -1
            delta = r + gamma * (value(s2, a2) if lam else max(value(s2, b) for b in range(2))) - value(s, a)
            trace[s, a] += 1
            for pair in [] if skip_last and s2 == 5 else [each for each in trace if trace[each]]:
                holder, key = place(*pair)
                holder[key] += alpha * delta * trace[pair]
                trace[pair] *= gamma * lam
            watcher.step(s, a, r, s2, s2 == 5, False)
            s, a = s2, a2
    return watcher, np.array([value(*pair) for pair in PAIRS]).reshape(6, 2)


@pytest.mark.parametrize("lam", [0, 0.5])
@pytest.mark.parametrize("kind", TABLES)
def test_any_table_gives_the_rule(kind, lam):
    (learner,) = train(kind, lam=lam)[0].report().learners
    assert (learner["table"], learner["rule"]) == ("table", "sarsa-lambda" if lam else "q")
    assert (learner["alpha"], learner["gamma"], learner["lambda"], learner["faults"]) == (0.25, 0.9, lam or None, [])


def test_a_skipped_update_is_named_and_saved(tmp_path):
    watcher, _ = train("array", skip_last=True)
    assert [fault["kind"] for fault in watcher.report().learners[0]["faults"]] == ["last-update-skipped"]
    watcher.save(tmp_path / "run.json")
    assert recording.read(tmp_path / "run.json").scenario.watched.faults[0].name.endswith("update is skipped")


def test_a_report_gives_q_and_displays_itself():
    watcher, q = train("array")
    report = watcher.report()
    assert np.array_equal(report.to_numpy(), q)
    assert report.to_table()[9] == {"state": 4, "action": 1, "q": q[4, 1], "greedy": True}
    assert "Q-learning, α 0.25, γ 0.9" in str(report)
    assert "Return by episode" in report._repr_html_()


def test_names_stay_text_in_a_notebook():
    q, state = defaultdict(float), "<script>x</script>"
    watcher = tsdt_tui.Watcher(q)
    for step in range(40):
        q[state, "<img>"] += 0.1 * (step % 3 + 0.9 * q[state, "<img>"] - q[state, "<img>"])
        watcher.step(state, "<img>", step % 3, state, False, False)
    html = watcher.report()._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script" not in html
    assert "<img>" not in html


def test_it_stops_recording_when_it_has_seen_enough(monkeypatch):
    monkeypatch.setattr(budget, "UPDATES", 50)
    report = train("lists", episodes=60)[0].report()
    assert report.steps == 50
    assert "this covers the first 50 steps" in str(report)


def test_bad_use_names_its_cause():
    with pytest.raises(tsdt_tui.InputError, match=r"not an array of shape \(4,\)"):
        tsdt_tui.Watcher(np.zeros(4))
    watcher = tsdt_tui.Watcher(np.zeros((4, 2)))
    with pytest.raises(tsdt_tui.InputError, match="nothing to report"):
        watcher.report()
    with pytest.raises(tsdt_tui.InputError, match="r must be a number"):
        watcher.step(0, 1, (1, 2), 0, False, False)
    with pytest.raises(tsdt_tui.InputError, match="True or False"):
        watcher.step(0, 1, 1.0, 0, 7, False)


@pytest.mark.parametrize("seed", range(12))
def test_any_rates_are_recovered_in_a_random_world(seed):
    rng, rule = random.Random(seed), ("q", "sarsa")[seed % 2]
    step_by, shrink = round(rng.uniform(0.01, 1), 3), round(rng.uniform(0.1, 1), 4)
    states, actions = rng.randint(3, 12), rng.randint(2, 4)
    q = np.array([[rng.uniform(-1, 1) for _ in range(actions)] for _ in range(states)])
    watcher, s, a = tsdt_tui.Watcher(q), 0, 0
    for _ in range(200):
        s2, a2, r, end = (
            rng.randrange(states),
            rng.randrange(actions),
            rng.gauss(0, 10 ** (seed % 4)),
            rng.random() < 0.1,
        )
        q[s, a] += step_by * (r + shrink * (not end) * (q[s2].max() if rule == "q" else q[s2, a2]) - q[s, a])
        watcher.step(s, a, r, s2, end, False)
        s, a = 0 if end else s2, a2
    (found,) = watcher.report().learners
    assert (found["rule"], found["alpha"], found["gamma"], found["faults"]) == (rule, step_by, shrink, [])


def test_a_report_that_the_release_pickled_opens_whole(tmp_path):
    report = pickle.loads((Path(__file__).parent / "released-report.pickle").read_bytes())
    assert "Step 1: its updates do not use γ.\n  train.py, line 12: watcher.step(" in repr(report)
    assert (report.steps, report.learners[0]["faults"][0]["kind"]) == (95, "gamma-unused")
    assert "<svg" in report._repr_html_()
    assert report.save(tmp_path / "run.json") == "Q"
