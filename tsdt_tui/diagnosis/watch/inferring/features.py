"""Every value that was in sight at each step, and which of them is the state, the action and the successor."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.diagnosis.watch.collecting import Snapshot, Source, positions_of
from tsdt_tui.diagnosis.watch.inferring.cells import Cells, flat
from tsdt_tui.diagnosis.watch.inferring.steps import Groups
from tsdt_tui.diagnosis.watch.observed import Key
from tsdt_tui.diagnosis.watch.recorder import events

ARGUMENT, RESULT = "argument", "result"
_NUMBERS = (int, float, bool)
SAMPLE = 200
CHAINED = 0.25
"""A value that is the next state in this share of the moves is the successor, and the steps form episodes."""
MOST_SUCCESSORS = 5


@dataclass(eq=False)
class Feature:
    kind: str
    name: str
    values: list[Any]
    """By step, and None where it was not seen."""
    source: Source | None = None
    part: int = -1
    """Its place in the source's arguments or result."""

    def named(self, pattern: re.Pattern[str]) -> bool:
        return self.kind == events.VARIABLE and pattern.fullmatch(self.name.rpartition(".")[2]) is not None

    @cached_property
    def types(self) -> set[type]:
        return set(map(type, self.values)) - {type(None)}

    @cached_property
    def numbers(self) -> Floats:
        """Its values as floats, with NaN for what is no number."""
        try:
            if self.types.issubset(_NUMBERS):
                return np.array(self.values, float)
            return np.array([each if type(each) in _NUMBERS else math.nan for each in self.values], float)
        except OverflowError:
            return np.full(len(self.values), math.nan)

    @cached_property
    def constant(self) -> float | None:
        known = self.numbers[~np.isnan(self.numbers)]
        return float(known[0]) if len(known) and (known == known[0]).all() else None


def features_of(cells: Cells, groups: Groups) -> list[Feature]:
    """Lists what the calls took and gave, the world's first, and then the script's variables."""
    sources = sorted(cells.collected.sources.values(), key=lambda each: (each is not groups.world, each.kind))
    found = [feature for source in sources for feature in _of_calls(source, groups)]
    by_layout: dict[int, list[tuple[int, list[Any]]]] = defaultdict(list)
    for step, snapshot in enumerate(_snapshots(cells, groups)):
        if snapshot:
            by_layout[snapshot[0]].append((step, snapshot[1]))
    columns: dict[tuple[str, str, str], Any] = defaultdict(lambda: np.full(groups.steps, None, object))
    for layout, listed in by_layout.items():
        steps, rows = zip(*listed, strict=True)
        where = np.array(steps)
        for name, values in zip(cells.collected.layouts[layout], zip(*rows, strict=True), strict=True):
            columns[name][where] = np.fromiter(values, object, len(values))
    found += [Feature(kind, name, values.tolist()) for (kind, name, _), values in columns.items()]
    return [feature for feature in found if feature.types]


def of_world(features: list[Feature], groups: Groups) -> list[Feature]:
    """What the world's step took and gave."""
    return [each for each in features if each.source and each.source is groups.world]


def _snapshots(cells: Cells, groups: Groups) -> list[Snapshot | None]:
    """Each step's snapshot is the first that its main update has, or else its first."""
    found: list[Snapshot | None] = [None] * groups.steps
    main = [False] * groups.steps
    for step, write in zip(groups.of_write.tolist(), cells.writes, strict=False):
        if write.snapshot and not main[step] and (found[step] is None or write.site == cells.main):
            found[step], main[step] = write.snapshot, write.site == cells.main
    if groups.world:
        for step in np.flatnonzero(~groups.wrote & (groups.call >= 0)).tolist():
            found[step] = groups.world.calls[groups.call[step]].snapshot
    return found


def _of_calls(source: Source, groups: Groups) -> list[Feature]:
    """The arguments and results of each step's last call of the source."""
    latest = np.searchsorted(positions_of(source.calls), groups.position, "right") - 1
    fresh = np.diff(latest, prepend=-1) > 0
    if fresh.sum() < groups.steps / 2:
        return []
    calls = [source.calls[at] if new else None for at, new in zip(latest.tolist(), fresh.tolist(), strict=True)]
    results = [call and call.result for call in calls]
    found = [Feature(RESULT, source.name, [None if type(each) is list else each for each in results], source)]
    for kind, listed in ((RESULT, results), (ARGUMENT, [call and call.arguments for call in calls])):
        rows: list[Any] = [each if type(each) in (tuple, list) else () for each in listed]
        for part in range(min(6, max(map(len, rows)))):
            values = [row[part] if part < len(row) else None for row in rows]
            found.append(Feature(kind, source.name, values, source, part))
    return found


# Their roles


class View(NamedTuple):
    """A feature, or what is left of a table's key without the action, or only the action."""

    feature: Feature
    cut: slice | None = None

    def seen(self, steps: Sequence[int] | None = None) -> list[Key]:
        values = self.feature.values if steps is None else [self.feature.values[step] for step in steps]
        if self.cut is None:
            return list(map(flat, values))
        return [flat(each[self.cut]) if type(each) is tuple else None for each in map(flat, values)]


class Successor(NamedTuple):
    states: Ints
    """By step, and −1 where it is not known."""
    match_rate: float
    """The share of the moves for which it is the state that is written next."""
    feature: Feature | None


