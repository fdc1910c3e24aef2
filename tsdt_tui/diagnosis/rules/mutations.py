"""Our learners, each with a common mistake put in, so that a diagnosis is a match of numbers and never a guess."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from enum import Enum
from typing import Any

import numpy as np

from tsdt_tui.diagnosis import faults
from tsdt_tui.diagnosis.faults import FaultKind
from tsdt_tui.diagnosis.rules.model_based import forget
from tsdt_tui.diagnosis.rules.monte_carlo import with_visits
from tsdt_tui.diagnosis.rules.off_policy import weight
from tsdt_tui.diagnosis.rules.table import RULES, Bootstrap, Family
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.events import NEW_OUTCOME
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, Vector, best, first_greedy, value
from tsdt_tui.learners.parts.trace import add, empty
from tsdt_tui.worlds.world import World


class Mutation(Enum):
    """One way to write a fault. Several ways to write the same fault give different numbers."""

    KEPT = faults.UNCLEARED, "after every episode"
    KEPT_UNTESTED = faults.UNCLEARED, "and only a′ is tested for a cut, so an episode's first action is not"
    KEPT_AT_TRUNCATION = faults.UNCLEARED, "after a truncation only"
    KEPT_UNTESTED_AT_TRUNCATION = faults.UNCLEARED, "after a truncation only, and only a′ is tested"
    KEPT_AT_TERMINATION = faults.UNCLEARED, "after termination only, as when an early return skips the clearing"
    NEVER_CUT = faults.UNCUT, ""
    CUT_AFTER_UPDATE = faults.LATE, "tested in time"
    TESTED_AFTER_UPDATE = faults.LATE, "tested on the updated values"
    CUT_SPARING_NEWEST = faults.LATE, "the exploring move's own entry stays"
    PAST_TERMINAL = faults.TERMINAL, ""
    STOPPED_AT_TRUNCATION = faults.TRUNCATION, ""
    LAMBDA_ALONE = faults.UNDISCOUNTED, ""
    FROM_CURRENT_STATE = faults.CURRENT_STATE, ""
    FROM_ARGMAX = faults.ARGMAX, ""
    FROM_MIN = faults.MIN, ""
    FROM_GREEDY = faults.GREEDY_NEXT, ""
    NO_GAMMA = faults.GAMMA_UNUSED, "anywhere"
    NO_GAMMA_IN_TARGET = faults.GAMMA_UNUSED, "but eligibility still decays by γ·λ"
    STALE_FROM_ZERO = faults.STALE_REWARD, "which is 0 at an episode's start"
    STALE_ACROSS_EPISODES = faults.STALE_REWARD, "even if that was in the episode before"
    SKIPPED_AT_END = faults.SKIPPED, "after termination and truncation"
    SKIPPED_AT_TERMINATION = faults.SKIPPED, "after termination only"
    CLEARED = faults.UNCARRIED, ""
    TARGET_EPSILON_ZERO = faults.GREEDY_TARGET, ""
    TARGET_EPSILON_OWN = faults.ON_POLICY, ""
    FROM_MAX = faults.UNAVERAGED, ""
    FIRST_OF_TIES = faults.UNSHARED, ""
    LAST_OUTCOME = faults.FORGETFUL, ""
    LAST_VISITS = faults.LAST_VISIT, ""
    TRUNCATED_DISCARDED = faults.UNFINISHED, "and forgets that episode"
    TRUNCATED_CONTINUED = faults.UNFINISHED, "and takes the next episode for the rest of it"
    EPISODES_JOINED = faults.RUNS_ON, ""

    @property
    def fault(self) -> FaultKind:
        return self.value[0]


_KEPT_ALWAYS = {Mutation.KEPT, Mutation.KEPT_UNTESTED, Mutation.EPISODES_JOINED}
_KEPT_AFTER_TERMINATION = _KEPT_ALWAYS | {Mutation.KEPT_AT_TERMINATION}
_KEPT_AFTER_TRUNCATION = _KEPT_ALWAYS | {
    Mutation.KEPT_AT_TRUNCATION,
    Mutation.KEPT_UNTESTED_AT_TRUNCATION,
    Mutation.TRUNCATED_CONTINUED,
}
_UNTESTED = {Mutation.KEPT_UNTESTED, Mutation.KEPT_UNTESTED_AT_TRUNCATION}
LASTING = _KEPT_AFTER_TERMINATION | _KEPT_AFTER_TRUNCATION | {Mutation.STALE_ACROSS_EPISODES}
"""The mutations that take something from one episode into the next."""


def mutations_for(setup: Setup) -> list[Mutation]:
    """The mutations that this learner can have."""
    rule, options = RULES[setup.learner.name], setup.learner.options
    weighted, waits = rule.family is Family.WEIGHTED, rule.family is Family.RETURNS
    possible = {
        faults.UNCLEARED: "trace" in options and not setup.settings.carry_trace,
        faults.UNDISCOUNTED: "lam" in options and setup.settings.gamma > 0,
        # Without a trace, that is simply Q-learning.
        faults.GREEDY_NEXT: rule.bootstrap is Bootstrap.NEXT_ACTION and "trace" in options,
        faults.UNCARRIED: "trace" in options and setup.settings.carry_trace,
        faults.GREEDY_TARGET: weighted and not (rule.uses_behaviour and rule.capped),  # Retrace is then Watkins
        faults.FORGETFUL: not setup.learner.has_alpha,
        **dict.fromkeys([faults.UNCUT, faults.LATE], rule.cuts),
        **dict.fromkeys([faults.ARGMAX, faults.MIN], rule.bootstrap is Bootstrap.MAX),
        **dict.fromkeys([faults.ON_POLICY, faults.UNAVERAGED, faults.UNSHARED], weighted),
        **dict.fromkeys([faults.CURRENT_STATE, faults.TERMINAL, faults.TRUNCATION, faults.SKIPPED], not waits),
        **dict.fromkeys([faults.LAST_VISIT, faults.UNFINISHED, faults.RUNS_ON], waits),
    }
    needs = dict.fromkeys(_UNTESTED, "cut_test") | {Mutation.NO_GAMMA_IN_TARGET: "lam"}
    mutations = [mutation for mutation in Mutation if possible.get(mutation.fault, True)]
    return [mutation for mutation in mutations if mutation not in needs or needs[mutation] in options]


def combinations(mutations: Iterable[Mutation], number: int) -> list[tuple[Mutation, ...]]:
    """Every way to make `number` different mistakes."""
    every = itertools.combinations(mutations, number)
    return [each for each in every if len({mutation.fault for mutation in each}) == number]


def mutated(setup: Setup, mutations: Iterable[Mutation]) -> Setup:
    """Gives `setup` a learner that makes these mistakes. It serves one run, forward only."""
    return replace(setup, learner=replace(setup.learner, learn=_Mutated(setup, mutations).learn, compiles=False))


class _Mutated:
    """Misleads the real learner, by what it is told of the step, the rates and the next state."""

    def __init__(self, setup: Setup, mutations: Iterable[Mutation]) -> None:
        self._mutations = set(mutations)
        self._faults = {mutation.fault for mutation in self._mutations}
        self._setup = with_visits(setup, "last") if faults.LAST_VISIT in self._faults else setup
        self._weighted = setup.learner.weight is not None
        self._carries = setup.settings.carry_trace and faults.UNCARRIED not in self._faults
        self._previous: Step | None = None
        self._rates: tuple[Parameters, Parameters] | None = None
        self._next_explores = self._clears = False
        self._substitute = None
        if self._faults & {faults.ARGMAX, faults.MIN}:
            self._substitute = _Substitute(setup.world, _argmax if faults.ARGMAX in self._faults else min)
        elif faults.UNAVERAGED in self._faults:
            self._substitute = _Substitute(setup.world, max)

    def learn(self, table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
        # A skipped step may be its episode's first too. The clearing that was due then is still due.
        self._clears = self._clears or (step.first and not self._keeps_trace())
        if not self._skips(step):
            if not self._rates or self._rates[0] is not params:
                self._rates = params, self._wrong_rates(params)
            params = self._wrong_policy(table, self._rates[1], step) if self._weighted else self._rates[1]
            if faults.FORGETFUL in self._faults:
                forget(memory.model, step.pair)
            told = self._wrong_ending(table, params, self._wrong_step(table, step))
            if told.first != self._clears:
                told = told._replace(first=self._clears)
            self._clears = False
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
        return faults.SKIPPED in self._faults and (
            step.terminated or (step.truncated and Mutation.SKIPPED_AT_END in self._mutations)
        )

    def _wrong_rates(self, params: Parameters) -> Parameters:
        params = params._replace(plain_sweep=True, carry_trace=self._carries)
        if faults.UNDISCOUNTED in self._faults and params.gamma:
            params = params._replace(lam=params.lam / params.gamma)
        if Mutation.NO_GAMMA_IN_TARGET in self._mutations:
            params = params._replace(lam=params.lam * params.gamma)
        return params._replace(gamma=1.0) if faults.GAMMA_UNUSED in self._faults else params

    def _wrong_policy(self, table: Table, params: Parameters, step: Step) -> Parameters:
        if self._faults & {faults.GREEDY_TARGET, faults.ON_POLICY}:
            params = params._replace(target_epsilon=step.epsilon if faults.ON_POLICY in self._faults else 0.0)
        if faults.UNSHARED in self._faults and (c := weight(self._setup.learner, table, params, step)):
            # The learner uses only the product of λ and c.
            unshared = weight(self._setup.learner, table, params, step, ties_shared=False)
            return params._replace(lam=params.lam * unshared / c)
        return params

    def _wrong_step(self, table: Table, step: Step) -> Step:
        previous = self._previous
        if faults.STALE_REWARD in self._faults:
            forgotten = step.first and Mutation.STALE_FROM_ZERO in self._mutations
            step = step._replace(reward=previous.reward if previous and not forgotten else 0.0)
        if faults.CURRENT_STATE in self._faults:
            step = step._replace(successor=step.state, next_pair=self._same_action(step.next_pair, step))
        if faults.GREEDY_NEXT in self._faults and not step.terminated:
            step = step._replace(next_pair=first_greedy(table, step.successor))
        return step

    def _same_action(self, pair: int, step: Step) -> int:
        """Gives (s, a′) for (s′, a′), or the pair that was taken if s lacks that action."""
        if pair < 0:
            return pair
        world = self._setup.world
        same = (each for each in world.pairs_of(step.state) if world.action[each] == world.action[pair])
        return next(same, step.pair)

    def _wrong_ending(self, table: Table, params: Parameters, step: Step) -> Step:
        if faults.UNFINISHED in self._faults:
            step = step._replace(truncated=False)
        if faults.TRUNCATION in self._faults and step.truncated:
            return step._replace(terminated=True, next_pair=-1)
        if faults.TERMINAL in self._faults and step.terminated:
            if self._setup.world.pairs_of(step.successor):
                return step._replace(terminated=False, truncated=True, next_pair=first_greedy(table, step.successor))
            onward = 0.0 if faults.ARGMAX in self._faults else self._setup.settings.initial_q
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
        cuts = explores and not self._faults & {faults.UNCUT, faults.LATE}
        memory.q_at_choice[0], memory.v_at_choice[0] = 0.0, float(cuts)
        self._learn(table, memory, params._replace(cut_before_update=True), told, journal)

        self._next_explores = foreseen if params.cut_before_update else _explores(table, step.next_pair, step.successor)
        if Mutation.TESTED_AFTER_UPDATE in self._mutations:
            explores = _explores(table, step.pair, step.state)
        if faults.LATE in self._faults and explores:
            empty(memory.trace)
            if Mutation.CUT_SPARING_NEWEST in self._mutations:
                add(memory.trace, step.pair)


def _explores(table: Table, pair: int, state: int) -> bool:
    return pair >= 0 and value(table, pair) < best(table, state, False)


def _argmax(values: list[float]) -> float:
    return float(values.index(max(values)))


class _Substitute:
    """Makes a learner bootstrap from another number than the max of the next state's values.

    It is Q by slot, with a twin of each state after the last. A twin has one value, which `pick` takes from the row.
    The learner is told that it came to the twin. So TSDT, which reads V(s′) again in later steps, is misled then too.
    A learner with a model has no room for twins, and reads rows only for V, so it is shown them in the states' place.
    """

    def __init__(self, world: World, pick: Callable[[list[float]], float]) -> None:
        self._pick, self._states, self._slots = pick, len(world.states), world.slots
        twins = np.arange(self._states)
        self._slot: Any = np.concatenate([world.slot, world.slots + twins]).data
        self._first_pair: Any = np.concatenate([world.first_pair, world.pairs + 1 + twins]).data
        self._twin_pairs: Any = (world.pairs + np.arange(self._states + 1)).data
        self._q: Vector[float] = []

    def learn(
        self, learner: Learner, table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None
    ) -> None:
        self._q = table.q
        if learner.events & NEW_OUTCOME:
            table = table._replace(q=self, slot=self._slot, first_pair=self._twin_pairs)
            learner.learn(table, memory, params, step, journal)
            return
        table = table._replace(q=self, slot=self._slot, first_pair=self._first_pair)
        learner.learn(table, memory, params, step._replace(successor=step.successor + self._states), journal)
        for update in journal.updates if journal else ():
            if "successor" in update.values:
                update.values["successor"] = int(update.values["successor"]) - self._states

    def __len__(self) -> int:
        return len(self._q) + self._states

    def __getitem__(self, slot: int) -> float:
        if slot < self._slots:
            return self._q[slot]
        state = slot - self._slots
        return self._pick([self._q[each] for each in self._slot[self._first_pair[state] : self._first_pair[state + 1]]])

    def __setitem__(self, slot: int, value: float) -> None:
        self._q[slot] = value
