"""Questions that span steps: `python -m tests.benchmarks.questions [--against CHECKOUT]`."""

import os
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path

import click

import tsdt_tui
from tests.benchmarks.speed import best, row

STEPS = 40_000
CONDITIONS = ("age > 5 and abs(change) > 300", "reach > 5000", "diverged")
PLAIN_RUN = """
import sys, time, tsdt_tui
name, engine, steps = sys.argv[1], sys.argv[2], int(sys.argv[3])
tsdt_tui.run(name, engine=engine, steps=1000)
def once():
    began = time.process_time()
    tsdt_tui.run(name, engine=engine, steps=steps)
    return time.process_time() - began
print(min(once() for _ in range(3)))
"""


def seconds(work, *arguments, **more):
    began = time.process_time()
    work(*arguments, **more)
    return time.process_time() - began


def peak(work, *arguments):
    tracemalloc.start()
    work(*arguments)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 2**20


def sources():
    for name in ("tsdt", "q", "watkins"):
        run = tsdt_tui.debug(name, steps=1_000_000)
        times = sorted(seconds(run.sources, state, action) for state, values in run.q.items() for action in values)
        what = f"sources of `{name}` at step 1,000,000: the slowest of all {len(times)} values, and the median"
        row(what, f"{times[-1]:.2f} s", f"{times[len(times) // 2]:.2f} s")
    runs = (tsdt_tui.debug(steps=steps) for steps in (1_000_000, 100_000_000))
    small, large = (max(peak(run.sources, f"r0c{column}", "right") for column in range(9)) for run in runs)
    row(
        "peak memory of sources at step 100,000,000, against 1,000,000",
        f"{large:.1f} MiB",
        f"{small:.1f} MiB",
        large / small,
    )


def searches():
    for name in ("tsdt", "q", "watkins", "tsdt-model", "docs/examples/my_tsdt.py"):
        contestants = {"run": partial(seconds, tsdt_tui.run, name, steps=STEPS, engine="python")}
        for text in CONDITIONS:
            contestants[text] = lambda name=name, text=text: seconds(tsdt_tui.debug(name).run_until, text, STEPS)
        times = best(contestants, 3, min)
        plain, slowest = times.pop("run"), max(times.values())
        rates = (f"{STEPS / each:,.0f} steps/s" for each in (slowest, plain))
        row(f"a search with `{name}`, by the slowest condition, against `run`", *rates, plain / slowest, least=0.2)


def plain_runs(other):
    def timed(folder, *words):
        command = [sys.executable, "-c", PLAIN_RUN, *map(str, words)]
        return float(subprocess.check_output(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)}))

    for engine, steps in (("compiled", 5_000_000), ("python", 30_000)):
        for name in ("q", "tsdt"):
            times = best({each: partial(timed, each, name, engine, steps) for each in (Path.cwd(), other)}, 25, min)
            this, that = (f"{each * 1e9 / steps:,.1f} ns" for each in times.values())
            row(
                f"a step of `{name}`, {engine}, against the other checkout",
                this,
                that,
                times[Path.cwd()] / times[other],
            )


@click.command()
@click.option("--against", type=click.Path(exists=True, resolve_path=True, path_type=Path), help="Another checkout.")
def main(against):
    print("| | this | that | ratio | target | met |\n|---|--:|--:|--:|--:|---|")
    sources()
    searches()
    if against:
        plain_runs(against)


if __name__ == "__main__":
    main()
