"""Showing the tour. Each scene is a fresh run of the real engine, so the presenter can take over anywhere."""

import time
from collections.abc import Iterator, Sequence

from tsdt_tui.app.session.replies import Job, Reply, Wait, Work
from tsdt_tui.app.session.scenes import SCENES, SEED, Scene
from tsdt_tui.app.session.state import Session, Tour
from tsdt_tui.debugger.scenario import Intervention, Scenario
from tsdt_tui.debugger.view import Cursor, RunView
from tsdt_tui.engine.setup import resolve_all
from tsdt_tui.learners import LEARNERS

TICK = 0.1
WALK = 0.6
"""The share of a scene in which it goes through a step's updates. For the rest, the result stands still."""
SEARCH = 5000
"""Steps within which a scene's moment must come."""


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


def _playing(session: Session) -> Work:
    while True:
        began, tour = time.perf_counter(), session.tour
        scene = SCENES[tour.scene]
        if tour.tick * TICK < scene.seconds:
            yield from _animate(session, scene, tour.tick * TICK / scene.seconds)
        elif tour.scene + 1 < len(SCENES):
            _enter(session, tour.scene + 1)
        else:
            tour.scene = 0
            _hand_over(
                session, "That was the tour, and the run is yours: s steps, f fast-forwards, ? explains the rest."
            )
            return None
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
