"""How the verdicts of section 4.1 move with the α and the starts, which the paper leaves unstated."""

from collections.abc import Iterator
from typing import NamedTuple

from tsdt_tui.experiments.intervals import fixed
from tsdt_tui.experiments.paper import verdicts as rule
from tsdt_tui.experiments.paper.arms import CHOICES, OPTIMISTIC, PUBLISHED, TSDT, WATKINS, Q
from tsdt_tui.experiments.paper.claims import COUNTS, Results
from tsdt_tui.experiments.paper.verdicts import Finding

KEY = (
    "Counts are optimal policies from every floor cell. Sooner is TSDT's lead over Q-learning in episodes to an "
    "optimal policy from the run's own starts, and gain is its lead in suboptimality an episode. Diverges has the "
    "seeds that overshot/overflowed."
)
_NAMES = {Q: "Q", TSDT: "TSDT", WATKINS: "Watkins", OPTIMISTIC: "Optim."}


class Cell(NamedTuple):
    claim: str
    head: str
    """The claim in two short lines."""
    brief: str
    """The figure behind the verdict, in a few characters."""
    finding: Finding


class Row(NamedTuple):
    alpha: float
    starts: str
    cells: list[Cell]


def table(results: Results) -> list[Row]:
    return [Row(alpha, starts, list(_cells(results, alpha, starts))) for alpha, starts in CHOICES]


def _cells(results: Results, alpha: float, starts: str) -> Iterator[Cell]:
    seeds = {arm: results[arm._replace(alpha=alpha, starts=starts)] for arm in PUBLISHED}
    for arm, published in COUNTS.items():
        count = rule.optimal_count(seeds[arm], published)
        yield Cell(f"Optimal policies of {arm.label}", f"{_NAMES[arm]}\ncount", _estimate(count, 0), count)
    sooner = rule.sooner(seeds[TSDT], seeds[Q], Q.episodes)
    yield Cell("TSDT converges sooner than Q-learning", "TSDT\nsooner", _estimate(sooner, 0, sign=True), sooner)
    gain = rule.ahead(seeds[TSDT], seeds[Q], range(Q.episodes))
    yield Cell("TSDT loses less than Q-learning", "TSDT\ngain", _estimate(gain, 1, sign=True), gain)
    for arm in (WATKINS, OPTIMISTIC):
        counts = "{}/{}".format(*rule.troubles(seeds[arm]))
        yield Cell(f"{arm.label} diverges", f"{_NAMES[arm]}\ndiverges", counts, rule.divergence(seeds[arm]))


def _estimate(finding: Finding, decimals: int, *, sign: bool = False) -> str:
    assert finding.interval is not None
    return fixed(finding.interval.estimate, decimals, sign=sign)
