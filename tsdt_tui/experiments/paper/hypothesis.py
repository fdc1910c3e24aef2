"""A hypothesis for the paper's counts of 360 and 289: that its traces outlived their episodes.

Learners with `--carry-trace` are held to what the paper says of the deterministic cliff, by the rules of the claims.
"""

from collections.abc import Iterator

from tsdt_tui.experiments.paper import verdicts as rule
from tsdt_tui.experiments.paper.arms import CARRIED, OPTIMISTIC, WATKINS, Q
from tsdt_tui.experiments.paper.claims import COUNTS, Results, count_claim
from tsdt_tui.experiments.paper.verdicts import Claim, claim

TITLE = "A hypothesis for the counts of 360 and 289"
ABOUT = (
    "The paper's code may have skipped line 3, so that a trace outlived its episode. Carried is --carry-trace, which "
    "does that. It was found by searching 30 variants, and the experiments' code is not at hand. Watkins "
    "accumulating, among the claims, is the likelier cause: Soar's Q(λ), whose cut the author placed, works so. A row "
    "that holds speaks for the carried trace; none is a verdict on the printed algorithms."
)


def evidence(results: Results) -> Iterator[Claim]:
    watkins, corrected, optimistic, tsdt, *short_traces = CARRIED
    episodes = range(Q.episodes)
    counts = {watkins: COUNTS[WATKINS], corrected: COUNTS[OPTIMISTIC], optimistic: COUNTS[OPTIMISTIC], tsdt: None}
    for arm, published in counts.items():
        yield count_claim(f"Optimal policies of {arm.label}", results[arm], published)
    better = rule.ahead(results[tsdt], results[watkins], episodes)
    yield claim("4.1", f"{tsdt.label} loses less than {watkins.label}", "less", better)
    for arm in (watkins, corrected, optimistic):
        yield claim("4.1", f"{arm.label} diverges", "diverges", rule.divergence(results[arm]))
    for arm in short_traces:
        yield count_claim(f"Optimal policies of {arm.label}", results[arm], None)._replace(paper="optimal policies")
        yield claim("4.1", "… and it converges stably", "stably", rule.stable_convergence(results[arm]))
        much = rule.sooner(results[arm], results[Q], Q.episodes, rule.MUCH_SOONER)
        yield claim("4.1", "… and not much sooner than Q-learning", "not much sooner", rule.negated(much))
    for arm in (corrected, optimistic):
        lead = rule.ahead(results[arm], results[watkins], episodes)
        yield claim("5", f"{arm.label} beats {watkins.label}", "slightly", lead)
