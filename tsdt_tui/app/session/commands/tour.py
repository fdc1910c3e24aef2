"""The tour. Each scene is a fresh run of the real engine, so the presenter can take over anywhere.

Every number in a caption is read from the run on the screen. A caption has two rows of a window 80 wide.
"""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tsdt_tui.app.session.replies import Job, LastWork, Reply, Wait
from tsdt_tui.app.session.state import Session, Tour
from tsdt_tui.debugger.naming import pair_name
from tsdt_tui.debugger.scenario import Intervention, Scenario
from tsdt_tui.debugger.view import Cursor, RunView
from tsdt_tui.debugger.wording import explain
from tsdt_tui.engine.setup import resolve_all
from tsdt_tui.learners import LEARNERS
from tsdt_tui.learners.parts.events import CUT, FALL, TERMINATED
from tsdt_tui.learners.parts.step import Journal, Update
from tsdt_tui.text import count, number

SEED = 0
Runs = Sequence[RunView]
TICK = 0.1
WALK = 0.6
"""The share of a scene in which it goes through a step's updates. For the rest, the result stands still."""
SEARCH = 5000
"""A scene's moment must come within this many steps."""


# The scenes


@dataclass(frozen=True)
class Scene:
    learners: tuple[str, ...]
    seconds: float
    caption: Callable[[Runs], str]
    start: int = 0
    moment: Callable[[Journal], int | None] | None = None
    """Go on from `start` to the first step in which this finds an update worth showing."""
    walk: bool = False
    """Whether the scene goes through that step an update at a time."""
    steps: int = 0
    """The scene takes this many more steps while it lasts."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    same_transitions: bool = False


def _at_goal(journal: Journal) -> int | None:
    return 0 if journal.events & (TERMINATED | FALL) == TERMINATED else None


def _at_cut(journal: Journal) -> int | None:
    return 0 if journal.events & CUT and len(journal.trace_changes[0].pairs) >= 5 else None


def _at_refusal(journal: Journal) -> int | None:
    return next((at for at, update in enumerate(journal.updates) if update.refused), None)


def _at_optimistic_gain(journal: Journal) -> int | None:
    passed = [at for at, each in enumerate(journal.updates) if each.values["O"] and each.after > each.before + 10]
    return passed[0] if passed else None


def _at_sweep(journal: Journal) -> int | None:
    return 0 if sum(update.after > update.before + 10 for update in journal.updates) >= 6 else None


def _update(run: RunView) -> tuple[Update, str]:
    assert run.update is not None
    update = run.update
    return update, f"Q{pair_name(run.world, update.pair)} {number(update.before)} → {number(update.after)}"


def _changed(run: RunView) -> int:
    return sum(row.after != row.before for row in run.rows)


def _world(runs: Runs) -> str:
    spec = runs[0].world.plan
    assert spec is not None
    return (
        f"The agent @ seeks the goal, which pays {number(spec.goal_reward)}. A step costs {number(-spec.step_reward)}, "
        f"the cliff {number(-spec.cliff_reward)}. Each tile shows the best move known there, and its value."
    )


def _single_backup(runs: Runs) -> str:
    return (
        f"Q-learning reaches the goal after {count(len(runs[0].path), 'move')}, and one tile turns blue: "
        f"{_update(runs[0])[1]}. The moves that led there learn nothing."
    )


def _one_cell_a_visit(runs: Runs) -> str:
    run, world = runs[0], runs[0].world
    blue = len(set(world.state_of[run.q > 0]))
    return (
        f"So the reward creeps back, one cell a visit. After {count(run.episodes, 'episode')} it has reached "
        f"{blue} of {len(world.live)} tiles."
    )


def _watkins(runs: Runs) -> str:
    run = runs[0]
    now = f"Now {_update(run)[1]}." if run.cursor.partial else f"One step has changed {_changed(run)} values."
    return f"Watkins' Q(λ) keeps a trace of its last moves, the arrows between the tiles, and gives δ to each. {now}"


def _cut(runs: Runs) -> str:
    assert runs[0].journal is not None
    return (
        "But an exploring move, marked ?, says nothing of the greedy policy. So Watkins cuts the trace, "
        f"marked ╳, and {len(runs[0].journal.pairs_with('cut'))} entries get no more updates."
    )


def _refusal(runs: Runs) -> str:
    update, _ = _update(runs[0])
    return (
        "Optimistic Q(λ) keeps such entries, but they refuse a loss, marked ■. "
        f"Here {pair_name(runs[0].world, update.pair)} refuses δ = {explain.shown(update.values['delta'])}."
    )


def _optimistic_gain(runs: Runs) -> str:
    return (
        f"A gain gets past the exploring move: {_update(runs[0])[1]}. This is the corrected learner; "
        "as the paper prints it, it overshoots."
    )


def _sweep(runs: Runs) -> str:
    run = runs[0]
    update, change = _update(run)
    now = f"δ² = {explain.shown(update.values['second'])}, so {change}."
    now = now if run.cursor.partial else f"One reward has changed {_changed(run)} values."
    return f"TSDT keeps whole moves, and redoes each backup, newest first. It never cuts, and never refuses. {now}"


def _noise(runs: Runs) -> str:
    settings = runs[0].setup.settings
    return (
        f"Its weak point is noise. Now {settings.noise:.0%} of moves slip, marked ~. With α = {settings.alpha:g} "
        "each slip is believed, and the trace spreads the error."
    )


def _race(runs: Runs) -> str:
    standings = ", ".join(f"{run.setup.learner.title} {run.quality.optimal_starts}" for run in runs)
    return f"A race without noise, each exploring for itself. Starts from which the policy is optimal: {standings}."


def _finale(runs: Runs) -> str:
    traced, plain = runs
    return (
        f"The same moves, and the same first reward. Q-learning learns {count(_changed(plain), 'value')} from it, "
        f"and TSDT learns {_changed(traced)}. That is what a trace is for."
    )


SCENES = (
    Scene(("q",), 14, _world, steps=40),
    Scene(("q",), 12, _single_backup, moment=_at_goal),
    Scene(("q",), 14, _one_cell_a_visit, start=221, steps=700),
    Scene(("watkins",), 16, _watkins, moment=_at_sweep, walk=True),
    Scene(("watkins",), 14, _cut, start=300, moment=_at_cut),
    Scene(("optimistic-corrected",), 14, _refusal, start=300, moment=_at_refusal),
    Scene(("optimistic-corrected",), 12, _optimistic_gain, moment=_at_optimistic_gain),
    Scene(("tsdt",), 22, _sweep, moment=_at_sweep, walk=True),
    Scene(("tsdt",), 16, _noise, start=3000, changes={"noise": 0.2}, steps=400),
    Scene(("q", "watkins", "tsdt"), 24, _race, steps=1200),
    Scene(("tsdt", "q"), 16, _finale, moment=_at_sweep, walk=True, same_transitions=True),
)


# Showing them


def caption(tour: Tour, runs: Sequence[RunView]) -> str:
    return f"{tour.scene + 1}/{len(SCENES)}  {SCENES[tour.scene].caption(runs)}"


def turn(session: Session, by: int = 0) -> Reply:
    """Go to the start of another scene. A paused tour stays paused."""
    going = not session.tour.showing or session.job is not None
    session.stop()
    _enter(session, max(0, min(len(SCENES) - 1, session.tour.scene + by)))
    return pause(session) if going else None


def pause(session: Session) -> Reply:
    """Pause, or go on."""
    if session.job:
        session.stop()
        return None
    return Job("tour", "tour", _playing(session))


def leave(session: Session) -> None:
    session.stop()
    _hand_over(session, "The run is yours. d returns to the tour.")


def _hand_over(session: Session, said: str) -> None:
    session.tour.showing, session.tour.left_at = False, session.timeline.history
    session.say(said)


def _playing(session: Session) -> LastWork:
    while True:
        began, tour = time.perf_counter(), session.tour
        scene = SCENES[tour.scene]
        if tour.tick * TICK < scene.seconds:
            yield from _animate(session, scene, tour.tick * TICK / scene.seconds)
        elif tour.scene + 1 < len(SCENES):
            _enter(session, tour.scene + 1)
        else:
            tour.scene = 0
            said = "That was the tour, and the run is yours: s steps, f fast-forwards, ? explains the rest."
            _hand_over(session, said)
            return
        yield Wait(max(0.001, TICK - (time.perf_counter() - began)))
        session.tour.tick += 1


def _animate(session: Session, scene: Scene, share: float) -> Iterator[None]:
    debugger, timeline = session.debugger, session.timeline
    if scene.walk:
        at = int(share / WALK * len(debugger.updates))
        debugger.cursor = Cursor(at, partial=True) if at < len(debugger.updates) else Cursor()
    # Slow at first, so that single moves can be followed, and then faster.
    goal = session.tour.first_step + int(scene.steps * share**2)
    while timeline.position < goal and not timeline.group.finished:
        timeline.forward(goal - timeline.position)
        yield None


def _enter(session: Session, index: int) -> None:
    scene, debugger = SCENES[index], session.debugger
    setups = resolve_all({"seed": SEED}, [LEARNERS[name] for name in scene.learners])
    timeline = debugger.timeline_for(Scenario(tuple(setups), same_transitions=scene.same_transitions))
    timeline.seek(scene.start)
    if scene.changes:
        timeline.intervene(Intervention(timeline.position, scene.changes))
    shown = 0
    for _ in range(SEARCH if scene.moment else 0):
        timeline.forward(1)
        last = timeline.last_steps()[0]
        if last and scene.moment and (found := scene.moment(last.journal)) is not None:
            shown = found
            break
    # What the presenter was doing can be had back with z; the tour's own scenes need not be.
    session.switch_to(timeline, undoable=not session.tour.showing)
    timeline.set_breakpoints(())
    debugger.cursor, debugger.selected = Cursor(shown, partial=scene.walk), None
    session.quantity, session.tab, session.driving, session.note = "best", None, False, None
    session.tour = Tour(index, showing=True, scenario=timeline.scenario, first_step=timeline.position)
