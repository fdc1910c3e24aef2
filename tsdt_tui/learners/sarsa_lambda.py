"""Sarsa(λ) (Rummery and Niranjan, 1994)."""

from tsdt_tui.learners.parts import eligibility
from tsdt_tui.learners.parts.eligibility import Eligibilities, earlier_eligibility, spread
from tsdt_tui.learners.parts.learner import DELTA, ELIGIBILITY, Learner, Line, choose_next, take_action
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
    memory=eligibility.EligibilityMemory,
    source="our numbering",
    code=(
        take_action(1),
        eligibility.visit_line(2),
        choose_next(3),
        Line(4, "δ ← r + γ·Q(s′,a′) − Q(s,a)", "δ = {reward} + {gamma}·{onward} − {q} = {delta}"),
        *eligibility.spread_lines(5, 6, 7),
    ),
    columns=(ELIGIBILITY, DELTA),
    options=OPTIONS | {"lam", "accumulating"},
    looks_ahead=True,
)
