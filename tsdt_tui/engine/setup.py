"""Settings, world and learner, checked against each other."""

import math
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.engine.settings import ASSIGNED, OPTIONS, PRESETS, Settings, param_like, parse
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.learners import LEARNERS, load_learner
from tsdt_tui.learners.parts.learner import Learner, Memory, Param
from tsdt_tui.worlds.abstraction import shared
from tsdt_tui.worlds.hierarchy import ROOT, Hierarchy, hierarchy_of
from tsdt_tui.worlds.loading import WITH_TASKS, load_world
from tsdt_tui.worlds.maps.grid_world import with_noise
from tsdt_tui.worlds.solver.solving import Solution, solve
from tsdt_tui.worlds.world import World


@dataclass(frozen=True, eq=False)
class Setup:
    settings: Settings
    world: World
    learner: Learner
    solution: Solution | None
    """None for the world of a log."""
    initial: Floats | None = None
    """By slot, where the Q-values do not all start at the settings' value."""

    @cached_property
    def value_space(self) -> World:
        """The states and pairs that the learner has values for: the world's, and in a `Hierarchy` its tasks' too."""
        if self.learner.task_values is None:
            return self.world
        decomposed = self.learner.task_values == "completion"
        return hierarchy_of(self.world, decomposed=decomposed, abstract=not self.settings.no_abstraction)

    @cached_property
    def optimal(self) -> Floats:
        """By pair of the value space: Q*, or NaN where that is not known. Of a hierarchy it is known for the root."""
        table, optimal = self.value_space, np.full(self.value_space.pairs, np.nan)
        if self.solution and isinstance(table, Hierarchy):
            root = table.pairs_of_task(ROOT)
            only_child = np.diff(table.first_pair)[table.state_of[root]] == 1
            optimal[root] = np.where(only_child, self.solution.v[table.state_of[root] % len(self.world.states)], np.nan)
        elif self.solution:
            optimal[:] = self.solution.q
        return optimal

    def initial_q(self, pair: int) -> float:
        return self.settings.initial_q if self.initial is None else float(self.initial[self.world.slot[pair]])

    @cached_property
    def ceiling(self) -> float:
        """A Q-value above this has overshot both its initial value and every possible return."""
        if self.learner.task_values == "completion" and self.settings.initial_q > 0:
            return sys.float_info.max  # a completion value rightly adds up several first values
        bound = max(self.settings.initial_q, self.solution.best_return if self.solution else math.inf)
        # The margin keeps rounding from counting as an overshoot, and the cap keeps ∞ above the ceiling.
        unit = min(1.0, float(abs(self.world.reward).max(initial=0))) or 1.0
        return min(bound + 1e-9 * max(unit, abs(bound)), sys.float_info.max)

    @property
    def params(self) -> dict[str, Param]:
        """Those of a user's learner, as they are set."""
        return {**self.learner.params, **dict(self.settings.param)}

    def given(self) -> dict[str, Any]:
        """The settings that its learner takes, to start another from. Options that were left alone are left out."""
        taken = {name: value for name, value in self.settings.given().items() if takes(self.learner, name)}
        unset = (name for name in taken if OPTIONS[name].per_learner and taken[name] == OPTIONS[name].default)
        return {name: taken[name] for name in taken.keys() - (set(unset) - {"lam"})}

    def new_memory(self) -> Memory:
        return self.learner.memory(self.value_space, **dict(self.settings.param))

    def with_learner(self, learner: Learner) -> "Setup":
        """With a user's learner as its file now has it."""
        return replace(self, settings=_with_params(self.settings, learner), learner=learner)

    def changed(self, changes: Mapping[str, Any], world: World | None = None) -> "Setup":
        """The same learner with other settings, or in another world."""
        return assemble(replace(self.settings, **parse(changes)), world or self.world, self.learner)

    def arguments(self) -> list[str]:
        """The flags that give these settings."""
        settings, words = self.settings, []
        usual = Settings().given() | _implied(self.world, {"preset": settings.preset})

        # The noise that a map came with is no longer known here, so it is spelled out, except for the cliff's.
        if self.world.plan is not None:
            usual["noise"] = PRESETS[settings.preset].get("noise", 0.0) if settings.world == "cliff" else None
        for name, value in settings.given().items():
            option = OPTIONS[name]
            if name in ASSIGNED:
                words += [word for key, each in value for word in (option.flag, f"{key}={each}")]
            elif (value != usual[name] and takes(self.learner, name)) or name in ("algorithm", "seed"):
                words += [option.flag] if option.is_switch else [option.flag, str(value)]
        return words

    def command(self, *more: str) -> str:
        """The command that opens this run in the app."""
        return shlex.join(["tsdt-tui", *self.arguments(), *more])


