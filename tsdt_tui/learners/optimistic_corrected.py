"""Optimistic Q(λ) with this project's one added term.

When line 29 refuses an update, the printed algorithm keeps the step's reward in E but not its δ_on. The sum
then no longer telescopes, and a later update is off by the difference between two Q-values.
"""

from dataclasses import replace

from tsdt_tui.learners.optimistic import OPTIMISTIC, REFUSAL, differences, record, update
from tsdt_tui.learners.parts.eligibility import Eligibilities
from tsdt_tui.learners.parts.pseudocode import Line
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table


def learn(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    record(table, memory, params, step, journal)  # 6–19
    delta_on, delta_off = differences(table, memory, params, step, journal)  # 20–22
    pair = step.pair
    while pair != memory.trace.end:  # 23
        eligibility = memory.eligibility[pair]
        if not update(table, memory, params, pair, step.reward, delta_on, delta_off, journal):  # 24–34
            memory.partial_return[pair] += eligibility * delta_on  # the added term
            if journal is not None:
                journal.detail(held=memory.partial_return[pair])
        pair = memory.trace.older[pair]


CORRECTION = Line(None, "  else: E ← E + e·δon", "  else: E = {E} + {e}·{delta_on} = {held}")
CORRECTED = replace(
    OPTIMISTIC,
    name="optimistic-corrected",
    title="Optimistic, corrected",
    about="With a term that the paper lacks: this project's correction.",
    learn=learn,
    source="Algorithm 1, and our line +",
    code=tuple(CORRECTION if line is REFUSAL else line for line in OPTIMISTIC.code),
)
