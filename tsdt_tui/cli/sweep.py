"""`tsdt-tui sweep`."""

import contextlib
import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click
from rich.columns import Columns
from rich.table import Column, Table
from rich.text import Text

from tsdt_tui.chart import Series, chart, legend
from tsdt_tui.cli.options import checked, count_flag, engine_flag, given, listed_switches, settings_flags
from tsdt_tui.cli.output import console, plain_table, print_notes, progress
from tsdt_tui.engine import compiled, measures
from tsdt_tui.engine.lists import label
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.engine.run import Engine, Run
from tsdt_tui.engine.settings import one_of
from tsdt_tui.errors import InputError
from tsdt_tui.experiments import cluster, figures, workers
from tsdt_tui.experiments.figures import COLOURS
from tsdt_tui.experiments.sweep.batch import batches, perform
from tsdt_tui.experiments.sweep.folder import PICTURES, TABLES, Folder, open_folder
from tsdt_tui.experiments.sweep.plan import MAX_EPISODES, MAX_RUNS, SEEDS, Plan, make_plan
from tsdt_tui.experiments.sweep.ranking import (
    RANK_BY,
    RankedSetup,
    close_range,
    measure_text,
    places,
    rank,
    write_data,
    write_pictures,
)
from tsdt_tui.text import count, number, plain

MOST_ROWS = 20
MOST_CURVES = 5


@listed_switches
@click.command()
@click.option("--out", type=Path, required=True, metavar="DIR", help="Where the results go, and where it resumes.")
@count_flag("--seeds", 1, MAX_RUNS, help=f"Seeds a combination, counting up from --seed. [{SEEDS}]")
@count_flag("--episodes", 1, MAX_EPISODES, default="2000", help="Episodes a run. [2000]")
@checked(
    "--rank-by",
    one_of(*RANK_BY),
    default="mean",
    metavar="|".join(RANK_BY),
    help="The measure over all episodes, or over the last --window. [mean]",
)
@checked(
    "--measure",
    measures.parse,
    default=measures.DEFAULT,
    metavar="NAME",
    help=f"What is ranked and drawn: {', '.join(measures.MEASURES)}.",
)
@count_flag(
    "--window", 1, MAX_EPISODES, default=str(WINDOW), help=f"Episodes that a curve's point is a mean of. [{WINDOW}]"
)
@count_flag("--jobs", 1, workers.MAX_WORKERS, help="Worker processes; one a core unless told.")
@click.option("--scheduler", metavar="ADDRESS", help="Send the runs to this Dask scheduler, on a network you trust.")
@engine_flag
@settings_flags
def command(
    out: Path,
    seeds: int | None,
    episodes: int,
    rank_by: str,
    measure: list[str],
    window: int,
    jobs: int | None,
    scheduler: str | None,
    engine: Engine,
    **flags: Any,
) -> None:
    """Run every combination of the settings over many seeds, and rank them.

    Any setting takes a list, as in --algorithm q,tsdt --alpha 0.05,0.2,1. If it is stopped, the same command resumes.
    """
    if jobs and scheduler is not None:
        raise InputError("--jobs is for this machine, and with --scheduler the cluster's workers do the runs")
    if len(measure) != 1:
        raise InputError("a sweep takes one --measure, since it ranks by it")
    plan = make_plan(given(flags), seeds, episodes, measure[0], window)
    if engine == "compiled":
        for setup in {setup.learner.name: setup for setup in plan.setups}.values():
            Run(setup, engine=engine)  # refuses a learner that cannot be compiled
        if scheduler is None:
            compiled.require_numba()
    print_notes(dict.fromkeys(note for setup in plan.setups for note in setup.world.notes))
    with open_folder(out, plan) as folder:
        plan = folder.plan
        if folder.records:
            print_notes([f"{len(folder.records):,} of {count(plan.runs, 'run')} were already in {out}"])
        if len(folder.records) < plan.runs:
            _finish(plan, folder, engine, jobs or workers.cores(), scheduler)
        ranking = rank(plan, folder.records, rank_by)
        write_data(plan, ranking, out)
        if lack := figures.why_no_pictures():
            print_notes([lack])
        else:
            write_pictures(plan, ranking, rank_by, out)
    _print(plan, ranking, rank_by)
    console().print(f"\nIn {plain(str(out))}: {', '.join(TABLES if lack else TABLES + PICTURES)}")


