"""Rows of a log that its world cannot produce. They are reported, and learned from as they are."""

import math

from tsdt_tui.logs.rows import Source, where
from tsdt_tui.text import count, number
from tsdt_tui.worlds.world import World

MOST_LISTED = 10
REWARD_TOLERANCE = 1e-5
"""Allows for a reward that was kept as a float32, or printed to six digits."""

Step = tuple[int, int, float, bool]
"""Pair, successor, reward, and whether it terminated."""


class Audit:
    def __init__(self, source: Source, world: World, *, flagged: bool) -> None:
        self._source, self._world, self._flagged = source, world, flagged
        self.possible: set[Step] = set()
        """Those that have passed, which need no second look."""
        self._listed: list[str] = []
        self._more = 0

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._listed:
            return ()
        world, rows = self._world, count(len(self._listed) + self._more, "row")
        rest = f", of which the first {MOST_LISTED} are listed" * (self._more > 0)
        hint = "; if the moves were noisy, give --noise" * (world.plan is not None and world.deterministic)
        return (*self._listed, f"{world.name} cannot produce {rows}{rest}; every row is learned from as it is{hint}")

    def can_end(self, step: Step) -> bool:
        """Whether the world ends an episode with any of the outcomes that are most like this step."""
        outcomes, arriving, paying = self._matches(step)
        return any(map(self._world.ends.item, paying or arriving or outcomes))

    def check(self, line: int, step: Step) -> None:
        world, (pair, successor, reward, ended) = self._world, step
        _, arriving, paying = self._matches(step)
        if any(not self._flagged or world.ends.item(each) == ended for each in paying):
            if len(self.possible) < 4 * len(world.successor):
                self.possible.add(step)
            return
        if len(self._listed) == MOST_LISTED:
            self._more += 1
            return
        if not arriving:
            fault = f"never leads to {world.states[successor][:40]}"
        elif not paying:
            fault = f"pays {number(world.reward[arriving[0]], 7)}, not {number(reward, 7)}"
        else:
            fault = "does not end the episode; mark a time limit as truncated" if ended else "ends the episode"
        state, action = world.names(pair)
        self._listed.append(f"{where(self._source, line)}: in {world.name}, ({state[:40]}, {action[:40]}) {fault}")

    def _matches(self, step: Step) -> tuple[range, list[int], list[int]]:
        """Gives the outcomes of the step's pair, those that lead to its successor, and those that also pay alike."""
        world, (pair, successor, reward, _) = self._world, step
        outcomes = range(world.first_outcome.item(pair), world.first_outcome.item(pair + 1))
        arriving = [each for each in outcomes if world.successor.item(each) == successor]
        paying = [each for each in arriving if math.isclose(world.reward.item(each), reward, rel_tol=REWARD_TOLERANCE)]
        return outcomes, arriving, paying
