"""Watkins' Q(λ): Algorithm 1 of the paper, with line 8 emptying the trace."""

from tsdt_tui.learners.parts import pseudocode
from tsdt_tui.learners.parts.eligibility import Eligibilities, EligibilityMemory, earlier_eligibility, explored, spread
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import DELTA, ELIGIBILITY, Line
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, best, value
from tsdt_tui.learners.parts.trace import OPTIONS, cut


def learn(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    if explored(table, memory, params, step, journal):  # 6
        cut(table, memory.trace, journal)  # 8
    memory.eligibility[step.pair] = earlier_eligibility(table, memory, params, step, journal) + 1.0  # 12–19
    q, top = value(table, step.pair), best(table, step.successor, step.terminated)
    memory.q_at_choice[0], memory.v_at_choice[0] = value(table, step.next_pair), top  # 20
    delta = step.reward + params.gamma * top - q  # 22
    if journal is not None:
        journal.note(visited=memory.eligibility[step.pair], v=top, q=q, delta=delta)
    spread(table, memory, params, delta, journal)  # 23–35


WATKINS = Learner(
    name="watkins",
    title="Watkins Q(λ)",
    about="Passes δ back along a trace, which each exploring move cuts.",
    learn=learn,
    memory=EligibilityMemory,
    source="after the paper's Algorithm 1",
    code=(
        pseudocode.SUBOPTIMAL_LINE,
        Line(8, "  empty the trace", "  empty the trace: {cut} cut"),
        pseudocode.take_action(11),
        pseudocode.visit_line(14),
        pseudocode.choose_next(20),
        Line(22, "δ ← r + γ·V(s′) − Q(s,a)", "δ = {reward} + {gamma}·{v} − {q} = {delta}"),
        *pseudocode.spread_lines(23, 30, 34),
    ),
    columns=(ELIGIBILITY, DELTA),
    options=OPTIONS | {"lam", "accumulating", "cut_test"},
    looks_ahead=True,
)
