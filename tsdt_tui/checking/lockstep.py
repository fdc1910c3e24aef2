"""Two learners on the same transitions, compared after every step.

A cut depends on the exact test Q(s,a) < V(s), so a difference in the last bit could grow into a real one.
Whenever the follower writes what the leader wrote but for rounding, it is therefore given the leader's bits.
A follower in float32 could not hold those, so then the leader is given the follower's.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.learners.events import ENDED
from tsdt_tui.learners.journal import Journal
from tsdt_tui.learners.step import Step
from tsdt_tui.learners.table import Rates, Table, Vector
from tsdt_tui.worlds.world import Floats

ROUNDING = 1e-9
"""As a share of the largest reward or value so far, since a small value may be the difference of large ones."""
FLOAT32_ROUNDING = 1e-5


class Difference(NamedTuple):
    step: int
    pair: int
    before: float
    expected: float
    found: float
    others: int
    """How many more values differ after this step."""
    journal: Journal
    """The leader's."""
    q: Floats
    """The follower's, by pair."""
    tolerance: float
    close_call: bool
    """Whether the leader has made a decision in this episode that rounding could have turned."""


class RoundedToLeader:
    """The follower's Q-values, by slot, for one step."""

    def __init__(self, leader: dict[int, list[float]], tolerance: float, float32: bool) -> None:
        self.leader, self.tolerance, self.float32 = leader, tolerance, float32
        self.q: Vector[float] = []
        self.before: dict[int, float] = {}

    def __len__(self) -> int:
        return len(self.q)

    def __getitem__(self, slot: int) -> float:
        return self.q[slot]

    def __setitem__(self, slot: int, value: float) -> None:
        before = self.before.setdefault(slot, self.q[slot])
        writes = () if self.float32 else reversed(self.leader.get(slot, [before]))
        self.q[slot] = next((each for each in writes if abs(each - value) <= self.tolerance), value)

    def expected(self) -> dict[int, float]:
        """The leader's value of each slot that either has written, the leader's first."""
        last = {slot: writes[-1] for slot, writes in self.leader.items()}
        return last | {slot: before for slot, before in self.before.items() if slot not in last}


def differences(leader: Setup, follower: Setup, script: Transitions, *, float32: bool = False) -> Iterator[Difference]:
    """The first difference in each episode. After each step the follower goes on from the leader's values."""

    leaders_q: Vector[float] = []

    def lead(table: Table, memory: Any, rates: Rates, step: Step, journal: Journal | None) -> None:
        nonlocal leaders_q
        leaders_q = table.q
        leader.learner.learn(table, memory, rates, step, journal)

    def follow(table: Table, memory: Any, rates: Rates, step: Step, journal: Journal | None) -> None:
        rounded.q = table.q
        follower.learner.learn(table._replace(q=rounded), memory, rates, step, journal)

    slots = leader.world.slot.tolist()
    leading = Run(replace(leader, learner=replace(leader.learner, learn=lead)), engine="python", scripted=True)
    following = Run(replace(follower, learner=replace(follower.learner, learn=follow)), engine="python", scripted=True)
    scale, close_call, told = abs(leader.settings.initial_q), False, False
    for index in range(script.steps):
        row, journal = script.part(index, index + 1), Journal()
        leading.stride(1, script=row, journal=journal)
        if leading.diverged_at or following.diverged_at:
            return
        writes: dict[int, list[float]] = {}
        for update in journal.updates:
            writes.setdefault(slots[update.pair], []).append(update.after)
        scale = max([scale, abs(journal.step.reward), *(abs(update.after) for update in journal.updates)])
        rounded = RoundedToLeader(writes, (FLOAT32_ROUNDING if float32 else ROUNDING) * scale, float32)
        following.stride(1, script=row)

        close_call = close_call or _is_close_call(journal, rounded.tolerance)
        expected = rounded.expected()
        wrong = [slot for slot, value in expected.items() if not abs(rounded[slot] - value) <= rounded.tolerance]
        if following.diverged_at or (wrong and not told):
            slot = next(iter(wrong or expected))
            ours = [update for update in journal.updates if slots[update.pair] == slot]
            pair, before = (ours[0].pair, ours[0].before) if ours else (slots.index(slot), expected[slot])
            values = (before, expected[slot], rounded[slot], max(0, len(wrong) - 1))
            doubtful = close_call and not following.diverged_at
            yield Difference(index + 1, pair, *values, journal, following.q, rounded.tolerance, doubtful)
            told = True
        for slot, value in expected.items():
            if float32 and slot not in wrong:
                leaders_q[slot] = rounded[slot]
            else:
                rounded.q[slot] = value
        if journal.events & ENDED:
            close_call = told = False


def _is_close_call(journal: Journal, tolerance: float) -> bool:
    """Equal bits do not settle these: a learner may allow for rounding in line 6, and has its own δ in line 29."""
    if 0 < float(journal.values.get("top", 0)) - float(journal.values.get("taken", 0)) <= tolerance:
        return True
    for values in (update.values for update in journal.updates if update.values.get("O")):
        terms = [float(each) for each in (values["delta"], values["E"], values["e"], journal.values["q"])]
        exact = tolerance < 1 and not any(math.modf(term)[0] for term in terms)  # as small whole numbers are
        if abs(terms[0]) <= tolerance and not exact:
            return True
    return False
