"""The rules that turn seeds into verdicts. docs/paper.md states them in words."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.experiments.intervals import Interval, mean_of, share_of
from tsdt_tui.experiments.trial import Outcome

Verdict = Literal["holds", "does not hold", "unclear"]
VERDICTS: tuple[Verdict, ...] = ("holds", "does not hold", "unclear")
CLOSE = 0.1
"""Two figures agree when they are within this share of the whole."""
MUCH_SOONER = 1000 / 1500
"""The ratio of episodes that the paper calls significantly faster."""

Seeds = Sequence[Outcome]


class Finding(NamedTuple):
    verdict: Verdict
    ours: str
    interval: Interval | None = None
    """The interval that decided the verdict."""


class Claim(NamedTuple):
    section: str
    claim: str
    paper: str
    ours: str
    verdict: Verdict
    interval: Interval | None


def claim(section: str, words: str, paper: str, finding: Finding) -> Claim:
    return Claim(section, words, paper, finding.ours, finding.verdict, finding.interval)


def within(interval: Interval, low: float, high: float = math.inf) -> Verdict:
    """Holds when all of `interval` is between the bounds, and does not when all of it is outside."""
    if low < interval.low and interval.high < high:
        return "holds"
    return "does not hold" if interval.high < low or high < interval.low else "unclear"


def weakest(findings: Sequence[Finding]) -> Finding:
    """What decides a claim that needs all of `findings` to hold."""
    order = ("does not hold", "unclear", "holds")
    return min(findings, key=lambda each: (order.index(each.verdict), each.interval or ()))


def optimal_count(seeds: Seeds, published: int | None) -> Finding:
    """Whether the starts with an optimal policy number about `published` of 1,470, or all of them for None."""
    total = sum(each.quality.starts for each in seeds)
    count = mean_of([each.quality.optimal_starts or 0 for each in seeds]).times(len(seeds))
    count = Interval(round(count.estimate), max(0, count.low), min(total, count.high))
    if published is None:
        verdict: Verdict = "holds" if count.estimate == total else within(count, total)
    else:
        verdict = within(count, (published / 1470 - CLOSE) * total, (published / 1470 + CLOSE) * total)
    return Finding(verdict, f"{count.text(0)} of {total:,}{_aside(seeds)}", count)


def divergence(seeds: Seeds) -> Finding:
    """Whether most seeds overshoot or overflow."""
    share = share_of(unstable(seeds), len(seeds))
    overshot, diverged = troubles(seeds)
    ours = f"{overshot} of {len(seeds)} seeds overshot, {diverged} overflowed: {share.times(100).text(0)}%"
    return Finding(within(share, 0.5), ours, share)


def stable_convergence(seeds: Seeds) -> Finding:
    """Whether every policy is optimal, and most seeds got there without overshooting."""
    count, calm = optimal_count(seeds, None), share_of(len(seeds) - unstable(seeds), len(seeds))
    return weakest([count, Finding(within(calm, 0.5), count.ours, count.interval)])


def sooner(first: Seeds, second: Seeds, episodes: int, factor: float = 1.0) -> Finding:
    """Whether `first` has an optimal policy for good in fewer than `factor` times the episodes of `second`.

    A seed that never has one counts as taking all the `episodes`.
    """
    times = [[episodes if each.settled is None else each.settled for each in arm] for arm in (first, second)]
    never = [sum(each.settled is None for each in arm) for arm in (first, second)]
    lead = mean_of(factor * np.array(times[1]) - times[0])
    ours = "episode {} against {}".format(*(mean_of(each).text(0) for each in times))
    if any(never):
        ours += "; never in {} and {} seeds".format(*never)
    return Finding(within(lead, 0), ours, lead)


def negated(finding: Finding) -> Finding:
    opposite: dict[Verdict, Verdict] = {"holds": "does not hold", "does not hold": "holds", "unclear": "unclear"}
    return finding._replace(verdict=opposite[finding.verdict])


def ahead(first: Seeds, second: Seeds, window: range) -> Finding:
    """Whether `first` loses less than `second` over the episodes of `window`, seed by seed.

    A seed that overflowed has no mean. It counts as behind, and the seeds are then counted instead of averaged.
    """
    mine, theirs = window_means(first, window), window_means(second, window)
    if lost := int((np.isinf(mine) | np.isinf(theirs)).sum()):
        wins, losses = int((mine > theirs).sum()), int((mine < theirs).sum())
        share = share_of(wins, wins + losses) if wins + losses else Interval(0.5, 0, 1)
        ours = f"ahead in {wins} seeds, behind in {losses}: {share.times(100).text(0)}%; {lost} overflowed"
        return Finding(within(share, 0.5), ours, share)
    lead = mean_of(mine - theirs)
    return Finding(within(lead, 0), lead.text(sign=True) + _aside([*first, *second]), lead)


def level(first: Seeds, second: Seeds, window: range) -> Finding:
    """Whether `first` loses about as much as `second` over the episodes of `window`."""
    finding, theirs = ahead(first, second, window), window_means(second, window)
    if np.isinf(window_means(first, window)).any() or np.isinf(theirs).any():
        return finding._replace(verdict="unclear" if finding.verdict == "unclear" else "does not hold")
    assert finding.interval is not None
    margin = CLOSE * abs(theirs.mean())
    return finding._replace(verdict=within(finding.interval, -margin, margin))


def window_means(seeds: Seeds, window: range) -> Floats:
    """By seed: the mean suboptimality over `window`, and −∞ for a run that overflowed before its end."""
    parts = [each.suboptimality[window.start : window.stop] for each in seeds]
    return np.array([part.mean() if len(part) == len(window) else -np.inf for part in parts])


def troubles(seeds: Seeds) -> tuple[int, int]:
    """How many overshot, and how many overflowed."""
    return sum(each.overshot_at is not None for each in seeds), sum(each.diverged_at is not None for each in seeds)


def unstable(seeds: Seeds) -> int:
    return sum(each.overshot_at is not None or each.diverged_at is not None for each in seeds)


def _aside(seeds: Seeds) -> str:
    counts = zip(troubles(seeds), ("overshot", "overflowed"), strict=True)
    return "".join(f"; {amount} {what}" for amount, what in counts if amount)
