"""Which of the values in sight is the state, which the action, and which the successor."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.diagnosis.watch.inferring.cells import Cells, flat
from tsdt_tui.diagnosis.watch.inferring.features import Feature
from tsdt_tui.diagnosis.watch.observed import Key
from tsdt_tui.diagnosis.watch.recorder import events

SAMPLE = 200
CHAINED = 0.25
"""A value that is the next state in this share of the moves is the successor, and the steps form episodes."""
MOST_SUCCESSORS = 5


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
    """By step, from what gives `actions` at the steps `anchors`, under the table's own names for them or others."""
    if view := _matching(_views(features, cells, row=False), anchors, list(cells.actions), actions):
        return np.array([cells.actions.get(key, -1) for key in view.seen()])
    arguments = (feature for feature in features if feature.source and feature.kind != "result")
    return next((found for each in arguments if (found := translated(each, anchors, actions)) is not None), None)


def translated(feature: Feature, anchors: Ints, actions: Ints) -> Ints | None:
    """By step, if `feature` names each action in its own way."""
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


def successors(features: list[Feature], cells: Cells, state: Ints, action: Ints) -> list[Successor]:
    """The likeliest first."""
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
        scored.sort(key=lambda each: [events.READ, "result", each[2].feature.kind].index(each[2].feature.kind))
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
    """Those whose values look like the table's states, or else like its actions."""
    known = cells.states if row else cells.actions
    example, width = next(iter(known), None), next(iter(cells.actions), None)
    width = len(width) if type(width) is tuple else 1
    head, tail = (slice(width), slice(width, None)) if cells.action_first else (slice(-width), slice(-width, None))
    for feature in features:
        steps = evenly_spaced(np.arange(len(feature.values)), 24).tolist()
        for cut in (None, tail if row == cells.action_first else head)[: 1 + (tuple in feature.types)]:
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
