"""Sarsa(λ) (Rummery and Niranjan, 1994)."""

from tsdt_tui.learners.parts import pseudocode
from tsdt_tui.learners.parts.eligibility import Eligibilities, EligibilityMemory, earlier_eligibility, spread
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import DELTA, ELIGIBILITY, Line
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, value
from tsdt_tui.learners.parts.trace import OPTIONS


def learn(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    memory.eligibility[step.pair] = earlier_eligibility(table, memory, params, step, journal) + 1.0
    q, onward = value(table, step.pair), value(table, step.next_pair)
    delta = step.reward + params.gamma * onward - q
    if journal is not None:
        journal.note(visited=memory.eligibility[step.pair], onward=onward, q=q, delta=delta)
    spread(table, memory, params, delta, journal)


SARSA_LAMBDA = Learner(
    name="sarsa-lambda",
    title="Sarsa(λ)",
    about="Sarsa with a trace. It is on-policy, so the trace is never cut.",
    learn=learn,
    memory=EligibilityMemory,
    source="our numbering",
    code=(
        pseudocode.take_action(1),
        pseudocode.visit_line(2),
        pseudocode.choose_next(3),
        Line(4, "δ ← r + γ·Q(s′,a′) − Q(s,a)", "δ = {reward} + {gamma}·{onward} − {q} = {delta}"),
        *pseudocode.spread_lines(5, 6, 7),
    ),
    columns=(ELIGIBILITY, DELTA),
    options=OPTIONS | {"lam", "accumulating"},
    looks_ahead=True,
)
