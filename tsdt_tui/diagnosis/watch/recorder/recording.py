"""The hooks. None of them changes a value, and no failure of theirs reaches the script."""

from __future__ import annotations

import collections
import sys
import time
from typing import Any, Callable

from . import budget, events, snapshots, tables, values
from .syntax import Site, Sites
from .tables import ArrayTable, Key, Table
from .values import frozen, number

LONGEST_EPISODE = 20_000
"""Steps that no write has followed are held back, and only this many."""


class Followed:
    """A table, and how much has been seen of it."""

    def __init__(self, table: Table, number: int, name: str, steps: int | None) -> None:
        self.table, self.number, self.name = table, number, name
        self.budget = budget.Budget(steps)
        self.written: set[Key] = set()
        self.full = self.bootstraps = False


class Target:
    """Stands in for a table on the left of one assignment."""

    __slots__ = ("_followed", "_held", "_left", "_path", "_recorder", "_site")

    def __init__(self, recorder: Recorder, site: Site, followed: Followed, held: Any, path: Key) -> None:
        self._recorder, self._site, self._followed = recorder, site, followed
        self._held, self._path, self._left = held, path, site.depth - 1

    def __getattr__(self, accessor: str) -> Target:
        self._held = getattr(self._held, accessor)
        return self

    def __getitem__(self, key: Any) -> Any:
        if not self._left:
            return self._held[key]
        self._held, self._path, self._left = self._held[key], (*self._path, key), self._left - 1
        return self

    def __setitem__(self, key: Any, value: Any) -> None:
        self._recorder.assign(self._site, self._followed, self._held, (*self._path, key), value)


