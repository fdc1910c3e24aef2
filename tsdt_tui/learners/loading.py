"""From what the user typed after `--algorithm` to a learner."""

import os

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.learner import Learner


def built_in(name: str) -> Learner:
    """For names that come from a file. It never loads code."""
    if name not in LEARNERS:
        raise unknown("algorithm", name, LEARNERS)
    return LEARNERS[name]


def load_learner(given: object) -> Learner:
    """For what the user gave: a name, a class, or a path that ends in .py, which is run afresh at each call."""
    if isinstance(given, str | os.PathLike):
        given = os.fsdecode(given)
        if not given.lower().endswith(".py"):
            return built_in(given)
    elif not isinstance(given, type):
        raise InputError(f"algorithm must be a name or a path, or a learner's class, not {type(given).__name__}")
    from tsdt_tui.learners.custom.adapter import learner_from

    return learner_from(given)
