"""Tree backup (Precup, Sutton and Singh, 2000)."""

from tsdt_tui.learners.parts.eligibility import Eligibilities
from tsdt_tui.learners.parts.off_policy import back_up_trace, chances, weigh, weighted_learner
from tsdt_tui.learners.parts.pseudocode import Line
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table


def weight(target: float, behaviour: float) -> float:
    return target  # 2


def learn(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    target, behaviour = chances(table, params, step, journal)
    weigh(table, memory, params, step, weight(target, behaviour), journal)  # 3
    back_up_trace(table, memory, params, step, journal)  # 4–7


TREE_BACKUP = weighted_learner(
    name="tree-backup",
    title="Tree backup",
    about="Shrinks the trace by the target policy's chance of each action.",
    learn=learn,
    weight=weight,
    weight_line=Line(2, "c ← π(a|s)", "c = π{pair:pair} = {c}"),
)
