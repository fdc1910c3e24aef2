"""The two learners of a watched run: one repeats the script's writes, and the other is ours, kept in step with it."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from tsdt_tui.debugger.watched.script import Watched
from tsdt_tui.engine.settings import Settings
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners import built_in
from tsdt_tui.learners.parts.events import FAULT
from tsdt_tui.learners.parts.learner import Entry, Learner, Memory
from tsdt_tui.learners.parts.pseudocode import UNNUMBERED, Column, Line, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import EVENTS, Parameters, Table, assign, digest
from tsdt_tui.learners.parts.trace import listed
from tsdt_tui.terms import rounded
from tsdt_tui.worlds.solver.solving import solve
from tsdt_tui.worlds.world import World

_ADOPTING = Line(None, "where the script chose otherwise, take its value", "as the script chose: {adopted} → {after}")


def replaying(watched: Watched) -> Learner:
    return Learner(
        name=f"{watched.table} in {watched.file}",
        title=watched.file,
        about="The script's own writes, as they were recorded.",
        learn=_learn,
        memory=partial(Replay, watched),
        source="as recorded",
        code=(
            take_action(UNNUMBERED),
            Line(UNNUMBERED, "", "{code}"),
            Line(UNNUMBERED, "", "Q{entry:pair} = {before} → {after}"),
        ),
        columns=(Column("line", "line", "the line of the script that wrote the value"),),
        compiles=False,
    )


def following(watched: Watched, learner: Learner) -> Learner:
    return replace(
        learner,
        title=f"our {learner.title}",
        learn=_follow,
        memory=partial(Follower, watched, learner),
        code=(*learner.code, _ADOPTING) if watched.chosen.any() else learner.code,
        compiles=False,
    )


def _learn(table: Table, memory: "Replay", params: Parameters, step: Step, journal: Journal | None) -> None:
    memory.learn(table, params, step, journal)


class _Following(NamedTuple):
    follower: "Follower"
    own: Any
    """The arrays of our learner's memory."""


def _follow(table: Table, memory: _Following, params: Parameters, step: Step, journal: Journal | None) -> None:
    memory.follower.learn(table, memory.own, params, step, journal)


class Replay(Memory):
    def __init__(self, watched: Watched, world: World) -> None:
        self._lines, self._faults = watched.lines, {fault.step for fault in watched.faults}
        self._first, self._pair, self._after, self._line = (column.data for column in watched.writes)
        self._steps = 0

    def learn(self, table: Table, params: Parameters, step: Step, journal: Journal | None) -> None:
        writes = range(self._first[self._steps], self._first[self._steps + 1])
        for write in writes:
            assign(table, self._pair[write], self._after[write], journal)
            if journal is not None and self._line[write] >= 0:
                line = self._lines[self._line[write]]
                journal.detail(line=str(line.number), code=str(line))
        if journal is not None and not writes:
            journal.note(code="The script writes nothing.")
        self._steps += 1
        if self._steps in self._faults:
            table.status[EVENTS] |= FAULT

    def arrays(self, steps: int) -> Self:
        return self

    def save(self) -> tuple[object, int]:
        return self._steps, 0

    def restore(self, saved: Any) -> None:
        self._steps = saved


class Follower(Memory):
    """A value within rounding of the script's becomes the script's, so that rounding never adds up to a difference."""

    def __init__(self, watched: Watched, learner: Learner, world: World) -> None:
        self._watched, self._learn, self._memory = watched, learner.learn, learner.memory(world)
        self._first, self._pair, self._after, _ = (column.data for column in watched.writes)
        self._steps, self._theirs = 0, watched.initial.copy()

    def learn(self, table: Table, own: Any, params: Parameters, step: Step, journal: Journal | None) -> None:
        watched, now, theirs = self._watched, self._steps, self._theirs.data
        if watched.alphas is not None:  # to a learner, an α of 0 stands for 1/n
            params = params._replace(alpha=max(watched.alphas.item(now), sys.float_info.min))
        if watched.epsilons is not None:
            step = step._replace(epsilon=watched.epsilons.item(now))
        if watched.target_epsilons is not None:
            params = params._replace(target_epsilon=watched.target_epsilons.item(now))
        self._learn(table, own, params._replace(plain_sweep=True), step, journal)

        touched = {step.pair}
        if hasattr(own, "trace"):
            touched.update(listed(own.trace))
        if hasattr(own, "queue"):
            touched.update(np.flatnonzero(np.asarray(table.q) != self._theirs).tolist())
        for write in range(self._first[now], self._first[now + 1]):
            theirs[self._pair[write]] = self._after[write]
            touched.add(self._pair[write])
        for pair in sorted(touched):
            if (ours := table.q[pair]) == theirs[pair]:
                continue
            if abs(ours - theirs[pair]) <= watched.rounding:
                table.q[pair] = rounded(ours, theirs[pair])
                digest(table, pair, theirs[pair] - ours)
            elif watched.chosen[now]:
                assign(table, pair, theirs[pair], journal)
                if journal is not None:
                    journal.detail(adopted=ours)
        self._steps += 1

    def arrays(self, steps: int) -> _Following:
        return _Following(self, self._memory.arrays(steps))

    def entries(self) -> Sequence[Entry]:
        return self._memory.entries()

    def save(self) -> tuple[object, int]:
        own, size = self._memory.save()
        return (self._steps, self._theirs.copy(), own), size + self._theirs.nbytes

    def restore(self, saved: Any) -> None:
        self._steps, self._theirs[:], own = saved
        self._memory.restore(own)


def setups_of(watched: Watched, world: World, settings: Settings, rule: str | None) -> tuple[Setup, ...]:
    """The script's, and with a `rule` our learner's."""
    solution = solve(world, settings.gamma) if watched.solved else None
    learners = [replaying(watched)] + ([following(watched, built_in(rule))] if rule else [])
    return tuple(
        Setup(replace(settings, algorithm=learner.name), world, learner, solution, watched.initial)
        for learner in learners
    )
