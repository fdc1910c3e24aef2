"""What a long trace costs: `python -m tests.benchmarks.traces [--against FOLDER]`.

Steps are compiled and episodes are never truncated. An open map is all floor, with a goal in one corner.
"""

import contextlib
import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import click

from tests.benchmarks import stepping
from tests.benchmarks.speed import best, row
from tsdt_tui.learners import LEARNERS

STEPS = 3_000_000
CLIFF = 0


@contextlib.contextmanager
def timer(folder):
    """A function from a map's side, a number of steps and settings to (ns a step, entries, backups a step)."""
    environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, stepping.__file__], env=environment, **pipes) as process:

        def ask(side, steps=STEPS, **settings):
            print(json.dumps([side, steps, settings]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield ask


def compare(what, this, that, repeats, **target):
    found = best({"this": this, "that": that}, repeats, min)
    shown = [
        f"{ns:,.0f} ns" + (f"; {entries:,.0f} entries" + f", {backups:.1f} backups" * bool(backups)) * bool(entries)
        for ns, entries, backups in found.values()
    ]
    row(what, *shown, found["this"][0] / found["that"][0], **target)


@click.command(help=__doc__)
@click.option("--against", type=click.Path(exists=True, file_okay=False), help="A checkout of another commit.")
@click.option("--repeats", type=click.IntRange(1), default=15, show_default=True)
def main(against, repeats):
    print("| what | this | that | ratio | target | met |\n|---|--:|--:|--:|--:|---|")
    with timer(Path(__file__).parents[2]) as ours:
        for side in (30, 200):
            for alpha in (1, 0.1):
                tsdt, q = (partial(ours, side, algorithm=name, alpha=alpha) for name in ("tsdt", "q"))
                compare(f"`tsdt` against `q`, open {side}×{side}, α {alpha}", tsdt, q, repeats, most=3)
        for alpha in (1, 0.1):
            # In its first million steps the agent seldom finds the goal, so the trace stays at its limit.
            long, short = (partial(ours, 200, 10**6, alpha=alpha, max_trace=most) for most in (10_000, 100))
            compare(f"`tsdt`, `--max-trace` 10,000 against 100, α {alpha}", long, short, repeats, most=1.5)
        if against:
            with timer(Path(against).resolve()) as theirs:
                against_another(ours, theirs, repeats)


def against_another(ours, theirs, repeats):
    """Each learner's step against that of another checkout. Two would overflow at the presets, and get a lower λ."""
    for name, learner in LEARNERS.items():
        settings = {"algorithm": name, "max_steps": 1000, "world": "taxi" if learner.task_values else "cliff"}
        if name in ("optimistic", "importance-sampling"):
            settings |= {"lambda": 0.2, "alpha": 0.1}
        both = (partial(each, CLIFF, STEPS // 3, **settings) for each in (ours, theirs))
        compare(f"`{name}` on `{settings['world']}`, against the other checkout", *both, repeats, most=1.1)


if __name__ == "__main__":
    main()
