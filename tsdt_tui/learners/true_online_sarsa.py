"""True online Sarsa(λ) (van Seijen and Sutton, 2014): section 12.7 of Sutton and Barto (2018), for a table."""

from tsdt_tui.learners.parts import pseudocode
from tsdt_tui.learners.parts.eligibility import Eligibilities, EligibilityMemory
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import DELTA, ELIGIBILITY, Line
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import ENTRIES, Parameters, Table, assign, step_size, value
from tsdt_tui.learners.parts.trace import LENGTH, add, holds, renew, take_out


def learn(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    q, onward = value(table, step.pair), value(table, step.next_pair)
    q_old = 0.0 if step.first else memory.q_at_choice[0]
    delta = step.reward + params.gamma * onward - q  # 3
    visit(table, memory, params, step, journal)  # 4
    if journal is not None:
        journal.note(q=q, onward=onward, q_old=q_old, delta=delta, drift=q - q_old)
    trace, pair = memory.trace, step.pair
    while pair != trace.end:  # 5
        alpha, eligibility = step_size(table, params, pair), memory.eligibility[pair]
        own = q - q_old if pair == step.pair else 0.0
        assign(table, pair, value(table, pair) + alpha * ((delta + q - q_old) * eligibility - own), journal)  # 6
        memory.eligibility[pair] = params.gamma * params.lam * eligibility  # 7
        if journal is not None:
            journal.detail(alpha=alpha, e=eligibility, delta=delta, own=own, decayed=memory.eligibility[pair])
        pair = trace.older[pair]
    memory.q_at_choice[0] = onward  # 8


def visit(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    """A Dutch trace. Pairs that share a value are one feature, whose eligibility is the sum of theirs."""
    trace, pair, shared = memory.trace, step.pair, 0.0
    renew(trace, params, step)
    if holds(trace, pair):
        take_out(trace, pair)
    else:
        memory.eligibility[pair] = 0.0
    add(trace, pair)
    while True:
        shared += memory.eligibility[pair] if holds(trace, pair) else 0.0
        pair = table.next_sharer[pair]
        if pair == step.pair:
            break
    earlier, alpha = memory.eligibility[pair], step_size(table, params, pair)
    memory.eligibility[pair], table.status[ENTRIES] = earlier + 1.0 - alpha * shared, trace.counters[LENGTH]
    if journal is not None:
        journal.note(earlier=earlier, rate=alpha, shared=shared, visited=memory.eligibility[pair])


TRUE_ONLINE_SARSA = Learner(
    name="true-online-sarsa",
    title="True online Sarsa(λ)",
    about="A Dutch trace, which gives exactly the online λ-return.",
    learn=learn,
    memory=EligibilityMemory,
    source="Sutton and Barto, 12.7",
    code=(
        pseudocode.take_action(1),
        pseudocode.choose_next(2),
        Line(3, "δ ← r + γ·Q′ − Q, both read first", "δ = {reward} + {gamma}·{onward} − {q} = {delta}"),
        Line(4, "e(s,a) ← e + 1 − α·e", "e{pair:pair} = {earlier} + 1 − {rate}·{shared} = {visited}"),
        pseudocode.for_each_entry(5),
        Line(
            6,
            "  add α·((δ + Q − Qold)·e − [just visited]·(Q − Qold))",
            "  Q = {before} + {alpha}·(({delta} + {drift})·{e} − {own}) = {after}",
        ),
        Line(7, "  e ← γ·λ·e", "  e = {gamma}·{lam}·{e} = {decayed}"),
        Line(8, "Qold ← Q′", "Qold = {onward}"),
    ),
    columns=(ELIGIBILITY, DELTA),
    options=frozenset({"lam"}),
    looks_ahead=True,
)
