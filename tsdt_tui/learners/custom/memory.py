"""An instance of the user's class, as a `Memory`: updated, shown, saved and put back."""

import contextlib
import copy
import io
import math
import sys
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.errors import InputError
from tsdt_tui.learners.custom import interface
from tsdt_tui.learners.custom.interface import Cells
from tsdt_tui.learners.custom.numbers import replace_numbers
from tsdt_tui.learners.custom.source import MODULE, Source
from tsdt_tui.learners.parts.learner import Entries, Entry, Memory, Param, Replace
from tsdt_tui.learners.parts.pseudocode import ELIGIBILITY, Column
from tsdt_tui.learners.parts.step import Journal, Step, Value
from tsdt_tui.learners.parts.table import ENTRIES, Parameters, Table, assign, step_size
from tsdt_tui.terms import Leaves, Tape, formula
from tsdt_tui.worlds.world import PairName, World


class _Saved(NamedTuple):
    learner: Any
    cells: Cells
    initial: float | None
    terminal: dict[PairName, float]

    def __reduce__(self) -> tuple[Any, ...]:
        """Of a learner from a file, a pickle holds the attributes alone, since it could not name the class."""
        learner = vars(self.learner) if type(self.learner).__module__.startswith(MODULE) else self.learner
        return tuple, ([learner, *self[1:]],)


