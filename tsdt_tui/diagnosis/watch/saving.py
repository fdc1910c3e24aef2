"""A watched table and the verdict on it, as a recording that the app opens."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from tsdt_tui.arrays import Floats, Mask, offsets, owners
from tsdt_tui.debugger import recording
from tsdt_tui.debugger.breakpoints import DIFFER, FAULT, find, probe_spec_of
from tsdt_tui.debugger.group import RunGroup
from tsdt_tui.debugger.recording import Recording
from tsdt_tui.debugger.scenario import Scenario
from tsdt_tui.debugger.timeline import History
from tsdt_tui.debugger.watched.learners import setups_of
from tsdt_tui.debugger.watched.script import Fault, PairWrites, SourceLine, Watched
from tsdt_tui.diagnosis.rules.table import Bootstrap
from tsdt_tui.diagnosis.rules.tolerances import Precision
from tsdt_tui.diagnosis.rules.traces import ages
from tsdt_tui.diagnosis.watch.observed import Observed, Verdict
from tsdt_tui.diagnosis.watch.worlds import Placed, marked, transitions_of, world_of
from tsdt_tui.engine.settings import MAX_POSITION, Settings, parse
from tsdt_tui.engine.transitions import Transitions
from tsdt_tui.errors import InputError
from tsdt_tui.text import plain
from tsdt_tui.worlds.solver.solving import solve
from tsdt_tui.worlds.world import World


def recording_text(observed: Observed, verdict: Verdict, script: str) -> str:
    """A recording that stands at the first fault, or else at the last step. It keeps only the name of `script`."""
    if not observed.steps:
        raise InputError(f"there is nothing to save: {observed.table} went through no step")
    if not np.isfinite(observed.reward).all():
        step = int(np.isfinite(observed.reward).argmin()) + 1
        raise InputError(f"a recording holds only finite rewards, and that of step {step:,} is not")
    placed = world_of(observed)
    world = placed.world
    transitions, true_to_world = marked(world, transitions_of(observed, placed))
    rule = verdict.traits
    watched = _watched(observed, verdict, script, placed, transitions)
    settings = Settings(world=world.name, initial_q=min(1e100, max(-1e100, _largest(watched.initial))))
    alone = (rule.unfollowed or verdict.unfollowed) if rule else "there is no rule for our learner to follow"
    try:
        settings = replace(settings, **parse({"gamma": verdict.gamma}))
        watched = replace(watched, solved=true_to_world and verdict.gamma is not None and _solves(world, settings))
        alpha = None if watched.alphas is not None and verdict.alpha != "1/n" else verdict.alpha
        target = verdict.target_epsilon if watched.target_epsilons is None else None
        rates = {"alpha": alpha, "lam": verdict.lam, "target_epsilon": target}
        settings = replace(settings, **parse({**rates, **verdict.options}))
    except InputError as error:
        alone = alone or f"for our learner {error}"

    if not alone:
        scenario = Scenario(setups_of(watched, world, settings, verdict.rule), transitions=transitions, watched=watched)
        run, split = _recorded(scenario, watched)
        if not split or (watched.faults and split >= watched.faults[0].step):
            return recording.text_of(run)
        alone = f"our learner does not follow it exactly from step {split:,} on"
    summary, *notes = watched.verdict
    watched = replace(watched, verdict=(summary, f"The script is shown alone: {alone}.", *notes))
    scenario = Scenario(setups_of(watched, world, settings, None), transitions=transitions, watched=watched)
    return recording.text_of(_recorded(scenario, watched)[0])


def _recorded(scenario: Scenario, watched: Watched) -> tuple[Recording, int | None]:
    """Runs to the first fault or to the end. Also gives the first step on the way in which our learner differs."""
    group, split = RunGroup(scenario, "python"), None
    position = watched.faults[0].step if watched.faults else group.last_step
    for run in group.runs:
        run.probe(probe_spec_of((), (), comparing=len(group.runs) > 1))
    while group.lead.steps < position and not group.finished:
        rollouts = group.stride(position - group.lead.steps, MAX_POSITION, collecting=False)
        split = split or find([DIFFER], rollouts)
    history = History((), group.lead.steps, group.last_step)
    breakpoints = (FAULT,) if watched.faults else ()
    return Recording("", scenario, history, recording.checksum(group), breakpoints), split.step if split else None


def _watched(observed: Observed, verdict: Verdict, script: str, placed: Placed, transitions: Transitions) -> Watched:
    initial, writes = _initial(observed, placed), _writes(observed, placed, transitions)
    rule = verdict.traits
    if rule and rule.takes("accumulating"):  # these give each entry a share of the step's errors
        writes = _newest_first(writes, transitions)
    file = PurePath(script).name or script
    faults = tuple(_fault(fault, file, observed.steps) for fault in verdict.faults)
    # Under 1/n each entry of a trace has its own α, which our learner counts for itself.
    counted = verdict.alpha == "1/n" and rule and rule.takes("trace")
    alphas = None if counted else _by_step(verdict.alphas)
    if isinstance(verdict.alpha, float) and not 0 < verdict.alpha <= 1:
        alphas = np.full(observed.steps, verdict.alpha)
    size = _largest(np.abs(np.concatenate([initial, observed.reward])))
    return Watched(
        file=plain(file),
        table=plain(observed.table),
        claimed=verdict.rule is not None,
        verdict=tuple(map(_sentence, (verdict.summary, *verdict.notes))),
        faults=faults,
        lines=tuple(_line(line, file) for line in observed.lines),
        initial=initial,
        writes=writes,
        solved=False,
        rounding=max(float(verdict.rounding), Precision().relative * size),
        chosen=_chosen(observed, verdict, faults),
        alphas=alphas,
        epsilons=_by_step(verdict.epsilons),
        target_epsilons=_by_step(verdict.target_epsilons),
    )


def _initial(observed: Observed, placed: Placed) -> Floats:
    """Q by pair. A cell that the table lacks starts as its first write found it, or else as most others do."""
    values, writes = observed.initial.astype(np.float64), observed.writes
    _, first = np.unique(writes.state * values.shape[1] + writes.action, return_index=True)
    first = first[np.isnan(values[writes.state[first], writes.action[first]])]
    values[writes.state[first], writes.action[first]] = writes.before[first]
    usual, times = np.unique(values[np.isfinite(values)], return_counts=True)
    return placed.by_pair(values, usual[times.argmax()] if 2 * times.max(initial=0) > times.sum() else 0.0)


def _writes(observed: Observed, placed: Placed, transitions: Transitions) -> PairWrites:
    """Leaves out the writes that do not change another pair: a sweep of the table would bury those that matter."""
    writes = observed.writes
    pair, step = placed.pairs[writes.state, writes.action], owners(writes.first)
    kept = (pair >= 0) & ((writes.after != writes.before) | (pair == transitions.pair[step]))
    return PairWrites(
        offsets(np.bincount(step[kept], minlength=observed.steps)),
        pair[kept].astype(np.int64),
        writes.after[kept].astype(np.float64),
        np.where(writes.line < len(observed.lines), writes.line, -1)[kept].astype(np.int64),
    )


def _newest_first(writes: PairWrites, transitions: Transitions) -> PairWrites:
    """Each step's writes as our trace lists them. Where one δ is spread over a trace, their order changes nothing."""
    step = owners(writes.first)
    order = np.lexsort((ages(transitions.pair, writes.pair, step), step))
    return PairWrites(writes.first, *(column[order] for column in writes[1:]))


