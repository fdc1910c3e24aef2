"""The app through a pseudo-terminal, and time travel: `python -m tests.benchmarks.screen`.

A key's time runs from typing it to the arrival of the bytes that show its effect in the status line.
"""

import contextlib
import itertools
import random
import re
import statistics
import sys
import tempfile
import time
from pathlib import Path

import click
import psutil

from tests.benchmarks.speed import best, rate, row
from tests.support.terminal import Session
from tsdt_tui.debugger.breakpoints import Breakpoint
from tsdt_tui.debugger.scenario import Scenario
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.engine.setup import resolve

APP = [sys.executable, "-m", "tsdt_tui"]
MINIMAL = """
from textual.app import App
from textual.widgets import Static

class Minimal(App):
    noisy = False

    def compose(self):
        yield Static("step 0 noise off")

    def key_n(self):
        self.noisy = not self.noisy
        self.query_one(Static).update("step 0 noise " + ("on" if self.noisy else "off"))

Minimal().run()
"""
VIEWS = ("Every Q", "Error, Q", "Visits", "Greedy path", "Best Q") * 2
BREAKPOINTS = (
    Breakpoint("pair", ("r0c0", "up")),
    Breakpoint("state", ("r5c9", "")),
    Breakpoint("large", size=100),
    Breakpoint("overshoot"),
    Breakpoint("optimal"),
)


@contextlib.contextmanager
def opened(command, env=None, sign="noise off", **link):
    with (
        tempfile.TemporaryDirectory() as state,
        Session(
            command, env={"XDG_STATE_HOME": state, "PYTHONDONTWRITEBYTECODE": None, **(env or {})}, **link
        ) as session,
    ):
        session.painted = session.wait_for(sign, 120)
        yield session


def ms(seconds):
    return f"{1000 * seconds:.1f} ms"


def limit(what, value, most, unit, beside=""):
    met = "yes" if value <= most else "**no**"
    print(f"| {what} | {value:,.0f} {unit} | {beside} | | ≤ {most} {unit} | {met} |", flush=True)


def noise_keys(session, count, gap):
    """The 95th percentile of key to paint. Bytes are stamped on arrival, so reading them does not count."""
    rng, times = random.Random(0), []
    for index in range(count):
        time.sleep(gap * rng.random())
        wanted = "noise off" if index % 2 else "noise on"
        began = session.send("n")
        times.append(session.wait_for(lambda text, wanted=wanted: wanted in text.partition("\n")[0], 120) - began)
    return statistics.quantiles(times, n=20)[-1]


def step_of(session):
    return int(re.search(r"step ([\d,]+)", session.text)[1].replace(",", ""))


def start():
    def first_frame(command, sign):
        with opened(command) as session:
            return max(session.painted, session.wait_for(sign)) - session.started

    contestants = {
        "app": lambda: first_frame(APP, "q quit"),
        "minimal": lambda: first_frame([sys.executable, "-c", MINIMAL], "step 0"),
    }
    times = best(contestants, 9, statistics.median)
    row(
        "first frame, against a minimal Textual app",
        ms(times["app"]),
        ms(times["minimal"]),
        times["app"] / times["minimal"],
        most=2,
    )


def keys():
    with opened([sys.executable, "-c", MINIMAL]) as session:
        minimal = noise_keys(session, 60, 0.05)
    for name, flags in (("interpreted", ["--engine", "python"]), ("compiled", [])):
        with opened([*APP, *flags]) as session:
            session.send("f+")
            session.wait_for(name, 60)
            latency = noise_keys(session, 100, 0.15)
        what = f"key to paint in fast-forward, {name}, 95th percentile"
        limit(what, 1000 * latency, 50, "ms", f"minimal app {ms(minimal)}")