class Recorder:
    def __init__(
        self, sites: Sites, outbox: events.Outbox, options: dict[str, Any], stop: Callable[[str], None]
    ) -> None:
        self._sites, self._outbox, self._options, self._stop = sites, outbox, options, stop
        self._all = sites.all
        self.latest: dict[int, Any] = {}
        self._held_back: collections.deque[tuple[Any, ...]] = collections.deque(maxlen=LONGEST_EPISODE)
        self._followed: dict[int, Followed] = {}
        self._by_name: dict[str, Followed] = {}
        self._refused: dict[int, Any] = {}
        self._rows = snapshots.Rows()
        self._snapshots = snapshots.Snapshots(sites.assigned, outbox)
        self._sources: set[int] = set()
        self._rewards: dict[int, list[Any]] = {}
        self._parts_run: set[object] = set()
        self._tables = self._clock = self._rounded = 0
        self._terminations: int | None = None
        self._epsilon: tuple[int, int, Any] = (-9, 0, None)
        self.trouble = ""
        self.on = True

    # Hooks

    def value(self, site: int, value: Any) -> Any:
        self.latest[site] = value
        return value

    def argument(self, site: int, value: Any) -> Any:
        self.latest[site] = value if type(value) is int else self._guarded(frozen, value)
        return value

    def step(self, site: int, result: Any) -> Any:
        self._guarded(self._step, self._all[site], result)
        return result

    def reset(self, site: int, result: Any) -> Any:
        self._held_back.append((events.RESET, site, self._guarded(values.frozen_result, result)))
        return result

    def loop(self, site: int, nothing: None) -> None:
        for source in [each for each in self._rewards if self._all[each].receiver == site]:
            del self._rewards[source]

    def reward(self, site: int, reward: Any) -> None:
        self._guarded(self._reward, self._all[site], reward)

    def round(self, site: int, nothing: None) -> None:
        """A round of a sweeping loop counts as a step, where no world takes one."""
        if self._clock == self._rounded:
            self._guarded(self._step, self._all[site], None)
        self._rounded = self._clock

    def epsilon(self, site: int, value: Any) -> Any:
        self._epsilon = self._clock, site, value
        return value

    def write(self, site: int, root: Any) -> Any:
        place, followed = self._all[site], self._followed.get(id(root))
        path: Key = ()
        if followed is None and (place.learns or self._followed):
            followed, path = self._guarded(self._find, place, root) or (None, ())
        return root if followed is None or followed.full else Target(self, place, followed, root, path)

    def whole(self, site: int, root: Any) -> None:
        if values.is_array(root) or values.is_frame(root):
            self._guarded(self._whole, self._all[site], root)

    def _guarded(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments) if self.on else None
        except Exception as error:
            self.trouble = self.trouble or f"{type(error).__name__}: {error}"
            return None

    # The world

    def _step(self, site: Site, result: Any) -> None:
        if site.source not in self._sources:
            self._introduce(site, self.latest.get(site.receiver))
        plain = values.frozen_result(result)
        if site.kind <= events.CALLED_STEP and isinstance(plain, tuple) and len(plain) in (4, 5):
            ends = plain[2] is True and (len(plain) == 5 or plain[3] is not True)
            self._terminations = (self._terminations or 0) + ends
        self._clock += 1
        self._held_back.append((events.STEP, site.source, tuple(map(self.latest.get, site.arguments)), plain, None))

    def _reward(self, site: Site, reward: Any) -> None:
        if site.source not in self._sources:
            self._introduce(site, None)
        paid = self._rewards.get(site.source)
        if paid is None:  # the first in this round of its loop; a later one corrects it
            paid = self._rewards[site.source] = [None]
            self._clock += 1
            snapshot = self._snapshot(site) if self._clock <= budget.DETAILED_STEPS else None
            self._held_back.append((events.STEP, site.source, (), paid, snapshot))
        paid[0] = number(reward)

    def _introduce(self, site: Site, world: Any) -> None:
        self._sources.add(site.source)
        about = self._guarded(values.describe, world, self._options["world"]) or (None, None)
        self._outbox.waiting.append((events.SOURCE, site.source, site.name, site.kind, *about))

    # Tables

    def _find(self, site: Site, root: Any) -> tuple[Followed | None, Key]:
        if id(root) in self._refused:
            return None, ()
        if not _is_row(site, root):
            return self._follow(site, root, site.name), ()
        if self._rows.hopeless(site.number, root):
            return None, ()
        owner = self._rows.owner(site.number, root, self._frames())
        if owner is None:
            # A dict of pairs shows itself only by its keys.
            return (self._follow(site, root, site.name), ()) if isinstance(root, dict) else (None, ())
        table, keys, name = owner
        followed = self._followed.get(id(table)) or self._follow(site, table, name or site.name)
        if followed and isinstance(followed.table, ArrayTable):
            row = followed.table.row_of(root)
            return (followed, row) if row else (None, ())
        return followed, keys

    def _follow(self, site: Site, root: Any, name: str) -> Followed | None:
        earlier = self._by_name.get(name)
        table = tables.table_of(root) if site.learns or earlier else None
        if table is None:
            return None
        if earlier and type(earlier.table) is type(table):
            begun = earlier.budget.updates or values.is_frame(root)
            if begun and earlier.table.goes_on_in(table):
                return self._rebind(earlier, root)
        if not site.learns:
            return None
        names, wanted = [name, *snapshots.names_of(root, self._frames())], self._options["table"]
        if wanted and not any(wanted in (each, each.rpartition(".")[2]) for each in names):
            if len(self._refused) < 100:
                self._refused[id(root)] = root
            return None
        learning = [each for each in self._followed.values() if each.budget.updates]
        namesakes = collections.Counter(each.name for each in learning)
        if namesakes[name] >= budget.MOST_TABLES:
            # It may be a trace that is made anew each episode, beside a Q that goes on learning.
            going_on = (each for each in learning if each.bootstraps and not each.full)
            if site.reads_table and all(namesakes[each.name] >= budget.MOST_TABLES - 1 for each in going_on):
                self._stop(events.ENOUGH)
            return None
        followed = Followed(table, self._tables, name, self._options["steps"])
        self._followed[id(root)] = self._by_name[name] = followed
        self._tables += 1
        self._outbox.waiting.append((events.TABLE, followed.number, names, table.kind, table.contents()))
        return followed

    def _rebind(self, followed: Followed, root: Any) -> Followed:
        self._followed.pop(id(followed.table.root), None)
        followed.table.rebind(root)
        self._followed[id(root)] = followed
        return followed

    def _whole(self, site: Site, root: Any) -> None:
        if not site.after:
            known = self._followed.get(id(root))
            self.latest[site.number] = known or (
                None if id(root) in self._refused else self._follow(site, root, site.name)
            )
            return
        followed = self.latest.pop(site.source, None)
        if followed and root.shape == followed.table.root.shape:
            self._rebind(followed, root)
            if not followed.full:
                self._record_changes(site, followed, ())

    def assign(self, site: Site, followed: Followed, held: Any, path: Key, value: Any) -> None:
        table, key, before = followed.table, None, None
        try:
            key = table.locate(path, held, site.accessor)
            before = None if key is None else table.value(key, held, path[-1])
        except Exception:  # the assignment itself says what is wrong
            key = None
        held[path[-1]] = value
        self._guarded(self._record, site, followed, key, before, held, path, value)

    def _record(
        self, site: Site, followed: Followed, key: Key | None, before: float | None, held: Any, path: Key, value: Any
    ) -> None:
        after = None if key is None else followed.table.value(key, held, path[-1])
        if key is not None and after is not None:
            followed.table.wrote(key, after)
            self._send(site, followed, key, before, after, number(value))
        elif number(value) is None or type(followed.table) is not Table:
            self._record_changes(site, followed, path)

    def _record_changes(self, site: Site, followed: Followed, path: Key) -> None:
        changes = followed.table.changes(path)
        for key, before, after in changes:
            self._send(site, followed, key, before, after, None, True)
        if not changes and site.learns:
            self._send(site, followed, None, 0.0, 0.0, None, True)

    def _send(
        self,
        site: Site,
        followed: Followed,
        key: Key | None,
        before: float | None,
        after: float,
        meant: float | None,
        sweeps: bool = False,
    ) -> None:
        spent, snapshot, sweeps = followed.budget, None, sweeps or site.sweeps
        changes = (after if meant is None else meant) != (before or 0.0)
        if site.learns and (before is not None or meant is not None):
            if spent.begins_step(self._clock, sweeps):
                if spent.spent(self._terminations) or self._outbox.bytes > budget.MOST_BYTES:
                    self._fill(followed)
                    return
                spent.steps += 1
                self._parts_run.add(site.part)
                if changes or spent.steps <= budget.DETAILED_STEPS:
                    snapshot = self._snapshot(site)
            elif sweeps and not changes and spent.run >= spent.span:
                return
            elif spent.writes > 2 * budget.MOST_WRITES:
                self._fill(followed)
                return
            elif spent.writes < budget.DETAILED_WRITES and meant is not None:
                snapshot = self._snapshot(site)
            # A loop that gives each cell its first value is no learning.
            if changes and (site.reads_table or key in followed.written):
                spent.changed()
                followed.bootstraps |= site.reads_table
            if key is not None and not site.reads_table:
                followed.written.add(key)
        elif not changes and before is not None:
            return
        outbox, spent.writes = self._outbox, spent.writes + 1
        if self._held_back:
            outbox.waiting += self._held_back
            self._held_back.clear()
        appeared = followed.table.appeared()
        if appeared:
            appeared.pop(key, None)  # type: ignore[arg-type]
            outbox.waiting.append((events.CELLS, followed.number, appeared))
        outbox.waiting.append((events.WRITE, followed.number, site.number, key, before, after, meant, snapshot))
        if time.monotonic() > outbox.due or (spent.steps == 1 and snapshot):
            outbox.flush()

    def _fill(self, followed: Followed) -> None:
        """Stop the script, unless it looks as if it will train another table."""
        followed.full = True
        frames = self._frames()
        updates = [site for site in self._all if site.reads_table and site.part not in self._parts_run]
        again = any((frame.f_code.co_filename, frame.f_lineno) in self._sites.repeated for frame in frames[1:])
        learning = [each for each in self._followed.values() if each.budget.updates]
        if not learning and self._options["steps"] is None and followed.budget.steps < budget.MOST_STEPS:
            return
        if self._outbox.bytes > budget.MOST_BYTES or sum(each.full for each in learning) >= 6 or not (updates or again):
            self._stop(events.ENOUGH)
        for each in learning:  # those that learnt beside it
            each.full = True
        self._outbox.waiting.append((events.FULL,))
        self._outbox.flush()

    def _frames(self) -> list[Any]:
        return snapshots.frames_of(sys._getframe(2), self._sites.texts)

    def _snapshot(self, site: Site) -> tuple[int, list[Any]]:
        when, compared, epsilon = self._epsilon
        recent = (compared, number(epsilon)) if when >= self._clock - 4 else None
        return self._snapshots.take(site, self._frames(), self.latest, recent)


def _is_row(site: Site, root: Any) -> bool:
    if values.is_array(root):
        return bool(root.ndim == 1)
    return site.depth == 1 and isinstance(root, (dict, list))
