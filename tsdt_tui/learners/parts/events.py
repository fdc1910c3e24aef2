"""What can happen in a step, as bits. The three lowest are the world's marks."""

from tsdt_tui.worlds.world import FALL, SLIP, TERMINATED

__all__ = ["FALL", "SLIP", "TERMINATED"]

TRUNCATED = 1 << 3
EXPLORED = 1 << 4
"""The action was apparently suboptimal when it was chosen."""
CUT = 1 << 5
REFUSED = 1 << 6
OVERSHOT = 1 << 7
"""A value rose past its initial value and every possible return."""
DIVERGED = 1 << 8

# These are only looked for on request: see `Probe`.
CHANGED = 1 << 9
LARGE = 1 << 10
GREEDY_MOVED = 1 << 11
BECAME_OPTIMAL = 1 << 12
UNCHANGED = 1 << 13
"""A probed value refused an update, or its entry left the trace."""
FAULT = 1 << 14
"""A fault of a watched script shows for the first time."""

# Only some learners have these: see `Learner.events`.
WEIGHTED = 1 << 15
"""A weight c other than 0 or 1 multiplied the trace."""
NEW_OUTCOME = 1 << 16
"""A pair that was tried before led somewhere new."""
QUEUE_EMPTIED = 1 << 17
TASK_STARTED, TASK_ENDED = 1 << 18, 1 << 19
"""Of the root. Each later task has the next two bits."""

ENDED = TERMINATED | TRUNCATED
