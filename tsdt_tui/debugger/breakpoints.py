"""Where to stop. The loop only reports events; they are matched here, a stride at a time."""

import contextlib
import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Mask
from tsdt_tui.debugger.conditions import language
from tsdt_tui.debugger.conditions.language import Condition
from tsdt_tui.debugger.group import Rollout
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import Setup
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts import events as event
from tsdt_tui.learners.parts.step import Update
from tsdt_tui.learners.parts.table import LOG_KIND, LOG_PAIR, LOG_STEP, WRITE
from tsdt_tui.text import number, plain
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.world import PairName, World

MOST_CONDITIONS = 8


@dataclass(frozen=True)
class Breakpoint:
    kind: str
    pair: PairName = ("", "")
    """A state's breakpoint uses only the first name. A task's has the task there, or nothing for any task."""
    size: float = math.inf
    text: str = ""
    """That of a condition."""

    def __str__(self) -> str:
        state, action = self.pair
        pair, task = f"Q({state}, {action})", state or "any task"
        label = KINDS[self.kind].label
        return plain(self.text or label.format(pair=pair, state=state, task=task, size=number(self.size)))

    def narrowed(self, world: World, events: int) -> "Breakpoint":
        """A breakpoint on any task becomes one on the highest task that these events set off. Any other stays."""
        hit = [name for name, bit in _task_events(self, world).items() if events & bit]
        return replace(self, pair=(hit[0], "")) if hit else self


class Hit(NamedTuple):
    step: int
    run: int
    breakpoint: Breakpoint
    cause: tuple[int, float] | None = None
    """For a condition: the pair of the update that met it, and its value before."""

    def was_caused_by(self, setup: Setup, update: Update) -> bool:
        cause = KINDS[self.breakpoint.kind].cause
        return cause(self.breakpoint, setup, update) if cause else self.cause == (update.pair, update.before)


def condition(text: object, setups: Sequence[Setup] = ()) -> Breakpoint:
    """A breakpoint on a condition, which must mean something for one of any `setups`."""
    breakpoint = Breakpoint("condition", text=language.tidy(text))
    if setups:
        language.check(breakpoint.text, setups)
    return breakpoint


def conditions_of(breakpoints: Collection[Breakpoint], setup: Setup) -> dict[str, Condition]:
    """By text: the conditions that mean something for this learner."""
    found = {}
    for text in filter(None, (each.text for each in breakpoints)):
        with contextlib.suppress(InputError):
            found[text] = language.condition_for(text, setup)
    return found


def _meets(breakpoint: Breakpoint, rollout: Rollout, lead: Rollout) -> Mask:
    found = np.zeros(rollout.transitions.steps, bool)
    found[[each.step - rollout.began - 1 for each in rollout.met if each.text == breakpoint.text]] = True
    return found


def _has_event(breakpoint: Breakpoint, rollout: Rollout, lead: Rollout) -> Mask:
    return np.asarray(rollout.transitions.events & KINDS[breakpoint.kind].events != 0)


def _has_task_event(breakpoint: Breakpoint, rollout: Rollout, lead: Rollout) -> Mask:
    events = sum(_task_events(breakpoint, rollout.setup.value_space).values())
    return np.asarray(rollout.transitions.events & events != 0)


def _task_events(breakpoint: Breakpoint, world: World) -> dict[str, int]:
    """The event of each task that the breakpoint is about, by the task's name."""
    kind, wanted = KINDS[breakpoint.kind], breakpoint.pair[0]
    names = world.names_of_tasks if kind.of_task and isinstance(world, Hierarchy) else ()
    return {name: kind.events << 2 * at for at, name in enumerate(names) if wanted in ("", name)}


def _enters_state(breakpoint: Breakpoint, rollout: Rollout, lead: Rollout) -> Mask:
    state = rollout.setup.value_space.state_index.get(breakpoint.pair[0], -1)
    return np.asarray(rollout.transitions.successor == state)


def _reaches_goal(breakpoint: Breakpoint, rollout: Rollout, lead: Rollout) -> Mask:
    return np.asarray(rollout.transitions.events & (event.TERMINATED | event.FALL) == event.TERMINATED)


def _differs(breakpoint: Breakpoint, rollout: Rollout, lead: Rollout) -> Mask:
    own, theirs = rollout.transitions, lead.transitions.part(0, rollout.transitions.steps)
    with np.errstate(invalid="ignore", over="ignore"):
        alike = np.abs(own.digest - theirs.digest) <= 1e-9 * np.maximum(1, np.abs(theirs.digest))
    return np.asarray((own.pair != theirs.pair) | ~alike)


