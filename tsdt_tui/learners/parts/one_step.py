"""What the learners without a trace share."""

from tsdt_tui.learners.parts.pseudocode import DELTA, REWARD, SUCCESSOR, Line
from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.learners.parts.table import Parameters, Table, assign, step_size, value

COLUMNS = (REWARD, SUCCESSOR, DELTA)


def back_up(
    table: Table,
    params: Parameters,
    pair: int,
    reward: float,
    successor: int,
    onward: float,
    journal: Journal | None,
) -> None:
    """Move Q(s,a) toward r + γ·`onward`."""
    q, alpha = value(table, pair), step_size(table, params, pair)
    delta = reward + params.gamma * onward - q
    assign(table, pair, q + alpha * delta, journal)
    if journal is not None:
        journal.detail(r=reward, successor=successor, onward=onward, delta=delta, alpha=alpha)


def lines(number: int, onward: str) -> tuple[Line, Line]:
    return (
        Line(number, f"δ ← r + γ·{onward} − Q(s,a)", "δ = {r} + {gamma}·{onward} − {before} = {delta}"),
        Line(number + 1, "Q(s,a) ← Q(s,a) + α·δ", "Q{entry:pair} = {before} + {alpha}·{delta} = {after}"),
    )
