"""One step of a learner: the transition that it is given, and the journal of what it did with it.

Explanations are made from the journal and from nothing else.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

DRAW_RANGE = 2**32


class Step(NamedTuple):
    state: int
    pair: int
    reward: float
    successor: int
    next_pair: int
    """(s′, a′), for the learners that choose it before the update; −1 after termination."""
    first: bool
    terminated: bool
    truncated: bool
    epsilon: float
    random_bits: int
    """32 random bits for the learner's own use."""


def more_bits(seed: int, index: int) -> int:
    """The `index`th of the 32-bit numbers that one of a step's stands for. No product here passes 63 bits."""
    bits = (seed + (index + 1) * 0x9E3779B9) & 0xFFFFFFFF
    for _ in range(2):
        bits = ((bits ^ (bits >> 16)) * 0x45D9F3B) & 0xFFFFFFFF
    return bits ^ (bits >> 16)


class Counted(NamedTuple):
    """An outcome in a learner's model."""

    successor: int
    seen: int
    reward: float
    onward: float | None
    """V(s′), where a backup used it."""


Value = float | bool | int | str | tuple[Counted, ...]
Reason = Literal["cut", "sibling", "duplicate", "overflow", "vanished", "marked", "revisit"]


@dataclass
class Update:
    """One write to a Q-value, or one refusal to write."""

    pair: int
    before: float
    after: float
    refused: bool = False
    values: dict[str, Any] = field(default_factory=dict)


@dataclass
class TraceChange:
    """Entries that left the trace, or were marked optimistic."""

    reason: Reason
    pairs: list[int]


class Level(NamedTuple):
    """A task on the stack that took a step, as it stood before any update."""

    task: int
    chosen: int
    """Its pair in the state in which it chose its child."""
    here: int
    """Its pair in the state of this step, or −1 if the child is not offered there."""
    value: float | None
    top: float
    """Of that pair, and the largest of the task's there."""
    finished: bool

    @property
    def greedy(self) -> bool:
        return self.value is not None and self.value >= self.top


class Journal:
    step: Step
    events: int
    most_entries = math.inf
    shown = False
    detailed = True
    """Whether anyone reads the details of its updates."""

    def __init__(self, most_entries: float = math.inf, *, shown: bool = False) -> None:
        self.shown = shown
        """Whether a person will read it. Only then is a user's learner run a second time, for its arithmetic."""
        self.most_entries = most_entries
        """In a longer trace, a learner may leave out the entries whose values do not change."""
        self.values: dict[str, Any] = {}
        self.trace_changes: list[TraceChange] = []
        self.updates: list[Update] = []
        self.levels: list[Level] = []

    def pairs_with(self, reason: Reason) -> list[int]:
        return next((each.pairs for each in self.trace_changes if each.reason == reason), [])

    def took(self, step: Step, events: int) -> None:
        self.step, self.events = step, events

    def ran(self, *level: Any) -> None:
        """The fields of a `Level`, from the root down."""
        self.levels.append(Level(*level))

    def note(self, **values: Value) -> None:
        """Numbers that belong to the step as a whole."""
        self.values |= values

    def detail(self, **values: Value) -> None:
        """Numbers that belong to the latest update."""
        self.updates[-1].values |= values

    def wrote(self, pair: int, before: float, after: float) -> None:
        self.updates.append(Update(pair, before, after))

    def refused(self, pair: int, value: float) -> None:
        self.updates.append(Update(pair, value, value, refused=True))

    def shorten(self) -> None:
        """Keep the newest entry's update and those that changed a value, whichever others were made."""
        self.updates[1:] = [update for update in self.updates[1:] if update.after != update.before]

    def changed_trace(self, reason: Reason, pair: int) -> None:
        for loss in self.trace_changes:
            if loss.reason == reason:
                loss.pairs.append(pair)
                return
        self.trace_changes.append(TraceChange(reason, [pair]))