def _writes_pair(breakpoint: Breakpoint, rollout: Rollout, lead: Rollout) -> Mask:
    world, log, found = rollout.setup.value_space, rollout.log, np.zeros(rollout.transitions.steps, bool)
    if (pair := world.lookup(breakpoint.pair)) is not None:
        writes = (world.slot[log[:, LOG_PAIR].astype(int)] == world.slot[pair]) & (log[:, LOG_KIND] == WRITE)
        found[log[writes, LOG_STEP].astype(np.int64) - rollout.began - 1] = True
    return found


def _changes_pair(breakpoint: Breakpoint, setup: Setup, update: Update) -> bool:
    pair, slot = setup.value_space.lookup(breakpoint.pair), setup.value_space.slot
    return pair is not None and slot[pair] == slot[update.pair] and update.after != update.before


def _is_large(breakpoint: Breakpoint, setup: Setup, update: Update) -> bool:
    return abs(update.after - update.before) > breakpoint.size


def _overshoots(breakpoint: Breakpoint, setup: Setup, update: Update) -> bool:
    return update.before <= setup.ceiling < update.after


class Kind(NamedTuple):
    key: str
    """The key that sets it in the menu."""
    label: str
    events: int = 0
    test: Callable[[Breakpoint, Rollout, Rollout], Mask] = _has_event
    """Says for each step of a rollout whether to stop there. The last argument is the leader's rollout."""
    cause: Callable[[Breakpoint, Setup, Update], bool] | None = None
    """Says whether an update is one that set the breakpoint off."""

    @property
    def of_task(self) -> bool:
        return self.test is _has_task_event


KINDS = {
    "condition": Kind("i", "a condition that you type…", test=_meets),
    "pair": Kind("p", "{pair} changes", test=_writes_pair, cause=_changes_pair),
    "state": Kind("e", "{state} is entered", test=_enters_state),
    "cut": Kind("c", "the trace is cut", event.CUT),
    "refused": Kind("r", "an update is refused", event.REFUSED, cause=lambda _, __, update: update.refused),
    "slip": Kind("s", "a slip", event.SLIP),
    "fall": Kind("f", "a fall", event.FALL),
    "goal": Kind("g", "the goal", test=_reaches_goal),
    "large": Kind("l", "a change larger than {size}", event.LARGE, cause=_is_large),
    "overshoot": Kind("a", "a value above any possible return", event.OVERSHOT, cause=_overshoots),
    "optimal": Kind("o", "the policy becomes optimal", event.BECAME_OPTIMAL),
    "diverged": Kind("d", "divergence", event.DIVERGED, cause=lambda _, __, update: not math.isfinite(update.after)),
    "differ": Kind("x", "the learners' updates differ", test=_differs),
    "fault": Kind("t", "a fault first shows", event.FAULT),
    "weighted": Kind("w", "a weight c shrinks or swells the trace", event.WEIGHTED),
    "outcome": Kind("m", "a tried pair has a new outcome", event.NEW_OUTCOME),
    "emptied": Kind("u", "the queue runs empty", event.QUEUE_EMPTIED),
    "ended": Kind("z", "an episode ends", event.ENDED),
    "starts": Kind("b", "{task} starts", event.TASK_STARTED, _has_task_event),
    "finishes": Kind("k", "{task} ends", event.TASK_ENDED, _has_task_event),
}
"""Recordings hold these names."""
DIFFER, FAULT = Breakpoint("differ"), Breakpoint("fault")


def probe_spec_of(breakpoints: Collection[Breakpoint], setups: Sequence[Setup], *, comparing: bool) -> ProbeSpec | None:
    """What the loop must look for, write by write. Most kinds need nothing."""
    names = {name for setup in setups for each in conditions_of(breakpoints, setup).values() for name in each.names}
    probe_spec = ProbeSpec(
        frozenset(each.pair for each in breakpoints if each.kind == "pair"),
        min((each.size for each in breakpoints), default=math.inf),
        "optimal" in names or any(each.kind == "optimal" for each in breakpoints),
    )
    return probe_spec if comparing or probe_spec != ProbeSpec() else None


def find(breakpoints: Collection[Breakpoint], rollouts: Sequence[Rollout], *, last: bool = False) -> Hit | None:
    hits = []
    for run, rollout in enumerate(rollouts):
        for breakpoint in breakpoints:
            if breakpoint.kind != "differ" or run:
                rows = np.flatnonzero(KINDS[breakpoint.kind].test(breakpoint, rollout, rollouts[0]))
                if len(rows):
                    step = rollout.began + int(rows[-1 if last else 0]) + 1
                    update = next((each.cause for each in rollout.met if each[:2] == (step, breakpoint.text)), None)
                    hits.append(Hit(step, run, breakpoint, (update.pair, update.before) if update else None))
    return min(hits, key=lambda hit: -hit.step if last else hit.step, default=None)