def _finish(plan: Plan, folder: Folder, engine: Engine, jobs: int, scheduler: str | None) -> None:
    function = partial(perform, plan.inputs)
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            left = list(batches(plan, folder.records, engine, jobs))
            if engine == "auto" and left[0].compile_first and not compiled.works():
                print_notes(compiled.take_notes())
            finished = workers.map_unordered(function, left, jobs)
        else:
            dask = stack.enter_context(cluster.connect(scheduler, lambda note: print_notes([note])))
            finished = dask.map_unordered(function, list(batches(plan, folder.records, engine, dask.threads or jobs)))
        stack.enter_context(contextlib.closing(finished))
        report = stack.enter_context(progress(count(plan.runs, "run"), plan.runs))
        for _, records in finished:
            folder.add(records)
            report(len(folder.records))


def _print(plan: Plan, ranking: Sequence[RankedSetup], by: str) -> None:
    out, top = console(), ranking[:MOST_ROWS]
    sizes = (count(len(ranking), "combination"), count(len(plan.seeds), "seed"), count(plan.episodes, "episode"))
    out.print(f"{' × '.join(sizes)}, by {measure_text(plan, by)}", style="bold")
    for means, stacked in ((RANK_BY, False), (RANK_BY, True), ((by,), True)):
        table = _table(plan, ranking, means, stacked=stacked)
        if out.measure(table, options=out.options.update_width(1000)).maximum <= out.width:
            break
    out.print(table)
    if len(ranking) > len(top):
        out.print(f"… and {len(ranking) - len(top):,} more in ranking.csv.")
    stopped = " A seed that diverged counts up to there, and puts its row last."
    about = "Means over seeds, with 95% intervals; differences are paired by seed." if plan.seeds[1:] else "One seed."
    about += " Rows marked = cannot be told apart." * any("=" in each for each in places(ranking)[:MOST_ROWS])
    out.print(about + stopped if any(each.diverged for each in top) else about, style="dim")

    best = top[:MOST_CURVES]
    series = [
        Series(label(e.setup, plan.varied), e.curve.episode, e.curve.mean, c)
        for e, c in zip(best, COLOURS, strict=False)
    ]
    zoom = close_range([each.curve for each in best], plan.measure)
    lines = chart(series, min(out.width, 120), 14, x_label="episodes", x_max=plan.episodes, y_range=zoom)
    out.print("", *lines, sep="\n")
    out.print(Columns(legend(series).split("  "), padding=(0, 2)))

    out.print(f"\nTo open seed {plan.seeds[0]} of a row in the debugger (runs.csv has every seed):", style="bold")
    for place, each in zip(places(ranking), top, strict=False):
        out.print(f"{place:>3}  {plain(each.command(each.records[0]))}", soft_wrap=True)


def _table(plan: Plan, ranking: Sequence[RankedSetup], means: Sequence[str], *, stacked: bool) -> Table:
    """`stacked` puts each interval under its mean, which leaves room for long names."""
    titles = {"mean": "all episodes", "final": f"last {min(plan.window, plan.episodes)}"}
    heads = (Column(head, no_wrap=True) for head in (*map(titles.__getitem__, means), "less the first"))
    table = plain_table(Column("", justify="right"), Column("settings", overflow="fold"), *heads, "greedy policy")
    size = abs(ranking[0].mean.estimate)
    decimals = 1 if size >= 5 else 2 if size >= 0.5 else 3
    for place, each in zip(places(ranking), ranking[:MOST_ROWS], strict=False):
        trouble = [f"{n} {what}" for n, what in ((each.overshot, "overshot"), (each.diverged, "diverged")) if n]
        name = Text.assemble(label(each.setup, plan.varied), (f"\n{', '.join(trouble)}", "red") if trouble else "")
        behind = "" if each is ranking[0] else each.difference.text(decimals, sign=True)
        texts = [*((each.mean if mean == "mean" else each.final).text(decimals) for mean in means), behind]
        table.add_row(place, name, *(text.replace(" [", "\n[" if stacked else " [") for text in texts), _policy(each))
    return table


def _policy(ranked: RankedSetup) -> str:
    if not math.isnan(optimal := ranked.intervals["optimal_starts"].estimate):
        return f"{number(round(optimal, 2))}/{ranked.records[0].starts:,} optimal"
    if endless := sum(record.expected_loss == math.inf for record in ranked.records):
        return f"{endless} may never end"
    loss = ranked.intervals["expected_loss"].estimate
    return "" if math.isnan(loss) else f"loss {number(loss, 3)}"
