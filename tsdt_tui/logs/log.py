"""A log as transitions: its rows checked against a world, and joined into episodes."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tsdt_tui.engine.transitions import Transitions, joined, of_rows
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.logs.names import Names, world_of
from tsdt_tui.logs.possible import Audit
from tsdt_tui.logs.records import JsonLines, is_json_lines, unparsed_steps
from tsdt_tui.logs.rows import Source, read_rows, where
from tsdt_tui.textfiles.delimited import Delimited, TextFile
from tsdt_tui.textfiles.header import LOG
from tsdt_tui.textfiles.source import opened
from tsdt_tui.worlds.world import World

MAX_ROWS = 1_000_000
"""For a log that is held in memory, at 48 bytes a row."""
CHUNK = 1 << 13
PIPE_BYTES = 1_000_000_000
PIPE_SECONDS = 60.0

_REMARKS = {
    "break": "this row does not continue the one before, so the trace ends there",
    "swerve": "the action is not the next_action of the row before, which is used as it was logged",
    "limit": "the world cannot end an episode here, so 'done' is read as truncated, as by a time limit",
}


class LoggedRun(NamedTuple):
    world: World
    transitions: Transitions
    notes: tuple[str, ...]
    """About the log. Those about a world that was given stay with that world."""


class Log:
    def __init__(self, source: Source, world: World | None) -> None:
        self.source = source
        self._notes: tuple[str, ...] = ()
        if world is None:
            world = world_of(source)
            self._notes, world = world.notes, replace(world, notes=())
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
        """Complete once `parts` has been gone through."""
        remarks = (
            f"{where(self.source, line)}: {_REMARKS[kind]}" + f" (and at {more:,} more)" * (more > 0)
            for kind, (line, more) in self._remarks.items()
        )
        return (*self.source.notes, *self._notes, *self._names.notes, *self._audit.notes, *remarks)

    def _begin(self) -> None:
        self._remarks: dict[str, tuple[int, int]] = {}
        self._names, self._audit = Names(self.world), Audit(self.source, self.world, flagged=self._flagged)

    def parts(self) -> Iterator[Transitions]:
        """The whole log, a chunk at a time. Every index on them is one that compiled code can trust."""
        self._begin()
        steps = self._steps()
        while (transitions := of_rows(islice(steps, CHUNK))).steps:
            yield transitions

    def _steps(self) -> Iterator[tuple[int, float, int, int, int]]:
        """Each row is held back until the next shows whether its episode goes on, and with which action."""
        held, held_episode = None, ""
        for line, episode, state, step in self._found():
            if held:
                pair, reward, successor, next_pair, ending = held
                if not ending:
                    if successor != state or episode != held_episode:
                        ending = TRUNCATED
                        self._remark("break", line)
                    elif next_pair < 0:
                        next_pair = step[0]
                    elif next_pair != step[0]:
                        self._remark("swerve", line)
                yield pair, reward, successor, next_pair, ending
            held, held_episode = step, episode
        if held:
            yield held

    def _found(self) -> Iterator[tuple[int, str, int, tuple[int, float, int, int, int]]]:
        names, audit, episode = self._names, self._audit if self.world.has_dynamics else None, ""
        states, pairs, acts = names.states, names.pairs, (np.diff(self.world.first_pair) > 0).tolist()
        by_done = "terminated" not in self.source.columns
        for line, origin, action, reward, target, next_action, number, ending in read_rows(self.source):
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
                if doubtful and audit and not audit.can_end((pair, successor, reward, True)):
                    ending = TRUNCATED
                    self._remark("limit", line)
                if ending == TERMINATED or not next_action:
                    next_pair = -1
                elif (next_pair := pairs.get((successor, next_action), -1)) < 0:
                    next_pair = names.pair(successor, next_action, optional=True)
            except InputError as error:
                raise InputError(f"{where(self.source, line)}: {error}") from None
            if audit and (row := (pair, successor, reward, ending == TERMINATED)) not in audit.possible:
                audit.check(line, row)
            # Merged cells give an episode's number on its first row only.
            episode = number.strip() or episode
            yield line, episode, state, (pair, reward, successor, next_pair, ending)

    def _remark(self, kind: str, line: int) -> None:
        first, more = self._remarks.get(kind, (line, -1))
        self._remarks[kind] = first, more + 1


@contextlib.contextmanager
def open_log(path: Path, world: World | None) -> Iterator[tuple[Log, TextFile]]:
    """The log, and the file that it reads. Without a world, this reads it once to learn its states and actions."""
    with _text_file(path) as file:
        yield Log(_source(file), world), file


def read_log(path: Path, world: World | None) -> LoggedRun:
    """The whole log in memory, to step through in either direction."""
    too_long = InputError(f"{path} has over {MAX_ROWS:,} rows, too many to open; tsdt-tui replay takes any number")
    with _text_file(path) as file:
        if _has_too_many_rows(file):
            raise too_long
        log, parts, rows = Log(_source(file), world), [], 0
        for transitions in log.parts():
            parts.append(transitions)
            if (rows := rows + transitions.steps) > MAX_ROWS:  # a line of JSON may list many
                raise too_long
        return LoggedRun(log.world, joined(parts), log.notes)


@contextlib.contextmanager
def _text_file(path: Path) -> Iterator[TextFile]:
    with opened(str(path), pipe_bytes=PIPE_BYTES, pipe_seconds=PIPE_SECONDS) as file:
        yield TextFile(str(path), file)


def _source(file: TextFile) -> Source:
    return JsonLines(file) if is_json_lines(file) else Delimited(file, LOG)


def _has_too_many_rows(file: TextFile) -> bool:
    """Counts lines, and rows only if it must. Either is far quicker than reading what the rows hold."""
    with file.lines() as lines:
        if not any(islice(lines, MAX_ROWS, None)):
            return False
    return any(islice(unparsed_steps(file) if is_json_lines(file) else Delimited(file, LOG).rows(), MAX_ROWS, None))
