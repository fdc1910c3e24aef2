"""From what the user typed after `--algorithm` to a learner."""

from tsdt_tui.errors import unknown
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.learner import Learner


def built_in(name: str) -> Learner:
    """For names that come from a file. It never loads code."""
    if name not in LEARNERS:
        raise unknown("algorithm", name, LEARNERS)
    return LEARNERS[name]


def load_learner(name: str) -> Learner:
    """For names that the user typed. A path that ends in .py is run as Python, afresh at each call."""
    if not name.lower().endswith(".py"):
        return built_in(name)
    from tsdt_tui.learners.custom.adapter import learner_from

    return learner_from(name)
