"""The settings that a check tries, and the transitions of each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from tsdt_tui.diagnosis.check.exploration import Exploration, explore
from tsdt_tui.diagnosis.check.replay import Steps, steps_of
from tsdt_tui.engine.settings import OPTIONS, parse
from tsdt_tui.engine.setup import Setup, resolve_all
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.learners.loading import load_learner
from tsdt_tui.learners.parts.learner import Learner

# γ = 1 hides λ without γ, a terminal state worth 0 hides bootstrapping from it, and few episodes last 1,000 steps.
# With a greedy target, Retrace is Watkins' Q(λ). Without noise, a model has one outcome to count.
_EXPOSING = {"alpha": 0.5, "gamma": 0.9, "lam": 0.8, "target_epsilon": 0.15, "noise": 0.2, "initial_q": 2.0}
_FURTHER = (_EXPOSING, _EXPOSING | {"max_steps": 6})
OWN_RATES = ("alpha", "lam", "target_epsilon")
"""The user's learner is given these, and they are varied, even where ours does not take them."""


@dataclass(frozen=True)
class Round:
    reference: Setup
    own: Setup
    changes: Mapping[str, Any]
    """The settings that the check chose, beyond the user's."""
    episodes: int

    @cached_property
    def explored(self) -> Exploration:
        return explore(self.reference, self.episodes)

    @property
    def transitions(self) -> Transitions:
        return self.explored.transitions

    @cached_property
    def steps(self) -> Steps:
        return steps_of(self.reference, self.transitions)


def plan(given: Mapping[str, Any], reference: Learner, own: Learner, episodes: int) -> list[Round]:
    """The user's settings first; then settings that show what the defaults hide, where the user left them open."""
    fixed = parse(given)
    first = resolve_all(fixed, [reference, own])
    rounds = [Round(first[0], first[1], {}, episodes)]
    settled = {*fixed} if _needs_noise(first[0]) else {*fixed, "noise"}
    for wanted in _FURTHER:
        changes = {name: value for name, value in wanted.items() if name not in settled}
        if changes != rounds[-1].changes:
            rounds.append(Round(first[0].changed(changes), first[1].changed(changes), changes, episodes))
    return rounds


def _needs_noise(reference: Setup) -> bool:
    return not reference.learner.has_alpha and reference.world.plan is not None and reference.world.deterministic


def afresh(own: Setup) -> Setup:
    """With the user's file run again, so that its global variables hold nothing from an earlier run."""
    return replace(own, learner=load_learner(own.learner.name))


def flags(changes: Mapping[str, Any]) -> str:
    """Settings as they are typed."""
    options = ((OPTIONS[name], str(value).removesuffix(".0")) for name, value in changes.items())
    return " ".join(option.flag if option.is_switch else f"{option.flag} {value}" for option, value in options)
