"""The paper's experiments, done in small pieces or handed to workers, and their results as data, CSV and pictures."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.chart import Series
from tsdt_tui.engine.measures import running_means
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.engine.run import Engine, Run
from tsdt_tui.experiments.figures import COLOURS, Curve, Figure, curve_of, draw_curves
from tsdt_tui.experiments.intervals import Interval, mean_of
from tsdt_tui.experiments.paper import arms, taxis
from tsdt_tui.experiments.paper.arms import ANYWHERE, Arm, Job, setup_of
from tsdt_tui.experiments.paper.claims import EARLY, all_claims, last, sensitivity_table
from tsdt_tui.experiments.paper.hypothesis import evidence
from tsdt_tui.experiments.paper.verdicts import Claim, Seeds, troubles, window_means
from tsdt_tui.experiments.trial import Outcome, checkpoints
from tsdt_tui.files import write_csv
from tsdt_tui.text import count, number

__all__ = ["Claim", "Figure", "Reproduction", "to_data", "write_data", "write_pictures"]

PIECE = 0.001
"""Seconds of work after which `work` yields, at the end of the stride that it is in."""
# Steps that take about 3 ms with the longest trace that the cliff allows.
_COMPILED_STRIDE, _INTERPRETED_STRIDE = 4096, 32
_POINTS = 200

Record = dict[str, Any]


class FigureSpec(NamedTuple):
    """One of the paper's figures."""

    name: str
    title: str
    arms: tuple[Arm, ...]
    y_range: tuple[float, float]
    """It is fixed, so that the axis stays put while the curves fill in and a diverging one cannot flatten the rest."""


FIGURES = (
    FigureSpec("figure-3", "Figure 3: the deterministic cliff", arms.FIGURE_3, (-24, -8)),
    FigureSpec("figure-4", "Figure 4: the noisy cliff", arms.FIGURE_4, (-30, -6)),
)


class Reproduction:
    def __init__(self, engine: Engine = "auto", *, seeds: int = arms.SEEDS, sensitivity: bool = False) -> None:
        """With `sensitivity`, it also has the runs of that table, which take longer than all the rest."""
        self.engine, self.seeds, self.sensitivity = engine, seeds, sensitivity
        groups = [arms.FIGURE_3 + arms.FIGURE_4, arms.UNPLOTTED, *arms.SHARING.values(), arms.CARRIED]
        groups += [arms.VARIED] if sensitivity else []
        self.jobs = [Job(arm, seed, engine) for group in groups for seed in range(seeds) for arm in group]
        self._outcomes: dict[Arm, dict[int, Outcome]] = {arm: {} for group in groups for arm in group}
        self._means: dict[Arm, dict[int, Floats]] = {arm: {} for spec in FIGURES for arm in spec.arms}
        self._curves: dict[Arm, Curve] = {}
        self._claims: list[Claim] = []
        self._hypothesis: list[Claim] = []

    def compile(self) -> None:
        """Get the compiled learners ready, if the engine allows. Another thread may go on with `work` meanwhile."""
        for arm in {(arm.algorithm, setup_of(arm).world.shares): arm for arm in self._outcomes}.values():
            Run(setup_of(arm), engine=self.engine).compile()

    def work(self) -> Iterator[float]:
        """Do the whole job on this thread, yielding the fraction done every few milliseconds."""
        began = time.perf_counter()
        for done in self._strides():
            if time.perf_counter() - began > PIECE:
                yield done
                began = time.perf_counter()
        yield 1.0

    def add(self, job: Job, outcome: Outcome) -> None:
        """Take in a job that was done elsewhere, in any order."""
        self._outcomes[job.arm][job.seed] = outcome
        if job.arm in self._means:
            counts = checkpoints(job.arm.episodes, _POINTS)
            # The window is the paper's own.
            self._means[job.arm][job.seed] = running_means(outcome.suboptimality, counts, gradual=False)
            self._curves.pop(job.arm, None)

    def results(self) -> dict[Arm, list[Outcome]]:
        """The finished seeds of each arm, in their order."""
        return {arm: [seeds[seed] for seed in sorted(seeds)] for arm, seeds in self._outcomes.items()}

    def claims(self) -> list[Claim]:
        """The judged claims, which are none until every job is done."""
        if not self._claims and self._complete:
            self._claims = list(all_claims(self.results()))
        return self._claims

    def hypothesis(self) -> list[Claim]:
        """The paper's claims again, of learners that carry their trace. Empty until every job is done."""
        if not self._hypothesis and self._complete:
            self._hypothesis = list(evidence(self.results()))
        return self._hypothesis

    def figures(self) -> list[Figure]:
        """The figures of the seeds that have finished so far."""
        return [self._figure(spec) for spec in FIGURES]

    def curve(self, arm: Arm) -> Curve:
        if arm not in self._curves:
            means = [row for _, row in sorted(self._means[arm].items())]
            self._curves[arm] = curve_of(checkpoints(arm.episodes, _POINTS), np.reshape(means, (-1, _POINTS)))
        return self._curves[arm]

    @property
    def _complete(self) -> bool:
        return all(len(seeds) == self.seeds for seeds in self._outcomes.values())

    def _strides(self) -> Iterator[float]:
        done, total = 0, sum(job.arm.episodes for job in self.jobs) + 1
        for job in self.jobs:
            if job.seed not in self._outcomes[job.arm]:
                trial = job.trial()
                while not trial.finished:
                    yield (done + trial.run.episodes) / total
                    trial.advance(_COMPILED_STRIDE if trial.run.fast else _INTERPRETED_STRIDE)
                yield (done + trial.run.episodes) / total
                self.add(job, trial.finish())
            done += job.arm.episodes
            yield done / total
        for judge, kept in ((all_claims, self._claims), (evidence, self._hypothesis)):
            claims = []
            for claim in judge(self.results()):
                claims.append(claim)
                yield done / total
            kept[:] = claims

    def _figure(self, spec: FigureSpec) -> Figure:
        series, notes = [], []
        for arm, colour in zip(spec.arms, COLOURS, strict=False):
            curve, seeds = self.curve(arm), list(self._outcomes[arm].values())
            series.append(Series(arm.label, curve.episode, curve.mean, colour))
            overshot, diverged = troubles(seeds)
            if diverged:
                notes.append(f"{arm.label}: {diverged} of {len(seeds)} overflowed, and its line is of those left.")
            elif overshot:
                notes.append(f"{arm.label}: {overshot} of {len(seeds)} overshot.")
            if curve.mean[-1] < spec.y_range[0]:
                notes.append(f"{arm.label} ends off the axis, at {number(curve.mean[-1], 3)}.")
        finished = count(min(len(self._outcomes[arm]) for arm in spec.arms), "seed")
        about = f"Suboptimality an episode: a running mean over {WINDOW}, of {finished}."
        return Figure(spec.title, series, spec.arms[0].episodes, spec.y_range, " ".join([about, *notes]))


