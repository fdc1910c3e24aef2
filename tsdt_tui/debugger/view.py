"""The present and the whole run so far, frozen: all that the screen is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.chart import Axis
from tsdt_tui.debugger.scenario import Intervention
from tsdt_tui.debugger.timeline import LastStep, Timeline
from tsdt_tui.engine.results import quality_of
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import Setup
from tsdt_tui.learners.parts.learner import Entries, Entry
from tsdt_tui.learners.parts.step import Journal, Update, Value
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.solver.quality import Quality
from tsdt_tui.worlds.world import World

RowState = Literal["done", "refused", "waiting", "idle"]
MarkKind = Literal["noise", "rate", "map", "drive", "hit", "fault", "note", "optimal"]
STEPS_UNIT, EPISODES_UNIT = 100, 10
"""See `Axis`."""


class Cursor(NamedTuple):
    """Which of the last step's updates is shown, and whether the later ones are still to come."""

    update: int = 0
    partial: bool = False


class Row(NamedTuple):
    """An entry of the trace, with what the last step did to it."""

    pair: int
    values: dict[str, Value]
    before: float
    after: float
    state: RowState
    update: int | None
    age: int | None
    """The steps since its pair was last taken, if it ever was."""


class Rows(Sequence[Row]):
    """The last step's updates, and then the entries that it left alone. A row is built only when it is read."""

    def __init__(self, run: Run, updates: list[Update], applied: int, entries: Sequence[Entry], q: Floats) -> None:
        self._updates, self._applied, self._entries, self._q, self._ages = updates, applied, entries, q, run.ages
        updated = np.array([update.pair for update in updates], np.int64)
        listed = entries.pairs if isinstance(entries, Entries) else updated[:0]
        self._places = np.full(len(q), -1)
        """The place of each pair among the entries."""
        self._places[listed] = np.arange(len(listed))
        leave = run.setup.learner.keeps in ("queue", "steps")  # what is updated leaves, though its pair may wait again
        self._idle = np.flatnonzero(leave | ~np.isin(listed, updated))
        self.pairs: Ints = np.concatenate([updated, listed[self._idle]])
        self.idle = len(self._idle)

    def __len__(self) -> int:
        return len(self.pairs)

    def __getitem__(self, place: int) -> Row:  # type: ignore[override]
        pair = self.pairs.item(place)
        entry = self._places.item(pair) if place < len(self._updates) else self._idle.item(place - len(self._updates))
        values = self._entries[entry].values if entry >= 0 else {}
        age = self._ages.item(pair) if self._ages[pair] >= 0 else None
        if place >= len(self._updates):
            return Row(pair, values, self._q.item(pair), self._q.item(pair), "idle", None, age)
        update = self._updates[place]
        state: RowState = "waiting" if place >= self._applied else "refused" if update.refused else "done"
        return Row(pair, values | update.values, update.before, update.after, state, place, age)

    def changed(self) -> list[int]:
        """The pairs whose values have changed so far."""
        return [each.pair for each in self._updates[: self._applied] if each.after != each.before and not each.refused]


@dataclass(frozen=True, eq=False)
class RunView:
    setup: Setup
    episodes: int
    q: Floats
    visits: Ints
    quality: Quality
    path: list[tuple[int, int]]
    agent: int | None
    """Where the last step led; before the first, where the agent stands."""
    next_pair: int | None
    between_episodes: bool
    rows: Rows
    traced: bool
    """Whether the learner keeps a trace or a queue, even if that is empty now."""
    last: LastStep | None
    cursor: Cursor
    curve: tuple[Ints, Floats]
    overshot_at: int | None
    diverged_at: int | None
    stack: list[int]
    """See `Run.stack`."""

    @property
    def world(self) -> World:
        """The world whose pairs the learner has values for."""
        return self.setup.value_space

    @cached_property
    def whole(self) -> Floats:
        """The value of each pair that a choice goes by. It is `q`, unless that holds MAXQ's parts."""
        return self.world.whole_values(self.q) if isinstance(self.world, Hierarchy) else self.q

    @property
    def journal(self) -> Journal | None:
        return self.last.journal if self.last else None

    @property
    def update(self) -> Update | None:
        updates = self.journal.updates if self.journal else []
        return updates[self.cursor.update] if self.cursor.update < len(updates) else None

    @cached_property
    def changed(self) -> frozenset[int]:
        """The slots that the last step has changed so far."""
        return frozenset(self.world.slot[self.rows.changed()].tolist())

    def greedy(self, state: int) -> list[int]:
        """The pairs of `state` that tie for its largest value."""
        pairs = self.world.pairs_of(state)
        values = self.whole[pairs.start : pairs.stop].tolist()
        top = max((value for value in values if value == value), default=0.0)  # NaN equals nothing
        return [pair for pair, value in zip(pairs, values, strict=True) if value == top] or list(pairs)

    def greedy_moves(self, state: int) -> list[int]:
        """The pairs of the world that the greedy choices in `state` lead down to."""
        world = self.world
        if not isinstance(world, Hierarchy):
            return self.greedy(state)
        below = [(world.below.item(pair), world.calls_task[pair]) for pair in self.greedy(state)]
        return [move for each, is_task in below for move in (self.greedy_moves(each) if is_task else [each])]


