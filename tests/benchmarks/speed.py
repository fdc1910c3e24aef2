"""Speed, as ratios measured side by side: `python -m tests.benchmarks.speed [--peers PYTHON]`.

The contestants of a ratio take turns, and each one's best turn counts, so that a busy moment hurts neither.
"""

import contextlib
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from importlib import metadata

import click
import numpy as np

from tests.benchmarks import peers
from tsdt_tui import Agent
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.experiments.workers import cores
from tsdt_tui.learners import FLAT, LEARNERS
from tsdt_tui.worlds import grid
from tsdt_tui.worlds.loading import CLIFF
from tsdt_tui.worlds.maps import grid_world

TRACES = ("tsdt", "watkins", "optimistic-corrected")
PARTS = ("steps", "compilation", "map", "taxi", "memory", "sweep", "reproduce")
PEER_STEPS = 20_000
TRACE_LIMITS = {"large": 4, "cliff": 5}
"""The cliff's episodes are short, so it needs a higher limit for traces of the same mean length."""
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def row(what, ours, theirs, ratio=None, *, least=None, most=None):
    target = f"≥ {least:g}×" if least else f"≤ {most:g}×" if most else ""
    met = "" if not target or ratio is None else "yes" if (least or 0) <= ratio <= (most or ratio) else "**no**"
    shown = "" if ratio is None else f"{ratio:,.0f}×" if ratio >= 20 else f"{ratio:.2f}×"
    print(f"| {what} | {ours} | {theirs} | {shown} | {target} | {met} |", flush=True)


def best(contestants, repeats, pick=max):
    turns = [{name: measure() for name, measure in contestants.items()} for _ in range(repeats)]
    return {name: pick(turn[name] for turn in turns) for name in contestants}


def rate(setup, engine, steps):
    """Steps a second of a fresh run, with its random numbers and its statistics."""
    run = Run(setup, engine=engine)
    run.compile()
    began = time.perf_counter()
    run.advance(steps=steps)
    assert run.steps == steps
    return steps / (time.perf_counter() - began)


def command(*words, through=(), **environment):
    arguments = [*through, sys.executable, "-m", "tsdt_tui", *map(str, words)]
    return subprocess.run(arguments, stdout=subprocess.PIPE, env=os.environ | environment, check=True).stdout


def seconds(*words, **environment):
    """Of a whole `tsdt-tui` command, from start to exit."""
    began = time.perf_counter()
    command(*words, **environment)
    return time.perf_counter() - began


def peak_mebibytes(*words):
    """A child's peak starts from its parent's size, so the command is started by a parent that is small."""
    peak = int(command(*words, through=(sys.executable, "-S", "-c", PEAK)).split()[-1])
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def per_second(steps):
    return f"{float(f'{steps:.3g}'):,.0f} steps/s"


