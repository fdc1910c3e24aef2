"""The temporal second difference trace: Algorithm 2 of the paper.

After line 21 an entry's δ² stays exactly 0 until its Q-value or V(s′) moves. So a `lazy` step takes line 17 through
only those entries, which `dependents.py` finds, and the bits are the same. To match the paper, read `lazy` as false.
"""

import math
from typing import Any

import numpy as np

from tsdt_tui.learners.lazy.dependents import Differences, forget_sibling, mark_dependents, track_newest, tracking_of
from tsdt_tui.learners.lazy.stale import mark_stale, may_be_lazy, next_stale
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.learner import REWARD, SUCCESSOR, Column, Learner, Line, for_each_entry, take_action
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Parameters, Table, assign, best, step_size, value
from tsdt_tui.learners.parts.trace import OPTIONS, TraceMemory, visit
from tsdt_tui.worlds.world import World


def learn(table: Table, memory: Differences, params: Parameters, step: Step, journal: Journal | None) -> None:
    trace, pair = memory.trace, step.pair
    record(table, memory, params, step, journal)
    lazy = may_be_lazy(trace, memory.stale, params, journal)
    if lazy:
        track_newest(table, memory, step)
    elif params.backward_replay:
        update(table, memory, params, pair, lazy, journal)
        if not (step.terminated or step.truncated):
            return
    while pair != trace.end:  # 17
        update(table, memory, params, pair, lazy, journal)
        pair = next_stale(trace, memory.stale) if lazy else trace.order.next[pair]


def record(table: Table, memory: Differences, params: Parameters, step: Step, journal: Journal | None) -> None:
    if table.large:
        forget_sibling(memory, params, step)
    visit(table, memory.trace, params, step, journal)  # 7–9, 14
    memory.reward[step.pair] = step.reward  # 10
    memory.successor[step.pair] = step.successor  # 11
    memory.terminated[step.pair] = step.terminated
    memory.difference[step.pair] = 0.0  # 12


def update(
    table: Table, memory: Differences, params: Parameters, pair: int, lazy: bool, journal: Journal | None
) -> None:
    reward, successor, terminated = memory.reward[pair], memory.successor[pair], memory.terminated[pair]
    alpha, stored, q = step_size(table, params, pair), memory.difference[pair], value(table, pair)
    top = memory.top[successor] if lazy and not terminated else best(table, successor, terminated)
    delta = reward + params.gamma * top - q  # 18
    second_difference = delta - stored  # 19
    after = q + alpha * second_difference
    assign(table, pair, after, journal)  # 20
    if lazy and after != q:
        mark_dependents(table, memory, pair)
    # The write may have moved V(s′) itself, when s′ is s or shares a value with it.
    top_after = memory.top[successor] if lazy and not terminated else best(table, successor, terminated)
    memory.difference[pair] = reward + params.gamma * top_after - after  # 21
    if lazy and not math.isfinite(memory.difference[pair]):  # ∞ − ∞ is not 0
        mark_stale(memory.trace, memory.stale, pair, pair)
    if journal is not None:
        journal.detail(r=reward, successor=successor, v=top, delta=delta, stored=stored, alpha=alpha)
        journal.detail(second=second_difference, v_after=top_after, left=memory.difference[pair])


class DifferenceMemory(TraceMemory):
    def __init__(self, world: World) -> None:
        super().__init__(world, r=float, successor=np.int32, terminated=bool, delta=float)
        self._arrays = Differences._make([self.trace, *self.fields.values(), *tracking_of(world)])

    def arrays(self, steps: int) -> Any:
        return self._arrays


UPDATE = (
    Line(18, "  δ ← r + γ·V(s′) − Q(s,a)", "  δ = {r} + {gamma}·{v} − {before} = {delta}"),
    Line(19, "  δ² ← δ − δ(s,a)", "  δ² = {delta} − {stored} = {second}"),
    Line(20, "  Q(s,a) ← Q(s,a) + α·δ²", "  Q = {before} + {alpha}·{second} = {after}"),
    Line(21, "  δ(s,a) ← r + γ·V(s′) − Q(s,a)", "  δ(s,a) = {r} + {gamma}·{v_after} − {after} = {left}"),
)
TSDT = Learner(
    name="tsdt",
    title="TSDT",
    about="Stores each move, and redoes its backup when its δ changes.",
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
    options=OPTIONS | {"backward_replay"},
)