def first_compilation():
    """With an empty cache each time; medians of five. Keys are timed for as long as it compiles."""
    for reading in (0, 2, 5):
        waits, keys = [], []
        for _ in range(5):
            with tempfile.TemporaryDirectory() as cold, opened(APP, {"NUMBA_CACHE_DIR": cold}) as session:
                time.sleep(reading)
                began, wanted = session.send("f+"), itertools.cycle(("noise on", "noise off"))
                while "compiled" not in session.text.partition("\n")[0]:
                    time.sleep(0.1)
                    sent, sign = session.send("n"), next(wanted)
                    shown = session.wait_for(lambda text, sign=sign: sign in text.partition("\n")[0])
                    keys.append(shown - sent)
                waits.append(shown - began)
        what = f"from `f` to compiled speed, the first time, after {reading} s on the first screen"
        limit(what, 1000 * statistics.median(waits), 3000, "ms", f"slowest {ms(max(waits))}")
        limit("key to paint meanwhile, 95th percentile", 1000 * statistics.quantiles(keys, n=20)[-1], 50, "ms")


def paused():
    with opened([*APP, "--engine", "python", "--at-step", "1000000"]) as session:
        session.wait_for("step 1,000,000", 120)
        session.settle(1)
        process, sent = psutil.Process(session.pid), len(session.raw)
        used = sum(process.cpu_times()[:2])
        time.sleep(10)
        limit("output in 10 s of pause", len(session.raw) - sent, 0, "bytes")
        limit("processor time in 10 s of pause", 1000 * (sum(process.cpu_times()[:2]) - used), 0, "ms")

        times = {"b": [], "s": []}
        for key in "b" * 60 + "s" * 60:
            wanted = f"step {step_of(session) + (1 if key == 's' else -1):,} "
            began = session.send(key)
            times[key].append(session.wait_for(wanted) - began)
            session.settle(0.05)
        back, forward = (statistics.mean(each) for each in times.values())
        row(
            "a step back at step 1,000,000, against a step forward, key to paint",
            ms(back),
            ms(forward),
            back / forward,
            most=2,
        )
    with opened([*APP, "--engine", "python"]) as session:
        session.send("f+")
        while step_of(session) < 1_000_000:
            time.sleep(0.5)
        limit(
            "memory of the app, interpreted, after a million steps",
            psutil.Process(session.pid).memory_info().rss / 1e6,
            100,
            "MB",
        )
    for measure, keys in (("suboptimality", ""), ("reach", "h7")):
        with opened(APP) as session:
            session.send(f"{keys}f+")
            session.wait_for("compiled", 60)
            sizes = []
            for seconds in (5, 45):
                time.sleep(seconds)
                sizes.append(psutil.Process(session.pid).memory_info().rss / 1e6)
        what = f"memory, compiled, with the chart of {measure}, after 50 s of fast-forward against 5 s"
        row(what, *(f"{size:.0f} MB" for size in reversed(sizes)), sizes[1] / sizes[0], most=1.1)


def long_memories():
    """Paused on an open map of 200×200 cells. `v` changes only the view, and `s` takes a step."""
    cases = (
        ("a queue", ["--algorithm", "prioritized-sweeping", "--planning", "0", "--noise", "0.2"], 300_000),
        ("a trace", ["--algorithm", "tsdt", "--trace", "keep-siblings"], 75_000),
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "open.txt")
        path.write_text("S" + "." * 199 + "\n" + ("." * 200 + "\n") * 198 + "." * 199 + "G", "utf-8")
        for name, flags, steps in cases:
            flags += ["--world", str(path), "--max-steps", "10000000", "--gamma", "0.99", "--at-step", str(steps)]
            with opened([*APP, *flags], sign=f"step {steps:,} ") as session:
                session.settle(2)
                size = re.search(r"\d+ queued|of \d{4,}", session.text)[0]
                for key, signs in (("v", VIEWS), ("s", [f"step {steps + 1 + each:,} " for each in range(8)])):
                    times = []
                    for sign in signs:
                        began = session.send(key)
                        times.append(session.wait_for(sign, 60) - began)
                        session.settle(0.3)
                    print(f"| `{key}` with {name} ({size}), key to paint | {ms(statistics.median(times))} | | | | |")


def app_rate(algorithm):
    """Steps a second by the status line and the clock, compiled, from a point where the policy has settled."""
    with opened([*APP, "--algorithm", algorithm]) as session:
        session.send("f+")
        session.wait_for("compiled", 60)
        time.sleep(0.3)
        session.send("\x1b")
        session.settle(0.3)
        first, began = step_of(session), session.send("f+")
        time.sleep(3)
        took = session.send("\x1b") - began
        session.settle(0.3)
        return (step_of(session) - first) / took


