"""An agent's history as a recording. Its world is made out from its moves, as that of a watched script is."""

from dataclasses import replace

import numpy as np

from tsdt_tui.agent.history import History
from tsdt_tui.agent.numbering import Numbering
from tsdt_tui.arrays import offsets
from tsdt_tui.debugger import recording
from tsdt_tui.debugger.scenario import Scenario
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.diagnosis.watch.observed import Observed, Verdict, Writes
from tsdt_tui.diagnosis.watch.recorder.values import key
from tsdt_tui.diagnosis.watch.saving import recording_text
from tsdt_tui.diagnosis.watch.worlds import world_of
from tsdt_tui.engine.run import WORTH_COMPILING
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.worlds.world import MAX_PAIRS

_TIES = "where its queue has ties, our learner beside it may take them in another order, and then takes its values"


def recording_of(history: History, numbering: Numbering, setup: Setup) -> str:
    """It stands at the last step."""
    if not history.steps[0]:
        raise InputError("there is nothing to save: the agent has learned from no step")
    if len(numbering.pairs) >= MAX_PAIRS:
        raise InputError(f"the agent has {len(numbering.pairs):,} values, and a recording holds {MAX_PAIRS - 1:,}")
    observed, cells = _observed(history, numbering, setup.settings.initial_q)
    if not history.keeps_writes:
        text = _with_our_learner(observed, cells, np.array(history.steps[3], np.int64), setup)
    elif setup.learner.name in LEARNERS:
        verdict = Verdict(
            setup.learner.name,
            gamma=setup.settings.gamma,
            options={"planning": setup.settings.planning},
            notes=(_TIES,),
            updates=observed.steps,
            chosen=np.ones(observed.steps, bool),
        )
        text = recording_text(observed, verdict, "Agent")
    else:
        text = recording_text(observed, Verdict(doubt="these are your own learner's writes"), setup.learner.title)
    if len(text) > recording.MOST_BYTES:
        raise InputError(f"{observed.steps:,} steps are too many for a recording of {recording.MOST_BYTES >> 20} MB")
    return text


def _observed(history: History, numbering: Numbering, initial_q: float) -> tuple[Observed, np.ndarray]:
    """Also returns the observed state and action of each of the agent's pairs, in two rows."""
    states = {state: place for place, state in enumerate(numbering.live | numbering.terminal)}
    merged, pairs = np.array([states[state] for state in numbering.states]), len(numbering.pairs)
    cells = np.array([merged[numbering.world.state_of[:pairs]], numbering.world.action[:pairs]])
    initial = np.full((len(states), len(numbering.actions)), np.nan)
    initial[*cells] = initial_q
    pair, reward, successor, _, ending = map(np.array, history.steps)
    step, written, before, after = map(np.array, history.writes)
    first = offsets(np.bincount(step, minlength=len(pair)))
    observed = Observed(
        table="the agent's Q",
        states=tuple(map(key, states)),
        actions=tuple(map(key, numbering.actions)),
        initial=initial,
        state=cells[0, pair],
        action=cells[1, pair],
        reward=reward,
        successor=merged[successor],
        terminated=ending == TERMINATED,
        truncated=ending == TRUNCATED,
        writes=Writes(first, cells[0, written], cells[1, written], before, after, np.full(len(step), -1)),
        lines=(),
    )
    return observed, cells


def _with_our_learner(observed: Observed, cells: np.ndarray, next_pair: np.ndarray, setup: Setup) -> str:
    """A state's actions stay in the agent's order, since a sum over them depends on it."""
    placed = world_of(observed)
    order = np.lexsort((np.arange(cells.shape[1]), placed.states[cells[0]]))
    world = replace(placed.world, name=setup.world.name, action=cells[1, order])
    placed.pairs[*cells[:, order]] = np.arange(len(order))
    transitions = Transitions(
        placed.pairs[observed.state, observed.action],
        observed.reward,
        placed.states[observed.successor],
        np.where(next_pair < 0, -1, placed.pairs[*cells[:, next_pair]]),
        np.select([observed.terminated, observed.truncated], [TERMINATED, TRUNCATED]),
        np.zeros(observed.steps),
    )
    timeline = Timeline(Scenario((replace(setup, world=world),), transitions=transitions), "auto", budget=1 << 20)
    if observed.steps >= WORTH_COMPILING:
        timeline.group.compile()
    timeline.seek(observed.steps)
    return recording.dumps(timeline)
