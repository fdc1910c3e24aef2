"""Retrace(λ) (Munos, Stepleton, Harutyunyan and Bellemare, 2016)."""

from tsdt_tui.learners.parts.eligibility import Eligibilities
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.learner import Line
from tsdt_tui.learners.parts.off_policy import back_up_trace, chances, weigh, weighted_learner
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import Rates, Table


def learn(table: Table, memory: Eligibilities, rates: Rates, step: Step, journal: Journal | None) -> None:
    target, behaviour = chances(table, rates, step, journal)
    c = min(1.0, target / behaviour) if behaviour > 0.0 else 0.0  # 2
    weigh(table, memory, rates, step, c, journal)  # 3
    back_up_trace(table, memory, rates, step, journal)  # 4–7


RETRACE = weighted_learner(
    name="retrace",
    title="Retrace(λ)",
    about="Weighs the trace by π/μ, but by 1 at most, so it never grows.",
    learn=learn,
    weight=Line(2, "c ← min(1, π(a|s) / μ(a|s))", "c = min(1, {pi}/{mu}) = {c}{mu:|, by the rule for μ of 0}"),
)
