"""The rules, on made-up seeds whose verdicts can be seen at a glance."""

import numpy as np
import pytest

from tsdt_tui.experiments.intervals import Interval
from tsdt_tui.experiments.paper import verdicts as rule
from tsdt_tui.experiments.trial import Outcome
from tsdt_tui.worlds.solver.quality import Quality

WINDOW = range(4)


def seed(loss=-10.0, *, optimal=49, overshot=False, diverged=False, settled=None):
    losses = np.full(2 if diverged else 4, float(loss))
    return Outcome(40, losses, 5 if overshot else None, 9 if diverged else None, Quality(49, optimal), settled)


def around(mean):
    return [seed(mean + offset) for offset in (-0.1, 0, 0.1) * 4]


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(1, 2, "holds"), (-1, 2, "unclear"), (0, 0, "unclear"), (-2, -1, "does not hold"), (4, 5, "does not hold")],
)
def test_an_interval_decides_only_when_it_is_all_on_one_side(low, high, verdict):
    assert rule.within(Interval((low + high) / 2, low, high), 0, 3) == verdict


def test_ahead():
    flat = [seed(-10)] * 12
    assert [rule.ahead(around(mean), flat, WINDOW).verdict for mean in (-9, -10, -11)] == [
        "holds",
        "unclear",
        "does not hold",
    ]


def test_ahead_reads_only_its_window():
    late = seed()._replace(suboptimality=np.array([-50.0, -50, -1, -1]))
    assert rule.ahead([late] * 3, [seed()] * 3, range(2)).interval.estimate == -40
    assert rule.ahead([late] * 3, [seed()] * 3, range(2, 4)).interval.estimate == 9


def test_seeds_that_overflow_count_against_a_learner_whose_survivors_do_well():
    finding = rule.ahead([seed(-1)] * 3 + [seed(-1, diverged=True)] * 27, [seed(-10)] * 30, WINDOW)
    assert finding.verdict == "does not hold"
    assert "ahead in 3 seeds, behind in 27" in finding.ours
    assert "27 overflowed" in finding.ours


def test_level_is_within_a_tenth():
    flat = [seed(-10)] * 12
    assert [rule.level(around(mean), flat, WINDOW).verdict for mean in (-10.5, -11, -12, -8)] == [
        "holds",
        "unclear",
        "does not hold",
        "does not hold",
    ]
    assert rule.level([seed(diverged=True)] * 12, flat, WINDOW).verdict == "does not hold"


@pytest.mark.parametrize(
    ("counts", "published", "verdict"),
    [
        ([49] * 30, None, "holds"),
        ([49] * 29 + [48], None, "unclear"),
        ([40, 45] * 15, None, "does not hold"),
        ([11, 13] * 15, 360, "holds"),
        ([11, 12, 13] * 2, 360, "holds"),
        ([0, 0, 0, 49] * 5, 360, "unclear"),
        ([49] * 30, 360, "does not hold"),
    ],
)
def test_counts(counts, published, verdict):
    finding = rule.optimal_count([seed(optimal=count) for count in counts], published)
    assert (finding.verdict, finding.interval.estimate) == (verdict, sum(counts))


@pytest.mark.parametrize(("bad", "verdict"), [(30, "holds"), (15, "unclear"), (2, "does not hold")])
def test_divergence_takes_most_seeds(bad, verdict):
    for kind in ("overshot", "diverged"):
        assert rule.divergence([seed(**{kind: True})] * bad + [seed()] * (30 - bad)).verdict == verdict


def test_optimal_policies_after_overshooting_are_not_stable():
    assert rule.stable_convergence([seed()] * 30).verdict == "holds"
    assert rule.stable_convergence([seed(overshot=True)] * 30).verdict == "does not hold"


def test_a_seed_that_never_settles_takes_all_the_episodes_and_is_shown():
    finding = rule.sooner([seed(settled=100)] * 4, [seed()] * 4, 2000)
    assert (finding.verdict, finding.interval.estimate) == ("holds", 1900)
    assert "never in 0 and 4 seeds" in finding.ours


def test_much_sooner_is_two_thirds():
    slow = [seed(settled=900)] * 4
    assert rule.sooner([seed(settled=590)] * 4, slow, 2000, rule.MUCH_SOONER).verdict == "holds"
    assert rule.sooner([seed(settled=610)] * 4, slow, 2000, rule.MUCH_SOONER).verdict == "does not hold"


def test_a_claim_of_several_parts_is_as_weak_as_its_weakest():
    good, vague, bad = (rule.Finding(verdict, "") for verdict in ("holds", "unclear", "does not hold"))
    assert [rule.weakest(parts) for parts in ([good, good], [good, vague], [vague, bad, good])] == [good, vague, bad]
