"""The combinations of a finished sweep, ranked over their seeds: as data, as CSV and as pictures."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.engine.lists import label, shown
from tsdt_tui.engine.measures import DEFAULT, MEASURES
from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.engine.setup import Setup
from tsdt_tui.experiments import figures
from tsdt_tui.experiments.figures import COLOURS, FAR_BEHIND, Curve, curve_of
from tsdt_tui.experiments.intervals import Interval, mean_of
from tsdt_tui.experiments.sweep.batch import CURVE_POINTS, Record
from tsdt_tui.experiments.sweep.plan import Plan
from tsdt_tui.experiments.trial import checkpoints, with_seed
from tsdt_tui.files import write_csv
from tsdt_tui.text import count

RANK_BY = ("mean", "final")
MOST_RANKED = 40
_RESULTS = Record._fields[1:-2]
_INTERVALS = ("mean_suboptimality", "final_suboptimality", "optimal_starts", "expected_loss")


class RankedSetup:
    """One combination, summed up over its `records`, one for each seed."""

    def __init__(self, setup: Setup, records: list[Record], episodes: int, by: str) -> None:
        self.setup, self.records = setup, records
        # The optimal starts are NaN with noise, as the expected loss is without.
        self.intervals = {
            name: mean_of(np.array([getattr(each, name) for each in records], float)) for name in _INTERVALS
        }
        measured = np.array([each.measured or (each.mean_suboptimality, each.final_suboptimality) for each in records])
        self.mean, self.final = map(mean_of, measured.T)
        self.by_seed: Floats = measured[:, RANK_BY.index(by)]
        """What it is ranked by."""
        self.overshot = sum(record.overshot_at is not None for record in records)
        self.diverged = sum(record.diverged_at is not None for record in records)
        self.curve = curve_of(checkpoints(episodes, CURVE_POINTS), np.array([record.curve for record in records]))
        self.place, self.difference = 1, Interval(0.0, 0.0, 0.0)
        """Its place, which others may share, and its difference from the first row."""

    def less(self, other: "RankedSetup") -> Interval:
        """Paired by seed, since two runs from one seed draw the same random numbers."""
        with np.errstate(invalid="ignore"):
            return mean_of(self.by_seed - other.by_seed)

    def command(self, record: Record) -> str:
        """The command that opens that run in the debugger, at its last step."""
        return with_seed(self.setup, record.seed).command("--at-step", str(record.steps))


def rank(plan: Plan, records: Mapping[tuple[int, int], Record], by: str) -> list[RankedSetup]:
    """Puts the best first. A run that diverged has a mean only up to there, so fewer such seeds rank higher.

    A row shares the place of the row above it unless it is clearly behind the first row with that place.
    """

    def badness(ranked: RankedSetup) -> tuple[int, float]:
        estimate = mean_of(ranked.by_seed).estimate * (1 if MEASURES[plan.measure].lower_is_better else -1)
        return ranked.diverged, math.inf if math.isnan(estimate) else estimate

    listed = ([records[index, seed] for seed in plan.seeds] for index in range(len(plan.setups)))
    ranking = sorted(
        (RankedSetup(*each, plan.episodes, by) for each in zip(plan.setups, listed, strict=True)), key=badness
    )
    leader = ranking[0]
    for row, ranked in enumerate(ranking[1:], 2):
        ranked.difference, (_, low, high) = ranked.less(ranking[0]), ranked.less(leader)
        if low > 0 or high < 0 or ranked.diverged != leader.diverged:
            leader, ranked.place = ranked, row
        ranked.place = leader.place
    return ranking


def places(ranking: Sequence[RankedSetup]) -> list[str]:
    """As `1`, `2=`, `2=`, `4`."""
    sizes = Counter(each.place for each in ranking)
    return [f"{each.place}{'=' * (sizes[each.place] > 1)}" for each in ranking]


def measure_text(plan: Plan, by: str = "mean") -> str:
    name = plan.measure.replace("_", " ") + ("" if callable(MEASURES[plan.measure].source) else " an episode")
    return name if by == "mean" else f"{name} over the last {count(min(plan.window, plan.episodes), 'episode')}"


def write_data(plan: Plan, ranking: Sequence[RankedSetup], folder: Path) -> None:
    def rows(names: Sequence[str]) -> Iterator[tuple[list[Any], RankedSetup]]:
        for place, ranked in enumerate(ranking, 1):
            yield [place, *(shown(ranked.setup, name) for name in names)], ranked

    def heads(names: Sequence[str]) -> list[str]:
        return ["rank", *(OPTIONS[name].key for name in names)]

    # As in sweep.json, a setting that the first release lacked is left out unless this sweep uses it.
    used = {key for setup in plan.setups for key in setup.settings.to_json()} - {"seed"}
    settings = [name for name, option in OPTIONS.items() if option.key in used]
    measured = [] if plan.measure == DEFAULT else [f"mean_{plan.measure}", f"final_{plan.measure}"]
    runs = (
        [*front, *record[1:-2], *record.measured, ranked.command(record)]
        for front, ranked in rows(settings)
        for record in ranked.records
    )
    write_csv(folder / "runs.csv", [*heads(settings), *_RESULTS, *measured, "command"], runs)

    def ends(*names: str) -> list[str]:
        return [name + end for name in names for end in ("", "_low", "_high")]

    summaries = (
        [
            *(*front, len(each.records), each.overshot, each.diverged),
            *(end for interval in each.intervals.values() for end in interval),
            *((*each.mean, *each.final) if measured else ()),
            *(each.command(each.records[0]), each.place, *each.difference),
        ]
        for front, each in rows(settings)
    )
    totals = ["seeds", "overshot", "diverged", *ends(*_INTERVALS, *measured), "command", "place", *ends("difference")]
    write_csv(folder / "ranking.csv", [*heads(settings), *totals], summaries)

    curves = ([*front, *point] for front, ranked in rows(plan.varied) for point in ranked.curve.rows())
    write_csv(folder / "curves.csv", [*heads(plan.varied), *Curve._fields], curves)


def write_pictures(plan: Plan, ranking: Sequence[RankedSetup], by: str, folder: Path) -> None:
    labels = [
        f"{place} {label(each.setup, plan.varied)}" + (f" ({each.diverged} diverged)" if each.diverged else "")
        for place, each in zip(places(ranking), ranking, strict=True)
    ]
    curves = [(name, each.curve) for name, each in zip(labels[: len(COLOURS)], ranking, strict=False)]
    zoom = close_range([curve for _, curve in curves], plan.measure)
    y_label = measure_text(plan) + f", mean of up to {plan.window}" * (plan.window > 1)
    figures.draw_curves(folder / "curves", _title(plan, "Learning curves", len(curves)), curves, zoom, "", y_label)
    rows = [(name, mean_of(each.by_seed)) for name, each in zip(labels[:MOST_RANKED], ranking, strict=False)]
    figures.draw_ranking(folder / "ranking", _title(plan, "Ranking", len(rows)), rows, measure_text(plan, by))


def close_range(curves: Sequence[Curve], measure: str = DEFAULT) -> tuple[float, float] | None:
    """A range that leaves out the first episodes' losses, and any curve that stays many times worse than the best."""
    tails = [tail for curve in curves if np.isfinite(tail := curve.mean[len(curve.mean) // 10 :]).all()]
    if not tails:
        return None
    sizes = [float(abs(tail[len(tail) // 2 :]).max()) for tail in tails]
    costs = MEASURES[measure].lower_is_better or max(float(tail.max()) for tail in tails) <= 0
    near = (tail for tail, size in zip(tails, sizes, strict=True) if size <= FAR_BEHIND * min(sizes) or not costs)
    values = np.concatenate(list(near))
    margin = 0.1 * float(np.ptp(values)) or 0.5
    low, high = float(values.min()) - margin, float(values.max()) + margin
    return (low, min(0.0, high)) if values.max() <= 0 else (max(0.0, low) if values.min() >= 0 else low, high)


def _title(plan: Plan, what: str, drawn: int) -> str:
    part = f" of the best {drawn} of {len(plan.setups):,}" if drawn < len(plan.setups) else ""
    return f"{what}{part}: {count(len(plan.seeds), 'seed')}, {count(plan.episodes, 'episode')}"