@contextlib.contextmanager
def libraries(python, cliff):
    """By name and version: a function that measures that library, under the interpreter `python`."""
    if python is None:
        yield {}
        return
    with subprocess.Popen([python, peers.__file__], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:

        def ask(line):
            print(line, file=server.stdin, flush=True)
            if not (answer := server.stdout.readline()):
                raise click.ClickException(f"{python} cannot run the peers")
            return json.loads(answer)

        yield {
            f"{name} {version}": partial(ask, f"{name} {PEER_STEPS}")
            for name, version in ask(json.dumps(cliff)).items()
        }


def agent_loop(algorithm, cliff, steps):
    """The loop that `peers.table_rl_q` has."""
    agent = Agent(algorithm, actions=4, alpha=peers.ALPHA, gamma=peers.GAMMA, epsilon=peers.EPSILON)
    state = cliff.reset()
    for _ in range(steps):
        successor, reward, terminated = cliff.step(action := agent.act(state))
        agent.learn(state, action, reward, successor, terminated, False)
        state = cliff.reset() if terminated else successor
    return np.array([agent.q[state] for state in range(cliff.shape[0])])


def measure_steps(repeats, python):
    setup = resolve({"algorithm": "q"})
    world = setup.world
    moves = list(zip(world.successor.tolist(), world.reward.tolist(), world.ends.tolist(), strict=True))
    cliff = {
        "moves": [[moves[pair] for pair in world.pairs_of(state)] for state in range(len(world.states))],
        "starts": world.live.tolist(),
    }

    def checked(measure):
        steps, start_value = measure()
        assert abs(start_value - setup.solution.start_value) < 0.5, "a peer did not learn the cliff"
        return steps

    with libraries(python, cliff) as theirs:
        loops = peers.LOOPS | {f"an `Agent` with `{name}`": partial(agent_loop, name) for name in ("q", "tsdt")}
        loops = {name: partial(peers.measure, loop, peers.Cliff(**cliff), PEER_STEPS) for name, loop in loops.items()}
        contestants = {name: partial(checked, measure) for name, measure in (loops | theirs).items()}
        contestants["interpreted `q`"] = partial(rate, setup, "python", 100_000)
        for name in ("q", *TRACES):
            contestants[f"compiled `{name}`"] = partial(rate, resolve({"algorithm": name}), "compiled", 3_000_000)
        rates = best(contestants, repeats)

    table_rl, mushroom = theirs or peers.LIBRARIES
    for ours, peer, target in (
        ("compiled `q`", table_rl, 300),
        ("compiled `q`", mushroom, None),
        ("compiled `q`", "numpy Q loop", 100),
        *((f"compiled `{name}`", "numpy Q(λ) loop", 40) for name in TRACES),
        ("interpreted `q`", table_rl, 2),
        ("an `Agent` with `q`", table_rl, 3),
        ("an `Agent` with `tsdt`", table_rl, None),
    ):
        other, ratio = (per_second(rates[peer]), rates[ours] / rates[peer]) if peer in rates else ("no --peers", None)
        row(f"{ours} against {peer}", per_second(rates[ours]), other, ratio, least=target)


def measure_compilation():
    for name in ("q", *TRACES):
        words = ("run", "--algorithm", name, "--steps", 1, "--engine")
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (seconds(*words, "compiled", NUMBA_CACHE_DIR=cache) for _ in range(2))
        bare = seconds(*words, "python")
        row(f"compiling `{name}`, against loading it from the cache", f"{cold - bare:.1f} s", f"{warm - bare:.1f} s")


def entries(setup):
    """The mean length of the trace that a step updates, from a sample."""
    run, lengths = Run(setup), []
    for _ in range(3000):
        run.advance(steps=997)
        lengths.append(len(run.trace(even_if_ended=True)))
    return f", {sum(lengths) / len(lengths):.1f} entries" if any(lengths) else ""


def measure_map(repeats):
    side = grid.MAX_SIDE
    rows = ("." * side,) * (side - 2) + ("." * (side - 1) + "G", "C" * (side - 1) + "#")
    worlds = {"large": grid_world.build("large", replace(CLIFF, rows=rows)), "cliff": None}
    for name, limits in (("q", {}), ("tsdt", TRACE_LIMITS)):
        setups = {
            size: resolve({"algorithm": name, "max_trace": limits.get(size)}, world=world)
            for size, world in worlds.items()
        }
        rates = best({size: partial(rate, setup, "compiled", 3_000_000) for size, setup in setups.items()}, repeats)
        what = f"a step of `{name}` on a {side}×{side} map, against the cliff"
        costs = (f"{1e9 / rates[size]:.0f} ns" + entries(setup) for size, setup in setups.items())
        row(what, *costs, rates["cliff"] / rates["large"], most=3)


def measure_taxi(repeats):
    """While it still learns much, and over a long run."""
    cases = [("q", ""), *((name, switch) for name in LEARNERS if name not in FLAT for switch in ("", "polling"))]
    setups = {
        (name, switch): resolve({"algorithm": name, "world": "taxi"} | ({switch: True} if switch else {}))
        for name, switch in cases
    }
    for steps in (20_000, 2_000_000):
        rates = best({case: partial(rate, setup, "compiled", steps) for case, setup in setups.items()}, repeats)
        for name, switch in cases[1:]:
            what = f"a step of `{name}`{f' with {switch}' * bool(switch)} on taxi against `q`, over {steps:,}"
            costs = (f"{1e9 / rates[case]:.0f} ns" for case in ((name, switch), cases[0]))
            row(what, *costs, rates[cases[0]] / rates[name, switch], most=15)


def measure_memory():
    for engine, steps in (("compiled", 3_000_000), ("python", 30_000)):
        words = ("run", "--engine", engine, "--steps")
        command(*words, 1)  # compiling takes memory of its own
        long, short = (peak_mebibytes(*words, amount) for amount in (10 * steps, steps))
        what = f"memory of `run --engine {engine}` at {10 * steps:,} steps, against {steps:,}"
        row(what, f"{long:.0f} MiB", f"{short:.0f} MiB", long / short, most=1.2)


def measure_sweep(repeats):
    def sweep(jobs, seeds, episodes=20_000):
        with tempfile.TemporaryDirectory() as out:
            lists = ("--algorithm", "q,tsdt,watkins", "--alpha", "0.05,0.2,1", "--engine", "compiled")
            return seconds("sweep", *lists, "--seeds", seeds, "--episodes", episodes, "--jobs", jobs, "--out", out)

    def apart(copies):
        began = time.perf_counter()
        with ThreadPoolExecutor(copies) as pool:
            list(pool.map(lambda _: command("run", "--engine", "compiled", "--steps", 60_000_000), range(copies)))
        return (time.perf_counter() - began) / copies

    sweep(2, seeds=1, episodes=1)  # fills the caches
    # Starting up and drawing take the same seconds at any size, so a short sweep gains less.
    # Runs that share nothing show how much a second core is worth on this machine at this time.
    cases = {
        "`sweep` of 3,600 runs of 20,000 episodes on 2 cores, against one": partial(sweep, seeds=400),
        "the same with 900 runs": partial(sweep, seeds=100),
        "for scale: two separate `run` commands at once, against one after the other": apart,
    }
    contestants = {(what, jobs): partial(measure, jobs) for what, measure in cases.items() for jobs in (2, 1)}
    times = best(contestants, min(repeats, 4), min)
    for what, measure in cases.items():
        two, one = times[what, 2], times[what, 1]
        row(what, f"{two:.1f} s", f"{one:.1f} s", one / two, least=None if measure is apart else 1.7)


def measure_reproduce(repeats):
    seconds("reproduce", "--engine", "compiled", "--seeds", 2, "--jobs", 1)  # fills the cache
    fast, whole = (
        min(seconds("reproduce", "--engine", "compiled", *more) for _ in range(min(repeats, 3)))
        for more in (["--no-taxis"], [])
    )
    slow = seconds("reproduce", "--no-taxis", "--engine", "python")
    row("`reproduce` with the taxis, against without", f"{whole:.1f} s", f"{fast:.1f} s", whole / fast)
    row(
        "`reproduce --no-taxis`, compiled with a warm cache, against interpreted",
        f"{fast:.1f} s",
        f"{slow:.0f} s",
        slow / fast,
        least=20,
    )


@click.command()
@click.option("--peers", "python", type=click.Path(exists=True), help="A Python that has table-rl and mushroom-rl.")
@click.option("--repeats", type=click.IntRange(1), default=7, show_default=True)
@click.option("--only", type=click.Choice(PARTS), multiple=True, help="The last two take minutes. May be repeated.")
def main(python, repeats, only):
    """Print a Markdown table of ratios beside their targets. The world is the cliff, at ε = 0.3."""
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "numba"))
    print(f"{platform.machine()}, {cores()} cores; Python {platform.python_version()}, {versions}\n")
    print("| what | this | that | ratio | target | met |\n|---|--:|--:|--:|--:|---|")
    parts = {
        "steps": partial(measure_steps, repeats, python),
        "compilation": measure_compilation,
        "map": partial(measure_map, repeats),
        "taxi": partial(measure_taxi, repeats),
        "memory": measure_memory,
        "sweep": partial(measure_sweep, repeats),
        "reproduce": partial(measure_reproduce, repeats),
    }
    with tempfile.TemporaryDirectory() as bytecode:
        # Commands start as they do after `pip install`, with bytecode, whatever this environment says.
        os.environ.update(PYTHONPYCACHEPREFIX=bytecode, PYTHONDONTWRITEBYTECODE="")
        command("run", "--steps", 1, "--engine", "compiled")
        for name in only or PARTS:
            parts[name]()


if __name__ == "__main__":
    main()
