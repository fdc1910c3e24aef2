"""The claims of sections 4 and 5, each with the rule that judges it."""

from collections.abc import Iterator, Mapping, Sequence

from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.experiments.paper import arms, worked
from tsdt_tui.experiments.paper import verdicts as rule
from tsdt_tui.experiments.paper.arms import ACCUMULATING, CORRECTED, OPTIMISTIC, TSDT, WATKINS, Arm, Q
from tsdt_tui.experiments.paper.verdicts import Claim, Finding, Seeds, claim

Results = Mapping[Arm, Seeds]

EARLY = range(WINDOW)
MIDDLE = range(1000, 4000)
COUNTS = {Q: None, TSDT: None, WATKINS: 360, OPTIMISTIC: 289}
"""The paper's optimal policies out of 1,470, and None where it has them all."""
STAND_INS = {WATKINS: ACCUMULATING, OPTIMISTIC: CORRECTED}
"""Not the paper's learners. They are held to its claims in rows of their own."""


def all_claims(results: Results) -> Iterator[Claim]:
    yield from worked.claims()
    yield from _deterministic(results)
    yield from _noisy(results)
    yield from _discussion(results)


def last(arm: Arm) -> range:
    return range(arm.episodes - WINDOW, arm.episodes)


def count_claim(words: str, seeds: Seeds, published: int | None) -> Claim:
    return claim("4.1", words, f"{published or 1470:,} of 1,470", rule.optimal_count(seeds, published))


def _deterministic(results: Results) -> Iterator[Claim]:
    for arm, published in COUNTS.items():
        yield count_claim(f"Optimal policies of {arm.label}", results[arm], published)
        if other := STAND_INS.get(arm):
            yield count_claim(f"… of {other.label}", results[other], published)

    sooner = rule.sooner(results[TSDT], results[Q], Q.episodes)
    yield claim("4.1", "TSDT converges sooner than Q-learning", "episode 1,000 against 1,500", sooner)
    better = _all_ahead(results, [TSDT], [Q, WATKINS], range(Q.episodes))
    yield claim("4.1", "TSDT loses less than Q-learning and Watkins Q(1), over all episodes", "less", better)

    for arm, other in STAND_INS.items():
        yield claim("4.1", f"{arm.label} diverges", "diverges", rule.divergence(results[arm]))
        yield claim("4.1", f"… {other.label} diverges", "diverges", rule.divergence(results[other]))

    for arm in arms.SHORT_TRACES:
        yield claim("4.1", f"{arm.label} converges stably", "optimal policies", rule.stable_convergence(results[arm]))
        much = rule.sooner(results[arm], results[Q], Q.episodes, rule.MUCH_SOONER)
        yield claim("4.1", "… and not much sooner than Q-learning", "not much sooner", rule.negated(much))


def _noisy(results: Results) -> Iterator[Claim]:
    q, watkins, optimistic, corrected, tsdt = arms.FIGURE_4
    for words, paper, leaders, others, window in (
        ("Under noise both Q(1) learners lead at first", "they lead", [watkins, optimistic], [q, tsdt], EARLY),
        ("… Optimistic corrected does", "they lead", [corrected], [q, tsdt], EARLY),
        ("Q-learning and TSDT then overtake both", "they overtake", [q, tsdt], [watkins, optimistic], MIDDLE),
        ("… and Optimistic corrected", "they overtake", [q, tsdt], [corrected], MIDDLE),
        ("Final order: Q-learning is best", "best", [q], [watkins, optimistic, tsdt], last(q)),
        ("Final order: Watkins Q(1) is worst", "worst", [q, optimistic, tsdt], [watkins], last(q)),
    ):
        yield claim("4.2", words, paper, _all_ahead(results, leaders, others, window))
    for words, arm in (
        ("Final order: Optimistic Q(1) is level with TSDT", optimistic),
        ("… Optimistic corrected is", corrected),
    ):
        yield claim("4.2", words, "level", rule.level(results[arm], results[tsdt], last(tsdt)))


def _discussion(results: Results) -> Iterator[Claim]:
    for words, arm, rival in (
        ("Optimistic Q(1) beats Watkins Q(1) without noise", OPTIMISTIC, WATKINS),
        ("… Optimistic corrected does", CORRECTED, WATKINS),
        ("Optimistic Q(1) beats Watkins Q(1) under noise", OPTIMISTIC.with_noise(), WATKINS.with_noise()),
        ("… Optimistic corrected does", CORRECTED.with_noise(), WATKINS.with_noise()),
    ):
        yield claim("5", words, "slightly", rule.ahead(results[arm], results[rival], range(arm.episodes)))
    fixed, averaging = TSDT.with_noise(), arms.AVERAGING_TSDT
    for words, window in (
        ("α = 1/n helps TSDT under noise, over all episodes", range(fixed.episodes)),
        ("… over the first 200", EARLY),
        ("… over the last 200", last(fixed)),
    ):
        yield claim("5", words, "left open", rule.ahead(results[averaging], results[fixed], window))


def _all_ahead(results: Results, leaders: Sequence[Arm], others: Sequence[Arm], window: range) -> Finding:
    """Whether each leader is ahead of each of the others. It reports the pair that speaks least for that."""
    findings = []
    for leader in leaders:
        for other in others:
            finding = rule.ahead(results[leader], results[other], window)
            findings.append(finding._replace(ours=f"{leader.label} over {other.label}: {finding.ours}"))
    return rule.weakest(findings)
