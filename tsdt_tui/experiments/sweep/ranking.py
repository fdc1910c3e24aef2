"""The combinations of a finished sweep, ranked over their seeds: as data, as CSV and as pictures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.engine.setup import Setup
from tsdt_tui.experiments import figures
from tsdt_tui.experiments.figures import COLOURS, FAR_BEHIND, Curve, curve_of
from tsdt_tui.experiments.intervals import Interval, mean_of
from tsdt_tui.experiments.sweep.batch import CURVE_POINTS, Record
from tsdt_tui.experiments.sweep.plan import Plan, shown
from tsdt_tui.experiments.trial import checkpoints, with_seed
from tsdt_tui.files import write_csv
from tsdt_tui.text import count, exact, plain

MEASURES = {"mean": "suboptimality an episode", "final": f"suboptimality an episode over the last {WINDOW}"}

MOST_RANKED = 40
_RESULTS = Record._fields[1:-1]
_INTERVALS = ("mean_suboptimality", "final_suboptimality", "optimal_starts", "expected_loss")


class RankedSetup:
    """One combination, summed up over its `records`, one for each seed."""

    def __init__(self, setup: Setup, records: list[Record], episodes: int) -> None:
        def over_seeds(field: str) -> Interval:
            return mean_of(np.array([getattr(record, field) for record in records], float))

        self.setup, self.records = setup, records
        # The optimal starts are NaN with noise, as the expected loss is without.
        self.mean, self.final, self.optimal_starts, self.expected_loss = map(over_seeds, _INTERVALS)
        self.overshot = sum(record.overshot_at is not None for record in records)
        self.diverged = sum(record.diverged_at is not None for record in records)
        self.curve = curve_of(checkpoints(episodes, CURVE_POINTS), np.array([record.curve for record in records]))

    def measure(self, name: str) -> Interval:
        return self.final if name == "final" else self.mean

    def command(self, record: Record) -> str:
        """The command that opens that run in the debugger, at its last step."""
        return with_seed(self.setup, record.seed).command("--at-step", str(record.steps))


def rank(plan: Plan, records: Mapping[tuple[int, int], Record], by: str) -> list[RankedSetup]:
    """Puts the best first. A run that diverged has a mean only up to there, so fewer such seeds rank higher."""

    def badness(ranked: RankedSetup) -> tuple[int, float]:
        estimate = ranked.measure(by).estimate
        return ranked.diverged, math.inf if math.isnan(estimate) else -estimate

    ranking = (
        RankedSetup(setup, [records[index, seed] for seed in plan.seeds], plan.episodes)
        for index, setup in enumerate(plan.setups)
    )
    return sorted(ranking, key=badness)


def label(plan: Plan, setup: Setup) -> str:
    """`tsdt, α 0.2`: what sets a combination apart from the others."""
    words = []
    for name in plan.varied:
        option, value = OPTIONS[name], shown(setup, name)
        title = option.symbol or option.flag[2:]
        if isinstance(value, bool):
            words.append(title if value else f"no {title}")
        elif value not in (None, ""):
            bare = isinstance(value, str) and not option.symbol
            words.append(value if bare else f"{title} {exact(value) if isinstance(value, float) else value}")
    return plain(", ".join(words))


def write_data(plan: Plan, ranking: Sequence[RankedSetup], folder: Path) -> None:
    def rows(names: Sequence[str]) -> Iterator[tuple[list[Any], RankedSetup]]:
        for place, ranked in enumerate(ranking, 1):
            yield [place, *(shown(ranked.setup, name) for name in names)], ranked

    def heads(names: Sequence[str]) -> list[str]:
        return ["rank", *(OPTIONS[name].key for name in names)]

    # As in sweep.json, a setting that the first release lacked is left out unless this sweep uses it.
    used = {key for setup in plan.setups for key in setup.settings.to_json()} - {"seed"}
    settings = [name for name, option in OPTIONS.items() if option.key in used]
    runs = (
        [*front, *record[1:-1], ranked.command(record)] for front, ranked in rows(settings) for record in ranked.records
    )
    write_csv(folder / "runs.csv", [*heads(settings), *_RESULTS, "command"], runs)

    ends = [name + end for name in _INTERVALS for end in ("", "_low", "_high")]
    summaries = (
        [
            *(*front, len(each.records), each.overshot, each.diverged),
            *(*each.mean, *each.final, *each.optimal_starts, *each.expected_loss),
            each.command(each.records[0]),
        ]
        for front, each in rows(settings)
    )
    write_csv(folder / "ranking.csv", [*heads(settings), "seeds", "overshot", "diverged", *ends, "command"], summaries)

    curves = ([*front, *point] for front, ranked in rows(plan.varied) for point in ranked.curve.rows())
    write_csv(folder / "curves.csv", [*heads(plan.varied), *Curve._fields], curves)


def write_pictures(plan: Plan, ranking: Sequence[RankedSetup], by: str, folder: Path) -> None:
    labels = [
        f"{place}. {label(plan, each.setup)}" + (f" ({each.diverged} diverged)" if each.diverged else "")
        for place, each in enumerate(ranking, 1)
    ]
    curves = [(name, each.curve) for name, each in zip(labels[: len(COLOURS)], ranking, strict=False)]
    zoom = close_range([curve for _, curve in curves])
    figures.draw_curves(folder / "curves", _title(plan, "Learning curves", len(curves)), curves, zoom, "")
    rows = [(name, each.measure(by)) for name, each in zip(labels[:MOST_RANKED], ranking, strict=False)]
    figures.draw_ranking(folder / "ranking", _title(plan, "Ranking", len(rows)), rows, MEASURES[by])


def close_range(curves: Sequence[Curve]) -> tuple[float, float] | None:
    """A range that leaves out the first episodes' losses, and any curve that is many times worse than the best."""
    tails = [tail for curve in curves if np.isfinite(tail := curve.mean[len(curve.mean) // 10 :]).all()]
    if not tails:
        return None
    best = max(float(tail.min()) for tail in tails)
    values = np.concatenate([tail for tail in tails if tail.min() >= FAR_BEHIND * best])
    margin = 0.1 * float(np.ptp(values)) or 0.5
    return float(values.min()) - margin, min(0.0, float(values.max()) + margin)


def _title(plan: Plan, what: str, drawn: int) -> str:
    part = f" of the best {drawn} of {len(plan.setups):,}" if drawn < len(plan.setups) else ""
    return f"{what}{part}: {count(len(plan.seeds), 'seed')}, {count(plan.episodes, 'episode')}"
