"""What each step did to the value of the pair that it took."""

from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.inferring.grouping import Groups


class Updates(NamedTuple):
    before: Floats
    after: Floats
    """As the script computed it, though a table of whole numbers holds less."""
    position: Ints
    site: Ints
    """−1 where the step did not write to its pair."""
    others: Mask
    """Whether the step changed more than that, other than by setting a value outright."""


def first_updates(collected: Collected, cells: Cells, groups: Groups) -> tuple[Ints, Ints, Updates]:
    """State, action and update, taking each step's first update for its own."""
    count, step = int(groups.first[-1]), groups.of_write
    sites, site = np.unique(cells.site[:count], return_inverse=True)
    traits = [collected.sites[each] for each in sites.tolist()]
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
    keys = groups.of_write * size + cells.state[:count] * len(cells.actions) + cells.action[:count]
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
