"""Whether a step's further writes are updates for transitions that were lived before, as in Dyna-Q."""

from collections import defaultdict

import numpy as np

from tsdt_tui.arrays import Floats
from tsdt_tui.diagnosis.rules.tolerances import CLAIMED
from tsdt_tui.diagnosis.watch.judging.fits import Fit
from tsdt_tui.diagnosis.watch.judging.targets import filled, largest

SAMPLED_FIRST = 200


def planned(fit: Fit, reward: Floats) -> int:
    """How many planned updates there are. 0 unless the transitions explain nearly all."""
    hypothesis, precision = fit.evidence.hypothesis, fit.evidence.precision
    cells, step = hypothesis.cells, hypothesis.groups.of_write
    count = len(step)
    writes = np.flatnonzero(
        (cells.position[:count] > hypothesis.updates.position[step]) & (cells.before != cells.after)[:count]
    )
    outcomes: dict[int, dict[tuple[float, int], None]] = defaultdict(dict)
    for pair, paid, successor in zip(
        hypothesis.pair.tolist(), reward.tolist(), hypothesis.successor.states.tolist(), strict=True
    ):
        outcomes[pair][paid, successor] = None
    pairs = cells.state * len(cells.actions) + cells.action
    lived = np.full(hypothesis.tried.size, hypothesis.steps)
    np.minimum.at(lived, hypothesis.pair, np.arange(hypothesis.steps))
    if (lived[pairs[writes]] > step[writes]).sum() > 2:  # as in several worlds at once
        return 0
    alphas = np.broadcast_to(fit.alpha, hypothesis.steps)
    missed = 0
    for part in (writes[:SAMPLED_FIRST], *np.array_split(writes[SAMPLED_FIRST:], len(writes) // 20_000 + 1)):
        listed = [(write, *outcome) for write in part.tolist() for outcome in list(outcomes[pairs[write]])[:40]]
        which, paid, successor = np.reshape(listed, (-1, 3)).T
        which = which.astype(np.int64)
        rows = cells.rows_at(successor.astype(np.int64), cells.position[which])
        top = filled(hypothesis, rows).max(axis=1) if fit.target.fills else largest(rows)
        before, after, alpha = cells.before[which], cells.after[which], alphas[step[which]]
        slack, agrees = precision.slack(before, after, paid, top), np.zeros(len(which), bool)
        for onward in (top, 0.0):
            agrees |= abs(before + alpha * (paid + fit.gamma * onward - before) - after) <= slack
        missed += len(np.setdiff1d(part, which[agrees]))
        if missed >= (1 - CLAIMED) * len(writes) or missed > len(part) / 2 > 0:
            return 0
    return len(writes) - missed
