"""Where episodes end, and how sure it is that an end is a termination."""

from typing import NamedTuple

import numpy as np

from tsdt_tui.arrays import Ints, Mask
from tsdt_tui.diagnosis.watch.collecting import Collected
from tsdt_tui.diagnosis.watch.inferring.features import RESULT, Feature
from tsdt_tui.diagnosis.watch.inferring.grouping import Groups
from tsdt_tui.diagnosis.watch.inferring.roles import Successor

SHORTEST_LIMIT = 5


class Ends(NamedTuple):
    ended: Mask
    """An episode ends here, or the script goes on from another state than the successor."""
    announced: Mask
    """The world said so, or was reset."""
    terminal: Mask
    """Beyond doubt."""
    cut_short: Mask
    """By a limit on an episode's steps."""


def ends_of(
    collected: Collected, groups: Groups, world: list[Feature], state: Ints, successor: Successor, aligned: bool
) -> Ends:
    """`world` has what the world's step took and gave. Unless it is `aligned`, that was for another transition."""
    following = np.append(state[1:], -1)
    jumps = (successor.states != following) & (following >= 0) & (successor.states >= 0)
    results = [each for each in world if each.kind == RESULT and each.part >= 0 and aligned]
    breaks = jumps | (successor.states < 0) | (following < 0)
    restarts = _resets(collected, groups, breaks if successor.feature else None)
    done, timed_out = _flags(results, breaks | restarts, successor)
    announced = restarts | done | (timed_out & (breaks | ~restarts.any()))
    ended = announced | (jumps & (successor.match_rate > 0)) | (successor.states < 0)
    last = np.flatnonzero(announced if announced.any() else ended)
    lengths = np.diff(last, prepend=-1)
    # A home-made world may call it done when time is up. All such episodes are as long as the longest.
    longest = np.zeros(len(state), bool)
    longest[last[lengths >= max(SHORTEST_LIMIT, lengths.max(initial=0))]] = True
    live = np.isin(successor.states, state)
    if done.any() or timed_out.any():
        ends_others = np.isin(successor.states, successor.states[done & ~longest]) & ~live
        at_limit = longest & (live | (longest.sum() > 1)) & ~ends_others & (len(results) != 5)
        terminal = done & ~timed_out & ~at_limit
        return Ends(ended, announced, terminal, announced & ~terminal & (~done | timed_out | (longest.sum() > 1)))
    arrivals = np.bincount(successor.states[ended & ~longest & (successor.states >= 0)], minlength=1)
    final = np.isin(successor.states, np.flatnonzero(arrivals >= 3)) & ~live
    terminal = ended & final & (announced | ~announced.any())
    return Ends(ended, announced, terminal, ended & ~terminal & longest & (longest.sum() > 1))


def _resets(collected: Collected, groups: Groups, jumps: Mask | None) -> Mask:
    """Not every `reset` is the world's: one may clear a trace, or put the agent back after a fall."""
    restarts = np.zeros(groups.steps, bool)
    for calls in collected.resets.values():
        steps = np.unique(np.searchsorted(groups.position, [call.position for call in calls]) - 1)
        steps = steps[(steps >= 0) & (steps < groups.steps - 1)]
        if len(steps) and (jumps is None or jumps[steps].mean() >= 0.5):
            restarts[steps] = True
    return restarts


def _flags(results: list[Feature], stops: Mask, successor: Successor) -> tuple[Mask, Mask]:
    """Where the world said that the episode was over, and where it said that time was up."""
    done, timed_out = np.zeros((2, len(stops)), bool)
    for feature in results:
        truth = bool in feature.types and feature.types <= {bool, int, str}
        if truth or (feature.part == 2 and feature.types == {int} and np.nanmax(abs(feature.numbers)) == 1):
            raised = feature.numbers == 1
            if feature.part == 3 and len(results) >= 4:  # Gymnasium's `truncated`, or old gym's `info`
                timed_out |= raised
            elif raised[:-1].any() and stops[:-1][raised[:-1]].mean() >= (0.5 if successor.feature else 0.0):
                done |= raised
    return done, timed_out
