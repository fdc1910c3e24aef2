"""Which writes make one step, and what each step did to the value of the pair that it took."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.diagnosis.watch.collecting import Source, positions_of
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.recorder import events

MOST_SOURCES = 4
MOST_VALUES = 4_000_000
"""The limit on steps times actions."""


class Groups(NamedTuple):
    world: Source | None
    first: Ints
    """Step t has the writes from `first[t]` up to `first[t + 1]`. It may have none."""
    position: Ints
    """By step: the position of its first write, or else of its call."""
    call: Ints
    """By step: its call of the world, or −1."""

    @property
    def steps(self) -> int:
        return len(self.position)

    @property
    def wrote(self) -> Mask:
        return np.diff(self.first) > 0

    @property
    def of_write(self) -> Ints:
        return np.repeat(np.arange(self.steps), np.diff(self.first))


def worlds_of(cells: Cells) -> list[Source]:
    """The calls that go with the table's writes, the likeliest world first."""
    ranked = []
    for source in cells.collected.sources.values():
        calls = np.searchsorted(positions_of(source.calls), cells.position)
        if len(calls) and (rounds := len(np.unique(calls[calls > 0]))) >= min(3, len(calls)):
            result = source.calls[int(calls[-1]) - 1].result
            parts = len(result) if isinstance(result, tuple) else 1
            rank = (source.kind != events.NAMED, source.kind + 1.5 * (parts < 2 and source.kind < events.REWARD))
            # Of two nested steps, the outer returns last. Of two loops that pay, the inner one plans.
            ranked.append(((*rank, source.actions is None, -min(parts, 4), rounds, -source.calls[0].position), source))
    sources = [source for _, source in sorted(ranked, key=lambda each: each[0])]
    return [each for each in sources if each.kind == events.NAMED] or sources[:MOST_SOURCES]


def groupings(cells: Cells) -> Iterator[Groups]:
    most = MOST_VALUES // max(1, len(cells.actions))
    for groups in [*(_by_call(cells, world) for world in worlds_of(cells)), None]:
        world, first, position, call = groups or _by_write(cells)
        if len(position):
            yield Groups(world, first[: most + 1], position[:most], call[:most])


def _by_call(cells: Cells, world: Source) -> Groups:
    positions = positions_of(world.calls)
    owner = np.searchsorted(positions, cells.position) - 1
    calls = np.unique(owner)
    # A lone call after a step's writes may be an episode's last step, whose update was skipped.
    resets = positions_of(cells.collected.all_resets())
    episode = np.searchsorted(resets, np.append(positions, [np.inf, np.inf]))
    written = np.zeros(len(episode), bool)
    written[calls[calls >= 0]] = True
    after = calls[(calls >= 0) & (calls + 1 < len(positions))] + 1
    last = written[after + 1] | (episode[after + 1] != episode[after])
    calls = np.union1d(calls, after[~written[after] & (episode[after] == episode[after - 1]) & last])
    first = np.append(np.searchsorted(owner, calls), len(owner))
    position = np.where(np.diff(first) > 0, cells.position[np.minimum(first[:-1], len(owner) - 1)], positions[calls])
    return Groups(world, first, position, calls)


def _by_write(cells: Cells) -> Groups:
    """Takes each update for a step, as far as each has a snapshot."""
    learns = np.array([cells.sites[site].learns for site in cells.site.tolist()], bool)
    seen = np.array([write.snapshot is not None for write in cells.writes], bool)
    unseen = np.flatnonzero(learns & ~seen & (cells.before != cells.meant))
    end = int(unseen[0]) if len(unseen) else len(seen)
    starts = learns[:end].copy()
    # `Q[s, a] *= 1 - α` belongs to the update that follows it.
    same = (np.diff(cells.state[:end]) == 0) & (np.diff(cells.action[:end]) == 0)
    scaling = np.array([not cells.sites[site].outright for site in cells.site[:end].tolist()], bool)
    early = np.flatnonzero(same & ~starts[:-1] & scaling[:-1] & starts[1:])
    starts[early], starts[early + 1], starts[:1] = True, False, True
    first = np.flatnonzero(starts)
    return Groups(None, np.append(first, end), cells.position[first], np.full(len(first), -1))


# A step's own update


class Updates(NamedTuple):
    before: Floats
    after: Floats
    """The value as the script computed it, though a table of whole numbers holds less."""
    position: Ints
    site: Ints
    """−1 where the step did not write to its pair."""
    others: Mask
    """Whether the step changed more than that, other than by setting a value outright."""


