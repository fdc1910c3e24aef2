"""A hierarchy in words: what each level of the stack did in a step, and what a shared value stands for."""

from typing import Literal, NamedTuple

import numpy as np

from tsdt_tui.debugger.naming import short_action_name, task_name
from tsdt_tui.learners.parts.journal import Journal, Level
from tsdt_tui.text import count, number, plain
from tsdt_tui.worlds.hierarchy import NO_TASK, Hierarchy


class Outcome(NamedTuple):
    """Of a step, for one level."""

    name: str
    kind: Literal["learned", "kept", "waiting"]
    update: int | None
    """Its place in the journal."""
    reason: str = ""
    """Why it did not learn."""


def outcomes(table: Hierarchy, journal: Journal) -> list[Outcome]:
    """Lowest first. MAXQ's action has a value of its own, and so is a level too."""
    first = {update.pair: at for at, update in reversed(list(enumerate(journal.updates)))}
    found = [Outcome(short_action_name(table, journal.step.pair), "learned", 0)] * table.decomposed
    block = blocker(table, journal)
    for level in reversed(journal.levels):
        name, at = task_name(table, level.task), first.get(level.chosen if table.decomposed else level.here)
        if block and (level.task < block.task or level.value is None):
            found.append(Outcome(name, "kept", at if level.value is not None else None, _reason(table, block)))
        elif at is not None:
            found.append(Outcome(name, "learned", at))
        else:
            waits = f"waits for {short_action_name(table, level.chosen)}"
            found.append(Outcome(name, "waiting", None, waits if table.decomposed else "dropped: the trace is full"))
    return found


def blocker(table: Hierarchy, journal: Journal) -> Level | None:
    """The lowest level whose choice kept any from learning. MAXQ learns from every choice."""
    below_root = (level for level in reversed(journal.levels[1:]) if not level.greedy)
    unoffered = (level for level in journal.levels[:1] if level.value is None)
    return None if table.decomposed else next(below_root, None) or next(unoffered, None)


def kept(table: Hierarchy, journal: Journal) -> list[str]:
    """The tasks that were kept from learning, lowest first."""
    return [each.name for each in outcomes(table, journal) if each.kind == "kept"]


def remark(table: Hierarchy, journal: Journal) -> str:
    if not journal.levels:
        return f"No task offers {short_action_name(table, journal.step.pair)} here, so none learns from it."
    if (block := blocker(table, journal)) is None:
        return ""
    who, task = " and ".join(kept(table, journal)), task_name(table, block.task)
    return f"Kept from learning: {who}. In {task}, {_reason(table, block)}."


def _reason(table: Hierarchy, block: Level) -> str:
    child = short_action_name(table, block.chosen)
    if block.value is None:
        return f"{child} is not offered"
    digits = next((each for each in (3, 6, 9) if number(block.value, each) != number(block.top, each)), 17)
    return f"{child} explores: {number(block.value, digits)} < {number(block.top, digits)}"


def stands_for(table: Hierarchy, pair: int) -> str:
    """`Shared by 20 states: all with cell r1c0.`"""
    sharers, task = int(np.count_nonzero(table.slot == table.slot[pair])), table.task_of_pair(pair)
    if sharers == 1:
        return "Not shared."
    if task == NO_TASK:
        paid = table.base.expected(table.base.reward)[pair]
        return f"Shared by {count(sharers, 'state')}: all where it pays {number(paid)}."
    state, features = table.world_state(table.state_of[pair]), table.graph.features
    seen = ", ".join(f"{name} {features[name][state]}" for name in table.sees(pair) or ())
    return plain(f"Shared by {count(sharers, 'state')}: all {f'with {seen}' if seen else 'that offer it'}.")
