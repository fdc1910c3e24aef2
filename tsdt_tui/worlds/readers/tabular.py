"""What the readers of tables, listings and arrays share: from their outcomes to a world."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from tsdt_tui.errors import InputError
from tsdt_tui.textfiles.cells import finite
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import TOLERANCE, Outcome, Table
from tsdt_tui.worlds.world import TERMINATED, PairName, World

MOST_TITLES = 10


def probability(text: str, what: str = "the probability") -> float:
    """Reads a probability, which rounding may have left just above 1. It will be scaled with the others."""
    return chance(text, what, most=1 + TOLERANCE)


def chance(text: str, what: str, *, most: float = 1.0) -> float:
    """Reads a number from 0 to 1, or a percentage."""
    digits = text.strip()
    number = finite(digits[:-1], what) / 100 if digits.endswith("%") else finite(digits, what)
    if not 0 <= number <= most:
        raise InputError(f"{what} must be from 0 to 1, not {digits[:40]}")
    return number


def listed(names: Iterable[object]) -> str:
    first = [f"'{str(name)[:40]}'" for name in names]
    return ", ".join(first[:5]) + (f" and {len(first) - 5:,} more" if len(first) > 5 else "")


def build(
    name: str,
    table: Table,
    *,
    start: Mapping[str, float] | None = None,
    gamma: float | None = None,
    lines: Mapping[PairName, int] = {},
    notes: Iterable[str] = (),
) -> World:
    """These forms end an episode with a state that keeps the agent for nothing. Such a state keeps its actions."""
    notes = list(notes)
    if not any(table.values()):
        raise InputError(f"{name}: no state has an action")
    absorbing = dict.fromkeys(state for state in table if table[state] and _absorbs(state, table[state]))
    if absorbing:
        notes.append(f"{name}: an episode ends in {listed(absorbing)}, which nothing leaves and which pays nothing")
        for actions in table.values():
            for row in actions.values():
                row[:] = [each._replace(marks=TERMINATED) if each.successor in absorbing else each for each in row]
    if start is None:
        start, note = any_start(name, table)
        notes.append(note)
    try:
        world = graph.build(name, table, start)
    except InputError as error:
        line = lines.get(error.pair) if isinstance(error, graph.SumError) else None
        raise InputError(f"{name}, line {line}: {error}" if line else f"{name}: {error}") from None
    firsts = {world.state_index[state]: line for (state, _), line in reversed(list(lines.items())) if state in table}
    return replace(world, gamma=gamma, lines=firsts, notes=tuple(notes))


def any_start(name: str, table: Table) -> tuple[dict[str, float], str]:
    """The starts of a table that names none, and the note that says so. Some state must have an action."""
    live = [state for state in table if table[state]]
    starts = [state for state in live if not _absorbs(state, table[state])] or live
    note = f"{name} names no start, so an episode begins in any state in which it can go on"
    return dict.fromkeys(starts, 1 / len(starts)), note


def _absorbs(state: str, actions: Mapping[str, list[Outcome]]) -> bool:
    outcomes = (each for row in actions.values() for each in row if each.probability)
    return all(each.successor == state and not each.reward for each in outcomes)