def view_of(run: Run, last: LastStep | None, cursor: Cursor) -> RunView:
    world, path = run.setup.value_space, run.path()
    if not path:  # the map was edited since, so the journal's pairs mean nothing now
        last = None
    updates = last.journal.updates if last else []
    applied = cursor.update + 1 if cursor.partial else len(updates)
    q = run.q
    if updates[applied:]:
        by_slot = np.zeros(world.slots)
        by_slot[world.slot] = q
        undone = updates[applied:]
        slots, first = np.unique(world.slot[[update.pair for update in undone]], return_index=True)
        by_slot[slots] = np.array([update.before for update in undone])[first]
        q = by_slot[world.slot]

    entries = run.entries()
    next_pair = None if run.offline else run.next_pair
    return RunView(
        setup=run.setup,
        episodes=run.episodes,
        q=q,
        visits=run.visits,
        quality=quality_of(run, quick=True),
        path=path,
        agent=run.arrival if path else None if next_pair is None else int(world.state_of[next_pair]),
        next_pair=next_pair,
        between_episodes=run.age == 0,
        rows=Rows(run, updates, applied, entries, q),
        traced=isinstance(entries, Entries),
        last=last,
        cursor=cursor,
        curve=run.curve(),
        overshot_at=run.overshot_at,
        diverged_at=run.diverged_at,
        stack=run.stack(),
    )


def disagreement(tables: Sequence[Floats]) -> Mask:
    """Say for each pair whether any two of these Q tables differ by more than rounding."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(~np.isclose(tables[0], tables[1:], rtol=1e-9, atol=1e-9, equal_nan=True).all(axis=0))


class Mark(NamedTuple):
    step: int
    kind: MarkKind


class Overview(NamedTuple):
    """A whole run for the timeline: its losses, what the user did to it, and where it stopped."""

    furthest: int
    end: int
    """See `Timeline.end`."""
    span: int
    """The step at the axis's end: a round number, so that the scale seldom moves."""
    steps: Floats
    suboptimality: Floats
    """The first learner's total at each of `steps`."""
    marks: tuple[Mark, ...]

    @property
    def axis(self) -> Axis:
        return Axis(self.span, STEPS_UNIT)

    def losses(self, parts: int) -> Floats:
        """The mean loss a step in that many parts of the axis. Past the last total, it is the last rate."""
        if len(self.steps) < 2:
            return np.zeros(parts)
        edges = self.axis.at(np.arange(parts + 1) / parts)
        ends = np.minimum(edges[1:], self.steps[-1])
        starts = np.maximum(0, ends - np.diff(edges))
        totals = [np.interp(at, self.steps, self.suboptimality) for at in (starts, ends)]
        losses: Floats = (totals[0] - totals[1]) / (ends - starts)
        return losses


def overview_of(timeline: Timeline) -> Overview:
    furthest = max(timeline.furthest, timeline.position)
    totals = [each for each in timeline.checkpoints.totals() if each[0] <= furthest]
    steps, suboptimality = np.array(totals, float).reshape(-1, 2).T
    marks = [Mark(each.step, _mark_kind(each)) for each in timeline.interventions]
    marks += [Mark(step, "hit") for step in timeline.hit_steps]
    transitions, watched = timeline.scenario.transitions, timeline.scenario.watched
    marks += [Mark(fault.step, "fault") for fault in (watched.faults[::-1] if watched else ())]
    marks += [Mark(each.step, "note") for each in timeline.notes]
    span = _round_up(furthest) if transitions is None else transitions.steps
    return Overview(furthest, timeline.end, span, steps, suboptimality, tuple(marks))


def _mark_kind(intervention: Intervention) -> MarkKind:
    if intervention.plan:
        return "map"
    return "drive" if intervention.action else "noise" if "noise" in intervention.changes else "rate"


def _round_up(step: int) -> int:
    unit: int = 10 ** max(2, len(str(step)) - 1)
    return next(unit * times for times in (1, 2, 3, 5, 10) if unit * times >= step)
