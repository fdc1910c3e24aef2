"""What tree backup, importance sampling and Retrace share. They differ only in the weight c of an action."""

import math
from collections.abc import Callable
from typing import Any

from tsdt_tui.learners.parts import pseudocode
from tsdt_tui.learners.parts.eligibility import Eligibilities, EligibilityMemory, earlier_eligibility
from tsdt_tui.learners.parts.events import WEIGHTED
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.parts.pseudocode import DELTA, ELIGIBILITY, Column, Line
from tsdt_tui.learners.parts.step import Journal, Step
from tsdt_tui.learners.parts.table import EVENTS, VANISHED, Parameters, Table, assign, best, mean, step_size, value
from tsdt_tui.learners.parts.trace import LENGTH, OPTIONS, cut, drop, renew


def chances(table: Table, params: Parameters, step: Step, journal: Journal | None) -> tuple[float, float]:
    """π(a|s) and μ(a|s). Both policies are ε-greedy, and tied actions share the greedy part."""
    low, high = table.first_pair[step.state], table.first_pair[step.state + 1]
    top, ties = best(table, step.state, False), 0
    for pair in range(low, high):
        ties += value(table, pair) == top
    greedy = 1.0 / ties if value(table, step.pair) == top else 0.0
    target = params.target_epsilon / (high - low) + (1.0 - params.target_epsilon) * greedy
    behaviour = step.epsilon / (high - low) + (1.0 - step.epsilon) * greedy
    if journal is not None:
        journal.note(pi=target, mu=behaviour)
    return target, behaviour


def weigh(
    table: Table, memory: Eligibilities, params: Parameters, step: Step, c: float, journal: Journal | None
) -> None:
    """e ← γ·λ·c·e for every entry. One that reaches 0 leaves."""
    trace, factor = memory.trace, params.gamma * params.lam * c
    renew(trace, params, step)
    if journal is not None:
        journal.note(c=c, factor=factor, weighed=trace.counters[LENGTH])
    if trace.counters[LENGTH] and c != 1.0:
        if c == 0.0:
            cut(table, trace, journal)
        else:
            table.status[EVENTS] |= WEIGHTED
    pair = trace.end if factor == 1.0 else trace.older[trace.end]
    while pair != trace.end:
        older = trace.older[pair]
        memory.eligibility[pair] *= factor
        if memory.eligibility[pair] == 0.0:
            drop(table, trace, pair, VANISHED, journal)
        pair = older


def back_up_trace(table: Table, memory: Eligibilities, params: Parameters, step: Step, journal: Journal | None) -> None:
    """Visit (s,a), and give each entry its share of the error under π."""
    memory.eligibility[step.pair] = earlier_eligibility(table, memory, params, step, journal) + 1.0
    onward = (1.0 - params.target_epsilon) * best(table, step.successor, step.terminated)
    if params.target_epsilon:
        onward += params.target_epsilon * mean(table, step.successor, step.terminated)
    q, trace = value(table, step.pair), memory.trace
    delta = step.reward + params.gamma * onward - q
    if journal is not None:
        journal.note(visited=memory.eligibility[step.pair], onward=onward, q=q, delta=delta)
    pair = step.pair if delta != 0.0 or journal is not None else trace.end
    while pair != trace.end:
        alpha, eligibility = step_size(table, params, pair), memory.eligibility[pair]
        # A ratio can take e to ∞, and an error of 0 must still change nothing then.
        change = alpha * eligibility * delta if delta or math.isfinite(eligibility) else 0.0
        assign(table, pair, value(table, pair) + change, journal)
        if journal is not None:
            journal.detail(alpha=alpha, e=eligibility, delta=delta)
            journal.detail(weight="" if pair == step.pair else journal.values["c"])
        pair = trace.older[pair]


def weighted_learner(*, weight_line: Line, learn: Callable[..., None], **described: Any) -> Learner:
    return Learner(
        learn=learn,
        memory=EligibilityMemory,
        source="our numbering",
        code=(
            pseudocode.take_action(1),
            weight_line,
            Line(3, "e ← γ·λ·c·e for every entry", "each e times {gamma}·{lam}·{c} = {factor}"),
            pseudocode.visit_line(4),
            Line(5, "δ ← r + γ·Σπ·Q(s′,·) − Q(s,a)", "δ = {reward} + {gamma}·{onward} − {q} = {delta}"),
            pseudocode.for_each_entry(6),
            pseudocode.update_line(7),
        ),
        columns=(
            Column("c", "weight", "the weight of this step's action, by which every earlier entry's e was multiplied"),
            ELIGIBILITY._replace(about="eligibility: the entry's share of δ, which each step multiplies by γλc"),
            DELTA,
        ),
        options=OPTIONS | {"lam", "accumulating", "target_epsilon"},
        events=WEIGHTED,
        **described,
    )