def _windows(arm: Arm) -> dict[str, range]:
    return {"first_200": EARLY, "all_episodes": range(arm.episodes), "last_200": last(arm)}


def to_data(reproduction: Reproduction, taxi_steps: taxis.Steps) -> Record:
    results = reproduction.results()
    return {
        "seeds": reproduction.seeds,
        "max_steps": setup_of(next(iter(results))).settings.max_steps,
        "claims": [_flat(claim._asdict()) for claim in reproduction.claims()],
        "hypothesis": [_flat(claim._asdict()) for claim in reproduction.hypothesis()],
        "learners": [_learner(arm, seeds) for arm, seeds in results.items()],
        "sensitivity": [
            {"alpha": row.alpha, "starts": row.starts, "claim": cell.claim, **_flat(cell.finding._asdict())}
            for row in (sensitivity_table(results) if reproduction.sensitivity else ())
            for cell in row.cells
        ],
        "taxis": [
            {"task": task.label, "learner": learner, "median_steps": median(seeds)}
            for (task, learner), seeds in taxi_steps.items()
        ],
        "taxi_comparisons": [
            {"question": question, "answer": answer, **factor._asdict()}
            for question, factor, answer in (taxis.comparisons(taxi_steps) if taxi_steps else ())
        ],
    }


def write_data(reproduction: Reproduction, taxi_steps: taxis.Steps, folder: Path) -> None:
    data = to_data(reproduction, taxi_steps)
    tables = {name: data[name] for name in ("claims", "hypothesis", "sensitivity")}
    tables |= {"taxi-comparisons": data["taxi_comparisons"], "taxi-runs": list(_taxi_runs(taxi_steps))}
    tables["runs"] = list(_runs(reproduction))
    for name, records in tables.items():
        if records:
            write_csv(folder / f"{name}.csv", list(records[0]), (list(record.values()) for record in records))
    for spec in FIGURES:
        rows = ((arm.label, *row) for arm in spec.arms for row in reproduction.curve(arm).rows())
        write_csv(folder / f"{spec.name}.csv", ("learner", *Curve._fields), rows)


def write_pictures(reproduction: Reproduction, folder: Path) -> None:
    for spec, figure in zip(FIGURES, reproduction.figures(), strict=True):
        curves = [(arm.label, reproduction.curve(arm)) for arm in spec.arms]
        draw_curves(folder / spec.name, figure.title, curves, figure.y_range, figure.note)


def _flat(record: Record) -> Record:
    interval = record.pop("interval")
    return record | (interval._asdict() if interval else dict.fromkeys(Interval._fields))


def _conditions(arm: Arm) -> Record:
    noise = setup_of(arm).settings.noise
    return {"learner": arm.label, "noise": noise, "alpha": arm.alpha, "starts": arm.starts}


def _learner(arm: Arm, seeds: Seeds) -> Record:
    overshot, diverged = troubles(seeds)
    means = {name: mean_of(window_means(seeds, window))._asdict() for name, window in _windows(arm).items()}
    return _conditions(arm) | {"overshot": overshot, "diverged": diverged} | means


def _runs(reproduction: Reproduction) -> Iterator[Record]:
    for arm, seeds in reproduction.results().items():
        means = {name: window_means(seeds, window).tolist() for name, window in _windows(arm).items()}
        for seed, outcome in enumerate(seeds):
            # A cliff with other starts has no name that the command line knows.
            setup = Job(arm, seed, "auto").setup() if arm.starts == ANYWHERE else None
            yield _conditions(arm) | {
                "seed": seed,
                "episodes": len(outcome.suboptimality),
                "steps": outcome.steps,
                **{name: values[seed] for name, values in means.items()},
                "optimal_starts": outcome.quality.optimal_starts,
                "expected_loss": outcome.quality.expected_loss,
                "optimal_from_episode": outcome.settled,
                "overshot_at": outcome.overshot_at,
                "diverged_at": outcome.diverged_at,
                "command": setup and setup.command("--at-step", str(outcome.steps)),
            }


def _taxi_runs(taxi_steps: taxis.Steps) -> Iterator[Record]:
    for (task, learner), seeds in taxi_steps.items():
        for seed, steps in enumerate(seeds):
            command = taxis.Job(task, learner, seed, "auto").setup().command
            yield {
                "task": task.label,
                "learner": learner,
                "seed": seed,
                "steps": steps if math.isfinite(steps) else None,
                "command": command("--at-step", str(min(steps, taxis.MOST_STEPS))),
            }
