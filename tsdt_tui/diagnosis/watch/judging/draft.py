"""A verdict in the making: its faults with their arithmetic, its notes, and the steps that it is about."""

from dataclasses import dataclass, field

import numpy as np

from tsdt_tui.arrays import Floats, Mask, offsets
from tsdt_tui.debugger.watched.script import Fault, SourceLine
from tsdt_tui.diagnosis.faults import FaultKind
from tsdt_tui.diagnosis.watch.inferring.hypotheses import StepHypothesis
from tsdt_tui.diagnosis.watch.inferring.returns import Episodes
from tsdt_tui.diagnosis.watch.judging.fits import Fit
from tsdt_tui.diagnosis.watch.observed import Key, Observed, Writes, key_text
from tsdt_tui.text import number

TRUNCATION_ENDS = "a truncation counts as an end: the target is then the reward alone"


@dataclass(eq=False)
class Draft:
    hypothesis: StepHypothesis
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.chosen = np.zeros(self.hypothesis.steps, bool)
        """By step: the script differs from our learner by a choice."""

    def fault(self, kind: FaultKind, step: int, *details: str, line: SourceLine | None = None) -> None:
        """Adds a fault. `step` counts from 0."""
        self.faults.append(kind.at(step + 1, line or self.hypothesis.line(step), details))

    def fault_in_update(self, kind: FaultKind, step: int, *details: str) -> None:
        """Adds a fault whose evidence begins with the step's s, a and s′."""
        self.fault(kind, step, transition(self.hypothesis, step), *details)

    def in_order(self) -> tuple[Fault, ...]:
        return tuple(sorted(self.faults, key=lambda fault: fault.step))

    def miscalculated(self, kind: FaultKind, fit: Fit, step: int, did: str | None, should: str, *more: str) -> None:
        """With no `did`, the script's arithmetic is not known."""
        evidence = fit.evidence
        did = did or f"{shown(evidence.before[step])} → {shown(evidence.after[step])}"
        self.fault_in_update(kind, step, f"it did   {did}", f"should   {should}", *more)


def arithmetic(fit: Fit, step: int, reward: float, onward: float | None, gamma: float | None = None) -> str:
    """With no `onward`, the target is the reward alone."""
    alpha = fit.alpha if isinstance(fit.alpha, float) else fit.alpha[step]
    before, gamma = fit.evidence.before[step], fit.gamma if gamma is None else gamma
    after = before + alpha * (reward + gamma * (onward or 0.0) - before)
    future = "" if onward is None else f" + {shown(gamma)}·{_operand(onward)}"
    return f"{shown(before)} + {shown(alpha)}·({shown(reward)}{future} − {_operand(before)}) = {shown(after)}"


def transition(hypothesis: StepHypothesis, step: int) -> str:
    states, successor = list(hypothesis.cells.states), hypothesis.next_state[step]
    action = list(hypothesis.cells.actions)[hypothesis.action[step]]
    onward = f", s′ = {named(states[successor])}" if successor >= 0 else ""
    return f"s = {named(states[hypothesis.state[step]])}, a = {named(action)}{onward}"


def named(key: Key) -> str:
    text = key_text(key)
    return text if len(text) <= 40 else text[:39] + "…"


def shown(value: float) -> str:
    return number(float(value), 6)


def _operand(value: float) -> str:
    return f"({shown(value)})" if value < 0 else shown(value)


def observed_in(steps: StepHypothesis | Episodes, reward: Floats, terminated: Mask, *, fills: bool = True) -> Observed:
    """What a report and a recording show of these steps. With `fills`, a missing cell holds the table's default."""
    cells, groups, state, successor = steps.cells, steps.groups, steps.state, steps.next_state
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
    written = renamed[cells.state[real]], cells.action[real], cells.before[real], cells.after[real]
    return Observed(
        table=cells.written.names[0],
        states=tuple(key for key, known in zip(cells.states, kept.tolist(), strict=False) if known),
        actions=tuple(cells.actions),
        initial=initial[kept[:-1]],
        state=renamed[state],
        action=steps.action,
        reward=np.where(np.isnan(reward), 0.0, reward),
        successor=renamed[successor],
        terminated=terminated,
        truncated=steps.ended & ~terminated,
        writes=Writes(first, *written, line),
        lines=tuple(cells.sites[site].line for site in sites.tolist()),
        environment=groups.world.environment if groups.world else None,
    )
