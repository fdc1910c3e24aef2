"""Every learner on three worlds, and planners at equal numbers of backups: the tables of docs/choosing.md.

    python -m tests.benchmarks.learners

Nothing is timed, so the figures are the same on every machine and engine.
"""

import argparse
import itertools
import math
import statistics
from dataclasses import replace
from typing import NamedTuple

from tsdt_tui.engine.run import ENGINES
from tsdt_tui.engine.setup import resolve, takes
from tsdt_tui.experiments.intervals import fixed, mean_of
from tsdt_tui.experiments.paper.verdicts import ahead, troubles, window_means
from tsdt_tui.experiments.trial import Outcome, Trial
from tsdt_tui.learners import FLAT

NOISY = {"preset": "noisy"}
WORLDS = {"cliff": {}, "noisy cliff": NOISY, "maze": {"world": "maze"}}
EARLY, EPISODES = 200, 1000
GRID = {"alpha": (0.05, 0.1, 0.2, 0.3, 0.5, 1, "1/n"), "lam": (0.2, 0.5, 0.8, 1)}
SYMBOLS = {"alpha": "α", "lam": "λ"}
RIVALS = ("dyna-q", "prioritized-sweeping")


class Runs(NamedTuple):
    outcomes: list[Outcome]
    backups: float
    """A run's, on average."""

    def loss(self, episodes):
        return mean_of(window_means(self.outcomes, range(episodes)))

    @property
    def steps(self):
        return statistics.mean(each.steps for each in self.outcomes)


class Bench(NamedTuple):
    seeds: int
    engine: str

    def run(self, given, episodes, first_seed=0):
        setup, outcomes, backups = resolve(given), [], []
        for seed in range(first_seed, first_seed + self.seeds):
            trial = Trial(replace(setup, settings=replace(setup.settings, seed=seed)), episodes, self.engine)
            trial.run.compile()
            outcomes.append(trial.finish())
            backups.append(trial.run.backups)
        return Runs(outcomes, statistics.mean(backups))

    def tune(self, given, episodes):
        """The α and λ that lose least, on other seeds than those that are reported."""
        grid = {name: values for name, values in GRID.items() if takes(FLAT[given["algorithm"]], name)}
        choices = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
        return max(choices, key=lambda each: self.run(given | each, episodes, self.seeds).loss(episodes).estimate)


def loss_cell(runs, episodes):
    """A seed that diverged has no mean, and the others' would flatter the learner."""
    loss = runs.loss(episodes)
    return loss.text(1) if math.isfinite(loss.estimate) else "**diverged**"


def policy_cell(runs):
    qualities = [each.quality for each in runs.outcomes]
    overshot, diverged = troubles(runs.outcomes)
    if diverged:
        return f"**{diverged} diverged**"
    if qualities[0].optimal_starts is None:
        loss = statistics.median(math.inf if each.stuck else each.expected_loss for each in qualities)
        text = "never ends" if math.isinf(loss) else fixed(loss, 2)
    else:  # rounded down, so that 100% means all
        text = f"{100 * sum(each.optimal_starts for each in qualities) // sum(each.starts for each in qualities)}%"
    return text + f", {overshot} overshot" * bool(overshot)


def spelled(choice):
    return ", ".join(f"{SYMBOLS[name]} {value}" for name, value in choice.items())


def at_the_presets(bench):
    yield ["learner", *(head for world in WORLDS for head in (world, "policy"))]
    for name in FLAT:
        runs = [bench.run(given | {"algorithm": name}, EPISODES) for given in WORLDS.values()]
        yield [f"`{name}`", *(cell for each in runs for cell in (loss_cell(each, EARLY), policy_cell(each)))]


def tuned(bench):
    yield ["learner", *(head for world in WORLDS for head in (world, "policy"))]
    for name in FLAT:
        cells = []
        for world in WORLDS.values():
            given = world | {"algorithm": name}
            choice = bench.tune(given, EARLY)
            runs = bench.run(given | choice, EPISODES)
            cells += [loss_cell(runs, EARLY) + f" at {spelled(choice)}" * bool(choice), policy_cell(runs)]
        yield [f"`{name}`", *cells]


def at_equal_backups(bench):
    yield ["episodes", "learner", "backups a run", "a step", "suboptimality", "lead of `tsdt-model`", "policy"]
    for episodes in (EARLY, EPISODES):
        ours = bench.run(NOISY | {"algorithm": "tsdt-model"}, episodes)
        rivals = [row for name in RIVALS for row in bracket(bench, name, episodes, ours.backups)]
        for label, runs in [("`tsdt-model`", ours), *rivals]:
            lead = "" if runs is ours else ahead(ours.outcomes, runs.outcomes, range(episodes)).ours
            counts = (fixed(runs.backups, 0), fixed(runs.backups / runs.steps, 1))
            yield [f"{episodes:,}", label, *counts, runs.loss(episodes).text(), lead, policy_cell(runs)]


def bracket(bench, name, episodes, backups):
    """The first --planning that makes at least that many backups, after the one before it."""
    rows = []
    for planning in range(100):
        given = NOISY | {"algorithm": name, "planning": planning}
        choice = bench.tune(given, episodes)
        runs = bench.run(given | choice, episodes)
        rows.append((f"`{name} --planning {planning}`" + f", {spelled(choice)}" * bool(choice), runs))
        if runs.backups >= backups:
            break
    return rows[-2:]


def print_table(rows):
    head = next(rows)
    print(f"| {' | '.join(head)} |\n|{'|'.join('---' if each == 'learner' else '--:' for each in head)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--engine", choices=ENGINES, default="auto")
    bench = Bench(**vars(parser.parse_args(arguments)))
    for table in (at_the_presets, tuned, at_equal_backups):
        print_table(table(bench))


if __name__ == "__main__":
    main()
