"""How the verdicts of section 4.1 move with the α and the starts, which the paper leaves unstated."""

from typing import NamedTuple

from tsdt_tui.experiments.paper import verdicts as rule
from tsdt_tui.experiments.paper.arms import CHOICES, PUBLISHED
from tsdt_tui.experiments.paper.claims import COUNTS, Results
from tsdt_tui.experiments.paper.verdicts import Finding, Seeds


class Cell(NamedTuple):
    claim: str
    brief: str
    """The figure behind the verdict, in a few characters."""
    finding: Finding


class Row(NamedTuple):
    alpha: float
    starts: str
    cells: list[Cell]


def table(results: Results) -> list[Row]:
    return [Row(alpha, starts, _cells(results, alpha, starts)) for alpha, starts in CHOICES]


def _cells(results: Results, alpha: float, starts: str) -> list[Cell]:
    seeds = {arm: results[arm._replace(alpha=alpha, starts=starts)] for arm in PUBLISHED}
    q, watkins, optimistic, tsdt = PUBLISHED
    cells = []
    for arm, published in COUNTS.items():
        count = rule.optimal_count(seeds[arm], published)
        cells.append(Cell(f"{_name(arm.label)} count", _estimate(count, "{:,.0f}"), count))
    sooner = rule.sooner(seeds[tsdt], seeds[q], q.episodes)
    better = rule.ahead(seeds[tsdt], seeds[q], range(q.episodes))
    cells.append(Cell("TSDT sooner", _estimate(sooner, "{:+z,.0f}"), sooner))
    cells.append(Cell("TSDT loses less", _estimate(better, "{:+z.1f}"), better))
    return cells + [_diverges(arm.label, seeds[arm]) for arm in (watkins, optimistic)]


def _diverges(label: str, seeds: Seeds) -> Cell:
    return Cell(f"{_name(label)} diverges", "{}/{}".format(*rule.troubles(seeds)), rule.divergence(seeds))


def _name(label: str) -> str:
    return label.removesuffix(" Q(1)").removesuffix("-learning")


def _estimate(finding: Finding, form: str) -> str:
    assert finding.interval is not None
    return form.format(finding.interval.estimate).replace("-", "−")