def first_updates(cells: Cells, groups: Groups) -> tuple[Ints, Ints, Updates]:
    """State, action and update, taking each step's first update for its own."""
    count, step = int(groups.first[-1]), groups.of_write
    sites, site = np.unique(cells.site[:count], return_inverse=True)
    traits = [cells.sites[each] for each in sites.tolist()]
    updating = np.array([each.reads_table for each in traits])[site] | (cells.site[:count] == cells.main)
    outright = np.array([each.outright for each in traits])[site] & ~updating
    wrote = groups.wrote
    low = np.minimum(groups.first[:-1], count - 1)
    steps, at = np.unique(step[updating], return_index=True)
    low[steps] = np.flatnonzero(updating)[at]
    # A trace with λ = 0 writes to all of its entries, and changes only the newest.
    changing = updating & (cells.before != cells.meant)[:count]
    if changing.any() and np.bincount(step[changing]).max() == 1 and changing[low].sum() < 0.9 * changing.sum():
        for chosen in (updating, changing):
            low[step[chosen]] = np.flatnonzero(chosen)
    main, high = low.copy(), low.copy()
    # An update may take several lines: `Q[s, a] *= 1 - α` before it, or a rounding after it.
    same = (np.diff(cells.state[:count]) == 0) & (np.diff(cells.action[:count]) == 0) & (np.diff(step) == 0)
    part = ~updating & ~outright
    low -= np.append(False, same & part[:-1])[low]
    high += np.append(same & part[1:], False)[high]
    index = np.arange(count)
    extra = (cells.before != cells.after)[:count] & ~outright & ((index < low[step]) | (index > high[step]))
    real = wrote & (cells.state[main] >= 0)
    updates = Updates(
        np.where(real, cells.before[low], np.nan),
        np.where(real, cells.meant[high], np.nan),
        np.where(wrote, cells.position[low], groups.position),
        np.where(real, cells.site[main], -1),
        np.bincount(step[extra], minlength=groups.steps) > 0,
    )
    return np.where(real, cells.state[main], -1), np.where(real, cells.action[main], -1), updates


def net_updates(cells: Cells, groups: Groups, state: Ints, action: Ints) -> Updates:
    """All that each step's writes did to the given pair."""
    count, step = int(groups.first[-1]), groups.of_write
    own = (cells.state[:count] == state[step]) & (cells.action[:count] == action[step]) & (state[step] >= 0)
    writes = np.flatnonzero(own)
    before, after, site = np.full(groups.steps, np.nan), np.full(groups.steps, np.nan), np.full(groups.steps, -1)
    before[step[writes[::-1]]] = cells.before[writes[::-1]]
    after[step[writes]], site[step[writes]] = cells.meant[writes], cells.site[writes]
    extra = (cells.before != cells.after)[:count] & ~own
    return Updates(before, after, groups.position, site, np.bincount(step[extra], minlength=groups.steps) > 0)


def newly_written(cells: Cells, groups: Groups) -> tuple[Ints, Ints, Ints]:
    """The steps at which one cell's change stands out against the step before; and by step, its state and action.

    All of a trace's entries decay alike, except the one that was just visited.
    """
    count, size = int(groups.first[-1]), max(1, len(cells.states) * len(cells.actions))
    change = (cells.meant - cells.before)[:count]
    keys = groups.of_write * size + cells.pair[:count]
    keys, first = np.unique(keys[change != 0], return_index=True)
    change, earlier = abs(change[change != 0][first]), np.searchsorted(keys, keys - size)
    growth = np.where(keys[earlier] == keys - size, change / change[earlier], np.inf)
    order = np.lexsort((growth, keys // size))
    (step, cell), growth = np.divmod(keys[order], size), growth[order]
    alone, last = np.diff(step, prepend=-1) > 0, np.diff(step, append=groups.steps) > 0
    new = np.isinf(growth) & last & (alone | np.isfinite(np.roll(growth, 1)))
    alike = np.isclose(np.roll(growth, 1), np.roll(growth, 2), rtol=1e-3) & (np.roll(step, 2) == step)
    found = new | (last & alike & (growth > 1.01 * np.roll(growth, 1)))
    state, action = np.full((2, groups.steps), -1)
    state[step[found]], action[step[found]] = np.divmod(cell[found], max(1, len(cells.actions)))
    return step[found], state, action
