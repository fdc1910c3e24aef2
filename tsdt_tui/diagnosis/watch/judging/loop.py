"""Faults of the script's loop, whatever its rule: in its state, in its table's type and in how it picks actions."""

import math

import numpy as np

from tsdt_tui.arrays import Floats, Mask
from tsdt_tui.debugger.watched.script import SourceLine
from tsdt_tui.diagnosis.faults import INTEGER_TABLE, INVERTED, NEVER_EXPLORES, NOT_ADVANCED, UNEXPLORED
from tsdt_tui.diagnosis.watch.collecting import positions_of
from tsdt_tui.diagnosis.watch.inferring.features import ARGUMENT
from tsdt_tui.diagnosis.watch.inferring.hypotheses import StepHypothesis
from tsdt_tui.diagnosis.watch.judging import variables
from tsdt_tui.diagnosis.watch.judging.draft import Draft, named, shown, transition
from tsdt_tui.text import count, number

FEWEST_MOVES = 10
EXPECTED = 15.0
"""What should have happened this often, and never did, has a chance below one in a million."""


def judge_loop(draft: Draft, *, successor_known: bool = True, rule_known: bool = True, acts_on_it: bool = True) -> None:
    """With `acts_on_it`, the greedy action is the one that this table holds highest."""
    _judge_type(draft)
    # The actions of a script that is stuck in one state were not chosen for the states that it is really in.
    if not (successor_known and _judge_advance(draft)) and acts_on_it:
        _judge_behaviour(draft, rule_known=rule_known)


def _judge_type(draft: Draft) -> None:
    hypothesis = draft.hypothesis
    cells, steps = hypothesis.cells, hypothesis.groups.of_write
    if np.dtype(cells.written.kind).kind in "iu":
        lost = np.flatnonzero(abs(cells.meant - cells.after)[: len(steps)] > 1e-6)
        if len(lost):
            step, meant, after = int(steps[lost[0]]), cells.meant[lost[0]], cells.after[lost[0]]
            stored = f"it computed {shown(meant)}, and its table of {cells.written.kind} stored {shown(after)}"
            draft.fault_in_update(INTEGER_TABLE, step, stored)


def _may_end(hypothesis: StepHypothesis) -> Mask:
    """Marks the steps that may end an episode. Any reset and any flag counts, however unlikely it looks."""
    ends = hypothesis.ends.announced.copy()
    resets = positions_of(hypothesis.cells.collected.all_resets())
    ends[np.searchsorted(hypothesis.groups.position, resets) - 1] = True
    for feature in hypothesis.world:
        if feature.types == {bool}:
            ends |= feature.numbers == 1
    return ends


def _judge_advance(draft: Draft) -> bool:
    hypothesis = draft.hypothesis
    state, successor, inner = hypothesis.state, hypothesis.next_state, ~_may_end(hypothesis)[:-1]
    moves = inner & (successor != state)[:-1] & (successor >= 0)[:-1]
    stays = state[1:] == state[:-1]
    if hypothesis.successor.match_rate or moves.sum() < FEWEST_MOVES or stays[moves].mean() < 0.5:
        return False
    # A script may sample a model several times from each state in turn. A world that holds its own state is no model.
    given = [each for each in hypothesis.features if each.kind == ARGUMENT and each.source is hypothesis.groups.world]
    acts = stays.mean() > 0.9 and variables.compared_epsilon(hypothesis) is not None
    if not (stays[inner].all() or acts or (len(given) == 1 and hypothesis.world)):
        return False
    step, keys = int((moves & stays).argmax()), list(hypothesis.cells.states)
    again = f"the next update is for s = {named(keys[state[step]])} again, not for {named(keys[successor[step]])}"
    draft.fault(NOT_ADVANCED, step + 1, f"the step before had {transition(hypothesis, step)}", again)
    return True


# A fault in picking actions is a matter of odds, so it is named only at overwhelming ones


class Choices:
    """Which steps explore. An action is greedy if it was so at its step, or before the last update, as in Sarsa."""

    def __init__(self, hypothesis: StepHypothesis, sign: float = 1.0) -> None:
        steps, position = np.arange(hypothesis.steps), hypothesis.updates.position
        earlier = hypothesis.cells.rows_at(hypothesis.state, np.append(0, position[:-1]))
        rows, earlier = sign * hypothesis.cells.filled(hypothesis.row), sign * hypothesis.cells.filled(earlier)
        self.worse: Mask = (rows < rows.max(axis=1, keepdims=True)) & (earlier < earlier.max(axis=1, keepdims=True))
        """By step and action: whether that action is not greedy."""
        self.explored = self.worse[steps, hypothesis.action]
        self.tied = ~(rows < rows.max(axis=1, keepdims=True)).any(axis=1)
        # The actions that are never taken in a state may not be legal there.
        tried = hypothesis.tried[hypothesis.state]
        rows, earlier = np.where(tried, rows, -np.inf), np.where(tried, earlier, -np.inf)
        worse = tried & (rows < rows.max(axis=1, keepdims=True)) & (earlier < earlier.max(axis=1, keepdims=True))
        self.surely_explored = worse[steps, hypothesis.action]
        self.room: Floats = worse.sum(axis=1) / tried.sum(axis=1)
        """The chance that a random legal action is not greedy."""


