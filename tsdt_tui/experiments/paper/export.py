"""A finished reproduction as plain data, as CSV and as pictures."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from tsdt_tui.experiments import plots
from tsdt_tui.experiments.figure import Curve
from tsdt_tui.experiments.intervals import Interval, mean_of
from tsdt_tui.experiments.paper import sensitivity, taxis
from tsdt_tui.experiments.paper.arms import ANYWHERE, Arm, Job, setup_of
from tsdt_tui.experiments.paper.claims import EARLY, last
from tsdt_tui.experiments.paper.reproduction import FIGURES, Reproduction
from tsdt_tui.experiments.paper.verdicts import Seeds, troubles, window_means
from tsdt_tui.experiments.tables import write_csv

Record = dict[str, Any]


def windows(arm: Arm) -> dict[str, range]:
    return {"first_200": EARLY, "all_episodes": range(arm.episodes), "last_200": last(arm)}


def to_data(reproduction: Reproduction, rides: taxis.Steps) -> Record:
    results = reproduction.results()
    return {
        "seeds": reproduction.seeds,
        "max_steps": setup_of(next(iter(results))).settings.max_steps,
        "claims": [_flat(claim._asdict()) for claim in reproduction.claims()],
        "hypothesis": [_flat(claim._asdict()) for claim in reproduction.hypothesis()],
        "learners": [_learner(arm, seeds) for arm, seeds in results.items()],
        "sensitivity": [
            {"alpha": row.alpha, "starts": row.starts, "claim": cell.claim, **_flat(cell.finding._asdict())}
            for row in (sensitivity.table(results) if reproduction.sensitivity else ())
            for cell in row.cells
        ],
        "taxis": [
            {"task": task.label, "learner": learner, "median_steps": median(seeds)}
            for (task, learner), seeds in rides.items()
        ],
        "taxi_comparisons": [
            {"question": question, "answer": answer, **factor._asdict()}
            for question, factor, answer in (taxis.comparisons(rides) if rides else ())
        ],
    }


def write_data(reproduction: Reproduction, rides: taxis.Steps, folder: Path) -> None:
    data = to_data(reproduction, rides)
    tables = {name: data[name] for name in ("claims", "hypothesis", "sensitivity")}
    tables |= {"taxi-comparisons": data["taxi_comparisons"], "taxi-runs": list(_rides(rides))}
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
        plots.draw_curves(folder / spec.name, figure.title, curves, figure.y_range, figure.note)


def _flat(record: Record) -> Record:
    interval = record.pop("interval")
    return record | (interval._asdict() if interval else dict.fromkeys(Interval._fields))


def _conditions(arm: Arm) -> Record:
    noise = setup_of(arm).settings.noise
    return {"learner": arm.label, "noise": noise, "alpha": arm.alpha, "starts": arm.starts}


def _learner(arm: Arm, seeds: Seeds) -> Record:
    overshot, diverged = troubles(seeds)
    means = {name: mean_of(window_means(seeds, window))._asdict() for name, window in windows(arm).items()}
    return _conditions(arm) | {"overshot": overshot, "diverged": diverged} | means


def _runs(reproduction: Reproduction) -> Iterator[Record]:
    for arm, seeds in reproduction.results().items():
        means = {name: window_means(seeds, window).tolist() for name, window in windows(arm).items()}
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


def _rides(rides: taxis.Steps) -> Iterator[Record]:
    for (task, learner), seeds in rides.items():
        for seed, steps in enumerate(seeds):
            command = taxis.Job(task, learner, seed, "auto").setup().command
            yield {
                "task": task.label,
                "learner": learner,
                "seed": seed,
                "steps": steps if math.isfinite(steps) else None,
                "command": command("--at-step", str(min(steps, taxis.MOST_STEPS))),
            }
