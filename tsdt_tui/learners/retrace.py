"""Retrace(λ) (Munos, Stepleton, Harutyunyan and Bellemare, 2016)."""

from tsdt_tui.learners.parts.eligibility import Eligibilities
from tsdt_tui.learners.parts.off_policy import back_up_trace, chances, weigh, weighted_learner
from tsdt_tui.learners.parts.pseudocode import Line
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table


def weight(target: float, behaviour: float) -> float:
    return min(1.0, target / behaviour) if behaviour > 0.0 else 0.0  # 2


def learn(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    target, behaviour = chances(table, params, step, journal)
    weigh(table, memory, params, step, weight(target, behaviour), journal)  # 3
    back_up_trace(table, memory, params, step, journal)  # 4–7


RETRACE = weighted_learner(
    name="retrace",
    title="Retrace(λ)",
    about="Weighs the trace by π/μ, but by 1 at most, so it never grows.",
    learn=learn,
    weight=weight,
    weight_line=Line(2, "c ← min(1, π(a|s) / μ(a|s))", "c = min(1, {pi}/{mu}) = {c}{mu:|, by the rule for μ of 0}"),
)
