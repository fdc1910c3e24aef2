"""The settings that a check tries, and the transitions of each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.settings import OPTIONS, parse
from tsdt_tui.engine.setup import Setup, resolve_all
from tsdt_tui.engine.transitions import Transitions, joined, of_rows
from tsdt_tui.learners import load_learner
from tsdt_tui.learners.parts.events import EXPLORED, TERMINATED, TRUNCATED
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.worlds.solver import reach
from tsdt_tui.worlds.world import World

MOST_STEPS = 50_000
"""How long our learner looks for a kind of step by itself, before it is led there."""
MOST_REWARDS = 12
"""In a world with more different rewards, only their signs make kinds."""
TIMES_LED = 3
"""The first time finds a reward, and the others carry it back."""

Kind = tuple[float, bool] | str
"""A reward and whether it ends the episode, or one of the two below."""
BOOTSTRAP = "into a state whose value is not 0"
EXPLORATORY = "by an action that is not greedy"
# γ = 1 hides λ without γ, a terminal state worth 0 hides bootstrapping from it, and few episodes last 1,000 steps.
# With a greedy target, Retrace is Watkins' Q(λ). Without noise, a model has one outcome to count.
_EXPOSING = {"alpha": 0.5, "gamma": 0.9, "lam": 0.8, "target_epsilon": 0.15, "noise": 0.2, "initial_q": 2.0}
_FURTHER = (_EXPOSING, _EXPOSING | {"max_steps": 6})
OWN_RATES = ("alpha", "lam", "target_epsilon")
"""The user's learner is given these, and they are varied, even where ours does not take them."""


class Exploration(NamedTuple):
    transitions: Transitions
    own_steps: int
    """Up to here our learner acted for itself, as it would in the app. The rest it was led."""


def explore(setup: Setup, episodes: int) -> Exploration:
    """Takes the episodes that were asked for, and more until every kind of step is among them.

    Two learners that never meet a reward agree on nothing but zeros.
    """
    world, settings, run = setup.world, setup.settings, Run(setup, engine="python")
    ways = _Ways(world, settings.max_steps)
    untried: set[Kind] = set(ways.last_outcomes)
    if settings.gamma > 0 and not world.ends.all():
        untried.add(BOOTSTRAP)
    if settings.epsilon > 0 and world.pairs > len(world.live):
        untried.add(EXPLORATORY)

    # Where no value can ever leave 0, looking on for one would only take time.
    idle = settings.initial_q == 0 and not world.reward[list(ways.last_outcomes.values())].any()
    hopeless = {BOOTSTRAP} if idle else set()

    parts, needed, values = list[Transitions](), episodes, np.zeros(len(world.states))
    while not run.diverged_at and (run.episodes < needed or (untried - hopeless and run.steps < MOST_STEPS)):
        values = world.state_values(run.q) if BOOTSTRAP in untried else values
        parts.append(episode := _episode(run))
        if untried and (new := untried & ways.kinds_in(episode, values)):
            untried -= new
            # What a late step teaches needs episodes of its own to show.
            needed = run.episodes + episodes if run.episodes > episodes else needed
    own = joined(parts[:needed])
    rare = [] if run.diverged_at else [kind for kind in ways.last_outcomes if kind in untried or BOOTSTRAP in untried]
    return Exploration(joined([own, *(ways.episode(kind) for _ in range(TIMES_LED) for kind in rare)]), own.steps)


def _episode(run: Run) -> Transitions:
    parts: list[Transitions] = []
    run.advance(episodes=1, collecting=True, each=lambda transitions: parts.append(joined([transitions])))
    return joined(parts)


class _Ways:
    """The shortest way from a start to each kind of outcome that can happen within the time limit."""

    def __init__(self, world: World, max_steps: int) -> None:
        self._world, self._by_sign = world, len(np.unique(world.reward)) > MOST_REWARDS
        self._entered_by: dict[int, int] = dict.fromkeys(np.flatnonzero(world.start).tolist(), -1)
        self.last_outcomes: dict[Kind, int] = {}
        kinds, successors = list(self._kinds(world.reward, world.ends)), world.successor.tolist()
        first, outcomes = reach.adjacent(len(world.states), world.state_of[world.pair_of], np.arange(len(kinds)))
        layer, depth = list(self._entered_by), 0
        while layer and depth < max_steps:
            layer, previous, depth = [], layer, depth + 1
            for outcome in (each for state in previous for each in outcomes[first[state] : first[state + 1]]):
                self.last_outcomes.setdefault(kinds[outcome], outcome)
                if not kinds[outcome][1] and successors[outcome] not in self._entered_by:
                    self._entered_by[successors[outcome]] = outcome
                    layer.append(successors[outcome])

    def kinds_in(self, episode: Transitions, values: Floats) -> set[Kind]:
        """`values` are by state, from before the episode."""
        ends = episode.events & TERMINATED != 0
        kinds: set[Kind] = set(self._kinds(episode.reward, ends))
        if values[episode.successor[~ends]].any():
            kinds.add(BOOTSTRAP)
        return kinds | {EXPLORATORY} if (episode.events & EXPLORED).any() else kinds

    def episode(self, kind: Kind) -> Transitions:
        world, way = self._world, [self.last_outcomes[kind]]
        while (earlier := self._entered_by[world.state_of[world.pair_of[way[-1]]]]) >= 0:
            way.append(earlier)
        way.reverse()
        pairs, ends = world.pair_of[way].tolist(), world.ends[way[-1]]
        next_pairs = [*pairs[1:], -1 if ends else world.first_pair[world.successor[way[-1]]]]
        events = [0] * (len(way) - 1) + [TERMINATED if ends else TRUNCATED]
        return of_rows(zip(pairs, world.reward[way], world.successor[way], next_pairs, events, strict=True))

    def _kinds(self, rewards: Floats, ends: Mask) -> Iterator[tuple[float, bool]]:
        return zip((np.sign(rewards) if self._by_sign else rewards).tolist(), ends.tolist(), strict=True)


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
    def steps(self) -> list[Step]:
        """The transitions as the engine gives them to a learner, each with its ε."""
        steps: list[Step] = []

        def note(table: object, memory: object, params: object, step: Step, journal: object) -> None:
            steps.append(step)

        noting = replace(self.reference, learner=replace(self.reference.learner, learn=note, looks_ahead=False))
        Run(noting, engine="python", offline=True).advance(transitions=self.transitions)
        return steps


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
    """Runs the user's file again, so that its global variables hold nothing from an earlier run."""
    return replace(own, learner=load_learner(own.learner.name))


def flags(changes: Mapping[str, Any]) -> str:
    """Settings as they are typed."""
    options = ((OPTIONS[name], str(value).removesuffix(".0")) for name, value in changes.items())
    return " ".join(option.flag if option.is_switch else f"{option.flag} {value}" for option, value in options)