def fast_forward():
    for name in ("q", "tsdt"):
        setup = resolve({"algorithm": name})
        rates = best(
            {"app": lambda name=name: app_rate(name), "run": lambda setup=setup: rate(setup, "compiled", 20_000_000)}, 2
        )
        shown = (f"{rates[each] / 1e6:.1f}M steps/s" for each in ("app", "run"))
        row(f"fast-forward in the app, `{name}`, against `run`", *shown, rates["app"] / rates["run"], least=0.5)


def timeline_rate(setup, engine, breakpoints, steps):
    """What the app does between frames. The breakpoints are ones that the settled run no longer hits."""
    timeline = Timeline(Scenario((setup,)), engine)
    timeline.seek(300_000 if engine == "compiled" else 20_000)
    timeline.set_breakpoints(breakpoints)
    first, began = timeline.position, time.perf_counter()
    while timeline.position < first + steps:
        timeline.forward()
    return (timeline.position - first) / (time.perf_counter() - began)


def breakpoints():
    for name, engine, steps in (("q", "compiled", 10**7), ("tsdt", "compiled", 3 * 10**6), ("tsdt", "python", 60_000)):
        setup = resolve({"algorithm": name})
        contestants = {
            each: lambda setup=setup, engine=engine, steps=steps, each=each: timeline_rate(setup, engine, each, steps)
            for each in [(), *((each,) for each in BREAKPOINTS)]
        }
        rates = best(contestants, 3)
        plain, slowest = rates.pop(()), min(rates.values())
        shown = (f"{each / 1e6:.2f}M steps/s" for each in (slowest, plain))
        row(
            f"fast-forward with the slowest of five breakpoints, `{name}`, {engine}", *shown, slowest / plain, least=0.5
        )


def jumps():
    for name in ("q", "tsdt"):
        timeline = Timeline(Scenario((resolve({"algorithm": name}),)), "compiled")
        timeline.group.lead.compile()
        began = time.perf_counter()
        while timeline.position < 10_000_000:
            timeline.forward(10_000_000 - timeline.position)
        took, rng, times = time.perf_counter() - began, random.Random(0), []
        for _ in range(300):
            step, began = rng.randrange(10_000_000), time.perf_counter()
            timeline.seek(step)
            times.append(time.perf_counter() - began)
        row(
            f"a 10-million-step run of `{name}`, against the slowest of 300 jumps in it",
            ms(took),
            ms(max(times)),
            took / max(times),
            least=50,
        )
        limit("the history of that run", timeline.checkpoints.size / 1e6, 100, "MB")


def links():
    for speed, flags, most in ((1_000_000, [], 200), (256_000, ["--low-bandwidth"], 500)):
        times = []
        for deep_buffer in (False, True):
            with opened([*APP, "--alpha", "0.5", *flags], bits_per_second=speed, deep_buffer=deep_buffer) as session:
                session.send("f+")
                session.wait_for("compiled", 60)
                times.append(noise_keys(session, 60, most / 1000))
        what = f"key to paint at {speed // 1000:,} kbit/s{''.join(f', `{flag}`' for flag in flags)}, 95th percentile"
        limit(what, 1000 * max(times), most, "ms")

    with opened([*APP, "--at-step", "500"]) as session:
        session.wait_for("step 500")

        def cost(key):
            session.settle(0.1)
            before = len(session.raw)
            session.send(key)
            session.settle(0.1)
            return len(session.raw) - before

        steps, repaint = [cost("s") for _ in range(60)], cost("\x0c")
    for name, size in (("mean", statistics.mean(steps)), ("largest", max(steps))):
        row(
            f"bytes for a step, the {name} of 60, against a full repaint",
            f"{size:,.0f}",
            f"{repaint:,}",
            size / repaint,
            most=0.25,
        )


PARTS = {
    part.__name__: part
    for part in (start, keys, first_compilation, paused, long_memories, fast_forward, breakpoints, jumps, links)
}


@click.command(help=__doc__)
@click.option("--only", type=click.Choice(list(PARTS)), multiple=True)
def main(only):
    print("| what | measured | against | ratio | target | met |\n|---|---|---|---|---|---|")
    for name in only or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    main()
