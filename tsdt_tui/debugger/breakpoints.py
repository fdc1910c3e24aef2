"""Conditions to stop at. The loop only reports events; they are matched here, a stride at a time."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tsdt_tui.debugger.group import Stretch
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.state import Interest
from tsdt_tui.learners import events as event
from tsdt_tui.learners.journal import Update
from tsdt_tui.learners.table import LOG_PAIR, LOG_REFUSED, LOG_STEP
from tsdt_tui.text import number, plain
from tsdt_tui.worlds.world import Mask, PairName


class Kind(NamedTuple):
    label: str
    events: int = 0


KINDS = {
    "pair": Kind("{pair} changes"),
    "state": Kind("{state} is entered"),
    "cut": Kind("the trace is cut", event.CUT),
    "refused": Kind("an optimistic update is refused", event.REFUSED),
    "slip": Kind("a slip", event.SLIP),
    "fall": Kind("a fall", event.FALL),
    "goal": Kind("the goal"),
    "large": Kind("a change larger than {size}", event.LARGE),
    "overshoot": Kind("a value above any possible return", event.OVERSHOT),
    "optimal": Kind("the policy becomes optimal", event.BECAME_OPTIMAL),
    "diverged": Kind("divergence", event.DIVERGED),
    "differ": Kind("the learners' updates differ"),
}


@dataclass(frozen=True)
class Breakpoint:
    kind: str
    pair: PairName = ("", "")
    """For `state`, only its first half counts."""
    size: float = math.inf

    def __str__(self) -> str:
        state, action = self.pair
        return plain(KINDS[self.kind].label.format(pair=f"Q({state}, {action})", state=state, size=number(self.size)))

    def matches(self, stretch: Stretch, lead: Stretch) -> Mask:
        """By step of the stretch."""
        tape, world = stretch.tape, stretch.setup.world
        if self.kind == "state":
            return np.asarray(tape.successor == world.state_index.get(self.pair[0], -1))
        if self.kind == "goal":
            return np.asarray(tape.events & (event.TERMINATED | event.FALL) == event.TERMINATED)
        if self.kind == "differ":
            theirs = lead.tape.part(0, tape.steps)
            with np.errstate(invalid="ignore", over="ignore"):
                alike = np.abs(tape.digest - theirs.digest) <= 1e-9 * np.maximum(1, np.abs(theirs.digest))
            return np.asarray((tape.pair != theirs.pair) | ~alike)
        if self.kind == "pair":
            found, pair, log = np.zeros(tape.steps, bool), world.lookup(self.pair), stretch.log
            if pair is not None:
                writes = (world.slot[log[:, LOG_PAIR].astype(int)] == world.slot[pair]) & (log[:, LOG_REFUSED] == 0)
                found[log[writes, LOG_STEP].astype(np.int64) - stretch.began - 1] = True
            return found
        return np.asarray(tape.events & KINDS[self.kind].events != 0)

    def concerns(self, setup: Setup, update: Update) -> bool:
        """Whether this is an update that set it off."""
        world = setup.world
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


DIFFER = Breakpoint("differ")


def interest_of(breakpoints: Collection[Breakpoint], *, comparing: bool) -> Interest | None:
    """What the loop must look for, write by write. Most kinds need nothing."""
    interest = Interest(
        frozenset(each.pair for each in breakpoints if each.kind == "pair"),
        min((each.size for each in breakpoints), default=math.inf),
        any(each.kind == "optimal" for each in breakpoints),
    )
    return interest if comparing or interest != Interest() else None


def find(breakpoints: Collection[Breakpoint], stretches: Sequence[Stretch], *, last: bool = False) -> Hit | None:
    hits = []
    for run, stretch in enumerate(stretches):
        for breakpoint in breakpoints:
            if breakpoint.kind != "differ" or run:
                rows = np.flatnonzero(breakpoint.matches(stretch, stretches[0]))
                if len(rows):
                    hits.append(Hit(stretch.began + int(rows[-1 if last else 0]) + 1, run, breakpoint))
    return min(hits, key=lambda hit: -hit.step if last else hit.step, default=None)
