"""What one of a script's tables went through, step by step, and the verdict on it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints, Mask
from tsdt_tui.debugger.watched.script import Fault, SourceLine
from tsdt_tui.diagnosis.rules.table import RULES, Rule
from tsdt_tui.text import count, number

Key = Any
"""A state or an action as the script has it: a number, text, or a flat tuple of those."""
Moves = Counter[tuple[int, int, int]]
"""How often a state and an action led to a successor."""


def key_text(key: Key) -> str:
    return "(" + ", ".join(map(str, key)) + ")" if isinstance(key, tuple) else str(key)


class Writes(NamedTuple):
    """The writes in order: those of step t, from 0, are `first[t]` up to `first[t + 1]`. Some may change nothing."""

    first: Ints
    state: Ints
    action: Ints
    before: Floats
    after: Floats
    line: Ints
    """An index into `Observed.lines`."""


class Environment(NamedTuple):
    """One of Gymnasium's or gym's own worlds, as plain data. The table's states and actions are its numbers."""

    kind: str
    """Its class: FrozenLakeEnv, CliffWalkingEnv or TaxiEnv."""
    name: str
    transitions: Mapping[int, Mapping[int, list[tuple[float, int, float, bool]]]]
    """Its `P`."""
    start: list[float]
    rows: tuple[str, ...]
    """A lake's `desc`."""


@dataclass(frozen=True, eq=False)
class Observed:
    table: str
    """Its name in the script."""
    states: tuple[Key, ...]
    actions: tuple[Key, ...]
    initial: Floats
    """By state and action: the value before the first step, and NaN where the table has no such cell."""
    state: Ints
    """By step, like the next five."""
    action: Ints
    reward: Floats
    successor: Ints
    """−1 where it is not known, which is only at an episode's end."""
    terminated: Mask
    truncated: Mask
    writes: Writes
    lines: tuple[SourceLine, ...]
    environment: Environment | None = None

    @property
    def steps(self) -> int:
        return len(self.state)

    @property
    def ended(self) -> Mask:
        return self.terminated | self.truncated

    @property
    def next_action(self) -> Ints:
        """By step: the action that was taken next, and −1 at an episode's end and at the last step."""
        return np.where(self.ended, -1, np.append(self.action[1:], -1))


@dataclass(frozen=True, eq=False)
class Verdict:
    rule: str | None = None
    """A name in `RULES`, or None when nothing is claimed."""
    alpha: float | str | None = None
    """A number, `1/n` or `decaying`."""
    gamma: float | None = None
    """What the updates should use: with `gamma-unused`, the script's own variable."""
    lam: float | None = None
    target_epsilon: float | str | None = None
    """A number or `decaying`, like the next."""
    epsilon: float | str | None = None
    """The behaviour's, where the weights of a trace tell it."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Settings of our learner, such as `trace`."""
    faults: tuple[Fault, ...] = ()
    """The earliest first."""
    notes: tuple[str, ...] = ()
    doubt: str = ""
    """Why nothing is claimed."""
    updates: int = 0
    """How many agree with the rule."""
    exceptions: int = 0
    """How many differ from it by a choice."""
    alphas: Floats | None = None
    """By step, where `alpha` is no number."""
    epsilons: Floats | None = None
    """By step, for Expected Sarsa, Retrace and importance sampling."""
    target_epsilons: Floats | None = None
    """By step, where `target_epsilon` is no number."""
    rounding: float = 0.0
    """Values that differ by no more than this agree."""
    chosen: Mask | None = None
    """By step: the script differs from our learner by a choice, which the notes name, and not by a fault."""
    unfollowed: str = ""
    """Why our learner of that name cannot be replayed beside this variant of it."""

    @property
    def traits(self) -> Rule | None:
        return RULES.get(self.rule or "")

    @property
    def summary(self) -> str:
        if self.rule is None:
            return f"no rule is claimed: {self.doubt}" if self.doubt else "no rule is claimed"
        rates = {"α": self.alpha, "γ": self.gamma, "λ": self.lam}
        rates |= {"target ε": self.target_epsilon, "behaviour ε": self.epsilon}
        named = [f"{k} {v if isinstance(v, str) else number(v, 6)}" for k, v in rates.items() if v is not None]
        rule, agree = ", ".join([RULES[self.rule].title, *named]), count(self.updates, "update agrees", "updates agree")
        if self.faults:
            return rule
        if self.exceptions:
            return f"{rule}; {agree}, and {count(self.exceptions, 'differs', 'differ')} by choice"
        return f"{rule}; all {agree}"


class NotFound(Exception):
    def __init__(self, missing: Literal["Q table", "world"], why: str) -> None:
        super().__init__(f"no {missing} was found: {why}")
        self.missing = missing


class Judgement(NamedTuple):
    observed: Observed
    verdict: Verdict


def moves_of(observed: Observed) -> Moves:
    """Leaves out a step that does not start where the last one led: the script has lost track of its state."""
    continued = np.append(True, observed.ended[:-1] | (observed.state[1:] == observed.successor[:-1]))
    shown = continued[: observed.steps] & (observed.successor >= 0)
    columns = observed.state[shown].tolist(), observed.action[shown].tolist(), observed.successor[shown].tolist()
    return Counter(zip(*columns, strict=True))
