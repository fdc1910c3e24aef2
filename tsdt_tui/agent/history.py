"""What an agent keeps of its steps, so that it can save them."""

from array import array
from typing import Any

from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.step import Journal, Step


class History:
    def __init__(self, learner: Learner) -> None:
        self.keeps_writes = learner.name not in LEARNERS or learner.keeps == "queue"
        """A recording holds no code; and a queue settles ties by the pairs' numbers, which a recording changes."""
        self.steps: list[Any] = [array(kind) for kind in "idiib"]
        """The columns are pair, reward, successor, next pair and ending."""
        self.writes: list[Any] = [array(kind) for kind in "iidd"]
        """The columns are step, pair, before and after."""

    def add(self, step: Step, journal: Journal | None) -> None:
        for update in journal.updates if journal else ():
            _append(self.writes, len(self.steps[0]), update.pair, update.before, update.after)
        ending = TERMINATED if step.terminated else TRUNCATED if step.truncated else 0
        _append(self.steps, step.pair, step.reward, step.successor, step.next_pair, ending)

    def truncate(self) -> None:
        self.steps[-1][-1] = TRUNCATED


def _append(columns: list[Any], *row: float) -> None:
    for column, value in zip(columns, row, strict=True):
        column.append(value)
