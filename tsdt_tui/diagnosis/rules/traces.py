"""What a correct trace may choose: its options, and a threshold below which it, or a queue, drops its entries."""

import itertools
import math
from dataclasses import replace
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.diagnosis.rules.off_policy import weight
from tsdt_tui.engine.setup import Setup, takes
from tsdt_tui.learners.parts.eligibility import Eligibilities
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.step import Journal, Step, Update
from tsdt_tui.learners.parts.table import Parameters, Table, value
from tsdt_tui.learners.parts.trace import listed, take_out

_CHOICES: dict[str, tuple[Any, ...]] = {
    "trace": ("replacing", "keep-siblings", "accumulating"),
    "cut_test": ("after-update", "before-update"),
    "reset_optimism": (False, True),
    "backward_replay": (False, True),
    "evict_duplicates": (False, True),
}
SMALL = 0.1
"""The highest threshold that counts as pruning."""
PRUNED = 0.11
"""An eligibility that is measured from a script's writes may have been pruned, if it is below this."""
THRESHOLDS = [
    sorted(each for digit in digits for power in range(1, 13) if (each := float(f"{digit}e-{power}")) <= SMALL)
    for digits in ("1", "5", "123456789")
]
"""The thresholds that people write, the likeliest kind first."""

Way = Literal["dropped after decay", "dropped before decay", "skipped"]
"""An entry that is skipped gets no update but stays in the trace, which shows only if a visit adds to it."""


def ages(taken: Ints, pair: Ints, step: Ints) -> Ints:
    """How many steps before `step` each `pair` was last taken. It is more than `step` for one that never was."""
    visits = np.sort(np.append(taken * len(taken) + np.arange(len(taken)), -1))
    now = pair * len(taken) + step
    age: Ints = now - visits[np.searchsorted(visits, now, side="right") - 1]
    return age


def option_choices(setup: Setup) -> list[dict[str, Any]]:
    """Every way to change the options that are a matter of choice: no change first, then the fewest."""
    usual, world = setup.settings.given(), setup.world
    choices = [
        [{}, *({name: each} for each in values if each != usual[name] and takes(setup.learner, name, each))]
        for name, values in _CHOICES.items()
        if name != "evict_duplicates" or world.slots < world.pairs
    ]
    options = [{name: each[name] for each in picks for name in each} for picks in itertools.product(*choices)]
    return sorted(options, key=len)


class Pruning(NamedTuple):
    threshold: float
    way: Way | Literal["not queued"]

    def suits(self, learner: Learner) -> bool:
        return learner.keeps == "queue" if self.way == "not queued" else takes(learner, "lam")

    def least(self, decay: float) -> float:
        """The least eligibility that still gets an update."""
        return self.threshold * (decay if self.way == "dropped before decay" else 1.0)


def pruned(setup: Setup, pruning: Pruning) -> Setup:
    """Gives `setup` a learner that prunes its eligibilities."""
    weighted = setup.learner.weight is not None

    def ahead(table: Table, params: Parameters, step: Step) -> float:
        """What is still to multiply each eligibility before this step's update."""
        return params.gamma * params.lam * weight(setup.learner, table, params, step) if weighted else 1.0

    def drop_first(
        table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None
    ) -> None:
        factor = ahead(table, params, step)
        for pair in listed(memory.trace):
            if not memory.eligibility[pair] * factor >= pruning.least(factor):
                take_out(memory.trace, pair)
        setup.learner.learn(table, memory, params, step, journal)

    def drop(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
        setup.learner.learn(table, memory, params, step, journal)
        least = pruning.least(params.gamma * params.lam)
        for pair in listed(memory.trace):
            if not memory.eligibility[pair] >= least:
                take_out(memory.trace, pair)

    def skip(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
        others, factor = set(listed(memory.trace)) - {step.pair}, ahead(table, params, step)
        small = {pair: value(table, pair) for pair in others if memory.eligibility[pair] * factor < pruning.threshold}
        setup.learner.learn(table, memory, params._replace(plain_sweep=True), step, journal)
        for pair, before in small.items():
            table.q[table.slot[pair]] = before
        if journal is not None:
            journal.updates = [update for update in journal.updates if update.pair not in small]

    learn = skip if pruning.way == "skipped" else drop_first if weighted else drop
    return replace(setup, learner=replace(setup.learner, learn=learn, compiles=False))


def left_out(journal: Journal, theirs: Floats, tolerance: float) -> list[int]:
    """The pairs with a small eligibility or priority that our learner updated, and `theirs`, Q by pair, did not."""
    small = (update for update in journal.updates if _size(update) <= SMALL)
    return [update.pair for update in small if abs(theirs[update.pair] - update.before) <= tolerance]


def _size(update: Update) -> float:
    return float(update.values["pending"] if update.values.get("unguided") else update.values.get("e", 1))


def prunings(journal: Journal, theirs: Floats, tolerance: float) -> list[Pruning]:
    """The prunings that fit, if `theirs` shows every update of the step but those with the least eligibility.

    Each is the lowest of its kind that fits. One that is too low leads to a later difference, which suggests the next.
    """
    updates, shared = journal.updates, journal.values
    if unqueued := [_size(update) for update in updates if update.values.get("unguided")]:
        return [Pruning(threshold, "not queued") for threshold in THRESHOLDS[0] if threshold >= max(unqueued)][:1]
    dropped, kept, decay = 0.0, math.inf, shared.get("factor", 1.0)
    for update in updates:
        decays = "decayed" in update.values or "factor" in shared
        if not decays or abs(update.after - update.before) <= tolerance:
            continue
        eligibility, found = float(update.values["e"]), theirs[update.pair]
        decay = float(update.values["decayed"]) / eligibility if "decayed" in update.values else decay
        if abs(found - update.after) <= tolerance:
            kept = min(kept, eligibility)
        elif abs(found - update.before) <= tolerance:
            dropped = max(dropped, eligibility)
        else:
            return []
    # If no entry outlives its own step, the learner has no trace at all.
    most, fitting = min(kept, decay / (shared.get("c") or 1.0)), list[Pruning]()
    for thresholds, way in itertools.product(THRESHOLDS, get_args(Way)):
        possible = (Pruning(threshold, way) for threshold in thresholds)
        fitting += [each for each in possible if 0 < dropped < each.least(decay) <= most][:1]
    return list(dict.fromkeys(fitting))
