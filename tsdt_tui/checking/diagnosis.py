"""The search for a learner of ours, with choices and mistakes, that gives the user's numbers."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.checking.faults import Mistake
from tsdt_tui.checking.lockstep import Difference, differences
from tsdt_tui.checking.mistakes import Form, combinations, forms_for, mistaken
from tsdt_tui.checking.pruning import Pruning, left_out, pruned, prunings
from tsdt_tui.checking.rounds import Round, afresh
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import Setup, takes
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.learner import Learner
from tsdt_tui.worlds.world import Floats

MOST_MISTAKES = 2
"""Being another learner counts as one."""
EVIDENCE = 2000
"""A match must hold for this many steps past the difference: at that one step, several mistakes look alike."""
MOST_PRUNINGS = 24
"""Tried for each candidate."""
_CHOICES: dict[str, tuple[Any, ...]] = {
    "trace": ("replacing", "keep-siblings", "accumulating"),
    "cut_test": ("after-update", "before-update"),
    "reset_optimism": (False, True),
    "backward_replay": (False, True),
    "evict_duplicates": (False, True),
}


class Variant(NamedTuple):
    """How a learner departs from the reference. The first three are choices, and the last two are faults."""

    options: Mapping[str, Any] = {}
    pruning: Pruning | None = None
    float32: bool = False
    forms: tuple[Form, ...] = ()
    other: Learner | None = None
    """Another of our learners, in the place of the reference."""

    @property
    def mistakes(self) -> list[Mistake]:
        return [form.mistake for form in self.forms]

    @property
    def is_faulty(self) -> bool:
        return bool(self.forms or self.other)

    def choices_for(self, learner: Learner) -> "Variant":
        """Without the faults, and without the choices that this learner does not have."""
        options = {name: value for name, value in self.options.items() if takes(learner, name, value)}
        return Variant(options, self.pruning if takes(learner, "lam") else None, self.float32)

    def applied(self, each: Round) -> Setup:
        setup = each.reference
        if self.other:
            trace = setup.settings.trace if takes(self.other, "trace", setup.settings.trace) else "replacing"
            settings = replace(setup.settings, algorithm=self.other.name, lam=each.own.settings.lam, trace=trace)
            setup = replace(setup, learner=self.other, settings=settings)
        setup = replace(setup, settings=replace(setup.settings, **self.options))
        if self.pruning and takes(setup.learner, "lam"):
            setup = pruned(setup, self.pruning)
        return mistaken(setup, self.forms) if self.forms else setup


class Diagnosis(NamedTuple):
    variant: Variant
    """It gives the user's numbers in the round that failed."""
    complete: bool
    """Whether it does so in every other round too."""


class Search:
    """For one difference, which showed although the choices in `allowed` were already made."""

    def __init__(self, failed: Round, difference: Difference, rounds: Sequence[Round], allowed: Variant) -> None:
        self._failed, self._difference, self._allowed = failed, difference, allowed
        # The last round has the shortest episodes and hides the least, so a wrong candidate soon fails there.
        self._other_rounds = [each for each in reversed(rounds) if each is not failed]
        self._milestones = self._q_samples()
        self._reach: list[tuple[int, Variant]] = []

    def diagnosis(self) -> Diagnosis | None:
        """The simplest variant that holds in every round, or else the simplest that holds in the one that failed."""
        fallback = None
        for candidate in filter(self._passes, self._candidates()):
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
                seen = (each for each in (here, elsewhere) if isinstance(each, Difference))
                for pruning in next(filter(None, map(prunings, seen)), []):
                    if (further := variant._replace(pruning=pruning)) not in variants and len(
                        variants
                    ) <= MOST_PRUNINGS:
                        variants.append(further)
        return fallback

    def furthest_choices(self) -> Variant | None:
        """After a search in vain: the choices that explain the difference, and put the next one off for longest."""
        step, variant = max(self._reach, key=lambda each: each[0], default=(0, None))
        return variant if step > self._difference.step else None

    def _candidates(self) -> Iterator[Variant]:
        """Fewest faults first, then fewest options."""
        reference = self._failed.reference
        # Without its plans, Dyna-Q is Q-learning.
        others = [each for each in LEARNERS.values() if each is not reference.learner and not takes(each, "planning")]
        for faults in range(MOST_MISTAKES + 1):
            for other in [None, *others] if faults else [None]:
                base = self._allowed._replace(other=other)
                base = base.choices_for(other)._replace(other=other) if other else base
                setup, number = base.applied(self._failed), faults - bool(other)
                # It is no fault of a would-be Sarsa that it lacks the cuts of Watkins.
                possible = [form for form in forms_for(setup) if form in forms_for(reference)]
                for changes in option_choices(setup):
                    for forms in combinations(possible, number):
                        yield base._replace(options={**base.options, **changes}, forms=forms)

    def _q_samples(self) -> dict[int, Floats]:
        """The user's Q after some steps, up to the difference, before which it is the reference's. NaN is any value."""
        difference, script = self._difference, self._failed.script
        run, milestones = Run(self._allowed.applied(self._failed), engine="python", scripted=True), {}
        for step in (2**power for power in range(2, (difference.step - 1).bit_length())):
            run.advance(script=script.part(run.steps, step))
            milestones[step] = run.q
        # Candidates are pruned only later, so they still make the updates that pruning would leave out.
        last, slot = np.nan_to_num(difference.q, nan=np.inf), self._failed.reference.world.slot
        last[np.isin(slot, slot[left_out(difference)])] = np.nan
        return milestones | {difference.step: last}

    def _passes(self, candidate: Variant) -> bool:
        """A quick test that most candidates fail, and that spares running the user's code for each."""
        run = Run(candidate.applied(self._failed), engine="python", scripted=True)
        for step, q in self._milestones.items():
            run.advance(script=self._failed.script.part(run.steps, step))
            if run.diverged_at or (abs(run.q - q) > 2 * self._difference.tolerance).any():
                return False
        return True

    def _first(self, variant: Variant, each: Round) -> Difference | InputError | None:
        """What parts the variant from the user's learner in a round."""
        script = each.script.part(0, EVIDENCE + self._difference.step * (each is self._failed))
        try:
            found = differences(variant.applied(each), afresh(each.own), script, float32=variant.float32)
            return next((difference for difference in found if not difference.close_call), None)
        except InputError as error:  # it fails further on, which must not hide the difference that came first
            return error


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
