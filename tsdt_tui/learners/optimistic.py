"""Optimistic Q(λ): Algorithm 1 of the paper as printed, and with this project's one added term.

When line 29 refuses an update, the printed algorithm keeps the step's reward in E but not its δ_on. The sum
then no longer telescopes, and a later update is off by the difference between two Q-values.
"""

from dataclasses import replace
from functools import partial

from tsdt_tui.learners.parts.eligibility import SUBOPTIMAL_LINE, Eligibilities, EligibilityMemory, explored, passed_over
from tsdt_tui.learners.parts.events import REFUSED
from tsdt_tui.learners.parts.journal import Journal
from tsdt_tui.learners.parts.learner import (
    DELTA,
    ELIGIBILITY,
    Column,
    Learner,
    Line,
    choose_next,
    for_each_entry,
    take_action,
)
from tsdt_tui.learners.parts.step import Step
from tsdt_tui.learners.parts.table import EVENTS, Parameters, Table, assign, best, refuse, step_size, value
from tsdt_tui.learners.parts.trace import FADED, OPTIONS, listed, visit


def learn(
    table: Table, memory: Eligibilities, params: Parameters, step: Step, corrected: bool, journal: Journal | None
) -> None:
    trace = memory.trace
    if explored(table, memory, params, step, journal):  # 6
        pair = trace.order.next[trace.end]
        while trace.time[pair] > trace.counters[FADED]:  # 7
            memory.optimistic[pair], pair = True, trace.order.next[pair]  # 8
        if journal is not None:
            for pair in reversed(listed(trace)):
                journal.changed_trace("marked", pair)
    visit(table, trace, params, step, journal)  # 12–19
    memory.eligibility[step.pair] = 1.0  # 14
    memory.optimistic[step.pair] = False  # 15
    q, onward = value(table, step.pair), value(table, step.next_pair)
    top = best(table, step.successor, step.terminated)
    memory.q_at_choice[0], memory.v_at_choice[0] = onward, top  # 20
    delta_on = params.gamma * onward - q  # 21
    delta_off = params.gamma * top - q  # 22
    if journal is not None:
        journal.note(q=q, onward=onward, v=top, delta_on=delta_on, delta_off=delta_off)

    error = abs(step.reward) + abs(delta_on) + abs(delta_off)
    pair, until = step.pair, passed_over(memory, params, error, False, journal) * (not table.probed)
    while trace.time[pair] > until:  # 23
        eligibility, optimistic = memory.eligibility[pair], memory.optimistic[pair]
        carried = memory.partial_return[pair] if optimistic else 0.0  # 24–26
        partial_return = carried + eligibility * step.reward  # 27
        delta = partial_return + eligibility * delta_off  # 28
        allowed = not optimistic or delta > 0.0  # 29
        if allowed:
            alpha = step_size(table, params, pair)
            assign(table, pair, value(table, pair) + alpha * delta, journal)  # 30
            memory.partial_return[pair] = eligibility * (delta_on - delta_off)  # 31
            memory.optimistic[pair] = optimistic and not params.reset_optimism  # 32
            if journal is not None:
                journal.detail(alpha=alpha, kept=memory.partial_return[pair], still=memory.optimistic[pair])
        else:
            refuse(table, pair, journal)
            memory.partial_return[pair] = partial_return + eligibility * delta_on if corrected else partial_return
            if journal is not None:
                journal.detail(held=memory.partial_return[pair])
        memory.eligibility[pair] = params.gamma * params.lam * eligibility  # 34
        if journal is not None:
            journal.detail(e=eligibility, O=optimistic, carried=carried, E=partial_return, delta=delta)
            journal.detail(allowed=allowed, decayed=memory.eligibility[pair])
        pair = trace.order.next[pair]
    pass_over_refusals(table, memory, pair)


def pass_over_refusals(table: Table, memory: Eligibilities, stop: int) -> None:
    """After a sweep that ended before the entry `stop`. A marked entry with e = 0 and E ≤ 0 will always refuse."""
    trace, pair = memory.trace, memory.trace.order.previous[stop]
    if stop != trace.end:
        table.status[EVENTS] |= REFUSED
    while pair != trace.end and memory.eligibility[pair] == 0.0:
        if not (memory.optimistic[pair] and memory.partial_return[pair] <= 0.0):
            break
        memory.partial_return[pair] += 0.0  # as line 27 would, sooner or later, to an E of −0
        trace.counters[FADED], pair = trace.time[pair], trace.order.previous[pair]


def as_printed(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    learn(table, memory, params, step, False, journal)


def with_correction(
    table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None
) -> None:
    learn(table, memory, params, step, True, journal)


def _code(on_refusal: Line) -> tuple[Line, ...]:
    return (
        SUBOPTIMAL_LINE,
        Line(8, "  O ← true for every entry", "  O = true for {marked}"),
        take_action(11),
        Line(14, "e(s,a) ← 1, O(s,a) ← false", "e{pair:pair} = 1, O = false"),
        choose_next(20),
        Line(21, "δon ← γ·Q(s′,a′) − Q(s,a)", "δon = {gamma}·{onward} − {q} = {delta_on}"),
        Line(22, "δoff ← γ·V(s′) − Q(s,a)", "δoff = {gamma}·{v} − {q} = {delta_off}"),
        for_each_entry(23),
        Line(25, "  if not O: E ← 0", "  O is {O:true, so E stays|false, so E is} {carried}"),
        Line(27, "  E ← E + e·r", "  E = {carried} + {e}·{reward} = {E}"),
        Line(28, "  δ ← E + e·δoff", "  δ = {E} + {e}·{delta_off} = {delta}"),
        Line(29, "  if not O or δ > 0:", "  δ = {delta}, O is {O:true|false}: {allowed:update|refused, δ ≤ 0}"),
        Line(30, "    Q(s,a) ← Q(s,a) + α·δ", "    Q = {before} + {alpha}·{delta} = {after}"),
        Line(31, "    E ← e·(δon − δoff)", "    E = {e}·({delta_on} − {delta_off}) = {kept}"),
        Line(32, "    optionally O ← false", "    O is now {still:true|false}"),
        on_refusal,
        Line(34, "  e ← γ·λ·e", "  e = {gamma}·{lam}·{e} = {decayed}"),
    )


OPTIMISTIC = Learner(
    name="optimistic",
    title="Optimistic Q(λ)",
    about="Lets good news past exploring moves. As printed, it can diverge.",
    learn=as_printed,
    memory=partial(EligibilityMemory, optimistic=True),
    source="the paper's Algorithm 1",
    code=_code(Line(None, "  else: nothing more", "  else: E stays {held}, without δon = {delta_on}")),
    columns=(
        ELIGIBILITY,
        Column("O", "O", "optimistic: an exploring move has followed, so only a rise is accepted"),
        Column("E", "E", "the partial return since the entry was last updated"),
        DELTA,
    ),
    options=OPTIONS | {"lam", "cut_test", "reset_optimism"},
    looks_ahead=True,
)

CORRECTED = replace(
    OPTIMISTIC,
    name="optimistic-corrected",
    title="Optimistic, corrected",
    about="With a term that the paper lacks: this project's correction.",
    learn=with_correction,
    source="Algorithm 1, and our line +",
    code=_code(Line(None, "  else: E ← E + e·δon", "  else: E = {E} + {e}·{delta_on} = {held}")),
)
