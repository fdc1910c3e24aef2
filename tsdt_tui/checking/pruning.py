"""A trace that drops its small entries to save time: ours doing so, and the thresholds that a difference suggests."""

import math
from dataclasses import replace
from typing import NamedTuple

from tsdt_tui.checking.lockstep import Difference
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.journal import Journal
from tsdt_tui.learners.step import Step
from tsdt_tui.learners.table import Rates, Table
from tsdt_tui.learners.trace import Trace

THRESHOLDS = [
    float(f"{digit}e-{power}") for digit in "152346789" for power in range(1, 13) if power > 1 or digit == "1"
]
"""Those that people write, the likeliest first. Above 0.1, an entry is not small."""
MOST_TRIED = 4


class Pruning(NamedTuple):
    threshold: float
    before_decay: bool
    """Whether an eligibility is tested before its decay, which keeps it a step longer."""


def pruned(setup: Setup, pruning: Pruning) -> Setup:
    def learn(table: Table, trace: Trace, rates: Rates, step: Step, journal: Journal | None) -> None:
        setup.learner.learn(table, trace, rates, step, journal)
        least, kept = pruning.threshold * (rates.gamma * rates.lam if pruning.before_decay else 1.0), 0
        for index in range(trace.length[0]):
            if trace.eligibility[trace.order[index]] >= least:
                trace.order[kept] = trace.order[index]
                kept += 1
        trace.length[0] = kept

    return replace(setup, learner=replace(setup.learner, learn=learn, compiles=False))


def prunings(difference: Difference) -> list[Pruning]:
    """None, unless the follower made every update of the step but those with the least eligibility."""
    dropped, kept, decay = 0.0, math.inf, 1.0
    for update in difference.journal.updates:
        if "decayed" not in update.values or abs(update.after - update.before) <= difference.tolerance:
            continue
        eligibility, found = float(update.values["e"]), difference.q[update.pair]
        decay = float(update.values["decayed"]) / eligibility
        if abs(found - update.after) <= difference.tolerance:
            kept = min(kept, eligibility)
        elif abs(found - update.before) <= difference.tolerance:
            dropped = max(dropped, eligibility)
        else:
            return []
    possible = (Pruning(threshold, before) for threshold in THRESHOLDS for before in (False, True))
    fitting = [each for each in possible if 0 < dropped < each.threshold * (decay if each.before_decay else 1) <= kept]
    return fitting[:MOST_TRIED]
