"""Transition tables: a row for each outcome, under a header."""

import io
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from tsdt_tui.errors import InputError
from tsdt_tui.textfiles import delimited
from tsdt_tui.textfiles.cells import Index, Numbers, composed, flag, lookalikes, name_of
from tsdt_tui.textfiles.decoding import LONGEST_LINE, TextFile
from tsdt_tui.textfiles.delimited import TABLE, Delimited
from tsdt_tui.worlds.graph import Outcome, Table
from tsdt_tui.worlds.readers import tabular
from tsdt_tui.worlds.readers.tabular import probability
from tsdt_tui.worlds.world import MAX_PAIRS, TERMINATED, PairName, World


class Row(NamedTuple):
    line: int
    state: str
    action: str
    outcome: Outcome


def recognises(text: str) -> bool:
    """Whether a line at the top is a header, even one that lacks a column."""
    lines = (line for _, line in delimited.top_lines(text[:LONGEST_LINE].split("\n")) if line.lstrip()[:1] not in "{[")
    readings = (delimited.meanings(delimited.as_header(line, TABLE)[1], TABLE) for line in lines if "=" not in line)
    return any(
        len(named := set(each) - {None}) >= max(3, len(each) / 2) and named & set(TABLE.required) for each in readings
    )


def read(name: str, text: str) -> World:
    source = Delimited(TextFile(name, io.BytesIO(text.encode())), TABLE)
    if not source.columns.keys() & {"reward", "cost"}:
        raise InputError(f"{name}, line {source.header_line}: no column is named reward; {TABLE.needs}")
    if text.count("\n") > MAX_PAIRS:
        _check_pairs(source)
    rows, notes = list(_rows(source)), list[str]()
    if "probability" not in source.columns:
        _refuse_log(source, rows)
        notes.append(f"{name} has no column named probability, so each action has one outcome")
    if "reward" not in source.columns:
        notes.append(f"{name}: a cost is read as a negative reward")

    states = list({composed(row.state): row.state for row in rows}.values())
    index, table = Index(states), Table({state: {} for state in states})
    actions: dict[str, str] = {}
    lines: dict[PairName, int] = {}
    found: dict[str, str] = {}
    for row in rows:
        for spelling in (row.state, row.outcome.successor):
            if spelling not in found:
                place = index.get(spelling)
                found[spelling] = composed(spelling) if place is None else states[place]
                table.setdefault(found[spelling], {})
        pair = found[row.state], actions.setdefault(composed(row.action), row.action)
        lines.setdefault(pair, row.line)
        table[pair[0]].setdefault(pair[1], []).append(row.outcome._replace(successor=found[row.outcome.successor]))

    notes += [f"{name}: '{a[:40]}' is read as '{b[:40]}'" for a, b in found.items() if composed(a) != composed(b)][:3]
    twins = [*lookalikes(name, "states", states), *lookalikes(name, "actions", actions)]
    if ends := [state for state in table if not table[state]]:
        notes.append(f"{name}: an episode ends in {tabular.listed(ends)}, from which no row leads")
    try:
        return tabular.build(name, table, lines=lines, notes=(*source.notes, *notes, *twins))
    except InputError as error:  # a name in two spellings splits the probabilities of its rows
        raise InputError("; ".join([str(error), *(twin.removeprefix(f"{name}: ") for twin in twins)])) from None


def _check_pairs(source: Delimited) -> None:
    """Count the pairs first, which takes a fraction of the time and memory that reading their outcomes does."""
    state, action, pairs = source.columns["state"], source.columns["action"], set[PairName]()
    for line, cells in source.rows():
        pairs.add((composed(name_of(cells[state])), composed(name_of(cells[action]))))
        if len(pairs) > MAX_PAIRS:
            raise InputError(
                f"{source.name}, line {line}: the world has more than {MAX_PAIRS:,} state–action pairs, "
                "which is the limit"
            )


def _rows(source: Delimited) -> Iterator[Row]:
    columns = source.columns
    paid = "reward" if "reward" in columns else "cost"
    rewards, flags = Numbers(paid), [column for column in ("terminated", "done") if column in columns][:1]
    for line, cells in source.rows():
        try:
            state, action, successor = names = [name_of(cells[columns[column]]) for column in TABLE.required]
            if "" in names:
                raise InputError(f"the {TABLE.required[names.index('')].replace('_', ' ')} is missing")
            cell = cells[columns[paid]]
            reward = rewards.known[cell] if cell in rewards.known else rewards.read(cell, line)
            chance = probability(cells[columns["probability"]]) if "probability" in columns else 1.0
            marks = TERMINATED if any(flag(cells[columns[column]], column) for column in flags) else 0
        except InputError as error:
            raise InputError(f"{source.name}, line {line}: {error}") from None
        yield Row(line, state, action, Outcome(chance, successor, reward if paid == "reward" else 0 - reward, marks))
    rewards.check_marks(f"{source.name}, line", semicolons=source.semicolons)


def _refuse_log(source: Delimited, rows: list[Row]) -> None:
    """Without probabilities, a table has the columns of a log. But it lists each action once, and not as a walk."""
    steps = [(row, after) for row, after in pairwise(rows) if not row.outcome.marks]
    walks = steps and all(row.outcome.successor == after.state for row, after in steps)
    repeats = len({(row.state, row.action) for row in rows}) < len(rows)
    if walks or repeats or source.columns.keys() & {"episode", "next_action", "truncated"}:
        raise InputError(
            f"{source.name} is a log of steps, not a world: give it to tsdt-tui replay, or to --open. "
            "If it is a transition table, add a column named probability"
        )