def maximises(hypothesis: StepHypothesis) -> bool:
    """Whether its actions favour the high values. A script that counts costs favours the low."""
    high, low = (int(Choices(hypothesis, sign).surely_explored.sum()) for sign in (1.0, -1.0))
    return low - high > 5 * math.sqrt(low + high)


def _judge_behaviour(draft: Draft, *, rule_known: bool) -> None:
    """Under an unknown rule, the script may not act on this table's values alone, or on their highest."""
    hypothesis = draft.hypothesis
    choices, compared = Choices(hypothesis), variables.compared_epsilon(hypothesis)
    known = variables.epsilons(hypothesis)
    line = hypothesis.cells.sites[compared[1]].line if compared else None
    epsilon = np.clip(known[0], 0, 1) if known else None
    doubtful = compared and not hypothesis.cells.sites[compared[1]].explores
    if not choices.explored.any():
        _judge_all_greedy(draft, choices, epsilon, line)
    elif rule_known and epsilon is not None and not (doubtful and _inverted(draft, choices, epsilon, line)):
        _judge_coverage(draft, choices, line)
    tied = choices.tied & (epsilon is not None)
    ties, width = hypothesis.action[tied], len(hypothesis.cells.actions)
    if len(ties) >= 12 and (ties == 0).sum() > len(ties) / width + 4 * math.sqrt(len(ties) * (width - 1)) / width:
        draft.notes.append("ties go to the first action")


def _judge_all_greedy(draft: Draft, choices: Choices, epsilon: Floats | None, line: SourceLine | None) -> None:
    hypothesis, room = draft.hypothesis, choices.worse.mean(axis=1)
    if room.sum() < 10 * EXPECTED / 3:
        return
    step, greedy = int((room > 0).argmax()), f"all of its {count(hypothesis.steps, 'action')} are greedy"
    if epsilon is not None:
        due = float(np.nansum(np.fmin(epsilon, 1 - epsilon) * room))
        if due >= EXPECTED:
            expected = f"with ε {number(float(np.nanmean(epsilon)), 2)}, about {due:,.0f} would not be"
            draft.fault(NEVER_EXPLORES, step, f"{greedy}; {expected}", line=line)
            return
    else:
        first = hypothesis.cells.filled(hypothesis.row).argmax(axis=1) == hypothesis.action
        initial = hypothesis.cells.initial()[0][hypothesis.state, hypothesis.action]
        rises = (hypothesis.updates.after >= initial).mean() > 0.9
        if first.mean() > 0.99 and rises and not hypothesis.tried[hypothesis.state].all():
            draft.fault(NEVER_EXPLORES, step, f"{greedy}, and its values do not start high enough to make up for it")
            return
    draft.notes.append("every action that it takes is greedy")


def _inverted(draft: Draft, choices: Choices, epsilon: Floats, line: SourceLine | None) -> bool:
    known = (choices.room > 0) & np.isfinite(epsilon)
    explored, room, rate = choices.surely_explored[known], choices.room[known], epsilon[known]

    def likelihood(chance: Floats) -> float:
        chance = np.clip(chance * room, 0.01, 0.99)
        return float(np.log(np.where(explored, chance, 1 - chance)).sum())

    due, inverted = float((rate * room).sum()), float(((1 - rate) * room).sum())
    near = abs(explored.sum() - inverted) < 4 * math.sqrt(inverted) + 0.1 * inverted
    if not near or likelihood(1 - rate) < likelihood(rate) + 2 * EXPECTED:
        return False
    if rate[-1] > rate[0] or (rate[-1] == rate[0] and rate[0] > 0.5):
        draft.notes.append("its ε is the chance of the greedy action")
    elif likelihood(1 - rate) > likelihood(np.full(len(rate), explored.sum() / room.sum())) - 2 * EXPECTED:
        seen = f"{int(explored.sum()):,} of {count(len(rate), 'action')} are not greedy"
        odds = f"ε gives about {due:,.0f}, and 1 − ε about {inverted:,.0f}"
        draft.fault(INVERTED, int(choices.surely_explored.argmax()), f"{seen}; {odds}", line=line)
    return True


def _judge_coverage(draft: Draft, choices: Choices, line: SourceLine | None) -> None:
    hypothesis, width = draft.hypothesis, len(draft.hypothesis.cells.actions)
    exploring, tried = np.flatnonzero(choices.surely_explored), hypothesis.tried[hypothesis.state]
    offered = hypothesis.groups.world is not None and hypothesis.groups.world.actions == width
    explored = np.bincount(hypothesis.action[choices.explored], minlength=width) > 0
    if explored.sum() != width - 1:
        return
    action = int(explored.argmin())
    legal = tried[:, action]
    if not legal.any() and offered:  # then the world must be seen to allow all the others everywhere
        busy = np.bincount(hypothesis.state[exploring])[hypothesis.state[exploring]] >= 8 * width
        legal = np.full(hypothesis.steps, busy.any() and (tried[exploring[busy]].sum(axis=1) == width - 1).all())
    chances = exploring[legal[exploring] & choices.worse[exploring, action]]
    due = float((1 / choices.worse[chances].sum(axis=1)).sum())
    if due >= EXPECTED:
        name = named(list(hypothesis.cells.actions)[action])
        seen = f"none of its {count(len(exploring), 'exploring move')} takes action {name}; about {due:,.0f} would"
        draft.fault(UNEXPLORED, int(chances[0]), seen, line=line)
