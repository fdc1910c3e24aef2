"""Which writes make one step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints, Mask
from tsdt_tui.diagnosis.watch.collecting import Collected, Source
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.recorder import events

MOST_SOURCES = 4
MOST_VALUES = 4_000_000
"""Steps times actions."""


class Groups(NamedTuple):
    world: Source | None
    first: Ints
    """Step t has the writes from `first[t]` up to `first[t + 1]`. It may have none."""
    position: Ints
    """Of its first write, or else of its call."""
    call: Ints
    """Its call of the world, or −1."""

    @property
    def steps(self) -> int:
        return len(self.position)

    @property
    def wrote(self) -> Mask:
        return np.diff(self.first) > 0

    @property
    def of_write(self) -> Ints:
        return np.repeat(np.arange(self.steps), np.diff(self.first))


def worlds_of(collected: Collected, cells: Cells) -> list[Source]:
    """The calls that go with the table's writes, the likeliest world first."""
    ranked = []
    for source in collected.sources.values():
        calls = np.searchsorted([call.position for call in source.calls], cells.position)
        if len(calls) and (rounds := len(np.unique(calls[calls > 0]))) >= min(3, len(calls)):
            result = source.calls[int(calls[-1]) - 1].result
            parts = len(result) if isinstance(result, tuple) else 1
            rank = (source.kind != events.NAMED, source.kind + 1.5 * (parts < 2 and source.kind < events.REWARD))
            # Of two nested steps, the outer returns last. Of two loops that pay, the inner one plans.
            ranked.append(((*rank, source.actions is None, -min(parts, 4), rounds, -source.calls[0].position), source))
    sources = [source for _, source in sorted(ranked, key=lambda each: each[0])]
    return [each for each in sources if each.kind == events.NAMED] or sources[:MOST_SOURCES]


def groupings(collected: Collected, cells: Cells) -> Iterator[Groups]:
    most = MOST_VALUES // max(1, len(cells.actions))
    for groups in [*(_by_call(collected, cells, world) for world in worlds_of(collected, cells)), None]:
        world, first, position, call = groups or _by_write(collected, cells)
        if len(position):
            yield Groups(world, first[: most + 1], position[:most], call[:most])


def _by_call(collected: Collected, cells: Cells, world: Source) -> Groups:
    positions = np.array([call.position for call in world.calls])
    owner = np.searchsorted(positions, cells.position) - 1
    calls = np.unique(owner)
    # A lone call after a step's writes may be an episode's last step, whose update was skipped.
    resets = [call.position for call in collected.all_resets()]
    episode = np.searchsorted(resets, np.append(positions, [np.inf, np.inf]))
    written = np.zeros(len(episode), bool)
    written[calls[calls >= 0]] = True
    after = calls[(calls >= 0) & (calls + 1 < len(positions))] + 1
    last = written[after + 1] | (episode[after + 1] != episode[after])
    calls = np.union1d(calls, after[~written[after] & (episode[after] == episode[after - 1]) & last])
    first = np.append(np.searchsorted(owner, calls), len(owner))
    position = np.where(np.diff(first) > 0, cells.position[np.minimum(first[:-1], len(owner) - 1)], positions[calls])
    return Groups(world, first, position, calls)


def _by_write(collected: Collected, cells: Cells) -> Groups:
    """As far as each update has a snapshot."""
    learns = np.array([collected.sites[site].learns for site in cells.site.tolist()], bool)
    seen = np.array([write.snapshot is not None for write in cells.writes], bool)
    unseen = np.flatnonzero(learns & ~seen & (cells.before != cells.meant))
    end = int(unseen[0]) if len(unseen) else len(seen)
    starts = learns[:end].copy()
    # `Q[s, a] *= 1 - α` belongs to the update that follows it.
    same = (np.diff(cells.state[:end]) == 0) & (np.diff(cells.action[:end]) == 0)
    scaling = np.array([not collected.sites[site].outright for site in cells.site[:end].tolist()], bool)
    early = np.flatnonzero(same & ~starts[:-1] & scaling[:-1] & starts[1:])
    starts[early], starts[early + 1], starts[:1] = True, False, True
    first = np.flatnonzero(starts)
    return Groups(None, np.append(first, end), cells.position[first], np.full(len(first), -1))
