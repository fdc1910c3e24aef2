"""Rules that look alike, and variants of ours, as a `Watcher` or `watch` tells them apart."""

import random
from collections import Counter

import numpy as np
import pytest

import tsdt_tui
from tests.diagnosis.watch.cases import plant, planted
from tsdt_tui.debugger import recording
from tsdt_tui.diagnosis.watch.launching import WatchOptions, watch

LIMIT = 20


def lived(q, watcher, *, slip=0.0, episodes=25):
    """Steps through a corridor. The caller updates Q before the `watcher` hears of each."""
    rng = random.Random(7)
    for _ in range(episodes):
        s = 0
        for t in range(LIMIT):
            a = rng.randrange(3) if rng.random() < 0.4 else int(q[s].argmax())
            s2 = min(6, max(0, s + (-1, 1, 2)[rng.randrange(3) if rng.random() < slip else a]))
            r, over = 3.0 if s2 == 6 else -0.25 * (1 + a), s2 == 6 or t == LIMIT - 1
            yield t == 0, s, a, r, s2, over
            watcher.step(s, a, r, s2, s2 == 6, over and s2 < 6)
            s = s2
            if over:
                break


def named(report, path):
    """Its rule and rates, its notes, and whether our learner is beside it in a recording."""
    (found,) = report.learners
    assert not found["faults"]
    report.save(path)
    rates = [found[key] for key in ("rule", "alpha", "gamma", "lambda", "target_epsilon", "behaviour_epsilon")]
    return rates, " ".join(found["notes"]), len(recording.read(path).scenario.setups) == 2


@pytest.mark.parametrize(
    ("weight", "epsilon", "expected", "note"),
    [
        (lambda pi, mu: pi, 0.0, ["watkins", 0.5, None, None], "from tree backup or Retrace"),
        (lambda pi, mu: min(1, pi / mu), 0.1, ["retrace", 0.5, 0.1, 0.4], ""),
        (lambda pi, mu: pi / mu, 0.1, ["importance-sampling", 0.5, 0.1, 0.4], ""),
        (lambda pi, mu: pi / mu, 0.4, ["retrace", 0.5, 0.4, None], "from importance sampling"),
        (lambda pi, mu: pi**0.5 + mu / 7, 0.1, [None, None, None, None], "no rule is claimed"),
    ],
)
def test_a_weighted_trace(tmp_path, weight, epsilon, expected, note):
    """The `Watcher` is called from `lived`, where no variable holds a rate."""
    q, e, lam = np.random.default_rng(0).random((7, 3)), np.zeros((7, 3)), 0.5
    watcher = tsdt_tui.Watcher(q)
    for first, s, a, r, s2, _ in lived(q, watcher, slip=0.2):
        greedy = a == q[s].argmax()
        e *= (not first) * 0.9 * lam * weight(epsilon / 3 + (1 - epsilon) * greedy, 0.4 / 3 + 0.6 * greedy)
        e[s, a] = 1
        q += 0.1 * e * (r + 0.9 * (s2 < 6) * ((1 - epsilon) * q[s2].max() + epsilon * q[s2].mean()) - q[s, a])
    (rule, _, _, *rates), notes, beside = named(watcher.report(), tmp_path / "run.json")
    assert ([rule, *rates], note in notes, beside) == (expected, True, rule is not None)


@pytest.mark.parametrize("rule", ["tsdt-model", "prioritized-sweeping", None])
def test_backups_from_counted_outcomes(tmp_path, rule):
    q, seen, trace, rng = np.zeros((7, 3)), {}, [], random.Random(1)
    watcher = tsdt_tui.Watcher(q)

    def error(pair):
        return sum(n * (r + 0.8 * q[s2].max()) for (r, s2), n in seen[pair].items()) / seen[pair].total() - q[pair]

    for first, s, a, r, s2, _ in lived(q, watcher, slip=0.3):
        seen.setdefault((s, a), Counter())[r, s2] += 1
        trace = [(s, a), *(pair for pair in trace if pair != (s, a) and not first)]
        for pair in trace if rule == "tsdt-model" else [(s, a), None, None]:
            pair = pair or (max(seen, key=lambda each: abs(error(each))) if rule else rng.choice(list(seen)))
            q[pair] += error(pair)
    rates, _, beside = named(watcher.report(), tmp_path / "run.json")
    assert (rates[:3], beside) == ([rule, None, rule and 0.8], rule is not None)


@pytest.mark.parametrize("told_first", [False, True])
def test_monte_carlo_before_or_after_the_last_step_is_told(tmp_path, told_first):
    q, returns, episode = np.zeros((7, 3)), {}, []
    watcher = tsdt_tui.Watcher(q)

    def learn():
        pairs = [pair for pair, _ in episode]
        for pair in set(pairs):
            total = sum(0.9**k * r for k, (_, r) in enumerate(episode[pairs.index(pair) :]))
            returns.setdefault(pair, []).append(total)
            q[pair] = np.mean(returns[pair])
        episode.clear()

    for first, s, a, r, _, over in lived(q, watcher):
        if first:
            learn()
        episode.append(((s, a), r))
        if over and not told_first:
            learn()
    rates, _, beside = named(watcher.report(), tmp_path / "run.json")
    assert (rates[:3], beside) == (["monte-carlo", "1/n", 0.9], True)


@pytest.mark.parametrize(
    ("file", "edit", "rule", "note", "beside"),
    [
        ("sweeping_heapq.py", ("= 0.5, 0.95", "= 1.0, 0.95"), "prioritized-sweeping", "waits in the queue", True),
        (
            "sweeping_counts.py",
            ("key=pending.get", "key=lambda p: pending[p] * (1 + p[1])"),
            "prioritized-sweeping",
            "favours",
            False,
        ),
        (
            "sweeping_counts.py",
            ("max(pending, key=pending.get)", "random.choice(list(led_to))"),
            None,
            "counted outcomes",
            False,
        ),
        ("tsdt_model_counts.py", ("in trace:", "in trace[::-1]:"), "tsdt-model", "not as our trace does", False),
        ("tree_backup_dense.py", ("range(50)", "range(8)"), "tree-backup", "accumulating", True),
    ],
)
def test_a_variant_is_a_note(tmp_path, file, edit, rule, note, beside):
    report, _ = watch(WatchOptions(str(planted(plant(file, "", edit), tmp_path)), world=True))
    rates, notes, followed = named(report, tmp_path / "run.json")
    assert (rates[0], note in notes, followed) == (rule, True, beside)
    assert "drops" not in notes


def test_a_target_whose_epsilon_decays_is_followed(tmp_path):
    edits = ("    s = 0\n", "    s = 0\n    epsilon = target_epsilon = 0.98 * epsilon\n")
    report, _ = watch(WatchOptions(str(planted(plant("tree_backup_dense.py", "", edits), tmp_path)), world=True))
    rates, _, beside = named(report, tmp_path / "run.json")
    assert (rates, beside) == (["tree-backup", 0.2, 0.95, 0.9, "decaying", None], True)
