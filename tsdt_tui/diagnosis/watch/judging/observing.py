"""From a hypothesis to what a report and a recording show of it."""

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask, offsets
from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.inferring.cells import Cells
from tsdt_tui.diagnosis.watch.inferring.grouping import Groups
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis
from tsdt_tui.diagnosis.watch.observed import Observed, Writes


def observed_in(hypothesis: StepHypothesis, reward: Floats, terminated: Mask, *, fills: bool = True) -> Observed:
    moves = hypothesis.state, hypothesis.action, reward, hypothesis.successor.states
    return observed_of(
        hypothesis.collected, hypothesis.cells, hypothesis.groups, moves, terminated, hypothesis.ends.ended, fills
    )


def observed_of(
    collected: Collected,
    cells: Cells,
    groups: Groups,
    moves: tuple[Ints, Ints, Floats, Ints],
    terminated: Mask,
    ended: Mask,
    fills: bool = True,
) -> Observed:
    """`moves` are state, action, reward and successor. With `fills`, a missing cell holds the table's default."""
    state, action, reward, successor = moves
    real = np.flatnonzero(cells.state[: groups.first[-1]] >= 0)
    initial = cells.initial()[0]
    # The search for the successor has tried values that are no states.
    kept = np.append(~np.isnan(initial).all(axis=1), False)
    kept[state] = kept[successor[successor >= 0]] = kept[cells.state[real]] = True
    renamed = np.where(kept, kept.cumsum() - 1, -1)
    if fills:
        entered = np.zeros(len(initial), bool)
        entered[state] = entered[successor[(successor >= 0) & ~terminated]] = True
        initial[np.isnan(initial) & entered[:, None]] = cells.default
    sites, line = np.unique(cells.site[real], return_inverse=True)
    first = offsets(np.bincount(groups.of_write[real], minlength=groups.steps))
    return Observed(
        table=cells.written.names[0],
        states=tuple(key for key, known in zip(cells.states, kept.tolist(), strict=False) if known),
        actions=tuple(cells.actions),
        initial=initial[kept[:-1]],
        state=renamed[state],
        action=action,
        reward=np.where(np.isnan(reward), 0.0, reward),
        successor=renamed[successor],
        terminated=terminated,
        truncated=ended & ~terminated,
        writes=Writes(
            first, renamed[cells.state[real]], cells.action[real], cells.before[real], cells.after[real], line
        ),
        lines=tuple(collected.sites[site].line for site in sites.tolist()),
        environment=groups.world.environment if groups.world else None,
    )
