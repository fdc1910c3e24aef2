"""The rewards that a value is made of, as the rows of a list and in sentences."""

import math
from dataclasses import dataclass
from itertools import pairwise

from tsdt_tui.debugger.naming import move_name, place_name
from tsdt_tui.debugger.sources import Source, Sources
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.events import ENDED, FALL, SLIP
from tsdt_tui.text import count, number

MOST_SINGLY = 300
"""More rewards than this are listed by transition, and not by step."""
ODD_WEIGHTS = (
    "The learner took away a value that it had not added, or added one twice. That is not always a fault: an "
    "eligibility trace also does it where a value changes within an episode."
)


@dataclass
class Share:
    """Some of the rewards: a stretch of steps with one weight, or else all the steps that made one transition."""

    sources: list[Source]
    """The stretch, oldest first; or the transition's step of the largest weight."""
    rewards: int
    weight: float
    """That of each step of a stretch, or the transition's total."""
    adds: float

    @property
    def odd(self) -> bool:
        return self.sources[0].odd

    @property
    def steps(self) -> str:
        first, last = self.sources[0].step, self.sources[-1].step
        if self.rewards > len(self.sources):
            return count(self.rewards, "step")
        return f"{first:,}" if first == last else f"{first:,}–{last:,}"

    def moves(self, *, brief: bool = False) -> str:
        first, last = self.sources[0], self.sources[-1]
        world, move = first.world, move_name(first.world, first.pair)
        end = "a fall" if last.events & FALL else place_name(world, last.successor)
        if brief:
            start = place_name(world, world.state_of[first.pair])
            return f"{start} {'→' if first is last else '…'} {end.removeprefix('a ')}"
        if first is not last:
            return f"{move} … {move_name(world, last.pair)}"
        return f"{move}, {end}" if last.events & FALL else f"{move} {'slips to' if last.events & SLIP else '→'} {end}"


class Listing:
    """It keeps up with a search that is still going on, at the cost of the new rewards alone."""

    def __init__(self, sources: Sources) -> None:
        self.sources, self._listed = sources, 0
        self._transitions: dict[object, Share] = {}
        self._rows: list[Share] = []

    @property
    def by_transition(self) -> bool:
        return len(self.sources.rewards) > MOST_SINGLY

    @property
    def has_odd(self) -> bool:
        return any(each.odd for each in self.rows)

    @property
    def transitions(self) -> list[Share]:
        self._catch_up()
        return list(self._transitions.values())

    @property
    def rows(self) -> list[Share]:
        """Stretches come along the path, and transitions with the largest share first."""
        self._catch_up()
        return self._rows

    def _catch_up(self) -> None:
        rewards = self.sources.rewards
        if self._listed == len(rewards):
            return
        for each in rewards[self._listed :]:
            key = (each.world, each.pair, each.successor, each.reward, each.odd, each.weight < 0)
            share = self._transitions.setdefault(key, Share([each], 0, 0.0, 0.0))
            share.rewards, share.weight = share.rewards + 1, share.weight + each.weight
            share.adds += each.weight * each.reward
            if abs(each.weight) > abs(share.sources[0].weight):
                share.sources[0] = each
        self._listed = len(rewards)
        if self.by_transition:
            self._rows = sorted(self._transitions.values(), key=lambda each: (-abs(each.adds), -abs(each.weight)))
        else:
            start = self.sources.setup.value_space.state_of.item(self.sources.pair) % len(
                self.sources.setup.world.states
            )
            stretches = _stretches(rewards[::-1])
            self._rows = [each for odd in (False, True) for each in _along_the_path(stretches, start, odd)]


def _stretches(rewards: list[Source]) -> list[Share]:
    shares: list[Share] = []
    for each in rewards:
        last = shares[-1].sources[-1] if shares else None
        goes_on = last and (last.step + 1, last.reward) == (each.step, each.reward) and not last.events & ENDED
        if not (last and goes_on and math.isclose(last.weight, each.weight)):
            shares.append(Share([], 0, each.weight, 0.0))
        shares[-1].sources.append(each)
        shares[-1].rewards += 1
        shares[-1].adds += each.weight * each.reward
    return shares


def _along_the_path(stretches: list[Share], state: int, odd: bool) -> list[Share]:
    """Each is followed by the step after it, or else by the heaviest that begins where it led."""
    left, ordered, step = [each for each in stretches if each.odd == odd], [], -1

    def fitness(share: Share) -> tuple[bool, bool, float, int]:
        first = share.sources[0]
        follows = bool(first.world.state_of[first.pair] == state)
        return (
            follows and first.step == step,
            follows,
            round(abs(share.weight), 9),
            first.step if follows else -first.step,
        )

    while left:
        ordered.append(left.pop(max(range(len(left)), key=lambda at: fitness(left[at]))))
        state, step = ordered[-1].sources[-1].successor, ordered[-1].sources[-1].step + 1
    return ordered


def remainders(sources: Sources) -> list[tuple[str, float]]:
    """The parts of the value that are no rewards, if they are more than rounding."""
    older = f"from steps up to {sources.reached:,}" if sources.finished else "still to be followed"
    parts = [("left of the initial values", sources.initial), (older, sources.older)]
    parts.append(("that cannot be followed", sources.unfollowed))
    return [(what, amount) for what, amount in parts if not abs(amount) <= 1e-9 * min(1.0, abs(sources.value) or 1.0)]


def remark(listing: Listing) -> tuple[bool, str]:
    """The one thing to say about the weights, and whether it is a warning."""
    sources, rows = listing.sources, listing.rows
    negative, heavy = (any(each.odd and (each.weight < 0) == below for each in rows) for below in (True, False))
    if not math.isfinite(sources.value):
        return True, "This value is not finite, so it is no sum. b goes back to one that is."
    if any(what == "that cannot be followed" for what, _ in remainders(sources)):
        if sources.setup.learner.name in LEARNERS or sources.setup.initial is not None:
            return True, "What the script wrote cannot be followed: only the numbers were recorded."
        return True, "Part cannot be followed: the learner's code drops the terms, as numpy, math and float() do."
    if negative or heavy:
        faults = [what for what, found in (("against its sign", negative), ("more than once", heavy)) if found]
        return True, f"A reward counts {' or '.join(faults)}. No return does that."
    if not rows:
        return False, "No reward has reached it yet." if sources.finished else ""
    if listing.by_transition:
        return False, "Every weight is from 0 to 1. A row adds up the steps that made one transition."
    steps = sorted(each.step for each in sources.rewards)
    if pieces := sum(later > earlier + 1 for earlier, later in pairwise(steps)):
        return (
            False,
            f"Every weight is from 0 to 1, as in a return. It joins {pieces + 1} stretches of the run.",
        )
    return False, "Every weight is from 0 to 1, as in a return."


def weight_text(weight: float) -> str:
    return number(weight, 3, sign=True)