class CustomMemory(Memory):
    def __init__(self, source: Source, kind: type, columns: Sequence[Column], world: World, /, **given: Param) -> None:
        self._source, self._keys = source, [column.key for column in columns]
        self._results = [column.key for column in columns if column.title != ELIGIBILITY.title]
        """The columns that show what a step left. An eligibility shows what its write used, since it then decays."""
        self._last_trace: Mapping[Any, Any] = {}
        """The trace that the step's writes went with, which outlasts its being emptied."""
        self._listed: Sequence[Entry] | None = None
        self._cells = Cells(world)
        self._q = interface.Q(self._cells)
        self._learner = source.call(_with_params, kind, given) if given else source.call(kind)
        source.call(_adopt_class_data, self._learner)

    def learn(self, table: Table, params: Parameters, step: Step, journal: Journal | None) -> None:
        cells, world = self._cells, self._cells.world
        if cells.initial is None:
            # Before its first update a table holds only its initial value, unless the map was edited in mid-run.
            values = {table.q[slot] for slot in range(len(table.q))}
            cells.initial = values.pop() if len(values) == 1 else 0.0
        told = interface.Step(
            world.states[step.state],
            cells.action(step.pair),
            step.reward,
            world.states[step.successor],
            cells.action(step.next_pair) if step.next_pair >= 0 else None,
            step.terminated,
            step.truncated,
            step_size(table, params, step.pair),
            params.gamma,
            params.lam,
            step.epsilon,
            step.random_bits,
            params.target_epsilon,
        )
        worked = self._rehearse(table, told) if journal is not None and journal.shown else []
        self._listed, table.status[ENTRIES] = None, 0
        cells.table, cells.write = table, partial(self._write, step, journal, iter(worked))
        if journal is not None and journal.detailed and self._results:
            self._learn_with_results(told, journal)
        else:
            self._source.call(self._learner.learn, self._q, told)
        if not (step.terminated or step.truncated):  # else it may have emptied its trace since its last write
            self._count_entries(journal)

    def arrays(self, steps: int) -> "CustomMemory":
        return self

    def entries(self) -> Sequence[Entry]:
        if self._listed is None:
            self._listed = self._source.call(self._entries)
        return self._listed

    def replace_numbers(self, replace: Replace) -> None:
        self._source.call(replace_numbers, self._learner, replace)

    def save(self) -> tuple[object, int]:
        cells = self._cells
        copies: dict[int, Any] = {id(cells): cells}
        saved = _Saved(self._copy(self._learner, copies), cells, cells.initial, dict(cells.terminal))
        # Numbers are shared with the original only until it changes, so count as much again for them.
        return saved, 2 * sum(map(sys.getsizeof, copies.values()))

    def restore(self, saved: Any) -> None:
        learner, cells, self._cells.initial, terminal = saved
        self._cells.terminal, self._listed = dict(terminal), None
        # A learner may have kept its `q`, which must now stand for this run's table.
        learner = self._copy(learner, {id(cells): self._cells})
        if type(learner) is dict:
            self._learner.__dict__ = learner
        else:
            self._learner = learner

    def _rehearse(self, table: Table, step: interface.Step) -> list[tuple[int, float]]:
        """Let a copy of the learner take the step on terms. Returns its writes, which remember their arithmetic."""
        cells, tape, writes = self._cells, Tape(), []
        q, leaf = Leaves(tape, table.q), tape.leaf

        def write(pair: int, after: float) -> None:
            writes.append((pair, after))
            q[table.slot[pair]] = leaf(after)

        terminal, cells.terminal = cells.terminal, dict(cells.terminal)
        cells.table, cells.write = table._replace(q=q), write
        rates: Any = {name: leaf(each) for name, each in vars(step).items() if isinstance(each, float)}
        # What it prints, it prints in the real step; and if it fails there too, that is reported.
        with contextlib.suppress(InputError), contextlib.redirect_stderr(io.StringIO()):
            twin = self._copy(self._learner, {id(cells): cells})
            self._source.call(replace_numbers, twin, lambda kind, number: leaf(number))
            self._source.call(twin.learn, self._q, replace(step, **rates))
        cells.terminal = terminal
        return writes

    def _learn_with_results(self, step: interface.Step, journal: Journal) -> None:
        """Give each update its entry as the step left it, or as it was just before the learner emptied its trace."""

        def before_clear(frame: object, event: str, function: Any) -> None:
            if event == "c_call" and function.__name__ == "clear" and function.__self__ is self._last_trace:
                self._last_trace = dict(self._last_trace)

        profiled = sys.getprofile() is not None
        if not profiled:
            sys.setprofile(before_clear)
        try:
            self._source.call(self._learner.learn, self._q, step)
        finally:
            if not profiled:
                sys.setprofile(None)
        self._source.call(self._note_results, journal)

    def _note_results(self, journal: Journal) -> None:
        left = {**self._last_trace, **self._trace()}
        for update in journal.updates:
            fields = self._fields(left.get(self._cells.world.names(update.pair)))
            update.values |= {key: fields.get(key, "") for key in self._results}

    def _count_entries(self, journal: Journal | None) -> None:
        if journal is not None or self._cells.table.probed:
            self._cells.table.status[ENTRIES] = len(self._source.call(self._trace))

    def _write(
        self, step: Step, journal: Journal | None, worked: Iterator[tuple[int, float]], pair: int, after: float
    ) -> None:
        assign(self._cells.table, pair, after, journal)
        if step.terminated or step.truncated:
            self._count_entries(journal)
        if journal is None:
            return
        self._last_trace = self._trace()
        idle, (rehearsed, term) = journal.updates[-1].before == after and pair != step.pair, next(worked, (-1, 0.0))
        if not (idle or journal.detailed):
            return
        fields = self._fields(self._last_trace.get(self._cells.world.names(pair)))
        if idle and not fields:
            journal.updates.pop()  # a learner that sweeps the whole table would bury the updates that matter
        elif journal.detailed:
            journal.detail(**fields)
            if line := self._source.running_line():
                journal.detail(line=f"line {line}: {self._source.line(line)}")
            repeated = rehearsed == pair and math.isclose(term, after, abs_tol=1e-12)
            journal.detail(arithmetic=(repeated and formula(term)) or "(arithmetic that cannot be followed)")

    def _trace(self) -> Mapping[Any, Any]:
        trace = getattr(self._learner, "trace", None)
        return trace if isinstance(trace, Mapping) else {}

    def _entries(self) -> Sequence[Entry]:
        if not isinstance(getattr(self._learner, "trace", None), Mapping):
            return []
        found = [(self._cells.lookup(key), self._fields(held)) for key, held in self._trace().items()]
        held = {pair: fields for pair, fields in reversed(found) if pair is not None and fields}
        return Entries(np.array(list(held), np.int64), list(held.values()).__getitem__)

    def _fields(self, held: Any) -> dict[str, Value]:
        """What an entry holds, by column. An eligibility of 0 is no entry."""
        if isinstance(held, tuple | list):
            return dict(zip(self._keys, map(_shown, held), strict=False))
        return {} if held is None or _shown(held) == 0 else dict.fromkeys(self._keys[:1], _shown(held))

    def _copy(self, learner: Any, copies: dict[int, Any]) -> Any:
        try:
            return self._source.call(copy.deepcopy, learner, copies)
        except InputError as error:
            failure = error
        for name, held in getattr(learner, "__dict__", {}).items():
            try:
                self._source.call(copy.deepcopy, held, {id(self._cells): self._cells})
            except InputError:
                message = f"self.{name} is a {type(held).__name__} that cannot be copied, which going back needs"
                raise self._source.error(message, self._source.line_with(f"self.{name}")) from None
        raise failure


def _with_params(kind: Any, given: Mapping[str, Param]) -> Any:
    """An instance whose `params` are set before its `__init__` runs."""
    learner = kind.__new__(kind)
    learner.params = {**kind.params, **given}
    learner.__init__()
    return learner


def _adopt_class_data(learner: Any) -> None:
    """Give the instance its own copy of a `trace = {}` in the class body, which runs would otherwise share."""
    for name in dir(type(learner)):
        held = getattr(type(learner), name, None)
        mutable = isinstance(held, dict | list | set | deque | np.ndarray)
        if mutable and not name.startswith("__") and getattr(learner, name) is held:
            with contextlib.suppress(AttributeError):
                setattr(learner, name, copy.deepcopy(held))


def _shown(held: Any) -> Value:
    if isinstance(held, bool | np.bool_):
        return bool(held)
    return float(held) if isinstance(held, int | float | np.integer | np.floating) else str(held)[:40]
