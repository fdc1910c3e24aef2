"""Conditions to stop at. The loop only reports events; they are matched here, a stride at a time."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Mask
from tsdt_tui.debugger.group import Rollout
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts import events as event
from tsdt_tui.learners.parts.journal import Update
from tsdt_tui.learners.parts.table import LOG_KIND, LOG_PAIR, LOG_STEP, WRITE
from tsdt_tui.text import number, plain
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.world import PairName, World


class Kind(NamedTuple):
    label: str
    events: int = 0


KINDS = {
    "pair": Kind("{pair} changes"),
    "state": Kind("{state} is entered"),
    "cut": Kind("the trace is cut", event.CUT),
    "refused": Kind("an update is refused", event.REFUSED),
    "slip": Kind("a slip", event.SLIP),
    "fall": Kind("a fall", event.FALL),
    "goal": Kind("the goal"),
    "large": Kind("a change larger than {size}", event.LARGE),
    "overshoot": Kind("a value above any possible return", event.OVERSHOT),
    "optimal": Kind("the policy becomes optimal", event.BECAME_OPTIMAL),
    "diverged": Kind("divergence", event.DIVERGED),
    "differ": Kind("the learners' updates differ"),
    "fault": Kind("a fault first shows", event.FAULT),
    "weighted": Kind("a weight c shrinks or swells the trace", event.WEIGHTED),
    "outcome": Kind("a tried pair has a new outcome", event.NEW_OUTCOME),
    "emptied": Kind("the queue runs empty", event.QUEUE_EMPTIED),
    "ended": Kind("an episode ends", event.ENDED),
    "starts": Kind("{task} starts", event.TASK_STARTED),
    "finishes": Kind("{task} ends", event.TASK_ENDED),
}
OF_TASKS = ("starts", "finishes")


@dataclass(frozen=True)
class Breakpoint:
    kind: str
    pair: PairName = ("", "")
    """For `state`, only its first half counts. That of a task's kind is the task, or empty for any."""
    size: float = math.inf

    def __str__(self) -> str:
        state, action = self.pair
        words = {
            "pair": f"Q({state}, {action})",
            "state": state,
            "task": state or "any task",
            "size": number(self.size),
        }
        return plain(KINDS[self.kind].label.format(**words))

    def narrowed(self, table: World, events: int) -> "Breakpoint":
        """One for any task, as that for the highest task that these events set off. Any other stays as it is."""
        hit = [name for name, bit in self._task_events(table).items() if events & bit]
        return replace(self, pair=(hit[0], "")) if hit else self

    def _task_events(self, table: World) -> dict[str, int]:
        """By the name of each task that it is about."""
        names = table.names_of_tasks if self.kind in OF_TASKS and isinstance(table, Hierarchy) else ()
        return {name: KINDS[self.kind].events << 2 * at for at, name in enumerate(names) if self.pair[0] in ("", name)}

    def matches(self, rollout: Rollout, lead: Rollout) -> Mask:
        """By step of the rollout."""
        transitions, world = rollout.transitions, rollout.setup.value_space
        if self.kind in OF_TASKS:
            return np.asarray(transitions.events & sum(self._task_events(world).values()) != 0)
        if self.kind == "state":
            return np.asarray(transitions.successor == world.state_index.get(self.pair[0], -1))
        if self.kind == "goal":
            return np.asarray(transitions.events & (event.TERMINATED | event.FALL) == event.TERMINATED)
        if self.kind == "differ":
            theirs = lead.transitions.part(0, transitions.steps)
            with np.errstate(invalid="ignore", over="ignore"):
                alike = np.abs(transitions.digest - theirs.digest) <= 1e-9 * np.maximum(1, np.abs(theirs.digest))
            return np.asarray((transitions.pair != theirs.pair) | ~alike)
        if self.kind == "pair":
            found, pair, log = np.zeros(transitions.steps, bool), world.lookup(self.pair), rollout.log
            if pair is not None:
                writes = (world.slot[log[:, LOG_PAIR].astype(int)] == world.slot[pair]) & (log[:, LOG_KIND] == WRITE)
                found[log[writes, LOG_STEP].astype(np.int64) - rollout.began - 1] = True
            return found
        return np.asarray(transitions.events & KINDS[self.kind].events != 0)

    def concerns(self, setup: Setup, update: Update) -> bool:
        """Whether this is an update that set it off."""
        world = setup.value_space
        match self.kind:
            case "pair":
                pair = world.lookup(self.pair)
                return (
                    pair is not None and world.slot[pair] == world.slot[update.pair] and update.after != update.before
                )
            case "refused":
                return update.refused
            case "large":
                return abs(update.after - update.before) > self.size
            case "overshoot":
                return update.before <= setup.ceiling < update.after
            case "diverged":
                return not math.isfinite(update.after)
        return False


class Hit(NamedTuple):
    step: int
    run: int
    breakpoint: Breakpoint


DIFFER, FAULT = Breakpoint("differ"), Breakpoint("fault")


def probe_spec_of(breakpoints: Collection[Breakpoint], *, comparing: bool) -> ProbeSpec | None:
    """What the loop must look for, write by write. Most kinds need nothing."""
    probe_spec = ProbeSpec(
        frozenset(each.pair for each in breakpoints if each.kind == "pair"),
        min((each.size for each in breakpoints), default=math.inf),
        any(each.kind == "optimal" for each in breakpoints),
    )
    return probe_spec if comparing or probe_spec != ProbeSpec() else None


def find(breakpoints: Collection[Breakpoint], rollouts: Sequence[Rollout], *, last: bool = False) -> Hit | None:
    hits = []
    for run, rollout in enumerate(rollouts):
        for breakpoint in breakpoints:
            if breakpoint.kind != "differ" or run:
                rows = np.flatnonzero(breakpoint.matches(rollout, rollouts[0]))
                if len(rows):
                    hits.append(Hit(rollout.began + int(rows[-1 if last else 0]) + 1, run, breakpoint))
    return min(hits, key=lambda hit: -hit.step if last else hit.step, default=None)
