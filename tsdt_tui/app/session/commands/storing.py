"""Saving and opening files. A kiosk has none of these actions."""

import contextlib
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from tsdt_tui.app.session import autosave
from tsdt_tui.app.session.commands import changing
from tsdt_tui.app.session.dialogs import Item, Menu, PathPrompt
from tsdt_tui.app.session.replies import Job, LastWork, Reply, Screenshot, Work
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger import export, recording
from tsdt_tui.debugger.breakpoints import FAULT, Hit
from tsdt_tui.debugger.recording import Recording
from tsdt_tui.debugger.scenario import Scenario
from tsdt_tui.engine.setup import resolve_all
from tsdt_tui.errors import InputError
from tsdt_tui.files import write_text
from tsdt_tui.learners import LEARNERS
from tsdt_tui.text import count, plain, sentences


def save(session: Session) -> Menu:
    session.stop()
    debugger, ask = session.debugger, partial(ask_where, session)
    run = debugger.views()[debugger.focus]

    def as_recording(path: Path) -> str:
        return recording.dumps(session.timeline, debugger.selected)

    items = [
        Item("r", "the run, as a recording", lambda: ask("run.json", as_recording)),
        Item("s", "the screen, as SVG", lambda: Screenshot(lambda picture: ask("screen.svg", lambda _: picture))),
        Item("q", "Q, as CSV", lambda: ask("q.csv", lambda _: export.q_csv(run))),
        Item("t", "the trace, as CSV", lambda: ask("trace.csv", lambda _: export.trace_csv(run))),
    ]
    return Menu("Save", lambda: items)


def ask_where(session: Session, suggestion: str, contents: Callable[[Path], str]) -> PathPrompt:
    """Ask for a path, and before overwriting anything ask again."""

    def write(path: Path, text: str) -> None:
        write_text(path, text)
        session.say(f"Saved {plain(os.path.abspath(path))}.")

    def accept(typed: str) -> Reply:
        path = Path(typed)
        text = contents(path)
        if not os.path.exists(path) or os.path.isdir(path):
            write(path, text)
            return None
        items = [
            Item("n", "No, choose another name", partial(ask_where, session, typed, contents)),
            Item("y", "Yes, overwrite it", partial(write, path, text)),
        ]
        return Menu("Overwrite?", lambda: items, f"{plain(str(path))} exists.")

    return PathPrompt("Save as", "A path, from the folder where the app was started.", accept, suggestion)


def open_file(session: Session) -> PathPrompt:
    def accept(typed: str) -> Job:
        path = Path(typed)
        return _open_log(session, path) if recording.is_log(path) else _open_recording(session, path)

    session.stop()
    recent = [
        Item("", f"{saved.when}  {saved.about}", partial(_open_recording, session, saved.path, resuming=True))
        for saved in _other_runs(session)
    ]
    about = "Pick one of your last runs, or type a path" if recent else "Type a path"
    return PathPrompt("Open", f"{about}: a recording, or a .csv or .jsonl log. Tab completes.", accept, recent=recent)


def resume(session: Session) -> Reply:
    session.stop()
    if runs := _other_runs(session):
        more = f" O lists {count(len(runs) - 1, 'older run')}." if len(runs) > 1 else ""
        return _open_recording(session, runs[0].path, resuming=True, more=more)
    session.say("There is no saved run to resume.")
    return None


def replay(session: Session, opened: Recording, *, then_to: int | None = None, said: str = "", more: str = "") -> Job:
    """Open a recording. The present run stays until the recording has replayed and matched its checksum."""
    debugger = session.debugger
    timeline = debugger.timeline_for(opened.scenario)

    def pieces() -> LastWork:
        yield from opened.opening(timeline)
        if then_to is not None:
            yield from timeline.seeking(then_to)
        session.driving = False
        session.switch_to(timeline)
        if opened.breakpoints:
            timeline.set_breakpoints(opened.breakpoints)
        if opened.selected and (pair := debugger.setup.value_space.lookup(opened.selected)) is not None:
            session.select(pair)
        fault = opened.scenario.watched and opened.scenario.watched.fault_by(timeline.position)
        if fault and fault.step == timeline.position and not (opened.selected or said):
            session.show_hit(Hit(fault.step, 0, FAULT))
        else:
            session.say(f"{said or f'Opened {plain(opened.name)}'} at step {timeline.position:,}.{more}")

    return session.job_on("replay", "replaying", pieces(), timeline)


def _other_runs(session: Session) -> list[autosave.Saved]:
    """List the other saved runs, newest first, with those that were left a moment ago."""
    with contextlib.suppress(InputError):  # that is reported when the app ends
        session.autosave.write()
    present = session.autosave.file_of(session.timeline.scenario)
    return [saved for saved in autosave.saved_runs() if saved.path != present]


def _open_recording(session: Session, path: Path, *, resuming: bool = False, more: str = "") -> Job:
    own = [each for name, each in session.debugger.learners.items() if name not in LEARNERS]

    def pieces() -> Work:
        opened = yield from changing.in_background(lambda: recording.read(path, own))
        if resuming:
            session.autosave.resumed(opened.scenario, path)
        return replay(session, opened, said="Resumed" if resuming else "", more=more)

    return Job("solve", "opening", pieces())


def _open_log(session: Session, path: Path) -> Job:
    debugger, notes = session.debugger, list[str]()

    def scenario() -> Scenario:
        from tsdt_tui.logs.log import read_log

        logged = read_log(path, None)
        notes.extend(logged.notes)
        settings = {
            name: value for name, value in debugger.settings().items() if name not in ("world", "noise", "share")
        }
        learners = debugger.running if debugger.timeline.scenario.watched else [debugger.setup.learner]
        setups = resolve_all(settings, learners, world=logged.world, strict=False)
        return Scenario(tuple(setups), transitions=logged.transitions)

    def announce() -> None:
        session.say(sentences([f"Opened {path}", *notes]))

    job = changing.begin(session, scenario, announce, slow=True)
    job.label = "opening"
    return job
