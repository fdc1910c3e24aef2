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
from tsdt_tui.diagnosis.check.rounds import Round, afresh
from tsdt_tui.diagnosis.rules.model_based import Guide, GuidedPlanner, Write
from tsdt_tui.diagnosis.rules.tolerances import CLOSE, FLOAT32_STEP_ROUNDING, STEP_ROUNDING, fits_bits
from tsdt_tui.diagnosis.rules.traces import Pruning, prunings
from tsdt_tui.engine.agent import NumberedAgent
from tsdt_tui.engine.loop import OUTCOME_EVENTS
from tsdt_tui.engine.setup import Setup
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import CUT, DIVERGED, ENDED
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Table, Vector, value

FLOAT32_BITS = 24
LONG_BITS = 20
"""Whole numbers and halves fit a float32 too, so only a value that needs more bits than this is evidence."""
ENOUGH_LONG = 20
FLOAT32_STEPS = 500
"""Float32 is looked for in this many steps of each round, and past the difference in the round that has it."""


class Replay(NumberedAgent):
    """A learner that is taken through a round's steps."""

    def __init__(self, setup: Setup, steps: Sequence[Step]) -> None:
        super().__init__(setup)
        self._given, self.diverged = steps, False

    def jump_to(self, other: "Replay") -> None:
        """Go on from where `other` stands, with its values and counts but not its memory."""
        self.values[:], self.visits[:], self.steps = other.values, other.visits, other.steps

    def step(self, journal: Journal | None = None) -> None:
        if self.learn(self._given[self.steps], journal) & DIVERGED:
            self.diverged = True

    def advance(self, stop: int, guides: Sequence[Guide]) -> None:
        while self.steps < stop and not self.diverged:
            if guides and isinstance(self.arrays, GuidedPlanner):
                self.arrays.guide = guides[self.steps]
            self.step()

    def journals(self) -> Iterator[Journal]:
        """Yields a journal for each step that is left, unless the learner diverges first."""
        while self.steps < len(self._given) and not self.diverged:
            self.step(journal := Journal())
            yield journal


class Difference(NamedTuple):
    step: int
    pair: int
    before: float
    expected: float
    found: float
    others: int
    """How many more values differ after this step."""
    journal: Journal
    """The leader's journal of this step."""
    q: Floats
    """The follower's Q, by pair."""
    tolerance: float
    close_call: bool
    """Whether the leader has made a decision in this episode that rounding could have turned."""
    guides: Sequence[Guide]
    """The follower's writes in each step up to this one, if the leader has a queue."""

    @property
    def prunings(self) -> list[Pruning]:
        return prunings(self.journal, self.q, self.tolerance)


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


def differences(
    leader: Setup, follower: Setup, within: Round, *, float32: bool, stop: int | None = None
) -> Iterator[Difference]:
    """The first difference in each episode. After each step the follower goes on from the leader's values."""
    slots, precision = leader.world.slot.tolist(), FLOAT32_STEP_ROUNDING if float32 else STEP_ROUNDING
    leading, following = Replay(leader, within.steps), Replay(follower, within.steps)
    table, guides = following.table, list[Guide]()
    scale, close_call, reported = abs(leader.settings.initial_q), False, False

    def follow(q: RoundedToLeader) -> None:
        following.table = table._replace(q=q)
        following.step()

    for step in within.steps[:stop]:
        if following.diverged:
            return
        scale, journal, recorded = max(scale, abs(step.reward)), Journal(), None
        if isinstance(leading.arrays, GuidedPlanner):
            follow(recorded := Recorded(table.q))
            guides.append(Guide(recorded.writes, precision * scale))
            leading.arrays.guide = guides[-1]
        nearly_tied = leader.learner.weight is not None and _nearly_tied(leading.table, step, precision * scale)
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
        if following.diverged or (wrong and not reported):
            slot = next(iter(wrong or expected))
            ours = [update for update in journal.updates if slots[update.pair] == slot]
            pair, before = (ours[0].pair, ours[0].before) if ours else (slots.index(slot), expected[slot])
            values = (before, expected[slot], table.q[slot], max(0, len(wrong) - 1))
            doubtful = close_call and not following.diverged
            journal.events |= int(within.transitions.events[leading.steps - 1]) & OUTCOME_EVENTS
            yield Difference(leading.steps, pair, *values, journal, following.q, tolerance, doubtful, tuple(guides))
            reported = True
        for slot, after in expected.items():
            if float32 and slot not in wrong:
                leading.table.q[slot] = table.q[slot]
            else:
                table.q[slot] = after
        if journal.events & ENDED:
            reported = False
        # What a close call did to a trace that is carried lasts until both learners cut it.
        cut = journal.events & CUT and not close and not wrong
        if cut if leader.settings.carry_trace else journal.events & ENDED:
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


def is_float32(failed: Round, difference: Difference, rounds: Sequence[Round]) -> bool:
    """Whether the values of the user's learner fill the bits of a float32, and never need more."""
    slight = abs(difference.found - difference.expected) <= difference.tolerance * FLOAT32_STEP_ROUNDING / STEP_ROUNDING
    long = set[float]()
    for each in reversed(rounds):
        for written in _written(each, FLOAT32_STEPS + difference.step if each is failed else FLOAT32_STEPS):
            if not fits_bits(written, FLOAT32_BITS):
                return False
            if not fits_bits(written, LONG_BITS):
                long.add(written)
        if len(long) >= ENOUGH_LONG:
            return True
    return slight and bool(long)


def _written(each: Round, steps: int) -> Iterator[float]:
    try:
        replay = Replay(afresh(each.own), each.steps)
        recorded = Recorded(replay.table.q)
        replay.table = replay.table._replace(q=recorded)
        while replay.steps < min(steps, len(each.steps)) and not replay.diverged:
            replay.step()
            yield from (value for _, value in recorded.writes if value != each.own.settings.initial_q)
            recorded.writes.clear()
    except InputError:  # it fails further on, which must not hide the difference that came first
        return
