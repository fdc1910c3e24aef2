"""On-policy TSDT: Algorithm 2 with Q(s′,a′) for V(s′), as in its author's later code. Comments give its lines."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners import tsdt
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import Line, choose_next, for_each_entry, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, Vector, value
from tsdt_tui.learners.parts.trace import OPTIONS, TraceMemory
from tsdt_tui.worlds.world import World


class OnPolicy(NamedTuple):
    differences: tsdt.Differences
    next_pair: Vector[int]
    """By pair: its (s′,a′), or −1 after termination."""


def learn(table: Table, memory: OnPolicy, params: Parameters, step: Step, journal: Journal | None) -> None:
    entries, pair = memory.differences, step.pair
    tsdt.record(table, entries, params, step, journal)  # 7–16
    memory.next_pair[pair] = step.next_pair
    while pair != entries.trace.end:  # 17
        tsdt.back_up(table, entries, params, pair, value(table, memory.next_pair[pair]), journal)  # 18–20
        tsdt.store(table, entries, params, pair, value(table, memory.next_pair[pair]), journal)  # 21
        pair = entries.trace.older[pair]


class OnPolicyMemory(TraceMemory):
    def __init__(self, world: World) -> None:
        super().__init__(world, r=float, successor=np.int32, terminated=bool, delta=float, next_pair=np.int32)

    def arrays(self, steps: int) -> Any:
        *fields, next_pair = self.fields.values()
        return OnPolicy(tsdt.Differences(self.trace, *fields), next_pair)


TSDT_SARSA = Learner(
    name="tsdt-sarsa",
    title="TSDT Sarsa",
    about="TSDT toward the next action that was taken, and not the best.",
    learn=learn,
    memory=OnPolicyMemory,
    source="after Algorithm 2",
    code=(
        take_action(6),
        choose_next(None),
        Line(9, "add (s, a, r, s′, a′) with δ(s,a) ← 0", "add {pair:pair} with δ(s,a) = 0"),
        for_each_entry(17),
        *(line._replace(text=line.text.replace("V(s′)", "Q(s′,a′)")) for line in tsdt.UPDATE),
    ),
    columns=(
        *tsdt.TSDT.columns[:2],
        tsdt.TSDT.columns[2]._replace(about="r + γ·Q(s′,a′) − Q(s,a)"),
        tsdt.TSDT.columns[3],
    ),
    options=OPTIONS,
    looks_ahead=True,
)
