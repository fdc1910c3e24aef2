"""Peng's Q(λ) (Peng and Williams, 1996)."""

from tsdt_tui.learners.parts.eligibility import Eligibilities, EligibilityMemory, earlier_eligibility
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import DELTA, ELIGIBILITY, Line, for_each_entry, take_action
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, assign, best, step_size, value
from tsdt_tui.learners.parts.trace import OPTIONS


def learn(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    memory.eligibility[step.pair] = earlier_eligibility(table, memory, params, step, journal)
    q, here = value(table, step.pair), best(table, step.state, False)
    top = best(table, step.successor, step.terminated)
    delta_new = step.reward + params.gamma * top - q
    delta_old = step.reward + params.gamma * top - here
    if journal is not None:
        journal.note(v=top, q=q, here=here, delta_new=delta_new, delta_old=delta_old)
    trace, pair = memory.trace, step.pair
    while pair != trace.end:
        alpha, older = step_size(table, params, pair), memory.eligibility[pair]
        new = 1.0 if pair == step.pair else 0.0
        delta = new * delta_new + older * delta_old
        if delta != 0.0 or journal is not None:
            assign(table, pair, value(table, pair) + alpha * delta, journal)
        memory.eligibility[pair] = params.gamma * params.lam * (older + new)
        if journal is not None:
            journal.detail(
                alpha=alpha, new=new, older=older, e=older + new, delta=delta, decayed=memory.eligibility[pair]
            )
        pair = trace.older[pair]


PENG = Learner(
    name="peng",
    title="Peng Q(λ)",
    about="Never cuts the trace, so it is neither on-policy nor off-policy.",
    learn=learn,
    memory=EligibilityMemory,
    source="our numbering",
    code=(
        take_action(1),
        Line(2, "δnew ← r + γ·V(s′) − Q(s,a)", "δnew = {reward} + {gamma}·{v} − {q} = {delta_new}"),
        Line(3, "δold ← r + γ·V(s′) − V(s)", "δold = {reward} + {gamma}·{v} − {here} = {delta_old}"),
        for_each_entry(4),
        Line(5, "  δ ← [just visited]·δnew + e·δold", "  δ = {new}·{delta_new} + {older}·{delta_old} = {delta}"),
        Line(6, "  Q(s,a) ← Q(s,a) + α·δ", "  Q = {before} + {alpha}·{delta} = {after}"),
        Line(7, "  e ← γ·λ·(e + [just visited])", "  e = {gamma}·{lam}·({older} + {new}) = {decayed}"),
    ),
    columns=(ELIGIBILITY, DELTA),
    options=OPTIONS | {"lam", "accumulating"},
)
