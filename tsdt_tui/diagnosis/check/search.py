"""The search for a learner of ours, with choices and mistakes, that gives the user's numbers."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, get_args

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.diagnosis.check.lockstep import Difference, Replay, differences
from tsdt_tui.diagnosis.check.rounds import OWN_RATES, Round, afresh
from tsdt_tui.diagnosis.rules.model_based import guided
from tsdt_tui.diagnosis.rules.monte_carlo import VisitOrder, with_visits
from tsdt_tui.diagnosis.rules.mutations import LASTING, Mutation, combinations, mutated, mutations_for
from tsdt_tui.diagnosis.rules.table import RULES, Family
from tsdt_tui.diagnosis.rules.traces import Pruning, left_out, option_choices, pruned
from tsdt_tui.engine.setup import Setup, takes
from tsdt_tui.errors import InputError
from tsdt_tui.learners import FLAT
from tsdt_tui.learners.parts.learner import Learner

MOST_MISTAKES = 2
"""Being another learner counts as one."""
EVIDENCE = 2000
"""A match must hold for this many steps past the difference: at that one step, several mistakes look alike."""
SOON = 32
"""Most candidates fail within this many steps, unless nothing is learned in them."""
MOST_PRUNINGS = 24
"""This many are tried for each candidate."""
_PLANS = (0, 1, 2, 3, 4, 5, 10, 15, 20, 25, 30, 50, 100)
"""A learner of the user's is not told --planning, so it has a number of its own."""
# Without its plans, Dyna-Q is Q-learning.
_OTHERS = [each for each in FLAT.values() if RULES[each.name].family is not Family.DYNA]


class Variant(NamedTuple):
    """How a learner departs from the reference. The first four are choices, and the last two are faults."""

    options: Mapping[str, Any] = {}
    pruning: Pruning | None = None
    float32: bool = False
    every_visit: VisitOrder | None = None
    mutations: tuple[Mutation, ...] = ()
    other: Learner | None = None
    """Another of our learners, in the place of the reference."""

    @property
    def is_faulty(self) -> bool:
        return bool(self.mutations or self.other)

    def choices_for(self, learner: Learner) -> "Variant":
        """The variant without its faults, and without the choices that this learner does not have."""
        options = {name: value for name, value in self.options.items() if takes(learner, name, value)}
        pruning = self.pruning if self.pruning and self.pruning.suits(learner) else None
        return Variant(options, pruning, self.float32, self.every_visit if learner.keeps == "episode" else None)

    def applied(self, each: Round) -> Setup:
        setup = each.reference
        if self.other:
            trace = setup.settings.trace if takes(self.other, "trace", setup.settings.trace) else "replacing"
            carries = setup.settings.carry_trace and takes(self.other, "carry_trace")
            rates = {name: getattr(each.own.settings, name) for name in OWN_RATES if not takes(setup.learner, name)}
            settings = replace(setup.settings, algorithm=self.other.name, trace=trace, carry_trace=carries, **rates)
            setup = replace(setup, learner=self.other, settings=settings)
        setup = replace(setup, settings=replace(setup.settings, **self.options))
        if setup.learner.keeps == "queue":
            setup = guided(setup, self.pruning.threshold if self.pruning else 0.0)
        elif self.pruning and self.pruning.suits(setup.learner):
            setup = pruned(setup, self.pruning)
        elif self.every_visit:
            setup = with_visits(setup, self.every_visit)
        return mutated(setup, self.mutations) if self.mutations else setup


class Diagnosis(NamedTuple):
    variant: Variant
    """It gives the user's numbers in the round that failed."""
    complete: bool
    """Whether it does so in every other round too."""


