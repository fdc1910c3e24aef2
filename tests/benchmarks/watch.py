"""How long `watch` takes on Taxi, and whether its memory grows with the length of a script.

    python -m tests.benchmarks.watch

Time is wall time, the best of five turns. Memory is the peak of the largest process.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TAXI = """\
import sys
import gymnasium as gym
import numpy as np

steps, paying = int(sys.argv[1]), sys.argv[2] == "paying"
env, rng = gym.make(max(name for name in gym.registry if name.startswith("Taxi-"))), np.random.default_rng(0)
Q, alpha, gamma, epsilon = np.zeros((500, 6)), 0.1, 0.99, 0.1
# before
s, _ = env.reset(seed=0)
for _ in range(steps):
    a = int(rng.integers(6)) if rng.random() < epsilon else int(Q[s].argmax())
    s2, r, terminated, truncated, _ = env.step(a)
    r *= paying
    Q[s, a] += alpha * (r + gamma * Q[s2].max() * (not terminated) - Q[s, a])
    # after
    s = env.reset()[0] if terminated or truncated else s2
"""
WATCHER = (
    TAXI.replace("# before", "import tsdt_tui; watcher = tsdt_tui.Watcher(Q)").replace(
        "# after", "watcher.step(s, a, r, s2, terminated, truncated)"
    )
    + "print(watcher.report())"
)
WATCH = ["-m", "tsdt_tui", "watch"]


def measure(words, says):
    """Seconds and megabytes."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.PIPE, text=True) as process:
        out = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status or says not in out:
        raise RuntimeError(out)
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def row(name, this, that, unit):
    print(f"| {name} | {this:.3g} {unit} | {that:.3g} {unit} | {this / that:.2f}× |", flush=True)


def report():
    named = "Q-learning, α 0.1, γ 0.99; all"
    print("| | this | that | ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        taxi, watcher = Path(folder, "taxi.py"), Path(folder, "watcher.py")
        taxi.write_text(TAXI)
        watcher.write_text(WATCHER)
        turns = [
            (measure([*WATCH, taxi, 10**9, "paying"], named)[0], measure([taxi, 5000, "paying"], "")[0])
            for _ in range(5)
        ]
        row("a verdict, against the script's start and first 5,000 steps", *map(min, zip(*turns, strict=True)), "s")
        for name, words, long, short, paying, says in (
            ("memory of `watch`", [*WATCH, taxi], 10**9, 20_000, "paying", named),
            ("the same with no rewards", [*WATCH, taxi], 10**9, 200_000, "idle", "too few rewards"),
            ("memory of a script with a `Watcher`", [watcher], 500_000, 20_000, "paying", named),
        ):
            sizes = (measure([*words, steps, paying], says)[1] for steps in (long, short))
            row(f"{name}, {long:,} steps against {short:,}", *sizes, "MiB")


if __name__ == "__main__":
    report()
