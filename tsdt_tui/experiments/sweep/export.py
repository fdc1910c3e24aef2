"""A finished sweep as CSV and as pictures."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.experiments import plots
from tsdt_tui.experiments.figure import COLOURS, FAR_BEHIND, Curve
from tsdt_tui.experiments.sweep.batch import Record
from tsdt_tui.experiments.sweep.plan import Plan, shown
from tsdt_tui.experiments.sweep.ranking import MEASURES, RankedSetup, label
from tsdt_tui.experiments.tables import write_csv
from tsdt_tui.text import count

MOST_RANKED = 40
_RESULTS = Record._fields[1:-1]
_INTERVALS = ("mean_suboptimality", "final_suboptimality", "optimal_starts", "expected_loss")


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
        f"{place}. {label(plan, each.setup)}" + f" ({each.diverged} diverged)" * bool(each.diverged)
        for place, each in enumerate(ranking, 1)
    ]
    curves = [(name, each.curve) for name, each in zip(labels[: len(COLOURS)], ranking, strict=False)]
    zoom = close_range([curve for _, curve in curves])
    plots.draw_curves(folder / "curves", _title(plan, "Learning curves", len(curves)), curves, zoom, "")
    rows = [(name, each.measure(by)) for name, each in zip(labels[:MOST_RANKED], ranking, strict=False)]
    plots.draw_ranking(folder / "ranking", _title(plan, "Ranking", len(rows)), rows, MEASURES[by])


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
    part = f" of the best {drawn} of {len(plan.setups):,}" * (drawn < len(plan.setups))
    return f"{what}{part}: {count(len(plan.seeds), 'seed')}, {count(plan.episodes, 'episode')}"
