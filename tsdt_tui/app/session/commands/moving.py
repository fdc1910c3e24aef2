"""Through time: forward, back, and to breakpoints."""

import re
import time
from collections.abc import Generator, Iterator

import numpy as np

from tsdt_tui.app.session.commands import viewing
from tsdt_tui.app.session.dialogs import Prompt
from tsdt_tui.app.session.replies import Job, LastWork, Reply, Wait, Work
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger.breakpoints import Hit, condition
from tsdt_tui.debugger.view import Cursor
from tsdt_tui.engine.run import run_until
from tsdt_tui.engine.settings import whole
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import ENDED, FALL, TERMINATED
from tsdt_tui.pieces import finish

SPEEDS = (1, 2, 5, 10, 20, 50, 200, 1000)
ENTRY_STEPS = 0.4
"""In play, a large change takes this share of a step's time at each entry, for up to `SLOWED_ENTRIES` of them."""
SLOWED_ENTRIES = 24
FIRST_RATE = 100
"""Steps a second, as fast-forward begins."""
MOST_SOUGHT = 1_000_000


def running(
    session: Session, *, steps: int | None = None, episodes: int | None = None
) -> Generator[Wait | None, None, bool]:
    """Run forward, minding the breakpoints. If the run must stop on the way, say why and return False."""
    timeline, limits, group = session.timeline, session.options.limits, session.timeline.group
    session.charting = session.job is not None and session.job.kind == "fast"

    def stride(most: int, last_episode: int) -> tuple[Hit | None, Wait | None]:
        began, position = time.perf_counter(), timeline.position
        session.debugger.cursor = Cursor()
        hit, cap = timeline.forward(most, last_episode=last_episode), limits.steps_a_second
        return hit, Wait((timeline.position - position) / cap - (time.perf_counter() - began)) if cap else None

    last_step = min(limits.last_step, group.last_step)
    for hit, wait in run_until(group.lead, stride, steps=steps, episodes=episodes, last_step=last_step):
        if hit:
            session.show_hit(hit)
            return False
        yield wait
    if step := group.lead.diverged_at:
        session.say(f"Diverged at step {step:,}: a Q-value overflowed. b goes back, w asks why, r restarts.", "stop")
    elif timeline.position >= limits.last_step:
        session.say(f"A run stops at step {timeline.position:,}, the limit. r restarts.", "stop")
    elif group.finished and timeline.scenario.watched:
        session.say("That was the last step that was recorded. b goes back, and g goes to any step.", "stop")
    elif group.finished and not timeline.scenario.example:
        session.say("That was the last step. b goes back, and a digit tries another learner.", "stop")
    return not group.finished and timeline.position < limits.last_step


def take_step(session: Session) -> bool:
    """Take one step, and return False if the run must stop there."""
    return finish(running(session, steps=1))


def step(session: Session) -> None:
    session.stop()
    if session.timeline.group.finished and session.timeline.scenario.example:
        session.say("The example is over. b goes back, a digit tries another learner, and W picks a world.")
    take_step(session)


def back(session: Session) -> Reply:
    session.stop()
    if session.timeline.position:
        return visit(session, session.timeline.position - 1)
    session.say("This is the start of the run.")
    return None


def episode(session: Session) -> Job:
    return session.job_on("episode", "running", _until_stopped(session, episodes=1))


def episode_back(session: Session) -> Job:
    lead = session.timeline.group.lead
    return visit(session, episode=max(0, lead.episodes - (lead.age == 0)))


def update(session: Session) -> None:
    session.stop()
    debugger, position = session.debugger, session.timeline.position
    viewing.show_arithmetic(session)
    if debugger.cursor.partial and debugger.cursor.update + 1 < len(debugger.updates):
        debugger.cursor = Cursor(debugger.cursor.update + 1, partial=True)
    else:
        take_step(session)
        debugger.cursor = Cursor(0, partial=session.timeline.position > position and bool(debugger.updates))


def update_back(session: Session) -> Reply:
    session.stop()
    debugger, position = session.debugger, session.timeline.position
    viewing.show_arithmetic(session)
    shown = debugger.cursor.update if debugger.cursor.partial else len(debugger.updates) - 1

    def pieces() -> LastWork:
        yield from visiting(session, position - 1)
        debugger.cursor = Cursor(max(0, len(debugger.updates) - 1), partial=bool(debugger.updates))

    if shown > 0:
        debugger.cursor = Cursor(shown - 1, partial=True)
    return session.job_on("replay", "going back", pieces()) if shown <= 0 and position else None


def play(session: Session) -> Reply:
    if session.job:
        session.stop()
        return None
    return Job("play", "playing", _playing(session))


def fast(session: Session) -> Reply:
    if session.job and session.job.kind == "fast":
        session.stop()
        return None
    session.full_speed, session.charting = False, True
    return session.job_on("fast", "fast-forward", _fast_forwarding(session))


def to_reward(session: Session) -> Job:
    """Go to the next goal or reward above 0, and show it travelling back."""
    timeline = session.timeline
    last = min(timeline.position + MOST_SOUGHT, session.options.limits.last_step)

    def seeking() -> Work:
        spare = timeline.spare()
        yield from spare.skipping(timeline.position)
        while spare.position < last and not spare.group.finished:
            rollout = spare.stride(last - spare.position, collecting=True)[0]
            moves = rollout.transitions
            goals = moves.events & (TERMINATED | FALL) == TERMINATED
            for row in np.flatnonzero(goals | (moves.reward > 0))[:1].tolist():
                yield from visiting(session, rollout.began + row + 1)
                return Job("play", "playing", showing())
            yield (spare.position - timeline.position) / (last - timeline.position)
        session.say(f"No goal and no reward above 0 comes up to step {spare.position:,}.")
        return None

    def showing() -> LastWork:
        yield from _showing_updates(session)

    return Job("replay", "looking for a reward", seeking())


