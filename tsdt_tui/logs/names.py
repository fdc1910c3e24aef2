"""From the names in a log to the states and pairs of a world, which the log itself supplies if there is none."""

import re
from collections.abc import Iterable

import numpy as np

from tsdt_tui.arrays import offsets
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.learners.parts.events import TERMINATED
from tsdt_tui.logs.rows import Source, read_rows, where
from tsdt_tui.text import count
from tsdt_tui.textfiles.cells import WHOLE, Index, composed, lookalikes, loosely, name_of
from tsdt_tui.worlds.grid import DIRECTIONS, cell_name
from tsdt_tui.worlds.world import MAX_PAIRS, World

END = "(end)"
"""The state after a termination whose next state was left empty."""
_MISSING = {"", "nan", "#n/a", "<na>"}
_NOTHING = _MISSING | {"na", "n/a", "none", "null", "-", "-1"}
_CELL = re.compile(r"[(\[]\s*(\d{1,3})(?:\.0*)?[,\s]+(\d{1,3})(?:\.0*)?\s*[)\]]")


class Names:
    """Cells as indices into `world`. `states` and `pairs` hold the spellings that have been found."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.states: dict[str, int] = {}
        self.pairs: dict[tuple[int, str], int] = {}
        self.notes: tuple[str, ...] = ()
        self._states = Index(world.states, world.state_words)
        self._actions = Index(world.actions, world.action_words)

    def state(self, cell: str) -> int:
        name = name_of(cell)
        state = self._states.get(name)
        if state is None and self.world.grid and (place := _CELL.fullmatch(name)):
            state = self._states.get(cell_name(int(place[1]), int(place[2])))
            self.notes = self.notes or (f"a state such as {name[:40]} is read as a row and a column, from 0",)
        if state is None:
            raise unknown("state", name, self.world.states) if name else InputError("a state is missing")
        if len(self.states) < 4 * len(self.world.states):
            self.states[cell] = state
        return state

    def last_state(self, cell: str, pair: int) -> int:
        """The state after a termination, which a log may leave out where the world knows it."""
        world, name = self.world, name_of(cell)
        if self._states.get(name) is not None or loosely(name) not in _NOTHING:
            return self.state(cell)
        outcomes = range(world.first_outcome[pair], world.first_outcome[pair + 1])
        ends = [int(world.successor[outcome]) for outcome in outcomes if world.ends[outcome]]
        if len(set(ends)) == 1:
            return ends[0]
        return self.state(cell if world.has_dynamics else END)

    def pair(self, state: int, cell: str, *, optional: bool = False) -> int:
        """−1 where an `optional` action was left out."""
        world, name = self.world, name_of(cell)
        action, pairs = self._actions.get(name), world.pairs_of(state)
        if action is None and optional and loosely(name) in _NOTHING:
            return -1
        if not name:
            raise InputError("the action is missing")
        offered: list[int] = world.action[pairs.start : pairs.stop].tolist()
        if action is None or action not in offered:
            return world.find_pair(world.states[state], name)
        pair = pairs[offered.index(action)]
        if len(self.pairs) < 4 * world.pairs:
            self.pairs[state, cell] = pair
        return pair


def world_of(source: Source) -> World:
    """The logged states, each with every logged action, and no dynamics. Its notes say so."""
    left, entered, ended, planned = (set[str]() for _ in range(4))
    taken: dict[str, int] = {}
    for line, state, action, _, successor, next_action, _, ending in read_rows(source):
        if (action not in taken and not name_of(action)) or (state not in left and not name_of(state)):
            raise InputError(f"{where(source, line)}: {'the action' if name_of(state) else 'a state'} is missing")
        taken.setdefault(action, line)
        left.add(state)
        if ending == TERMINATED:
            ended.add(successor)
        else:
            entered.add(successor)
            planned.add(next_action)
        if len(left) * len(taken) > MAX_PAIRS or max(len(entered), len(ended), len(planned)) > MAX_PAIRS:
            raise _too_many(where(source, line))

    # Among words, `nan` may be a name. Among numbers, it is what became of an empty cell.
    gaps = [line for cell, line in taken.items() if loosely(name_of(cell)) in _MISSING]
    if gaps and sum(not WHOLE.fullmatch(name_of(cell)) for cell in taken) == len(gaps):
        raise InputError(f"{where(source, gaps[0])}: the action is missing")
    actions = _distinct(taken)
    known = Index(actions)
    actions = _with_new(actions, {cell for cell in planned if known.get(name_of(cell)) is None}, _NOTHING)
    live = _with_new(_distinct(left), entered, {""})
    states = _with_new(live, ended, {""})
    if not all(map(name_of, ended)):
        states.add(END)
    if len(live) * len(actions) > MAX_PAIRS:
        raise _too_many(source.name)

    state_names = tuple(sorted(states, key=_naturally))
    action_names = tuple(sorted(actions, key=DIRECTIONS.index if actions <= set(DIRECTIONS) else _naturally))
    pairs, nothing = len(live) * len(actions), np.zeros(0, np.int64)
    note = f"without --world, every state is offered every logged action ({count(len(actions), 'action')} in all)"
    return World(
        name=source.name,
        states=state_names,
        actions=action_names,
        start=np.zeros(len(states)),
        first_pair=offsets([len(actions) * (state in live) for state in state_names]),
        action=np.tile(np.arange(len(actions)), len(live)),
        slot=np.arange(pairs),
        first_outcome=np.zeros(pairs + 1, np.int64),
        probability=np.zeros(0),
        successor=nothing,
        reward=np.zeros(0),
        marks=nothing,
        notes=(
            note,
            *lookalikes(source.name, "states", state_names),
            *lookalikes(source.name, "actions", action_names),
        ),
    )


def _distinct(cells: Iterable[str]) -> set[str]:
    return set({composed(name): name for name in sorted(map(name_of, cells))}.values())


def _with_new(names: set[str], cells: set[str], nothing: set[str]) -> set[str]:
    """`names`, and those in `cells` that are neither `nothing` nor another spelling of one of their numbers."""
    known, same = Index(names), set(map(composed, names))
    new = {name for name in _distinct(cells) if composed(name) not in same}
    new = {name for name in new if not WHOLE.fullmatch(name) or known.get(name) is None}
    return (names | {name for name in new if loosely(name) not in nothing}) - {""}


def _naturally(name: str) -> tuple[str, str]:
    """Sorts r2c0 before r10c0."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def _too_many(where: str) -> InputError:
    return InputError(f"{where}: its states times its actions pass {MAX_PAIRS:,}, the limit; are they discrete?")
