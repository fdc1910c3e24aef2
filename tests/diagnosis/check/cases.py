"""Learners as users write them, the edits that put a fault or a choice into them, and a way to check one."""

import re
from pathlib import Path

from tsdt_tui.cli import main

CASES = Path(__file__).parents[2] / "cases"
EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
WATKINS = (EXAMPLES / "my_watkins.py").read_text(encoding="utf-8")
TSDT = (EXAMPLES / "my_tsdt.py").read_text(encoding="utf-8")

TEXTBOOK = """
from collections import defaultdict
class Learner:
    def __init__(self):
        self.trace = defaultdict(float)
    def learn(self, q, step):
        top = max(q[step.next_state].values())
        greedy = step.terminated or q[step.next_state][step.next_action] == top
        delta = step.reward + step.gamma * top * (not step.terminated) - q[step.state][step.action]
        self.trace[step.state, step.action] += 1
        for s, a in self.trace:
            q[s][a] += step.alpha * delta * self.trace[s, a]
            self.trace[s, a] *= step.gamma * step.lam if greedy else 0
        if step.terminated or step.truncated:
            self.trace.clear()
"""
DENSE = """
import numpy as np
class Learner:
    e = None
    def learn(self, q, step):
        states, actions = list(q), list(q[step.state])
        if self.e is None:
            self.e = np.zeros((len(states), len(actions)))
        self.e[states.index(step.state)] = [a == step.action for a in actions]
        target = step.reward if step.terminated else step.reward + step.gamma * max(q[step.next_state].values())
        change = self.e * (step.alpha * target - step.alpha * q[step.state][step.action])
        for i, j in zip(*self.e.nonzero()):
            q[states[i]][actions[j]] += change[i, j]
        row = q[step.next_state]
        goes_on = not (step.terminated or step.truncated) and row[step.next_action] == max(row.values())
        self.e = self.e * step.lam * step.gamma * goes_on
"""
GLOBAL_LIST = """
visited = []
class Learner:
    def learn(self, q, t):
        greedy = q[t.state][t.action] >= max(q[t.state].values()) - 1e-12
        visited[:] = [each if each and each[0] != t.state else None for each in visited if greedy]
        visited.append((t.state, t.action))
        delta = t.reward - q[t.state][t.action] + (0 if t.terminated else t.gamma * max(q[t.next_state].values()))
        for age, each in enumerate(reversed(visited)):
            if each:
                old = q[each[0]][each[1]]
                q[each[0]][each[1]] = (1 - t.alpha) * old + t.alpha * (old + (t.gamma * t.lam) ** age * delta)
        if t.terminated or t.truncated:
            visited.clear()
"""
Q = """
class Learner:
    def learn(self, q, step):
        target = step.reward + step.gamma * (0 if step.terminated else max(q[step.next_state].values()))
        q[step.state][step.action] = (1 - step.alpha) * q[step.state][step.action] + step.alpha * target
"""
OPTIMISTIC = """
class Learner:
    trace = {}
    def learn(self, q, t):
        marked = q[t.state][t.action] < max(q[t.state].values())
        self.trace = {k: (e, o or marked, E) for k, (e, o, E) in self.trace.items() if k[0] != t.state}
        self.trace[t.state, t.action] = (1, False, 0)
        off, on = (0, 0) if t.terminated else (max(q[t.next_state].values()), q[t.next_state][t.next_action])
        here = q[t.state][t.action]
        for (s, a), (e, o, E) in self.trace.items():
            delta = E * o + e * (t.reward - here + t.gamma * off)
            if not o or delta > 0:
                q[s][a] += t.alpha * delta
                E = e * t.gamma * (on - off)
            else:
                E += e * (t.reward - here + t.gamma * on)
            self.trace[s, a] = (e * t.lam * t.gamma, o, E)
        if t.terminated or t.truncated:
            self.trace = {}
"""

ENDING = "if step.terminated or step.truncated:"
CUT = "if q[s][a] < max(q[s].values()):"
UNCLEARED = (ENDING, "if False:")
UNCUT = (CUT, "if False:")
TERMINAL = ("0.0 if step.terminated else ", "")
TRUNCATION = ("0.0 if step.terminated", "0.0 if step.terminated or step.truncated")
UNDISCOUNTED = ("step.gamma * step.lam", "step.lam")


def edited(text, *edits):
    for old, new in edits:
        assert text.count(old) == 1
        text = text.replace(old, new)
    return text


def check_fixture(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def check(text, words="--against watkins"):
        Path("mine.py").write_text(text, encoding="utf-8")
        return main(["check", "mine.py", *words.split()]), *capsys.readouterr()

    return check


def named(out):
    return re.findall("A common mistake: (.*)", out)


ARRAYS = (CASES / "arrays.py").read_text(encoding="utf-8")
MAX = "np.max(q[step.next_state])"
SARSA = edited(ARRAYS, (MAX, "q[step.next_state, step.next_action]"))
SARSA_LAMBDA = """
import numpy as np
class Learner:
    def __init__(self):
        self.trace = {}
    def learn(self, q, step):
        s, a = step.state, step.action
        delta = step.reward + (0 if step.terminated else step.gamma * q[step.next_state, step.next_action]) - q[s, a]
        self.trace = {k: e for k, e in self.trace.items() if k[0] != s} | {(s, a): 1}
        for k, e in self.trace.items():
            q[k] += step.alpha * delta * e
        self.trace = {k: e * step.lam * step.gamma for k, e in self.trace.items()}
        if step.terminated or step.truncated:
            self.trace.clear()
"""
START = "s, a = step.state, step.action"
NO_GAMMA = ("else step.gamma *", "else")
RETURNS_EARLY = (START, f"{START}\n        if step.terminated: return")
STALE = [("step.reward", "stale"), (START, f"{START}; stale, self.r = getattr(self, 'r', 0), step.reward")]
ACCUMULATES = (" if k[0] != s} | {(s, a): 1}", "} | {(s, a): self.trace.get((s, a), 0) + 1}")
FLOAT32 = ("q[k] += step.alpha * delta * e", "q[k] = np.float32(q[k] + step.alpha * delta * e)")
BRIEFLY = "--episodes 5"


def pruned(condition):
    return "in self.trace.items()}", f"in self.trace.items() if {condition}}}"


def without_code(each):
    return each if isinstance(each, str) and "\n" not in each else ""


IDLE = (CASES / "idle.py").read_text(encoding="utf-8")
RETRACE, MODEL, SWEEPING, MONTE_CARLO = (
    (CASES / "learners" / f"{name}.py").read_text(encoding="utf-8")
    for name in ("retrace", "tsdt_model", "prioritized_sweeping", "monte_carlo")
)
TREE_BACKUP = edited(RETRACE, ("min(1, pi / mu)", "pi"))
SAMPLING = edited(RETRACE, ("min(1, pi / mu)", "pi / mu"))
EVERY_VISIT = ("dict(returns).items()", "returns")
OWN_COUNTS = [
    ("def __init__(self):", "n = {}\n    def __init__(self):"),
    (
        "(1 - step.alpha) * q[pair] + step.alpha * total",
        "q[pair] + (total - q[pair]) / self.n.setdefault(pair, 1); self.n[pair] += 1",
    ),
]


def small_fixture(check):
    """In a world whose episodes are short, but which has walls and ties."""
    Path("small.toml").write_text('map = """\nS...\n.#..\n...G\n"""', encoding="utf-8")
    return lambda text, words: check(text, f"--against {words} --world small.toml --episodes 4")
