"""Every fault that `check` and `watch` can name. A `key` is public: it is the `kind` in `watch --json`."""

from typing import NamedTuple

from tsdt_tui.debugger.watched.script import Fault, SourceLine


class FaultKind(NamedTuple):
    key: str
    name: str
    advice: str

    def at(self, step: int, line: SourceLine | None, details: tuple[str, ...] = ()) -> Fault:
        return Fault(step, self.name, self.advice, line, details)


CURRENT_STATE = FaultKind(
    "max-of-current-state", "it bootstraps from the state that it left", "The target needs Q(s′,·), not Q(s,·)."
)
ARGMAX = FaultKind("argmax-for-max", "it bootstraps from an action's index", "The target needs max, not argmax.")
MIN = FaultKind("min-for-max", "it bootstraps from the worst next value", "The target needs max, not min.")
GREEDY_NEXT = FaultKind(
    "max-for-next-action",
    "it bootstraps from the best next action, as Q-learning does",
    "Sarsa's target needs Q(s′,a′), for the action that it takes next.",
)
GAMMA_UNUSED = FaultKind("gamma-unused", "its updates do not use γ", "Multiply the next state's value by γ.")
STALE_REWARD = FaultKind("stale-reward", "it uses the reward of the step before", "Use the reward that this step paid.")
SKIPPED = FaultKind(
    "last-update-skipped", "an episode's last update is skipped", "Update Q first, and only then end the episode."
)
TERMINAL = FaultKind(
    "terminal-bootstrap", "it bootstraps from a terminal state", "After termination, the target is the reward alone."
)
TRUNCATION = FaultKind(
    "truncation-as-end", "it does not bootstrap at a truncation", "Only termination makes the next state worth 0."
)

UNCLEARED = FaultKind(
    "trace-not-cleared", "the trace is not cleared between episodes", "Clear it after termination and after truncation."
)
UNCUT = FaultKind(
    "trace-not-cut", "the trace is never cut", "Empty it when Q(s,a) < V(s), before the update for that step."
)
LATE = FaultKind(
    "trace-cut-late", "the trace is cut a step late", "Empty it before the exploring move's update, not after."
)
UNDISCOUNTED = FaultKind(
    "lambda-without-gamma", "eligibility decays by λ without γ", "Multiply it by γ·λ at each step."
)
UNCARRIED = FaultKind(
    "trace-not-carried", "the trace is cleared between episodes", "With --carry-trace it must outlive its episode."
)

GREEDY_TARGET = FaultKind(
    "target-epsilon-unused",
    "its target policy is greedy, whatever the target ε",
    "π is ε-greedy in step.target_epsilon.",
)
ON_POLICY = FaultKind(
    "behaviour-for-target",
    "its target policy has the agent's own ε",
    "π is ε-greedy in step.target_epsilon, and μ in step.epsilon.",
)
UNAVERAGED = FaultKind(
    "max-for-expectation", "it bootstraps from the best next value", "The target needs Σ π(b|s′)·Q(s′,b), not the max."
)
UNSHARED = FaultKind(
    "ties-not-shared", "of tied actions, only the first counts as greedy", "Tied actions share the greedy part equally."
)
FORGETFUL = FaultKind(
    "last-outcome-only", "its model keeps only a pair's last outcome", "Count every outcome, and back up their mean."
)
LAST_VISIT = FaultKind(
    "last-visit",
    "it learns from each pair's last visit",
    "Going backward through the episode, the visit that you meet first is the last.",
)
UNFINISHED = FaultKind(
    "truncation-not-an-end", "it does not learn at a truncation", "A truncated episode has its returns too."
)
RUNS_ON = FaultKind(
    "episode-not-cleared", "an episode's steps are kept for the next", "Forget them after the episode's updates."
)

# Under `check` our loop holds the table and acts, so only a script can have these.
NOT_ADVANCED = FaultKind("state-not-advanced", "the state is never advanced", "End each step with s = s′.")
INTEGER_TABLE = FaultKind("integer-table", "every update is rounded to a whole number", "Make it a table of floats.")
NOT_TAKEN = FaultKind(
    "action-not-taken", "it bootstraps from an action that it does not take", "Carry a′ over: a = a′ in the next step."
)
INVERTED = FaultKind(
    "epsilon-inverted", "it explores with the chance 1 − ε", "Explore when the random number is below ε."
)
NEVER_EXPLORES = FaultKind("never-explores", "it never explores", "Take a random action with the chance ε.")
UNEXPLORED = FaultKind(
    "action-never-explored",
    "one action is never explored",
    "Draw from all actions: numpy's randint(0, n) already leaves n out.",
)
UNEXPLAINED = FaultKind("unexplained", "some updates do not follow the rule", "")
NO_DIFFERENCE = FaultKind(
    "unexplained", "its update does not subtract Q(s,a)", "The step is α·(r + γ·next value − Q(s,a))."
)
BRACKET = FaultKind(
    "unexplained", "its update discounts Q(s,a) too", "γ multiplies the next value alone: check the brackets."
)

_BY_NAME = {each.name: each for each in list(globals().values()) if isinstance(each, FaultKind)}


def kind_of(fault: Fault) -> FaultKind:
    return _BY_NAME[fault.name]
