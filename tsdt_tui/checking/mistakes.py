"""Our learners, each with a common mistake put in, so that a diagnosis is a match of numbers and never a guess."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum
from typing import Any

from tsdt_tui.checking.faults import LATE, TERMINAL, TRUNCATION, UNCLEARED, UNCUT, UNDISCOUNTED, Mistake
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.journal import Journal
from tsdt_tui.learners.step import Step
from tsdt_tui.learners.table import Rates, Table, best, first_greedy, value


class Form(Enum):
    """A mistake can be written in several ways, which give different numbers."""

    KEPT = UNCLEARED, "after every episode"
    KEPT_UNTESTED = UNCLEARED, "and only a′ is tested for a cut, so an episode's first action is not"
    KEPT_AT_TRUNCATION = UNCLEARED, "after a truncation only"
    KEPT_UNTESTED_AT_TRUNCATION = UNCLEARED, "after a truncation only, and only a′ is tested"
    NEVER_CUT = UNCUT, ""
    CUT_AFTER_UPDATE = LATE, "tested in time"
    TESTED_AFTER_UPDATE = LATE, "tested on the updated values"
    CUT_SPARING_NEWEST = LATE, "the exploring move's own entry stays"
    PAST_TERMINAL = TERMINAL, ""
    STOPPED_AT_TRUNCATION = TRUNCATION, ""
    LAMBDA_ALONE = UNDISCOUNTED, ""

    @property
    def mistake(self) -> Mistake:
        return self.value[0]


_KEPT_ALWAYS = {Form.KEPT, Form.KEPT_UNTESTED}
_UNTESTED = {Form.KEPT_UNTESTED, Form.KEPT_UNTESTED_AT_TRUNCATION}


def forms_for(setup: Setup) -> list[Form]:
    """Those that this learner can have."""
    options = setup.learner.options
    possible = {
        UNCLEARED: "trace" in options,
        UNCUT: setup.learner.name == "watkins",
        LATE: setup.learner.name == "watkins",
        UNDISCOUNTED: "lam" in options and setup.settings.gamma > 0,
    }
    forms = [form for form in Form if possible.get(form.mistake, True)]
    return [form for form in forms if form not in _UNTESTED or "cut_test" in options]


def mistaken(setup: Setup, forms: Iterable[Form]) -> Setup:
    """`setup` with a learner that makes these mistakes. It serves one run, forward only."""
    return replace(setup, learner=replace(setup.learner, learn=_Mistaken(setup, forms).learn, compiles=False))


class _Mistaken:
    """Misleads the real learner, by what it is told of the step and the rates."""

    def __init__(self, setup: Setup, forms: Iterable[Form]) -> None:
        self._setup, self._forms = setup, set(forms)
        self._mistakes = {form.mistake for form in self._forms}
        self._previous: Step | None = None
        self._next_explores = False

    def learn(self, table: Table, memory: Any, rates: Rates, step: Step, journal: Journal | None) -> None:
        if UNDISCOUNTED in self._mistakes:
            rates = rates._replace(lam=rates.lam / rates.gamma)
        told = self._with_mistakes(table, rates, step)
        if "cut_test" in self._setup.learner.options:
            self._learn_with_cuts(table, memory, rates, told, step, journal)
        else:
            self._setup.learner.learn(table, memory, rates, told, journal)
        self._previous = step

    def _with_mistakes(self, table: Table, rates: Rates, step: Step) -> Step:
        if UNCLEARED in self._mistakes and self._previous and (self._previous.truncated or self._forms & _KEPT_ALWAYS):
            step = step._replace(first=False)
        if TRUNCATION in self._mistakes and step.truncated:
            return step._replace(terminated=True, next_pair=-1)
        if TERMINAL in self._mistakes and step.terminated:
            if self._setup.world.pairs_of(step.successor):
                return step._replace(terminated=False, truncated=True, next_pair=first_greedy(table, step.successor))
            return step._replace(reward=step.reward + rates.gamma * self._setup.settings.initial_q)
        return step

    def _learn_with_cuts(
        self, table: Table, trace: Any, rates: Rates, told: Step, step: Step, journal: Journal | None
    ) -> None:
        explores = _explores(table, step.pair, step.state)
        if self._forms & _UNTESTED if step.first else rates.cut_before_update:
            explores = self._next_explores
        foreseen = _explores(table, step.next_pair, step.successor)

        # Under `cut_before_update` a learner cuts when the first of `chosen` is the smaller, which lets us decide.
        trace.chosen[0], trace.chosen[1] = 0.0, float(explores and not self._mistakes & {UNCUT, LATE})
        self._setup.learner.learn(table, trace, rates._replace(cut_before_update=True), told, journal)

        self._next_explores = foreseen if rates.cut_before_update else _explores(table, step.next_pair, step.successor)
        if Form.TESTED_AFTER_UPDATE in self._forms:
            explores = _explores(table, step.pair, step.state)
        if LATE in self._mistakes and explores:
            trace.order[0], trace.length[0] = step.pair, int(Form.CUT_SPARING_NEWEST in self._forms)


def _explores(table: Table, pair: int, state: int) -> bool:
    return pair >= 0 and value(table, pair) < best(table, state, False)
