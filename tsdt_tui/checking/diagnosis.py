"""The search for options and mistakes under which our learner gives the user's numbers."""

import contextlib
import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.checking.faults import Mistake
from tsdt_tui.checking.lockstep import Difference, agree
from tsdt_tui.checking.mistakes import Form, forms_for, mistaken
from tsdt_tui.checking.rounds import Round
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import Setup, takes
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.errors import InputError
from tsdt_tui.learners.loading import load_learner
from tsdt_tui.worlds.world import Floats

MOST_MISTAKES = 2
EVIDENCE = 2000
"""A match must hold for this many steps past the difference: at that one step, several mistakes look alike."""
_CHOICES: dict[str, tuple[Any, ...]] = {
    "trace": ("replacing", "keep-siblings", "accumulating"),
    "cut_test": ("after-update", "before-update"),
    "reset_optimism": (False, True),
    "backward_replay": (False, True),
    "evict_duplicates": (False, True),
}


class Diagnosis(NamedTuple):
    options: Mapping[str, Any]
    """The settings of the reference that have to change."""
    forms: tuple[Form, ...]
    complete: bool = False
    """Whether it also gives the user's numbers in every other round."""

    @property
    def mistakes(self) -> list[Mistake]:
        return [form.mistake for form in self.forms]

    def applied(self, reference: Setup) -> Setup:
        return mistaken(reference.changed(self.options), self.forms)


def diagnose(failed: Round, difference: Difference, rounds: Sequence[Round]) -> Diagnosis | None:
    """The simplest explanation that holds in every round, or else the simplest that holds in the one that failed."""
    milestones = _q_samples(failed, difference)
    fallback = None
    for candidate in _candidates(failed.reference):
        if not _passes(candidate.applied(failed.reference), failed.script, milestones, difference.tolerance):
            continue
        if all(_matches(candidate, each, EVIDENCE) for each in reversed(rounds) if each is not failed):
            if _matches(candidate, failed, difference.step + EVIDENCE):
                return candidate._replace(complete=True)
        elif fallback is None and _matches(candidate, failed, difference.step + EVIDENCE):
            fallback = candidate
    return fallback


def afresh(own: Setup) -> Setup:
    """With the user's file run again, so that its global variables hold nothing from an earlier run."""
    return replace(own, learner=load_learner(own.learner.name))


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


def _candidates(reference: Setup) -> Iterator[Diagnosis]:
    """Fewest mistakes first, then fewest options."""
    for number in range(MOST_MISTAKES + 1):
        for changes in option_choices(reference):
            for forms in itertools.combinations(forms_for(reference), number):
                if (changes or forms) and len({form.mistake for form in forms}) == number:
                    yield Diagnosis(changes, forms)


def _q_samples(failed: Round, difference: Difference) -> dict[int, Floats]:
    """The user's Q after some steps, up to the difference. Before it, that is the reference's."""
    run, milestones = Run(failed.reference, engine="python", scripted=True), {}
    for step in (2**power for power in range(4, (difference.step - 1).bit_length())):
        run.advance(script=failed.script.part(run.steps, step))
        milestones[step] = run.q
    return milestones | {difference.step: difference.q}


def _passes(variant: Setup, script: Transitions, milestones: Mapping[int, Floats], tolerance: float) -> bool:
    """A quick test that most candidates fail, and that spares running the user's code for each."""
    run = Run(variant, engine="python", scripted=True)
    for step, q in milestones.items():
        run.advance(script=script.part(run.steps, step))
        if not np.allclose(run.q, q, rtol=0, atol=2 * tolerance):
            return False
    return True


def _matches(candidate: Diagnosis, each: Round, steps: int) -> bool:
    # The user has seen the learner's prints once already.
    with open(os.devnull, "w", encoding="utf-8") as nowhere, contextlib.redirect_stderr(nowhere):
        try:
            return agree(candidate.applied(each.reference), afresh(each.own), each.script.part(0, steps))
        except InputError:  # it fails further on, which must not hide the difference that came first
            return False
