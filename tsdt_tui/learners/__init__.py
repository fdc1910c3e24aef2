"""One file a learner. The picker, the help and the command line all follow from `LEARNERS`.

The TSDTs are listed in their `lazy` forms, which call the plain ones. A learner's key in the app follows from its
place, so a new one goes last.
"""

import os

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.learners.dyna_q import DYNA_Q
from tsdt_tui.learners.expected_sarsa import EXPECTED_SARSA
from tsdt_tui.learners.hierarchical_q import HIERARCHICAL_Q
from tsdt_tui.learners.importance_sampling import IMPORTANCE_SAMPLING
from tsdt_tui.learners.lazy.hierarchical_tsdt import HIERARCHICAL_TSDT
from tsdt_tui.learners.lazy.tsdt import TSDT
from tsdt_tui.learners.lazy.tsdt_model import TSDT_MODEL
from tsdt_tui.learners.maxq import MAXQ
from tsdt_tui.learners.monte_carlo import MONTE_CARLO
from tsdt_tui.learners.n_step_sarsa import N_STEP_SARSA
from tsdt_tui.learners.optimistic import OPTIMISTIC
from tsdt_tui.learners.optimistic_corrected import CORRECTED
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.learners.peng import PENG
from tsdt_tui.learners.prioritized_sweeping import PRIORITIZED_SWEEPING
from tsdt_tui.learners.q import Q
from tsdt_tui.learners.retrace import RETRACE
from tsdt_tui.learners.sarsa import SARSA
from tsdt_tui.learners.sarsa_lambda import SARSA_LAMBDA
from tsdt_tui.learners.tree_backup import TREE_BACKUP
from tsdt_tui.learners.true_online_sarsa import TRUE_ONLINE_SARSA
from tsdt_tui.learners.tsdt_sarsa import TSDT_SARSA
from tsdt_tui.learners.watkins import WATKINS

LEARNERS: dict[str, Learner] = {
    learner.name: learner
    for learner in (
        Q,
        WATKINS,
        OPTIMISTIC,
        CORRECTED,
        TSDT,
        SARSA,
        EXPECTED_SARSA,
        SARSA_LAMBDA,
        PENG,
        DYNA_Q,
        TSDT_MODEL,
        PRIORITIZED_SWEEPING,
        TREE_BACKUP,
        IMPORTANCE_SAMPLING,
        RETRACE,
        MONTE_CARLO,
        MAXQ,
        HIERARCHICAL_Q,
        HIERARCHICAL_TSDT,
        N_STEP_SARSA,
        TRUE_ONLINE_SARSA,
        TSDT_SARSA,
    )
}
FLAT = {name: learner for name, learner in LEARNERS.items() if not learner.task_values}
"""Those that need no task graph."""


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