def evenly_spaced(steps: Ints, most: int = SAMPLE) -> Ints:
    return steps if len(steps) <= most else steps[np.linspace(0, len(steps) - 1, most).astype(np.int64)]


def state_view(features: list[Feature], cells: Cells, anchors: Ints, states: Ints) -> View | None:
    """What gives `states` at the steps `anchors`."""
    return _matching(_views(features, cells, row=True), anchors, list(cells.states), states)


def actions_from(features: list[Feature], cells: Cells, anchors: Ints, actions: Ints) -> Ints | None:
    """Each step's action, from the feature that gives `actions` at the steps `anchors`, under any names."""
    if view := _matching(_views(features, cells, row=False), anchors, list(cells.actions), actions):
        return np.array([cells.actions.get(key, -1) for key in view.seen()])
    arguments = (feature for feature in features if feature.source and feature.kind != RESULT)
    return next((found for each in arguments if (found := translated(each, anchors, actions)) is not None), None)


def translated(feature: Feature, anchors: Ints, actions: Ints) -> Ints | None:
    """Each step's action, if `feature` names each action in its own way."""
    known = [feature.values[step] for step in anchors.tolist()]
    pairs = Counter(zip(known, actions[anchors].tolist(), strict=True)).most_common()
    names: dict[Any, int] = {}
    for (value, action), _ in pairs:
        if value is not None and action not in names.values():
            names.setdefault(value, action)
    agreeing = sum(times for (value, action), times in pairs if names.get(value) == action)
    if not len(anchors) or agreeing < 0.97 * len(anchors):
        return None
    return np.array([names.get(value, -1) for value in feature.values])


def successors_from(features: list[Feature], cells: Cells, state: Ints, action: Ints) -> list[Successor]:
    """Lists the values that may be s′, the likeliest first."""
    keys, known = list(cells.states), np.flatnonzero((state[:-1] >= 0) & (state[1:] >= 0))
    moves, steps = evenly_spaced(known[state[known] != state[known + 1]]).tolist(), evenly_spaced(known).tolist()
    ahead, here = [keys[state[step + 1]] for step in moves], [keys[state[step]] for step in steps]
    names = list(cells.actions)
    taken = Feature("action", "", [names[each] if each >= 0 else None for each in action.tolist()])
    scored = []
    for view in _views([*features, taken], cells, row=True):
        seen = view.seen(steps)
        if sum(key is not None and key != own for key, own in zip(seen, here, strict=True)) > 0.02 * len(steps):
            scored.append((_share(view.seen(moves), ahead), seen, view))
    top = max((share for share, _, _ in scored), default=0.0)
    # A script that stays in one state changes it only between episodes, and then to anywhere.
    chained = top >= CHAINED and len(moves) >= 5
    if chained:
        scored = sorted((each for each in scored if each[0] >= 0.8 * top), key=lambda each: -round(each[0], 2))
    else:
        scored = [each for each in scored if each[2].feature.kind != events.VARIABLE or each[2].cut is None]
        scored.sort(key=lambda each: [events.READ, RESULT, each[2].feature.kind].index(each[2].feature.kind))
    found: list[Successor] = []
    samples: list[list[Key]] = []
    for share, seen, view in scored:
        if seen not in samples and len(found) < MOST_SUCCESSORS:
            samples.append(seen)
            states = np.array([cells.state_of(key) for key in view.seen()])
            found.append(Successor(states, share if chained else 0.0, view.feature))
    following = Successor(np.append(state[1:], -1), 0.0, None)
    return found if chained else [following, *found] if len(keys) == 1 else [*found, following]


def _views(features: list[Feature], cells: Cells, *, row: bool) -> Iterator[View]:
    """Yields the views whose values look like the table's states, or else like its actions."""
    known = cells.states if row else cells.actions
    example, width = next(iter(known), None), next(iter(cells.actions), None)
    width = len(width) if type(width) is tuple else 1
    head, tail = (slice(width), slice(width, None)) if cells.action_first else (slice(-width), slice(-width, None))
    part = tail if row == cells.action_first else head
    for feature in features:
        steps = evenly_spaced(np.arange(len(feature.values)), 24).tolist()
        for cut in (None, part) if tuple in feature.types else (None,):
            keys = [key for key in View(feature, cut).seen(steps) if key is not None]
            found = sum(key in known for key in keys)
            # The table need have no row for a state that it was only asked about.
            alike = feature.kind == events.READ and sum(_shape(key) == _shape(example) for key in keys)
            if keys and max(found, alike) >= 0.3 * len(keys) and feature.kind != events.COMPARED:
                yield View(feature, cut)


def _shape(key: Key) -> object:
    return len(key) if type(key) is tuple else type(key)


def _matching(views: Iterator[View], anchors: Ints, keys: list[Key], indices: Ints) -> View | None:
    steps = evenly_spaced(anchors).tolist()
    wanted = [keys[indices[step]] for step in steps]
    shares = [(_share(view.seen(steps), wanted), view) for view in views]
    share, view = max(shares, key=lambda each: each[0], default=(0.0, None))
    return view if share >= 0.8 else None


def _share(seen: list[Key], wanted: list[Key]) -> float:
    return sum(one == other for one, other in zip(seen, wanted, strict=True)) / max(1, len(wanted))
