"""Our learners, each with a common mistake put in, so that a diagnosis is a match of numbers and never a guess."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from enum import Enum
from typing import Any

from tsdt_tui.diagnosis.check.bootstrap import Substitute
from tsdt_tui.diagnosis.check.visits import with_visits
from tsdt_tui.diagnosis.check.weights import WEIGHTS, weight, weight_by_argmax
from tsdt_tui.diagnosis.faults import (
    ARGMAX,
    CURRENT_STATE,
    FORGETFUL,
    GAMMA_UNUSED,
    GREEDY_NEXT,
    GREEDY_TARGET,
    LAST_VISIT,
    LATE,
    MIN,
    ON_POLICY,
    RUNS_ON,
    SKIPPED,
    STALE_REWARD,
    TERMINAL,
    TRUNCATION,
    UNAVERAGED,
    UNCARRIED,
    UNCLEARED,
    UNCUT,
    UNDISCOUNTED,
    UNFINISHED,
    UNSHARED,
    FaultKind,
)
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.model import KNOWN, Model
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, best, first_greedy, value
from tsdt_tui.learners.parts.trace import add, empty


class Mutation(Enum):
    """A mistake can be written in several ways, which give different numbers."""

    KEPT = UNCLEARED, "after every episode"
    KEPT_UNTESTED = UNCLEARED, "and only a′ is tested for a cut, so an episode's first action is not"
    KEPT_AT_TRUNCATION = UNCLEARED, "after a truncation only"
    KEPT_UNTESTED_AT_TRUNCATION = UNCLEARED, "after a truncation only, and only a′ is tested"
    KEPT_AT_TERMINATION = UNCLEARED, "after termination only, as when an early return skips the clearing"
    NEVER_CUT = UNCUT, ""
    CUT_AFTER_UPDATE = LATE, "tested in time"
    TESTED_AFTER_UPDATE = LATE, "tested on the updated values"
    CUT_SPARING_NEWEST = LATE, "the exploring move's own entry stays"
    PAST_TERMINAL = TERMINAL, ""
    STOPPED_AT_TRUNCATION = TRUNCATION, ""
    LAMBDA_ALONE = UNDISCOUNTED, ""
    FROM_CURRENT_STATE = CURRENT_STATE, ""
    FROM_ARGMAX = ARGMAX, ""
    FROM_MIN = MIN, ""
    FROM_GREEDY = GREEDY_NEXT, ""
    NO_GAMMA = GAMMA_UNUSED, "anywhere"
    NO_GAMMA_IN_TARGET = GAMMA_UNUSED, "but eligibility still decays by γ·λ"
    STALE_FROM_ZERO = STALE_REWARD, "which is 0 at an episode's start"
    STALE_ACROSS_EPISODES = STALE_REWARD, "even if that was in the episode before"
    SKIPPED_AT_END = SKIPPED, "after termination and truncation"
    SKIPPED_AT_TERMINATION = SKIPPED, "after termination only"
    CLEARED = UNCARRIED, ""
    TARGET_EPSILON_ZERO = GREEDY_TARGET, ""
    TARGET_EPSILON_OWN = ON_POLICY, ""
    FROM_MAX = UNAVERAGED, ""
    FIRST_OF_TIES = UNSHARED, ""
    LAST_OUTCOME = FORGETFUL, ""
    LAST_VISITS = LAST_VISIT, ""
    TRUNCATED_DISCARDED = UNFINISHED, "and forgets that episode"
    TRUNCATED_CONTINUED = UNFINISHED, "and takes the next episode for the rest of it"
    EPISODES_JOINED = RUNS_ON, ""

    @property
    def fault(self) -> FaultKind:
        return self.value[0]


_KEPT_AFTER_TERMINATION = {Mutation.KEPT, Mutation.KEPT_UNTESTED, Mutation.KEPT_AT_TERMINATION}
_KEPT_AFTER_TRUNCATION = {mutation for mutation in Mutation if mutation.fault is UNCLEARED} - {
    Mutation.KEPT_AT_TERMINATION
}
_KEPT_AFTER_TERMINATION |= {Mutation.EPISODES_JOINED}
_KEPT_AFTER_TRUNCATION |= {Mutation.EPISODES_JOINED, Mutation.TRUNCATED_CONTINUED}
_UNTESTED = {Mutation.KEPT_UNTESTED, Mutation.KEPT_UNTESTED_AT_TRUNCATION}
LASTING = _KEPT_AFTER_TERMINATION | _KEPT_AFTER_TRUNCATION | {Mutation.STALE_ACROSS_EPISODES}
"""Those that take something from one episode into the next."""


def mutations_for(setup: Setup) -> list[Mutation]:
    """Those that this learner can have."""
    name, options = setup.learner.name, setup.learner.options
    weighted, waits = name in WEIGHTS, setup.learner.keeps == "episode"
    takes_max = not (weighted or waits or name in ("sarsa", "sarsa-lambda", "expected-sarsa"))
    possible = {
        UNCLEARED: "trace" in options and not setup.settings.carry_trace,
        UNCUT: name == "watkins",
        LATE: name == "watkins",
        UNDISCOUNTED: "lam" in options and setup.settings.gamma > 0,
        ARGMAX: takes_max,
        MIN: takes_max,
        GREEDY_NEXT: name == "sarsa-lambda",  # without a trace, that is simply Q-learning
        UNCARRIED: "trace" in options and setup.settings.carry_trace,
        GREEDY_TARGET: weighted and name != "retrace",  # which is then simply Watkins
        FORGETFUL: not setup.learner.has_alpha,
        **dict.fromkeys([ON_POLICY, UNAVERAGED, UNSHARED], weighted),
        **dict.fromkeys([CURRENT_STATE, TERMINAL, TRUNCATION, SKIPPED], not waits),
        **dict.fromkeys([LAST_VISIT, UNFINISHED, RUNS_ON], waits),
    }
    needs = dict.fromkeys(_UNTESTED, "cut_test") | {Mutation.NO_GAMMA_IN_TARGET: "lam"}
    mutations = [mutation for mutation in Mutation if possible.get(mutation.fault, True)]
    return [mutation for mutation in mutations if mutation not in needs or needs[mutation] in options]


def combinations(mutations: Iterable[Mutation], number: int) -> list[tuple[Mutation, ...]]:
    """Every way to make `number` different mistakes."""
    return [
        each
        for each in itertools.combinations(mutations, number)
        if len({mutation.fault for mutation in each}) == number
    ]


def mutated(setup: Setup, mutations: Iterable[Mutation]) -> Setup:
    """`setup` with a learner that makes these mistakes. It serves one run, forward only."""
    return replace(setup, learner=replace(setup.learner, learn=_Mutated(setup, mutations).learn, compiles=False))


class _Mutated:
    """Misleads the real learner, by what it is told of the step, the rates and the next state."""

    def __init__(self, setup: Setup, mutations: Iterable[Mutation]) -> None:
        self._mutations = set(mutations)
        self._faults = {mutation.fault for mutation in self._mutations}
        self._setup = with_visits(setup, "last") if LAST_VISIT in self._faults else setup
        self._weighted = setup.learner.name in WEIGHTS
        self._carries = setup.settings.carry_trace and UNCARRIED not in self._faults
        self._previous: Step | None = None
        self._rates: tuple[Parameters, Parameters] | None = None
        self._next_explores = self._clears = False
        self._substitute = None
        if self._faults & {ARGMAX, MIN}:
            self._substitute = Substitute(setup.world, _argmax if ARGMAX in self._faults else min)
        elif UNAVERAGED in self._faults:
            self._substitute = Substitute(setup.world, max)

    def learn(self, table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
        # A skipped step may be its episode's first too. The clearing that was due then is still due.
        self._clears = self._clears or (step.first and not self._keeps_trace())
        if not self._skips(step):
            if not self._rates or self._rates[0] is not params:
                self._rates = params, self._wrong_rates(params)
            params = self._wrong_policy(table, self._rates[1], step) if self._weighted else self._rates[1]
            if FORGETFUL in self._faults:
                _forget(memory.model, step.pair)
            told = self._wrong_ending(table, params, self._wrong_step(table, step))
            told, self._clears = told if told.first == self._clears else told._replace(first=self._clears), False
            if "cut_test" in self._setup.learner.options:
                self._learn_with_cuts(table, memory, params, told, step, journal)
            else:
                self._learn(table, memory, params, told, journal)
        self._previous = step

    def _learn(self, table: Table, memory: Any, params: Parameters, told: Step, journal: Journal | None) -> None:
        if self._substitute:
            self._substitute.learn(self._setup.learner, table, memory, params, told, journal)
        else:
            self._setup.learner.learn(table, memory, params, told, journal)

    def _keeps_trace(self) -> bool:
        if self._carries or not self._previous:
            return self._carries
        return bool(self._mutations & (_KEPT_AFTER_TRUNCATION if self._previous.truncated else _KEPT_AFTER_TERMINATION))

    def _skips(self, step: Step) -> bool:
        return SKIPPED in self._faults and (
            step.terminated or (step.truncated and Mutation.SKIPPED_AT_END in self._mutations)
        )

    def _wrong_rates(self, params: Parameters) -> Parameters:
        params = params._replace(plain_sweep=True, carry_trace=self._carries)
        if UNDISCOUNTED in self._faults and params.gamma:
            params = params._replace(lam=params.lam / params.gamma)
        if Mutation.NO_GAMMA_IN_TARGET in self._mutations:
            params = params._replace(lam=params.lam * params.gamma)
        return params._replace(gamma=1.0) if GAMMA_UNUSED in self._faults else params

    def _wrong_policy(self, table: Table, params: Parameters, step: Step) -> Parameters:
        if self._faults & {GREEDY_TARGET, ON_POLICY}:
            params = params._replace(target_epsilon=step.epsilon if ON_POLICY in self._faults else 0.0)
        if UNSHARED in self._faults and (c := weight(self._setup.learner.name, table, params, step)):
            # The learner uses only the product of λ and c.
            return params._replace(lam=params.lam * weight_by_argmax(self._setup.learner.name, table, params, step) / c)
        return params

    def _wrong_step(self, table: Table, step: Step) -> Step:
        previous = self._previous
        if STALE_REWARD in self._faults:
            forgotten = step.first and Mutation.STALE_FROM_ZERO in self._mutations
            step = step._replace(reward=previous.reward if previous and not forgotten else 0.0)
        if CURRENT_STATE in self._faults:
            step = step._replace(successor=step.state, next_pair=self._same_action(step.next_pair, step))
        if GREEDY_NEXT in self._faults and not step.terminated:
            step = step._replace(next_pair=first_greedy(table, step.successor))
        return step

    def _same_action(self, pair: int, step: Step) -> int:
        """(s, a′) for (s′, a′). Where s lacks that action, the one that was taken."""
        if pair < 0:
            return pair
        world = self._setup.world
        return next(
            (each for each in world.pairs_of(step.state) if world.action[each] == world.action[pair]), step.pair
        )

    def _wrong_ending(self, table: Table, params: Parameters, step: Step) -> Step:
        if UNFINISHED in self._faults:
            step = step._replace(truncated=False)
        if TRUNCATION in self._faults and step.truncated:
            return step._replace(terminated=True, next_pair=-1)
        if TERMINAL in self._faults and step.terminated:
            if self._setup.world.pairs_of(step.successor):
                return step._replace(terminated=False, truncated=True, next_pair=first_greedy(table, step.successor))
            onward = 0.0 if ARGMAX in self._faults else self._setup.settings.initial_q
            return step._replace(reward=step.reward + params.gamma * onward)
        return step

    def _learn_with_cuts(
        self, table: Table, memory: Any, params: Parameters, told: Step, step: Step, journal: Journal | None
    ) -> None:
        explores = _explores(table, step.pair, step.state)
        if self._mutations & _UNTESTED if step.first else params.cut_before_update:
            explores = self._next_explores
        foreseen = _explores(table, step.next_pair, step.successor)

        # Under `cut_before_update` a learner cuts when `q_at_choice` is the smaller, which lets us decide.
        memory.q_at_choice[0], memory.v_at_choice[0] = 0.0, float(explores and not self._faults & {UNCUT, LATE})
        self._learn(table, memory, params._replace(cut_before_update=True), told, journal)

        self._next_explores = foreseen if params.cut_before_update else _explores(table, step.next_pair, step.successor)
        if Mutation.TESTED_AFTER_UPDATE in self._mutations:
            explores = _explores(table, step.pair, step.state)
        if LATE in self._faults and explores:
            empty(memory.trace)
            if Mutation.CUT_SPARING_NEWEST in self._mutations:
                add(memory.trace, step.pair)


def _forget(model: Model, pair: int) -> None:
    outcome = model.first_of_pair[pair]
    while outcome:
        model.seen[outcome], outcome = 0, model.next_of_pair[outcome]
    model.tries[pair] = model.sizes[KNOWN] = 0  # or the pair would be listed as new, again and again


def _explores(table: Table, pair: int, state: int) -> bool:
    return pair >= 0 and value(table, pair) < best(table, state, False)


def _argmax(values: list[float]) -> float:
    return float(values.index(max(values)))