def change_speed(session: Session, notches: int) -> None:
    if session.job and session.job.kind == "fast" and notches > 0:
        session.full_speed = True
        return
    session.speed = SPEEDS[max(0, min(len(SPEEDS) - 1, SPEEDS.index(session.speed) + notches))]
    session.say(f"Play speed: {session.speed:,} a second.")


def next_hit(session: Session) -> Reply:
    if session.job and session.job.kind == "search":
        session.stop()
        return None
    return session.job_on("search", "searching", _until_stopped(session)) if _has_breakpoints(session) else None


def previous_hit(session: Session) -> Reply:
    def pieces() -> LastWork:
        if hit := (yield from session.timeline.previous_hit()):
            yield from visiting(session, hit.step)
            session.show_hit(hit)
        else:
            session.say("No breakpoint was hit before this step.")

    return session.job_on("replay", "searching back", pieces()) if _has_breakpoints(session) else None


def go_to(session: Session) -> Prompt:
    def accept(text: str) -> Job:
        wanted = re.fullmatch(r"(e|ep|episode|s|step)?\s*([\d,_ ]+|end)", text.strip().lower())
        if not wanted:
            raise InputError("type a step (1200), an episode (e40), or end")
        by_episode = (wanted[1] or "").startswith("e") and wanted[2] != "end"
        digits = session.timeline.end if wanted[2] == "end" else re.sub(r"\D", "", wanted[2])
        place = whole(0, session.options.limits.last_step)("an episode" if by_episode else "a step", digits)
        return visit(session, episode=place) if by_episode else visit(session, place)

    session.stop()
    return Prompt("Go to", f"A step (1200), an episode (e40), or end (step {session.timeline.end:,}).", accept)


def visit(session: Session, step: int | None = None, *, episode: int | None = None) -> Job:
    return session.job_on("replay", "replaying", visiting(session, step, episode=episode))


def open_at(session: Session, step: int) -> Job:
    """Go to the step that the command line asked for. If the learners first differ there, show how."""

    def pieces() -> LastWork:
        yield from visiting(session, step)
        if (split := session.timeline.first_difference) and split.step == step:
            session.show_hit(split)

    return session.job_on("replay", "replaying", pieces())


def visiting(session: Session, step: int | None = None, *, episode: int | None = None) -> LastWork:
    timeline, session.charting = session.timeline, False
    yield from timeline.visiting(session.options.limits.last_step if step is None else step, episode=episode)
    session.debugger.cursor = Cursor()
    if timeline.position < (step or 0) or timeline.group.lead.episodes < (episode or 0):
        why = "diverges" if timeline.group.lead.diverged_at else "ends"
        session.say(f"The run {why} at step {timeline.position:,}, before that.", "stop")


def _has_breakpoints(session: Session) -> bool:
    if not session.timeline.breakpoints:
        session.say("There is no breakpoint yet: x sets one.")
    for each in session.timeline.breakpoints:
        try:  # a condition outlasts a change of learner or world, for which it may mean nothing
            if each.text:
                condition(each.text, session.timeline.setups)
        except InputError as error:
            raise InputError(f"{error}. x removes it") from None
    return bool(session.timeline.breakpoints)


def _until_stopped(session: Session, episodes: int | None = None) -> LastWork:
    yield from running(session, episodes=episodes)


def _fast_forwarding(session: Session) -> LastWork:
    """Most of the learning is early, so the speed is such that the run's length doubles in a second."""
    due, then = 1.0, time.perf_counter()
    while not session.full_speed:
        if not (yield from running(session, steps=int(due))):
            return
        yield Wait(max(0.001, then + 0.5 / session.options.frames - time.perf_counter()))
        seconds, then = min(0.5, time.perf_counter() - then), time.perf_counter()
        due = due % 1 + max(FIRST_RATE * seconds, session.timeline.position * (2**seconds - 1))
    yield from running(session)


def _playing(session: Session) -> LastWork:
    while True:
        began, steps = time.perf_counter(), max(1, round(session.speed / session.options.frames))
        if not (take_step(session) if steps == 1 else (yield from running(session, steps=steps))):
            return
        if steps == 1:
            yield from _showing_updates(session)
        yield Wait(max(0.001, steps / session.speed - (time.perf_counter() - began)))


def _showing_updates(session: Session) -> Iterator[Wait]:
    """Show the last step's updates in their order, as many to a frame as the link and the speed call for."""
    debugger, last = session.debugger, session.timeline.last_steps()[session.debugger.focus]
    changes = {
        at: abs(each.after - each.before) for at, each in enumerate(debugger.updates) if each.after != each.before
    }
    if last is None or len(changes) < 2:
        return
    # A step's usual cost runs back within the step's own time.
    large = last.journal.events & ENDED or max(changes.values()) > 2 * abs(last.journal.step.reward)
    seconds = (ENTRY_STEPS * min(len(changes), SLOWED_ENTRIES) if large else 0.6) / session.speed
    frames, order = min(len(changes), int(seconds * session.options.frames)), list(changes)
    for frame in range(frames):
        debugger.cursor = Cursor(order[frame * len(order) // frames], partial=True)
        yield Wait(seconds / frames)
    debugger.cursor = Cursor()
