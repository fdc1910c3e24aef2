"""Two learners on the same transitions, compared after every step.

A cut depends on the exact test Q(s,a) < V(s), so a difference in the last bit could grow into a real one.
Whenever the follower writes what the leader wrote but for rounding, it is therefore given the leader's bits.
A follower in float32 could not hold those, so then the leader is given the follower's.
A leader with a queue goes second, and breaks its ties as the follower did.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tsdt_tui.arrays import Floats
from tsdt_tui.diagnosis.check.replay import Replay, Steps
from tsdt_tui.diagnosis.check.sweeping import Guide, GuidedPlanner, Write
from tsdt_tui.diagnosis.check.weights import WEIGHTS
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.events import CUT, ENDED
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Table, Vector, value

ROUNDING = 1e-9
"""As a share of the largest reward or value so far, since a small value may be the difference of large ones."""
FLOAT32_ROUNDING = 1e-5
CLOSE = 1e-5
"""The share by which `np.isclose` lets tied actions differ."""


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
    guides: Sequence[Guide]
    """For each step up to this one, if the leader has a queue."""


class RoundedToLeader:
    """The follower's Q-values, by slot, for one step."""

    def __init__(self, q: Vector[float], leader: dict[int, list[float]], tolerance: float, float32: bool) -> None:
        self.q, self.leader, self.tolerance, self.float32 = q, leader, tolerance, float32
        self.before: dict[int, float] = {}

    def __len__(self) -> int:
        return len(self.q)

    def __getitem__(self, slot: int) -> float:
        return self.q[slot]

    def __setitem__(self, slot: int, value: float) -> None:
        before = self.before.setdefault(slot, self.q[slot])
        for each in () if self.float32 else reversed(self.leader.get(slot) or [before]):
            if abs(each - value) <= self.tolerance:
                value = each
                break
        self.q[slot] = value


class Recorded(RoundedToLeader):
    """Q-values with nothing to round to, as for a follower that goes first."""

    def __init__(self, q: Vector[float]) -> None:
        super().__init__(q, {}, 0.0, False)
        self.writes: list[Write] = []

    def __setitem__(self, slot: int, value: float) -> None:
        self.before.setdefault(slot, self.q[slot])
        self.q[slot] = value
        self.writes.append((slot, value))


def differences(leader: Setup, follower: Setup, steps: Steps, *, float32: bool = False) -> Iterator[Difference]:
    """The first difference in each episode. After each step the follower goes on from the leader's values."""
    slots, precision = leader.world.slot.tolist(), FLOAT32_ROUNDING if float32 else ROUNDING
    leading, following = Replay(leader, steps), Replay(follower, steps)
    table, guides = following.table, list[Guide]()
    scale, close_call, told = abs(leader.settings.initial_q), False, False

    def follow(q: RoundedToLeader) -> None:
        following.table = table._replace(q=q)
        following.step()

    for step in steps.told:
        if following.diverged:
            return
        scale, journal, recorded = max(scale, abs(step.reward)), Journal(), None
        if isinstance(leading.memory, GuidedPlanner):
            follow(recorded := Recorded(table.q))
            guides.append(Guide(recorded.writes, precision * scale))
            leading.memory.guide = guides[-1]
        nearly_tied = leader.learner.name in WEIGHTS and _nearly_tied(leading.table, step, precision * scale)
        leading.step(journal)
        if leading.diverged:
            return
        writes: dict[int, list[float]] = {}
        for update in journal.updates:
            writes.setdefault(slots[update.pair], []).append(update.after)
            scale = max(scale, abs(update.after))
        tolerance = precision * scale
        rounded = RoundedToLeader(table.q, writes, tolerance, float32) if recorded is None else recorded
        if recorded is None:
            follow(rounded)

        close = nearly_tied or _is_close_call(journal, tolerance)
        close_call = close_call or close
        expected = {slot: each[-1] for slot, each in writes.items()}
        expected |= {slot: before for slot, before in rounded.before.items() if slot not in writes}
        wrong = [slot for slot, ours in expected.items() if not abs(table.q[slot] - ours) <= tolerance]
        if following.diverged or (wrong and not told):
            slot = next(iter(wrong or expected))
            ours = [update for update in journal.updates if slots[update.pair] == slot]
            pair, before = (ours[0].pair, ours[0].before) if ours else (slots.index(slot), expected[slot])
            values = (before, expected[slot], table.q[slot], max(0, len(wrong) - 1))
            doubtful = close_call and not following.diverged
            yield Difference(leading.done, pair, *values, journal, following.q, tolerance, doubtful, tuple(guides))
            told = True
        for slot, after in expected.items():
            if float32 and slot not in wrong:
                leading.table.q[slot] = table.q[slot]
            else:
                table.q[slot] = after
        if journal.events & ENDED:
            told = False
        # What a close call did to a trace that is carried lasts until both learners cut it.
        if (
            (journal.events & CUT and not close and not wrong)
            if leader.settings.carry_trace
            else journal.events & ENDED
        ):
            close_call = False


def _nearly_tied(table: Table, step: Step, tolerance: float) -> bool:
    """Whether a learner that allows for rounding could have other greedy actions in π, at s or at s′."""
    for state in (step.state,) if step.terminated else (step.state, step.successor):
        row = [value(table, pair) for pair in range(table.first_pair[state], table.first_pair[state + 1])]
        top = max(row)
        if any(0 < top - each <= max(tolerance, CLOSE * abs(top)) for each in row):
            return True
    return False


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
