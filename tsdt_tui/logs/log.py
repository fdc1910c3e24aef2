"""A log as transitions: its names found in a world, its rows checked against that, and joined into episodes.

Without a world, the log itself supplies the states and the actions.
"""

import contextlib
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsdt_tui.engine.transitions import Transitions, joined, of_rows
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.logs.rows import Source, is_json_lines, read_rows, source_of, unparsed_steps, where
from tsdt_tui.text import count, number
from tsdt_tui.textfiles.cells import WHOLE, Index, composed, lookalikes, name_of, normalized
from tsdt_tui.textfiles.decoding import TextFile, opened
from tsdt_tui.textfiles.delimited import LOG, Delimited
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.grid import DIRECTIONS, cell_name
from tsdt_tui.worlds.world import MAX_PAIRS, World

MAX_ROWS = 1_000_000
"""The limit for a log that is held in memory, at 48 bytes a row."""
CHUNK = 1 << 13
PIPE_BYTES = 1_000_000_000
PIPE_SECONDS = 60.0

_REMARKS = {
    "break": "this row does not continue the one before, so the trace ends there",
    "other action": "the action is not the next_action of the row before, which is used as it was logged",
    "limit": "the world cannot end an episode here, so 'done' is read as truncated, as by a time limit",
}

END = "(end)"
"""The state after a termination whose next state was left empty."""
_MISSING = {"", "nan", "#n/a", "<na>"}
_NOTHING = _MISSING | {"na", "n/a", "none", "null", "-", "-1"}
_CELL = re.compile(r"[(\[]\s*(\d{1,3})(?:\.0*)?[,\s]+(\d{1,3})(?:\.0*)?\s*[)\]]")

MOST_LISTED = 10
REWARD_TOLERANCE = 1e-5
"""Allows for a reward that was kept as a float32, or printed to six digits."""

Step = tuple[int, int, float, bool]
"""Pair, successor, reward, and whether it terminated."""


class LoggedRun(NamedTuple):
    world: World
    transitions: Transitions
    notes: tuple[str, ...]
    """The notes on the log. Those on a world that was given stay with that world."""