def _chosen(observed: Observed, verdict: Verdict, faults: tuple[Fault, ...]) -> Mask:
    """Adds the steps whose target nobody can know: s′ was not seen, or Sarsa's a′ was drawn and never taken."""
    unseen = observed.successor < 0
    if verdict.traits and verdict.traits.bootstrap is Bootstrap.NEXT_ACTION:
        unseen = unseen | (observed.next_action < 0)
    chosen: Mask = unseen & ~observed.terminated & (np.diff(observed.writes.first) > 0)
    if verdict.chosen is not None:
        chosen |= verdict.chosen
    chosen[[fault.step - 1 for fault in faults if fault.details]] = False
    return chosen


def _by_step(rates: Floats | None) -> Floats | None:
    """A step that does not show its rate gets that of the nearest before it, or else the first."""
    if rates is None or not (known := np.isfinite(rates)).any():
        return None
    filled: Floats = rates[np.maximum.accumulate(np.where(known, np.arange(len(rates)), known.argmax()))]
    return filled.astype(np.float64)


def _largest(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.max()) if len(finite) else 0.0


def _solves(world: World, settings: Settings) -> bool:
    try:
        solve(world, settings.gamma)
    except InputError:
        return False
    return True


def _sentence(text: str) -> str:
    """A Greek letter stays small."""
    start = text[:1].upper() if text[:1].isascii() else text[:1]
    return plain(start + text[1:].removesuffix(".") + ".")


def _fault(fault: Fault, script: str, steps: int) -> Fault:
    line, details = fault.line and _line(fault.line, script), tuple(map(plain, fault.details))
    return fault._replace(step=min(max(1, int(fault.step)), steps), line=line, details=details)


def _line(line: SourceLine, script: str) -> SourceLine:
    file = PurePath(line.file).name
    file = "" if file == script else file.removeprefix(f"{script}, ")
    return SourceLine(plain(file), int(line.number), plain(" ".join(line.text.split())))
