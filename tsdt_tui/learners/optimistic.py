"""Optimistic Q(λ): Algorithm 1 of the paper, as printed. The numbers in comments are its lines.

The engine's loop does lines 1–5, 11, 20 and 36–38. `journal` takes notes for the debugger, and changes nothing.
"""

from functools import partial

from tsdt_tui.learners.parts import pseudocode
from tsdt_tui.learners.parts.eligibility import Eligibilities, EligibilityMemory, explored
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import DELTA, ELIGIBILITY, SUBOPTIMAL_LINE, Column, Line
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import Parameters, Table, assign, best, refuse, step_size, value
from tsdt_tui.learners.parts.trace import OPTIONS, visit


def learn(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    record(table, memory, params, step, journal)  # 6–19
    delta_on, delta_off = differences(table, memory, params, step, journal)  # 20–22
    pair = step.pair
    while pair != memory.trace.end:  # 23
        update(table, memory, params, pair, step.reward, delta_on, delta_off, journal)  # 24–34
        pair = memory.trace.older[pair]


def record(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    trace = memory.trace
    if explored(table, memory, params, step, journal):  # 6
        pair = trace.older[trace.end]
        while pair != trace.end:  # 7
            memory.optimistic[pair] = True  # 8
            if journal is not None:
                journal.changed_trace("marked", pair)
            pair = trace.older[pair]
    visit(table, trace, params, step, journal)  # 12, 13, 17
    memory.eligibility[step.pair] = 1.0  # 14
    memory.optimistic[step.pair] = False  # 15


def differences(
    table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None
) -> tuple[float, float]:
    q, q_next = value(table, step.pair), value(table, step.next_pair)
    v_next = best(table, step.successor, step.terminated)
    memory.q_at_choice[0], memory.v_at_choice[0] = q_next, v_next  # 20; line 6 may judge a′ by these
    delta_on = params.gamma * q_next - q  # 21
    delta_off = params.gamma * v_next - q  # 22
    if journal is not None:
        journal.note(q=q, onward=q_next, v=v_next, delta_on=delta_on, delta_off=delta_off)
    return delta_on, delta_off


def update(
    table: Table,
    memory: Eligibilities,
    params: Parameters,
    pair: int,
    reward: float,
    delta_on: float,
    delta_off: float,
    journal: Journal | None,
) -> bool:
    """Returns whether line 29 allowed the update."""
    eligibility, optimistic = memory.eligibility[pair], memory.optimistic[pair]
    if not optimistic:  # 24
        memory.partial_return[pair] = 0.0  # 25
    carried = memory.partial_return[pair]
    partial_return = memory.partial_return[pair] = carried + eligibility * reward  # 27
    delta = partial_return + eligibility * delta_off  # 28
    allowed = not optimistic or delta > 0.0  # 29
    if allowed:
        alpha = step_size(table, params, pair)
        assign(table, pair, value(table, pair) + alpha * delta, journal)  # 30
        memory.partial_return[pair] = eligibility * (delta_on - delta_off)  # 31
        if params.reset_optimism:
            memory.optimistic[pair] = False  # 32
    else:
        refuse(table, pair, journal)
    memory.eligibility[pair] = params.gamma * params.lam * eligibility  # 34

    if journal is not None:
        if allowed:
            journal.detail(alpha=alpha, kept=memory.partial_return[pair], still=memory.optimistic[pair])
        else:
            journal.detail(held=partial_return)
        journal.detail(e=eligibility, O=optimistic, carried=carried, E=partial_return, delta=delta)
        journal.detail(allowed=allowed, decayed=memory.eligibility[pair])
    return allowed


REFUSAL = Line(None, "  else: nothing more", "  else: E stays {held}, without δon = {delta_on}")
OPTIMISTIC = Learner(
    name="optimistic",
    title="Optimistic Q(λ)",
    about="Lets gains past exploring moves. As printed, it can diverge.",
    learn=learn,
    memory=partial(EligibilityMemory, optimistic=True),
    source="the paper's Algorithm 1",
    code=(
        SUBOPTIMAL_LINE,
        Line(8, "  O ← true for every entry", "  O = true for {marked}"),
        pseudocode.take_action(11),
        Line(14, "e(s,a) ← 1, O(s,a) ← false", "e{pair:pair} = 1, O = false"),
        pseudocode.choose_next(20),
        Line(21, "δon ← γ·Q(s′,a′) − Q(s,a)", "δon = {gamma}·{onward} − {q} = {delta_on}"),
        Line(22, "δoff ← γ·V(s′) − Q(s,a)", "δoff = {gamma}·{v} − {q} = {delta_off}"),
        pseudocode.for_each_entry(23),
        Line(25, "  if not O: E ← 0", "  O is {O:true, so E stays|false, so E is} {carried}"),
        Line(27, "  E ← E + e·r", "  E = {carried} + {e}·{reward} = {E}"),
        Line(28, "  δ ← E + e·δoff", "  δ = {E} + {e}·{delta_off} = {delta}"),
        Line(29, "  if not O or δ > 0:", "  δ = {delta}, O is {O:true|false}: {allowed:update|refused, δ ≤ 0}"),
        Line(30, "    Q(s,a) ← Q(s,a) + α·δ", "    Q = {before} + {alpha}·{delta} = {after}"),
        Line(31, "    E ← e·(δon − δoff)", "    E = {e}·({delta_on} − {delta_off}) = {kept}"),
        Line(32, "    optionally O ← false", "    O is now {still:true|false}"),
        REFUSAL,
        Line(34, "  e ← γ·λ·e", "  e = {gamma}·{lam}·{e} = {decayed}"),
    ),
    columns=(
        ELIGIBILITY,
        Column("O", "O", "optimistic: an exploring move has followed, so only a rise is accepted"),
        Column("E", "E", "the partial return since the entry was last updated"),
        DELTA,
    ),
    options=OPTIONS | {"lam", "cut_test", "reset_optimism"},
    looks_ahead=True,
)