class Log:
    def __init__(self, source: Source, world: World | None) -> None:
        self.source = source
        self._notes: tuple[str, ...] = ()
        if world is None:
            world, self._notes = _logged_world(source)
        self.world = world
        self._flagged = bool(source.columns.keys() & {"terminated", "done"})
        if not self._flagged:
            rule = "only the world's terminal states end an episode" if world.has_dynamics else "no row terminates"
            self._notes += (f"{source.name} has no column named terminated or done, so {rule}",)
        elif not (world.has_dynamics or source.columns.keys() & {"terminated", "truncated"}):
            advice = "if it marks time limits too, give --world or add 'truncated'"
            self._notes += (f"{source.name}: 'done' is read as terminated; {advice}",)
        self._begin()

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should be told, which is complete once `parts` has been gone through."""
        remarks = (
            f"{where(self.source, line)}: {_REMARKS[kind]}" + (f" (and at {more:,} more)" if more else "")
            for kind, (line, more) in self._remarks.items()
        )
        return (*self.source.notes, *self._notes, *self._names.notes, *self._checker.notes, *remarks)

    def _begin(self) -> None:
        self._remarks: dict[str, tuple[int, int]] = {}
        self._names, self._checker = Names(self.world), Checker(self.source, self.world, flagged=self._flagged)

    def parts(self) -> Iterator[Transitions]:
        """The whole log, a chunk at a time. Every index on them is one that compiled code can trust."""
        self._begin()
        steps = self._steps()
        while (transitions := of_rows(islice(steps, CHUNK))).steps:
            yield transitions

    def _steps(self) -> Iterator[tuple[int, float, int, int, int]]:
        """Each row is held back until the next shows whether its episode goes on, and with which action."""
        held, held_episode = None, ""
        for line, episode, state, step in self._indexed_rows():
            if held:
                pair, reward, successor, next_pair, ending = held
                if not ending:
                    if successor != state or episode != held_episode:
                        ending = TRUNCATED
                        self._remark("break", line)
                    elif next_pair < 0:
                        next_pair = step[0]
                    elif next_pair != step[0]:
                        self._remark("other action", line)
                yield pair, reward, successor, next_pair, ending
            held, held_episode = step, episode
        if held:
            yield held

    def _indexed_rows(self) -> Iterator[tuple[int, str, int, tuple[int, float, int, int, int]]]:
        names, checker, episode = self._names, self._checker if self.world.has_dynamics else None, ""
        states, pairs, acts = names.states, names.pairs, (np.diff(self.world.first_pair) > 0).tolist()
        by_done = "terminated" not in self.source.columns
        for line, origin, action, reward, target, next_action, episode_cell, ending in read_rows(self.source):
            try:
                state = states[origin] if origin in states else names.state(origin)
                if (pair := pairs.get((state, action))) is None:
                    pair = names.pair(state, action)
                if (successor := states.get(target)) is None:
                    successor = names.last_state(target, pair) if ending == TERMINATED else names.state(target)
                if not acts[successor] and ending != TERMINATED:
                    if self._flagged:
                        raise InputError(
                            f"'{self.world.states[successor]}' has no actions in {self.world.name}, "
                            "but this row is not marked as terminated"
                        )
                    ending = TERMINATED
                doubtful = ending == TERMINATED and by_done and acts[successor]
                if doubtful and checker and not checker.can_end((pair, successor, reward, True)):
                    ending = TRUNCATED
                    self._remark("limit", line)
                if ending == TERMINATED or not next_action:
                    next_pair = -1
                elif (next_pair := pairs.get((successor, next_action), -1)) < 0:
                    next_pair = names.pair(successor, next_action, optional=True)
            except InputError as error:
                raise InputError(f"{where(self.source, line)}: {error}") from None
            if checker and (row := (pair, successor, reward, ending == TERMINATED)) not in checker.possible:
                checker.check(line, row)
            # Merged cells give an episode's number on its first row only.
            episode = episode_cell.strip() or episode
            yield line, episode, state, (pair, reward, successor, next_pair, ending)

    def _remark(self, kind: str, line: int) -> None:
        first, more = self._remarks.get(kind, (line, -1))
        self._remarks[kind] = first, more + 1


@contextlib.contextmanager
def open_log(path: Path, world: World | None) -> Iterator[tuple[Log, TextFile]]:
    """The log, and the file that it reads. Without a world, this reads it once to learn its states and actions."""
    with _text_file(path) as file:
        yield Log(source_of(file), world), file


def read_log(path: Path, world: World | None) -> LoggedRun:
    """The whole log in memory, to step through in either direction."""
    too_long = InputError(f"{path} has over {MAX_ROWS:,} rows, too many to open; tsdt-tui replay takes any number")
    with _text_file(path) as file:
        if _has_too_many_rows(file):
            raise too_long
        log, parts, rows = Log(source_of(file), world), [], 0
        for transitions in log.parts():
            parts.append(transitions)
            if (rows := rows + transitions.steps) > MAX_ROWS:  # a line of JSON may list many
                raise too_long
        return LoggedRun(log.world, joined(parts), log.notes)


@contextlib.contextmanager
def _text_file(path: Path) -> Iterator[TextFile]:
    with opened(str(path), pipe_bytes=PIPE_BYTES, pipe_seconds=PIPE_SECONDS) as file:
        yield TextFile(str(path), file)


def _has_too_many_rows(file: TextFile) -> bool:
    """Counts lines, and rows only if it must. Either is far quicker than reading what the rows hold."""
    with file.lines() as lines:
        if not any(islice(lines, MAX_ROWS, None)):
            return False
    return any(islice(unparsed_steps(file) if is_json_lines(file) else Delimited(file, LOG).rows(), MAX_ROWS, None))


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
        if self._states.get(name) is not None or normalized(name) not in _NOTHING:
            return self.state(cell)
        outcomes = range(world.first_outcome[pair], world.first_outcome[pair + 1])
        ends = [int(world.successor[outcome]) for outcome in outcomes if world.ends[outcome]]
        if len(set(ends)) == 1:
            return ends[0]
        return self.state(cell if world.has_dynamics else END)

    def pair(self, state: int, cell: str, *, optional: bool = False) -> int:
        """The pair of `state` and the action in `cell`, or −1 where an `optional` action was left out."""
        world, name = self.world, name_of(cell)
        action, pairs = self._actions.get(name), world.pairs_of(state)
        if action is None and optional and normalized(name) in _NOTHING:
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


def _logged_world(source: Source) -> tuple[World, tuple[str, ...]]:
    """The logged states, each with every logged action, and no dynamics; and the notes that say so."""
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
    gaps = [line for cell, line in taken.items() if normalized(name_of(cell)) in _MISSING]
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

    state_names = tuple(sorted(states, key=_natural_order))
    action_names = tuple(sorted(actions, key=DIRECTIONS.index if actions <= set(DIRECTIONS) else _natural_order))
    note = f"without --world, every state is offered every logged action ({count(len(actions), 'action')} in all)"
    twins = (*lookalikes(source.name, "states", state_names), *lookalikes(source.name, "actions", action_names))
    counts = [len(actions) if state in live else 0 for state in state_names]
    action_of_pair = np.tile(np.arange(len(actions)), len(live))
    return graph.without_dynamics(source.name, state_names, action_names, counts, action_of_pair), (note, *twins)


def _distinct(cells: Iterable[str]) -> set[str]:
    return set({composed(name): name for name in sorted(map(name_of, cells))}.values())


def _with_new(names: set[str], cells: set[str], nothing: set[str]) -> set[str]:
    """`names`, and those in `cells` that are neither `nothing` nor another spelling of one of their numbers."""
    known, same = Index(names), set(map(composed, names))
    new = {name for name in _distinct(cells) if composed(name) not in same}
    new = {name for name in new if not WHOLE.fullmatch(name) or known.get(name) is None}
    return (names | {name for name in new if normalized(name) not in nothing}) - {""}


def _natural_order(name: str) -> tuple[str, str]:
    """Sorts r2c0 before r10c0."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


