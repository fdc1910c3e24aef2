"""The temporal second difference trace: Algorithm 2 of the paper. The numbers in comments are its lines.

The engine's loop does lines 1, 2, 4–6 and 23–25. `journal` takes notes for the debugger, and changes nothing.
"""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import REWARD, SUCCESSOR, Column, Line, for_each_entry, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, Vector, assign, best, step_size, value
from tsdt_tui.learners.parts.trace import OPTIONS, Trace, TraceMemory, visit
from tsdt_tui.worlds.world import World


class Differences(NamedTuple):
    """The paper's t, r, s′ and δ, each by pair (s,a)."""

    trace: Trace
    reward: Vector[float]
    successor: Vector[int]
    terminated: Vector[bool]
    """Whether s′ is terminal, and so V(s′) is 0."""
    difference: Vector[float]


def learn(table: Table, memory: Differences, params: Parameters, step: Step, journal: Journal | None) -> None:
    record(table, memory, params, step, journal)  # 7–16
    sweep(table, memory, params, step.pair, journal)  # 17–22


def record(table: Table, memory: Differences, params: Parameters, step: Step, journal: Journal | None) -> None:
    visit(table, memory.trace, params, step, journal)  # 3, 7–9, 14
    memory.reward[step.pair] = step.reward  # 10
    memory.successor[step.pair] = step.successor  # 11
    memory.terminated[step.pair] = step.terminated
    memory.difference[step.pair] = 0.0  # 12


def sweep(table: Table, memory: Differences, params: Parameters, pair: int, journal: Journal | None) -> None:
    while pair != memory.trace.end:  # 17
        update(table, memory, params, pair, journal)  # 18–21
        pair = memory.trace.older[pair]


def update(table: Table, memory: Differences, params: Parameters, pair: int, journal: Journal | None) -> None:
    """V(s′) is read twice, because line 20 may move it."""
    successor, terminated = memory.successor[pair], memory.terminated[pair]
    back_up(table, memory, params, pair, best(table, successor, terminated), journal)  # 18–20
    store(table, memory, params, pair, best(table, successor, terminated), journal)  # 21


def back_up(
    table: Table, memory: Differences, params: Parameters, pair: int, v: float, journal: Journal | None
) -> None:
    q, alpha = value(table, pair), step_size(table, params, pair)
    delta = memory.reward[pair] + params.gamma * v - q  # 18
    second_difference = delta - memory.difference[pair]  # 19
    assign(table, pair, q + alpha * second_difference, journal)  # 20
    if journal is not None:
        journal.detail(r=memory.reward[pair], successor=memory.successor[pair], v=v, delta=delta, alpha=alpha)
        journal.detail(stored=memory.difference[pair], second=second_difference)


def store(table: Table, memory: Differences, params: Parameters, pair: int, v: float, journal: Journal | None) -> None:
    memory.difference[pair] = memory.reward[pair] + params.gamma * v - value(table, pair)  # 21
    if journal is not None:
        journal.detail(v_after=v, left=memory.difference[pair])


class DifferenceMemory(TraceMemory):
    def __init__(self, world: World) -> None:
        super().__init__(world, r=float, successor=np.int32, terminated=bool, delta=float)

    def arrays(self, steps: int) -> Any:
        return Differences(self.trace, *self.fields.values())


UPDATE = (
    Line(18, "  δ ← r + γ·V(s′) − Q(s,a)", "  δ = {r} + {gamma}·{v} − {before} = {delta}"),
    Line(19, "  δ² ← δ − δ(s,a)", "  δ² = {delta} − {stored} = {second}"),
    Line(20, "  Q(s,a) ← Q(s,a) + α·δ²", "  Q = {before} + {alpha}·{second} = {after}"),
    Line(21, "  δ(s,a) ← r + γ·V(s′) − Q(s,a)", "  δ(s,a) = {r} + {gamma}·{v_after} − {after} = {left}"),
)
TSDT = Learner(
    name="tsdt",
    title="TSDT",
    about="The temporal second difference trace: it redoes each backup.",
    learn=learn,
    memory=DifferenceMemory,
    source="the paper's Algorithm 2",
    code=(
        take_action(6),
        Line(9, "add (s, a, r, s′) with δ(s,a) ← 0", "add {pair:pair} with δ(s,a) = 0"),
        for_each_entry(17),
        *UPDATE,
    ),
    columns=(
        REWARD,
        SUCCESSOR,
        Column("δ", "delta", "the entry's own difference, r + γ·V(s′) − Q(s,a)"),
        Column("δ²", "second", "the second difference: δ less the δ stored last time; not δ squared"),
    ),
    options=OPTIONS,
)
