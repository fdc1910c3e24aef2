"""What a run is: how it begins, and what the user did to it on the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from tsdt_tui.debugger.examples import EXAMPLES, Example
from tsdt_tui.engine.settings import parse
from tsdt_tui.engine.setup import Setup, assemble, resolve_all, takes
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.worlds.grid import MapSpec
from tsdt_tui.worlds.maps import grid_world

if TYPE_CHECKING:
    from tsdt_tui.debugger.watched.script import Watched

CHANGEABLE = ("alpha", "gamma", "lam", "epsilon", "noise")
"""The settings that can change in mid-run."""
COMMON = ("world", "world_arg", "legend", "preset", "noise", "max_steps", "share")
"""The settings that cannot differ among compared learners, which are in one world."""
MOST_COMPARED = 4


@dataclass(frozen=True, eq=False)
class Scenario:
    setups: tuple[Setup, ...]
    """Each learner has a setup. The first leads: steps and episodes are counted by it."""
    same_transitions: bool = True
    """Whether the others learn from the leader's transitions, or each explores for itself."""
    transitions: Transitions | None = None
    """Transitions that all learn from, from an example, a log or a watched script."""
    example: Example | None = None
    watched: "Watched | None" = None
    """With a watched script, the first learner repeats that script's writes."""

    def __post_init__(self) -> None:
        if not 1 <= len(self.setups) <= MOST_COMPARED:
            raise InputError(f"compare two to {MOST_COMPARED} learners, not {len(self.setups)}")

    @property
    def comparable(self) -> bool:
        """Whether there are several learners whose tables can be set against each other, value by value."""
        return len(self.setups) > 1 and len({setup.learner.task_values for setup in self.setups}) == 1


def of_example(name: str, given: Mapping[str, Any], learners: Sequence[Learner], *, strict: bool = True) -> Scenario:
    """Make an example's scenario. Without `learners`, it has the example's own."""
    if name not in EXAMPLES:
        raise unknown("example", name, EXAMPLES)
    example = EXAMPLES[name]
    learners = learners or [LEARNERS[each] for each in example.learners]
    if given.get("world", example.place) != example.place or given.get("world_arg") or given.get("legend"):
        raise InputError(f"the example {name} runs on {example.place}, and cannot take another --world")
    traced = any(takes(learner, "trace") for learner in learners)
    settings = ({"trace": example.trace} if traced else {}) | dict(given)
    setups = resolve_all(settings, learners, world=example.world(), strict=strict)
    return Scenario(tuple(setups), transitions=example.transitions(), example=example)


@dataclass(frozen=True, eq=False)
class Intervention:
    """An intervention takes effect once `step` steps are finished."""

    step: int
    changes: Mapping[str, Any] = field(default_factory=dict)
    plan: MapSpec | None = None
    """An edited map."""
    action: str | None = None
    """The action to take next, chosen by hand."""
    setups: tuple[Setup, ...] = ()
    """What the learners run on from then on. `after` fills it in."""
    only: int | None = None
    """The one of the compared learners that the changes are for, if they are not for all."""

    def after(self, scenario: Scenario, earlier: Sequence["Intervention"]) -> "Intervention":
        """Check this intervention, and work out its setups."""
        setups = earlier[-1].setups if earlier else scenario.setups
        world, changes = setups[0].world, parse(self.changes)
        if scenario.watched:
            raise InputError("what a watched script did cannot be changed")
        if fixed := changes.keys() - set(CHANGEABLE):
            raise InputError(f"{min(fixed)} cannot change in mid-run")
        if scenario.transitions is not None and (self.plan or self.action or changes.keys() & {"noise", "epsilon"}):
            raise InputError(f"the moves of {'an example' if scenario.example else 'a log'} are fixed")
        if self.only is not None and (self.only not in range(len(setups)) or changes.keys() & set(COMMON)):
            raise InputError("that change cannot be for one learner alone")
        if self.action is not None and self.action not in world.actions:
            raise InputError(f"{world.name} has no action '{self.action}'")
        if self.plan and not world.plan:
            raise InputError(f"only a map can be edited, and {world.name} is not one")
        if not changes and not self.plan:
            return replace(self, setups=setups)

        name = world.name.removesuffix(" (edited)") + " (edited)" if self.plan else world.name
        if plan := self.plan or world.plan:
            plan = replace(plan, noise=changes.get("noise", setups[0].settings.noise))
            # A world that was met before is already built and solved.
            known = [scenario.setups[0].world, *(each.setups[0].world for each in earlier)]
            met = next((each for each in known if (each.name, each.plan) == (name, plan)), None)
            world = met or grid_world.build(name, plan)
        changed = []
        for at, setup in enumerate(setups):
            own = changes if self.only in (None, at) else {}
            taken = {key: value for key, value in own.items() if takes(setup.learner, key)}
            changed.append(assemble(replace(setup.settings, **taken), world, setup.learner))
        return replace(self, changes=changes, setups=tuple(changed))


def applied(scenario: Scenario, interventions: Sequence[Intervention]) -> tuple[Intervention, ...]:
    """The same interventions, in order, with the setups that they give in this scenario."""
    done: list[Intervention] = []
    for each in interventions:
        done.append(each.after(scenario, done))
    return tuple(done)
