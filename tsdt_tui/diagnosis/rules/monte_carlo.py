"""Monte Carlo: an episode's returns, and which of a pair's visits it learns from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, assign, value

VisitOrder = Literal["newest first", "oldest first"]
"""The order of every-visit updates. With a constant α, the last of a pair's updates counts most."""


def returns_of(rewards: Sequence[float], ended: Sequence[bool], gamma: float) -> list[float]:
    """The return that follows each step, up to the end of its episode."""
    returns, total = [], 0.0
    for reward, last in zip(reversed(rewards), reversed(ended), strict=True):
        total = reward if last else reward + gamma * total
        returns.append(total)
    return returns[::-1]


def with_visits(setup: Setup, visits: VisitOrder | Literal["last"]) -> Setup:
    """Monte Carlo that learns from every visit in that order, or only from the last. It serves one run."""
    episode: list[Step] = []
    updates = Counter[int]()

    def learn(table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
        if step.first:
            episode.clear()
        episode.append(step)
        if not (step.terminated or step.truncated):
            return
        returns = returns_of([each.reward for each in episode], [False] * len(episode), params.gamma)
        counted = list(zip(episode, returns, [*returns[1:], 0.0], strict=True))
        if visits == "newest first":
            counted.reverse()
        if visits == "last":
            counted = list({each[0].pair: each for each in counted}.values())
        for visit, total, later in counted:
            updates[table.slot[visit.pair]] += 1
            q, alpha = value(table, visit.pair), params.alpha or 1.0 / updates[table.slot[visit.pair]]
            assign(table, visit.pair, q + alpha * (total - q), journal)
            if journal is not None:
                journal.detail(R=visit.reward, discount=params.gamma, later=later, G=total, alpha=alpha)

    return replace(setup, learner=replace(setup.learner, learn=learn, compiles=False))
