"""`tsdt-tui reproduce`."""

import contextlib
from collections import Counter
from collections.abc import Sequence
from operator import methodcaller
from pathlib import Path

import click
from rich.columns import Columns
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from tsdt_tui.chart import chart, legend
from tsdt_tui.cli.options import count_flag, engine_flag, json_flag
from tsdt_tui.cli.output import console, plain_table, print_json, print_notes, progress
from tsdt_tui.engine import compiled
from tsdt_tui.engine.run import Engine
from tsdt_tui.experiments import figures
from tsdt_tui.experiments.figures import Figure
from tsdt_tui.experiments.paper import arms, hypothesis, taxis
from tsdt_tui.experiments.paper.claims import SENSITIVITY_KEY, SensitivityRow, sensitivity_table
from tsdt_tui.experiments.paper.reproduction import Reproduction, to_data, write_data, write_pictures
from tsdt_tui.experiments.paper.verdicts import VERDICTS, Claim
from tsdt_tui.experiments.workers import MAX_WORKERS, cores, map_unordered
from tsdt_tui.files import prepare_folder

_STYLES = dict(zip(VERDICTS, ("green", "red", "yellow"), strict=True))
_MARKS = dict(zip(VERDICTS, "✓✗?", strict=True))
_SECTIONS = {"3.3": "Some examples", "4.1": "The deterministic cliff", "4.2": "The noisy cliff", "5": "Discussion"}
_WIDEST = 150


@click.command()
@click.option("--out", type=Path, metavar="DIR", help="Write the data as CSV, and the figures as PNG and SVG.")
@count_flag("--seeds", 2, 1000, default=str(arms.SEEDS), help=f"Seeds a learner. The paper has {arms.SEEDS}.")
@click.option("--no-sensitivity", is_flag=True, help="Leave out the table over α and starts.")
@click.option("--no-taxis", is_flag=True, help="Leave out the taxi worlds, which go beyond the paper.")
@count_flag("--jobs", 1, MAX_WORKERS, help="Worker processes; one a core unless told. The results are the same.")
@engine_flag
@json_flag
def command(
    out: Path | None, seeds: int, no_sensitivity: bool, no_taxis: bool, jobs: int | None, engine: Engine, as_json: bool
) -> None:
    """Run the experiments of Bloch (2011), and judge each of the paper's claims by the data."""
    if engine == "compiled":
        compiled.require_numba()
    if out:
        prepare_folder(out)
    if engine == "auto" and not compiled.installed():
        print_notes(['without the fast extra this takes minutes, not seconds: in a clone, run pip install ".[fast]"'])
    if engine == "auto" and not compiled.works():
        print_notes(compiled.take_notes())
    reproduction = Reproduction(engine, seeds=seeds, sensitivity=not no_sensitivity)
    work: list[arms.Job | taxis.Job] = [*(() if no_taxis else taxis.jobs(seeds, engine)), *reproduction.jobs]
    finished, taxi_runs = map_unordered(methodcaller("perform"), work, jobs or cores()), {}
    with contextlib.closing(finished), progress("Reproducing", len(work)) as report:
        for done, (job, outcome) in enumerate(finished, 1):
            if isinstance(job, taxis.Job):
                taxi_runs[job] = outcome
            else:
                reproduction.add(job, outcome)
            report(done)
    taxi_steps = taxis.gathered(taxi_runs)
    if out:
        write_data(reproduction, taxi_steps, out)
        if lack := figures.why_no_pictures():
            print_notes([lack])
        else:
            write_pictures(reproduction, out)
    if as_json:
        print_json(to_data(reproduction, taxi_steps))
    else:
        _print(reproduction, taxi_steps)