def resolve(given: Mapping[str, Any], *, world: World | None = None, learner: Learner | None = None) -> Setup:
    """From the settings that the user gave, as text or as values, to all that a run needs."""
    values = parse({**given, "algorithm": None})
    learner = learner or load_learner("tsdt" if given.get("algorithm") is None else given["algorithm"])
    return resolve_all(values, [learner], world=world)[0]


def resolve_all(
    given: Mapping[str, Any], learners: Sequence[Learner], *, world: World | None = None, strict: bool = True
) -> list[Setup]:
    """A setup for each learner, with the options that it takes. With `strict`, refuse one that none takes."""
    values = parse(given)
    for name, value in values.items():
        # The presets give λ = 1 to every learner, so saying so is no mistake.
        if (
            strict
            and (name, value) not in (("lam", 1), ("param", ()))
            and not any(takes(each, name, value) for each in learners)
        ):
            raise _refusal(name, value, learners)
    declared = [name for each in learners for name in each.params]
    if strict and (stray := [name for name, _ in values.get("param", ()) if name not in declared]):
        raise unknown("param", stray[0], dict.fromkeys(declared))
    if world is None:
        world = load_world(values.get("world", "cliff"), dict(values.get("world_arg", ())), values.get("legend", ""))
    values = _implied(world, values) | {"world": world.name} | values
    world = shared(with_noise(world, values["noise"]), values.get("share", "none"), values["gamma"])
    setups = []
    for learner in learners:
        own: dict[str, Any] = {name: value for name, value in values.items() if takes(learner, name, value)}
        setups.append(assemble(replace(Settings(**own), algorithm=learner.name), world, learner))
    return setups


def has_world(given: Mapping[str, Any]) -> bool:
    """For a log, which needs none. Refuses a setting that says how to read a world, where there is none to read."""
    for name in ("world_arg", "legend"):
        if given.get("world") is None and parse({name: given.get(name)}).get(name):
            raise InputError(f"{OPTIONS[name].flag} needs --world")
    return given.get("world") is not None


def assemble(settings: Settings, world: World, learner: Learner) -> Setup:
    world = with_noise(world, settings.noise)
    if learner.task_values and not world.tasks:
        raise InputError(
            f"{learner.name} needs a task graph, and {world.name} has none; {' and '.join(WITH_TASKS)} have one"
        )
    if learner.task_values and settings.share != "none":
        raise InputError(f"{learner.name} has the abstraction of its task graph, and cannot take --share")
    solution = solve(world, settings.gamma) if world.has_dynamics else None
    return Setup(_with_params(settings, learner), world, learner, solution)


def _with_params(settings: Settings, learner: Learner) -> Settings:
    """With only the params that this learner declares, in its order and of their kinds."""
    given = dict(settings.param)
    own = ((name, param_like(each, name, given[name])) for name, each in learner.params.items() if name in given)
    return replace(settings, param=tuple(own)) if given else settings


def takes(learner: Learner, name: str, value: Any = None) -> bool:
    if (name, value) == ("trace", "accumulating"):
        return "accumulating" in learner.options
    if name == "alpha":
        return learner.has_alpha
    if name == "param":
        return bool(learner.params)
    return not OPTIONS[name].per_learner or name in learner.options


def _implied(world: World, values: Mapping[str, Any]) -> dict[str, Any]:
    """What the world and the preset say, where the user says nothing."""
    implied = {"noise": world.plan.noise if world.plan else 0.0, "max_steps": world.max_steps or 1000}
    implied |= PRESETS[values.get("preset", "deterministic")] | ({} if world.gamma is None else {"gamma": world.gamma})
    return implied if world.plan else implied | {"noise": 0.0}


def _refusal(name: str, value: Any, learners: Sequence[Learner]) -> InputError:
    flag = OPTIONS[name].flag + (" accumulating" if value == "accumulating" else "")
    names = " or ".join(each.name for each in learners)
    if name == "alpha":
        return InputError(f"--alpha makes no sense for {names}: a backup over all the outcomes has no rate")
    if name == "param":
        return InputError(f"--param makes no sense for {names}; it is for a class of yours that declares params")
    takers = ", ".join(each.name for each in LEARNERS.values() if takes(each, name, value))
    return InputError(f"{flag} makes no sense for {names}; it is for {takers}")
