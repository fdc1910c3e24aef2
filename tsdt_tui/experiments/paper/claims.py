"""The paper's claims, each with the rule that judges it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tsdt_tui.debugger.examples import EXAMPLES
from tsdt_tui.engine.progress import WINDOW
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.experiments.intervals import fixed
from tsdt_tui.experiments.paper import arms
from tsdt_tui.experiments.paper import verdicts as rule
from tsdt_tui.experiments.paper.arms import (
    ACCUMULATING,
    CHOICES,
    CORRECTED,
    OPTIMISTIC,
    PUBLISHED,
    TSDT,
    WATKINS,
    Arm,
    Q,
)
from tsdt_tui.experiments.paper.verdicts import Claim, Finding, Seeds, Verdict, claim
from tsdt_tui.text import number

Results = Mapping[Arm, Seeds]

EARLY = range(WINDOW)
MIDDLE = range(1000, 4000)
COUNTS = {Q: None, TSDT: None, WATKINS: 360, OPTIMISTIC: 289}
"""The paper's optimal policies out of 1,470, and None where it has them all."""
VARIANTS = {WATKINS: ACCUMULATING, OPTIMISTIC: CORRECTED}
"""These variants are not the paper's learners, and are held to its claims in rows of their own."""

_TITLES = {"watkins": "Watkins", "optimistic": "Optimistic", "tsdt": "TSDT"}
Values = Mapping[str, Sequence[float]]
"""By learner: the Q-values that the example watches, or the first few of them."""

SENSITIVITY_KEY = (
    "Counts are optimal policies from every floor cell. Sooner is TSDT's lead over Q-learning in episodes to an "
    "optimal policy from the run's own starts, and gain is its lead in suboptimality an episode. Diverges has the "
    "seeds that overshot/overflowed."
)
_NAMES = {Q: "Q", TSDT: "TSDT", WATKINS: "Watkins", OPTIMISTIC: "Optim."}


def all_claims(results: Results) -> Iterator[Claim]:
    yield from _examples()
    yield from _abstraction(results)
    yield from _deterministic(results)
    yield from _noisy(results)
    yield from _discussion(results)


def last(arm: Arm) -> range:
    return range(arm.episodes - WINDOW, arm.episodes)


def count_claim(words: str, seeds: Seeds, published: int | None) -> Claim:
    return claim("4.1", words, f"{published or 1470:,} of 1,470", rule.optimal_count(seeds, published))


def _examples() -> Iterator[Claim]:
    """The worked examples of section 3.3, as the learners run them."""
    yield _example_claim("Longer traces: Q(A,C)", "longer-traces", {"watkins": [0], "optimistic": [9], "tsdt": [9]})
    detour = {"optimistic": [9, 8, 7], "tsdt": [9, 8, 9]}
    yield _example_claim("The second difference: Q(B,C), Q(C,B), Q(A,C)", "second-difference", detour)
    yield _example_claim("… with the replacing lines as printed", "second-difference", detour, trace="replacing")
    halfway = {"watkins": [-1, -2], "optimistic": [-1, -2], "tsdt": [-1, -1]}
    yield _example_claim("… after the move B→C: Q(B,C), Q(C,B)", "second-difference", halfway, steps=5)
    yield _example_claim("A shared value: Q(A,C)", "shared-value", {"optimistic": [16], "tsdt": [9]})


def _abstraction(results: Results) -> Iterator[Claim]:
    """A value that passes every possible return is the mark of a δ that was magnified."""
    for rule_name, (watkins, corrected, q, tsdt) in arms.SHARING.items():
        words = f"With --share {rule_name} on the cliff, Watkins Q(1) overshoots"
        yield claim("3.3", words, "δ is magnified", rule.divergence(results[watkins]))
        yield claim("3.3", "… Optimistic corrected does", "δ is magnified", rule.divergence(results[corrected]))
        for arm, paper in ((tsdt, "it is not"), (q, "no trace")):
            calm = rule.negated(rule.divergence(results[arm]))
            yield claim("3.3", f"… {arm.label.partition(',')[0]} does not", paper, calm)


def _example_claim(
    words: str, name: str, published: Values, *, trace: str | None = None, steps: int | None = None
) -> Claim:
    example, found = EXAMPLES[name], {}
    world = example.world()
    for algorithm, values in published.items():
        setup = resolve({"algorithm": algorithm, "trace": trace or example.trace}, world=world)
        run = Run(setup, engine="python", offline=True)
        run.advance(steps=steps, transitions=example.transitions())
        found[algorithm] = [float(run.q[world.find_pair(*pair)]) for pair in example.key_values[: len(values)]]
    verdict: Verdict = "holds" if found == published else "does not hold"
    return Claim("3.3", words, _values_text(published), _values_text(found), verdict, None)


def _values_text(values: Values) -> str:
    return "; ".join(f"{_TITLES[name]} {', '.join(map(number, each))}" for name, each in values.items())


def _deterministic(results: Results) -> Iterator[Claim]:
    for arm, published in COUNTS.items():
        yield count_claim(f"Optimal policies of {arm.label}", results[arm], published)
        if other := VARIANTS.get(arm):
            yield count_claim(f"… of {other.label}", results[other], published)

    sooner = rule.sooner(results[TSDT], results[Q], Q.episodes)
    yield claim("4.1", "TSDT converges sooner than Q-learning", "episode 1,000 against 1,500", sooner)
    better = _all_ahead(results, [TSDT], [Q, WATKINS], range(Q.episodes))
    yield claim("4.1", "TSDT loses less than Q-learning and Watkins Q(1), over all episodes", "less", better)

    for arm, other in VARIANTS.items():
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


class SensitivityCell(NamedTuple):
    claim: str
    head: str
    """The claim in two short lines."""
    brief: str
    """The figure behind the verdict, in a few characters."""
    finding: Finding


class SensitivityRow(NamedTuple):
    alpha: float
    starts: str
    cells: list[SensitivityCell]


def sensitivity_table(results: Results) -> list[SensitivityRow]:
    """How the verdicts of section 4.1 move with the α and the starts, which the paper leaves unstated."""
    return [
        SensitivityRow(alpha, starts, list(_sensitivity_cells(results, alpha, starts))) for alpha, starts in CHOICES
    ]


def _sensitivity_cells(results: Results, alpha: float, starts: str) -> Iterator[SensitivityCell]:
    seeds = {arm: results[arm._replace(alpha=alpha, starts=starts)] for arm in PUBLISHED}
    for arm, published in COUNTS.items():
        count = rule.optimal_count(seeds[arm], published)
        yield SensitivityCell(f"Optimal policies of {arm.label}", f"{_NAMES[arm]}\ncount", _estimate(count, 0), count)
    sooner = rule.sooner(seeds[TSDT], seeds[Q], Q.episodes)
    yield SensitivityCell(
        "TSDT converges sooner than Q-learning", "TSDT\nsooner", _estimate(sooner, 0, sign=True), sooner
    )
    gain = rule.ahead(seeds[TSDT], seeds[Q], range(Q.episodes))
    yield SensitivityCell("TSDT loses less than Q-learning", "TSDT\ngain", _estimate(gain, 1, sign=True), gain)
    for arm in (WATKINS, OPTIMISTIC):
        counts = "{}/{}".format(*rule.troubles(seeds[arm]))
        yield SensitivityCell(f"{arm.label} diverges", f"{_NAMES[arm]}\ndiverges", counts, rule.divergence(seeds[arm]))


def _estimate(finding: Finding, decimals: int, *, sign: bool = False) -> str:
    assert finding.interval is not None
    return fixed(finding.interval.estimate, decimals, sign=sign)
