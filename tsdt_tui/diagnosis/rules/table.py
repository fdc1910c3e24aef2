"""The rules that `check` and `watch` can tell apart. No other module of theirs knows a learner by its name."""

from enum import Enum, auto
from typing import NamedTuple

from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.learner import Learner


class Family(Enum):
    ONE_STEP = "updates only the pair that it took"
    DYNA = "also repeats that update for transitions that it draws from a model"
    SHARED_ERROR = "spreads one δ over a trace"
    WEIGHTED = "spreads one δ over a trace that each action multiplies by a weight c"
    OWN_ERRORS = "gives each entry of a trace an error of its own"
    MODEL_TRACE = "backs up from counted outcomes, along a trace"
    MODEL_QUEUE = "backs up from counted outcomes, the largest pending change first"
    RETURNS = "learns from whole returns, at an episode's end"


class Bootstrap(Enum):
    """What a target takes for the value of s′."""

    MAX = auto()
    NEXT_ACTION = auto()
    EXPECTATION = auto()
    OTHER_TABLE = auto()


class Rule(NamedTuple):
    name: str
    family: Family | None = None
    bootstrap: Bootstrap | None = Bootstrap.MAX
    cuts: bool = False
    """Whether an exploring move empties its trace."""
    uses_behaviour: bool = False
    """Whether its weight c depends on μ."""
    capped: bool = False
    """Whether its weight c is 1 at most."""
    without_model: str = ""
    """The rule that, with α 1, gives the same numbers where no pair has two outcomes."""
    unfollowed: str = ""
    """Why our learner cannot be replayed beside a script that follows this rule."""
    in_text: str = ""
    """Its name in a sentence, where that is not our learner's title."""

    @property
    def learner(self) -> Learner:
        return LEARNERS[self.name]

    @property
    def title(self) -> str:
        return self.learner.title if self.name in LEARNERS else self.in_text

    def takes(self, option: str) -> bool:
        return self.name in LEARNERS and option in self.learner.options


_TABLE = (
    Rule("q", Family.ONE_STEP),
    Rule("sarsa", Family.ONE_STEP, Bootstrap.NEXT_ACTION),
    Rule("expected-sarsa", Family.ONE_STEP, Bootstrap.EXPECTATION),
    Rule(
        "double-q",
        Family.ONE_STEP,
        Bootstrap.OTHER_TABLE,
        unfollowed="none of our learners keeps two tables",
        in_text="Double Q-learning",
    ),
    Rule("dyna-q", Family.DYNA, unfollowed="our learner would plan with other random draws"),
    Rule("sarsa-lambda", Family.SHARED_ERROR, Bootstrap.NEXT_ACTION),
    Rule("watkins", Family.SHARED_ERROR, cuts=True),
    Rule("tree-backup", Family.WEIGHTED, Bootstrap.EXPECTATION, capped=True, in_text="tree backup"),
    Rule("retrace", Family.WEIGHTED, Bootstrap.EXPECTATION, uses_behaviour=True, capped=True, in_text="Retrace"),
    Rule(
        "importance-sampling",
        Family.WEIGHTED,
        Bootstrap.EXPECTATION,
        uses_behaviour=True,
        in_text="importance sampling",
    ),
    Rule("tsdt", Family.OWN_ERRORS),
    Rule("peng", Family.OWN_ERRORS),
    Rule("optimistic", Family.OWN_ERRORS),
    Rule("optimistic-corrected", Family.OWN_ERRORS),
    Rule("tsdt-model", Family.MODEL_TRACE, without_model="tsdt"),
    Rule("prioritized-sweeping", Family.MODEL_QUEUE),
    Rule("monte-carlo", Family.RETURNS, None),
)
"""Of two rules of a family that give a script's numbers, `watch` names the earlier."""
RULES = {name: Rule(name) for name in LEARNERS} | {rule.name: rule for rule in _TABLE}
"""A learner without a row has no family: `check` still compares with it, but `watch` does not look for it."""


def rules_in(family: Family) -> list[Rule]:
    return [rule for rule in _TABLE if rule.family is family]


def rule_in(family: Family, bootstrap: Bootstrap | None = None) -> Rule:
    """The family's first rule, or its first with that bootstrap."""
    return next(rule for rule in rules_in(family) if bootstrap in (None, rule.bootstrap))