def _print(reproduction: Reproduction, taxi_steps: taxis.Steps) -> None:
    out = console()
    out.width = min(out.width, _WIDEST)
    cut = arms.setup_of(arms.Q).settings.max_steps
    out.print("Temporal Second Difference Traces (Bloch, 2011), reproduced", style="bold")
    out.print(
        f"{reproduction.seeds} seeds on a cliff rebuilt from the paper's text, with episodes cut at {cut:,} steps. "
        "Brackets hold 95% intervals. A signed figure is a lead in suboptimality an episode; where a claim compares "
        "several pairs, the weakest is shown. Watkins accumulating is --trace accumulating --cut-test before-update, "
        "and Optimistic corrected has a term of ours: neither is the paper's."
    )
    for figure in reproduction.figures():
        _print_figure(out, figure)
    _print_claims(out, reproduction.claims())
    out.print("", Text(hypothesis.TITLE, "bold"), hypothesis.ABOUT, "", _table(reproduction.hypothesis()), sep="\n")
    if reproduction.sensitivity:
        _print_sensitivity(out, sensitivity_table(reproduction.results()))
    if taxi_steps:
        _print_taxis(out, taxi_steps)


def _print_figure(out: Console, figure: Figure) -> None:
    width = min(out.width, 120)
    lines = chart(figure.series, width, 18, x_label="episodes", x_max=figure.x_max, y_range=figure.y_range)
    out.print("", Text(figure.title, "bold"), *lines, sep="\n")
    out.print(Columns(legend(figure.series).split("  "), padding=(0, 2)), Text(figure.note, "dim"))


def _print_claims(out: Console, claims: Sequence[Claim]) -> None:
    for section, title in _SECTIONS.items():
        table = _table([claim for claim in claims if claim.section == section])
        out.print("", Text(f"{section} {title}", "bold"), table, sep="\n")
    tally = Counter(claim.verdict for claim in claims)
    out.print(f"\nOf {len(claims)} rows: " + ", ".join(f"{verdict} {tally[verdict]}" for verdict in VERDICTS) + ".")


def _table(claims: Sequence[Claim]) -> Table:
    columns = (Column("claim", ratio=5), Column("paper", ratio=3), Column("ours", ratio=5))
    table = plain_table(*columns, Column("verdict", width=13), expand=True)
    for claim in claims:
        table.add_row(claim.claim, claim.paper, claim.ours, Text(claim.verdict, _STYLES[claim.verdict]))
    return table


def _print_sensitivity(out: Console, rows: Sequence[SensitivityRow]) -> None:
    heads = [Column(cell.head, justify="right", no_wrap=True) for cell in rows[0].cells]
    table = plain_table("starts and α", *heads)
    table.padding = (0, 1 if out.width >= 100 else 0)
    for index, row in enumerate(rows):
        if not index or row.starts != rows[index - 1].starts:
            table.add_row(Text(row.starts, "italic"))
        verdicts = [(cell.brief, cell.finding.verdict) for cell in row.cells]
        table.add_row(f"  {row.alpha:g}", *(Text.assemble(brief, (_MARKS[v], _STYLES[v])) for brief, v in verdicts))
    out.print("", Text("4.1 under every α and start that was tried; the first row is the default", "bold"), sep="\n")
    out.print(table)
    key = ", ".join(f"{mark} {verdict}" for verdict, mark in _MARKS.items())
    out.print(f"{key}. {SENSITIVITY_KEY}", style="dim")


def _print_taxis(out: Console, taxi_steps: taxis.Steps) -> None:
    medians = plain_table("", *(Column(name, justify="right", no_wrap=True) for name in taxis.LEARNERS))
    for task in taxis.TASKS:
        by_learner = (taxi_steps.get((task, name)) for name in taxis.LEARNERS)
        medians.add_row(task.label, *(taxis.shown(seeds) if seeds else "" for seeds in by_learner))
    factors = plain_table("what helps", Column("factor", no_wrap=True), Column("", no_wrap=True))
    for question, factor, answer in taxis.comparisons(taxi_steps):
        factors.add_row(question, factor.text(), Text(answer, {"helps": "green", "hurts": "red"}.get(answer, "yellow")))
    out.print("", Text(taxis.TITLE, "bold"), taxis.ABOUT, "", medians, "", factors, Text(taxis.KEY, "dim"), sep="\n")