def _too_many(place: str) -> InputError:
    return InputError(f"{place}: its states times its actions pass {MAX_PAIRS:,}, the limit; are they discrete?")


class Checker:
    """Finds the rows that the world cannot produce. They are reported, and learned from as they are."""

    def __init__(self, source: Source, world: World, *, flagged: bool) -> None:
        self._source, self._world, self._flagged = source, world, flagged
        self.possible: set[Step] = set()
        """The steps that have passed, and need no second look."""
        self._listed: list[str] = []
        self._more = 0

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._listed:
            return ()
        world, rows = self._world, count(len(self._listed) + self._more, "row")
        rest = f", of which the first {MOST_LISTED} are listed" if self._more else ""
        hint = "; if the moves were noisy, give --noise" if world.plan and world.deterministic else ""
        return (*self._listed, f"{world.name} cannot produce {rows}{rest}; every row is learned from as it is{hint}")

    def can_end(self, step: Step) -> bool:
        """Whether the world ends an episode with any of the outcomes that are most like this step."""
        outcomes, arriving, paying = self._matches(step)
        return any(map(self._world.ends.item, paying or arriving or outcomes))

    def check(self, line: int, step: Step) -> None:
        world, (pair, successor, reward, ended) = self._world, step
        _, arriving, paying = self._matches(step)
        if any(not self._flagged or world.ends.item(each) == ended for each in paying):
            if len(self.possible) < 4 * len(world.successor):
                self.possible.add(step)
            return
        if len(self._listed) == MOST_LISTED:
            self._more += 1
            return
        if not arriving:
            fault = f"never leads to {world.states[successor][:40]}"
        elif not paying:
            fault = f"pays {number(world.reward[arriving[0]], 7)}, not {number(reward, 7)}"
        else:
            fault = "does not end the episode; mark a time limit as truncated" if ended else "ends the episode"
        state, action = world.names(pair)
        self._listed.append(f"{where(self._source, line)}: in {world.name}, ({state[:40]}, {action[:40]}) {fault}")

    def _matches(self, step: Step) -> tuple[range, list[int], list[int]]:
        """Gives the outcomes of the step's pair, those that lead to its successor, and those that also pay alike."""
        world, (pair, successor, reward, _) = self._world, step
        outcomes = range(world.first_outcome.item(pair), world.first_outcome.item(pair + 1))
        arriving = [each for each in outcomes if world.successor.item(each) == successor]
        paying = [each for each in arriving if math.isclose(world.reward.item(each), reward, rel_tol=REWARD_TOLERANCE)]
        return outcomes, arriving, paying