class Search:
    """The search for the cause of one difference, which showed although the choices in `allowed` were already made."""

    def __init__(self, failed: Round, difference: Difference, rounds: Sequence[Round], allowed: Variant) -> None:
        self._failed, self._difference, self._allowed = failed, difference, allowed
        # The last round has the shortest episodes and hides the least, so a wrong candidate soon fails there.
        self._other_rounds = [each for each in reversed(rounds) if each is not failed]
        self._steps = failed.steps[: difference.step]
        self._milestones = self._q_samples()
        self._reach: list[tuple[int, Variant]] = []

    def diagnosis(self) -> Diagnosis | None:
        """A plain learner is compared with the others only if no plain one fits.

        Those have plain ones as special cases, as Retrace has Watkins, and would be a confusing name for them.
        """
        reference = self._failed.reference.learner
        others = [each for each in _OTHERS if each is not reference]
        if not _is_plain(reference):
            return self._simplest(self._candidates([None, *others], MOST_MISTAKES))
        found = self._simplest(self._candidates([None, *filter(_is_plain, others)], MOST_MISTAKES))
        return found or self._simplest(self._candidates([each for each in others if not _is_plain(each)], 1))

    def _simplest(self, candidates: Iterator[Variant]) -> Diagnosis | None:
        """The first variant that holds in every round, or else the first that holds in the one that failed."""
        fallback = None
        for candidate in filter(self._passes, candidates):
            variants = [candidate]
            for variant in variants:  # a difference that looks like pruning adds to them
                elsewhere = next(filter(None, (self._first(variant, each) for each in self._other_rounds)), None)
                here = None
                if not elsewhere or not fallback:
                    here = self._first(variant, self._failed)
                    if not here and not elsewhere:
                        return Diagnosis(variant, complete=True)
                    if not here:
                        fallback = Diagnosis(variant, complete=False)
                    elif isinstance(here, Difference) and not variant.is_faulty:
                        self._reach.append((here.step, variant))
                suggested = (each.prunings for each in (here, elsewhere) if isinstance(each, Difference))
                for pruning in next(filter(None, suggested), []):
                    further = variant._replace(pruning=pruning)
                    if further not in variants and len(variants) <= MOST_PRUNINGS:
                        variants.append(further)
        return fallback

    def furthest_choices(self) -> Variant | None:
        """After a search in vain, gives the choices that explain the difference and put the next off for longest."""
        step, variant = max(self._reach, key=lambda each: each[0], default=(0, None))
        return variant if step > self._difference.step else None

    def _candidates(self, learners: Sequence[Learner | None], most_faults: int) -> Iterator[Variant]:
        """Yields variants by their number of faults, and then of choices. None stands for the reference."""
        of_reference = mutations_for(self._failed.reference)
        for faults, other in itertools.product(range(most_faults + 1), learners):
            if (number := faults - bool(other)) < 0:
                continue
            base = self._allowed.choices_for(other)._replace(other=other) if other else self._allowed
            setup = base.applied(self._failed)
            # It is no fault of a would-be Sarsa that it lacks the cuts of Watkins.
            possible = combinations([each for each in mutations_for(setup) if each in of_reference], number)
            for chosen, mutations in itertools.product(_choices(base, setup), possible):
                if not (chosen.every_visit and Mutation.LAST_VISITS in mutations):
                    yield chosen._replace(mutations=mutations)

    def _q_samples(self) -> dict[int, Floats]:
        """The user's Q after some steps. Before the difference it is the reference's. NaN stands for any value."""
        difference, milestones = self._difference, {}
        replay = Replay(self._allowed.applied(self._failed), self._steps)
        for step in (2**power for power in range(2, (difference.step - 1).bit_length())):
            replay.advance(step, difference.guides)
            milestones[step] = replay.q
        # Candidates are pruned only later, so they still make the updates that pruning would leave out.
        last, slot = np.nan_to_num(difference.q, nan=np.inf), self._failed.reference.world.slot
        last[np.isin(slot, slot[left_out(difference.journal, difference.q, difference.tolerance)])] = np.nan
        return milestones | {difference.step: last}

    def _passes(self, candidate: Variant) -> bool:
        """A quick test that most candidates fail, and that spares running the user's code for each."""
        replay = Replay(candidate.applied(self._failed), self._steps)
        return (
            all(self._reaches(replay, step) for step in self._milestones if step <= SOON)
            and self._passes_last_episode(candidate)
            and all(self._reaches(replay, step) for step in self._milestones if step > SOON)
        )

    def _passes_last_episode(self, candidate: Variant) -> bool:
        """A candidate that keeps nothing but Q between episodes can begin at the one with the difference."""
        if self._last_start.steps <= SOON or candidate.every_visit or LASTING.intersection(candidate.mutations):
            return True
        setup = candidate.applied(self._failed)
        if setup.settings.carry_trace or not setup.learner.has_alpha:
            return True
        replay = Replay(setup, self._steps)
        replay.jump_to(self._last_start)
        return self._reaches(replay, self._difference.step)

    @cached_property
    def _last_start(self) -> Replay:
        """The reference, where the episode with the difference begins."""
        replay = Replay(self._allowed.applied(self._failed), self._steps)
        replay.advance(max(place for place, step in enumerate(self._steps) if step.first), self._difference.guides)
        return replay

    def _reaches(self, replay: Replay, milestone: int) -> bool:
        replay.advance(milestone, self._difference.guides)
        apart = abs(replay.q - self._milestones[milestone]) > 2 * self._difference.tolerance
        return not (replay.diverged or apart.any())

    def _first(self, variant: Variant, each: Round) -> Difference | InputError | None:
        """What parts the variant from the user's learner in a round."""
        stop = EVIDENCE + self._difference.step if each is self._failed else EVIDENCE
        try:
            found = differences(variant.applied(each), afresh(each.own), each, float32=variant.float32, stop=stop)
            return next((difference for difference in found if not difference.close_call), None)
        except InputError as error:  # it fails further on, which must not hide the difference that came first
            return error


def _is_plain(learner: Learner) -> bool:
    """Whether it does without a model, a target policy and whole returns."""
    return learner.has_alpha and not takes(learner, "target_epsilon") and learner.keeps == "trace"


def _choices(base: Variant, setup: Setup) -> list[Variant]:
    """Lists `base`, and then its variants with other choices."""
    changes, orders = option_choices(setup), [base.every_visit]
    if setup.learner.keeps == "queue":
        changes += [{"planning": each} for each in _PLANS if each != setup.settings.planning]
    if setup.learner.keeps == "episode":
        if setup.settings.alpha != "1/n":
            changes.append({"alpha": "1/n"})
        orders += [order for order in get_args(VisitOrder) if order != base.every_visit]
    return [base._replace(options={**base.options, **each}, every_visit=order) for each in changes for order in orders]
