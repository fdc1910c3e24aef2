"""Monte Carlo that learns from other visits than each pair's first."""

from collections import Counter
from dataclasses import replace
from typing import Any, Literal

from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, assign, value

VisitOrder = Literal["newest first", "oldest first"]
"""Of an episode's updates. With a constant α, the last of a pair's updates counts most."""


def with_visits(setup: Setup, visits: VisitOrder | Literal["last"]) -> Setup:
    """Every visit in that order, or only the last. It serves one run, forward only."""
    episode: list[Step] = []
    updates = Counter[int]()

    def learn(table: Table, memory: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
        if step.first:
            episode.clear()
        episode.append(step)
        if not (step.terminated or step.truncated):
            return
        returns, total = [], 0.0
        for each in reversed(episode):
            later, total = total, each.reward + params.gamma * total
            returns.append((each.pair, each.reward, later, total))
        if visits != "newest first":
            returns.reverse()
        if visits == "last":
            returns = list({each[0]: each for each in returns}.values())
        for pair, reward, later, total in returns:
            updates[table.slot[pair]] += 1
            q, alpha = value(table, pair), params.alpha or 1.0 / updates[table.slot[pair]]
            assign(table, pair, q + alpha * (total - q), journal)
            if journal is not None:
                journal.detail(R=reward, discount=params.gamma, later=later, G=total, alpha=alpha)

    return replace(setup, learner=replace(setup.learner, learn=learn, compiles=False))
