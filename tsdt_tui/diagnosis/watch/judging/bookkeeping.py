"""Faults that show whatever the rule is: in the script's state, and in its table's type."""

import numpy as np

from tsdt_tui.arrays import Mask
from tsdt_tui.diagnosis.faults import INTEGER_TABLE, NOT_ADVANCED
from tsdt_tui.diagnosis.watch.inferring.features import ARGUMENT
from tsdt_tui.diagnosis.watch.inferring.readings import StepHypothesis
from tsdt_tui.diagnosis.watch.judging.behaviour import judge_behaviour
from tsdt_tui.diagnosis.watch.judging.findings import Draft, named, shown, transition
from tsdt_tui.diagnosis.watch.judging.variables import compared_epsilon

FEWEST_MOVES = 10


def judge_loop(draft: Draft, *, successor_known: bool = True, rule_known: bool = True, acts_on_it: bool = True) -> None:
    """With `acts_on_it`, the greedy action is the one that this table holds highest."""
    _judge_type(draft)
    # The actions of a script that is stuck in one state were not chosen for the states that it is really in.
    if not (successor_known and _judge_advance(draft)) and acts_on_it:
        judge_behaviour(draft, rule_known=rule_known)


def _judge_type(draft: Draft) -> None:
    hypothesis = draft.hypothesis
    cells, steps = hypothesis.cells, hypothesis.groups.of_write
    if np.dtype(cells.written.kind).kind in "iu":
        lost = np.flatnonzero(abs(cells.meant - cells.after)[: len(steps)] > 1e-6)
        if len(lost):
            step, meant, after = int(steps[lost[0]]), cells.meant[lost[0]], cells.after[lost[0]]
            stored = f"it computed {shown(meant)}, and its table of {cells.written.kind} stored {shown(after)}"
            draft.fault(INTEGER_TABLE, step, transition(hypothesis, step), stored)


def _may_end(hypothesis: StepHypothesis) -> Mask:
    """By step. Any reset and any flag counts, however unlike an episode's end it looks."""
    ends = hypothesis.ends.announced.copy()
    resets = [call.position for call in hypothesis.collected.all_resets()]
    ends[np.searchsorted(hypothesis.groups.position, resets) - 1] = True
    for feature in hypothesis.world:
        if feature.types == {bool}:
            ends |= feature.numbers == 1
    return ends


def _judge_advance(draft: Draft) -> bool:
    hypothesis = draft.hypothesis
    state, successor, inner = hypothesis.state, hypothesis.successor.states, ~_may_end(hypothesis)[:-1]
    moves = inner & (successor != state)[:-1] & (successor >= 0)[:-1]
    stays = state[1:] == state[:-1]
    if hypothesis.successor.match_rate or moves.sum() < FEWEST_MOVES or stays[moves].mean() < 0.5:
        return False
    # A script may sample a model several times from each state in turn. A world that holds its own state is no model.
    given = [each for each in hypothesis.features if each.kind == ARGUMENT and each.source is hypothesis.groups.world]
    acts = stays.mean() > 0.9 and compared_epsilon(hypothesis) is not None
    if not (stays[inner].all() or acts or (len(given) == 1 and hypothesis.world)):
        return False
    step, keys = int((moves & stays).argmax()), list(hypothesis.cells.states)
    again = f"the next update is for s = {named(keys[state[step]])} again, not for {named(keys[successor[step]])}"
    draft.fault(NOT_ADVANCED, step + 1, f"the step before had {transition(hypothesis, step)}", again)
    return True
