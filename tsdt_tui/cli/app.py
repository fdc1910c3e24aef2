"""`tsdt-tui` by itself: the app."""

import contextlib
import gc
import os
import sys
from pathlib import Path
from typing import Any

import click

from tsdt_tui.app import terminal
from tsdt_tui.app.session import actions
from tsdt_tui.app.session.autosave import saved_runs
from tsdt_tui.app.session.commands import moving, storing
from tsdt_tui.app.session.controller import Controller
from tsdt_tui.app.session.replies import Command, Reply
from tsdt_tui.app.session.state import Options, Session
from tsdt_tui.cli import COMMANDS, importing
from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.cli.options import FILE, checked, count_flag, engine_flag, given, listed_switches, settings_flags
from tsdt_tui.debugger.breakpoints import condition
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.debugger.examples import EXAMPLES
from tsdt_tui.debugger.recording import Recording
from tsdt_tui.engine.compiled import require_numba
from tsdt_tui.engine.run import Engine
from tsdt_tui.engine.settings import MAX_POSITION, one_of, real
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS
from tsdt_tui.text import plain, sentences
from tsdt_tui.worlds.loading import WORLDS, is_file

KIOSK_IDLE_SECONDS = 600
KIOSK_BYTES = 512 << 20
_EPILOG = "\b\nCommands, each with its own --help:\n" + "\n".join(
    f"  {name:<10} {about}" for name, about in COMMANDS.items()
)


@listed_switches
@click.command(epilog=_EPILOG)
@click.version_option(package_name="tsdt-tui", message="tsdt-tui %(version)s")
@click.option("--demo", is_flag=True, help="Start with a captioned tour of about three minutes.")
@click.option("--example", metavar="NAME", help=f"Open a worked example: {', '.join(EXAMPLES)}.")
@click.option(
    "--compare",
    metavar="A,B,…",
    help="Show two to four learners side by side. Settings may then be lists, as in sweep.",
)
@checked(
    "--compare-mode",
    one_of("same", "own"),
    metavar="same|own",
    help="All learn from the first one's transitions, or each explores for itself. [same]",
)
@click.option(
    "--open", "path", type=FILE, metavar="FILE", help="Open a recording, or a log that ends in .csv or .jsonl."
)
@count_flag("--at-step", 0, MAX_POSITION, help="Open at this step.")
@click.option(
    "--break", "conditions", multiple=True, metavar="CONDITION", help='Stop where it holds: "age > 5". May be repeated.'
)
@click.option("--kiosk", is_flag=True, help="For guests: no files, no code, and caps on memory and speed.")
@checked(
    "--idle-timeout",
    real(0, 1e6, above=True),
    metavar="SECONDS",
    help=f"Quit after this long without a key. [{KIOSK_IDLE_SECONDS} in a kiosk]",
)
@click.option("--ascii", "only_ascii", is_flag=True, help="Send only ASCII.")
@click.option("--no-mouse", is_flag=True, help="Leave the mouse, and text selection, to the terminal.")
@click.option("--low-bandwidth", is_flag=True, help="Fewer frames and colours, for a slow link.")
@checked("--theme", one_of("dark", "light"), metavar="dark|light", help="T changes it in the app.")
@engine_flag
@settings_flags
def command(
    demo: bool,
    example: str | None,
    compare: str | None,
    compare_mode: str | None,
    path: Path | None,
    at_step: int | None,
    conditions: tuple[str, ...],
    kiosk: bool,
    idle_timeout: float | None,
    only_ascii: bool,
    no_mouse: bool,
    low_bandwidth: bool,
    theme: str | None,
    engine: Engine,
    **flags: Any,
) -> int:
    """A simulator and step debugger for reinforcement-learning traces. In the app, ? explains everything."""
    settings = given(flags)
    if kiosk:
        _check_kiosk(settings, compare, path, engine)
    if compare_mode and not compare:
        raise InputError("--compare-mode goes with --compare")
    if engine == "compiled":
        require_numba()
    same = None if compare_mode is None else compare_mode == "same"
    scenario, opened, notes = open_scenario(
        settings, example=example, path=path, compare=compare, same_transitions=same
    )
    breakpoints = [condition(text, scenario.setups) for text in conditions]
    if opened:
        opened = opened._replace(breakpoints=(*opened.breakpoints, *breakpoints))
    screen = terminal.prepare(ascii=only_ascii, mouse=not no_mouse, low_bandwidth=low_bandwidth, suspends=not kiosk)
    options = Options(
        charset=screen.charset,
        low_bandwidth=low_bandwidth,
        dark=theme == "dark" if theme else os.environ.get("COLORFGBG", "").rpartition(";")[2] not in ("7", "15"),
        demo=demo,
        kiosk=kiosk,
        idle_seconds=idle_timeout or (KIOSK_IDLE_SECONDS if kiosk else None),
    )
    if at_step and at_step > options.limits.last_step:
        raise InputError(f"--at-step is at most {options.limits.last_step:,} in a kiosk")
    # numba keeps a cache on disk, so a kiosk does without it. Elsewhere it compiles behind the running screen.
    engine = "python" if kiosk else "auto" if engine == "compiled" else engine
    if kiosk:
        _cap_memory(KIOSK_BYTES)
    session = Session(Debugger(scenario, engine, budget=options.limits.history_bytes), options)
    session.timeline.set_breakpoints(opened.breakpoints if opened else breakpoints)
    session.debugger.views()  # a user's learner that cannot be shown is refused here, in one line
    session.precompile()

    with importing():
        from tsdt_tui.app.ui.app import TraceApp

    gc.set_threshold(2000, 10, 50)  # a frame makes thousands of objects, and a full collection holds up a key
    controller = Controller(session)
    app = TraceApp(controller, lambda: _open(session, opened, at_step, notes))
    return terminal.run(app, screen, on_end=lambda: _keep(controller))


def _check_kiosk(settings: dict[str, Any], compare: str | None, path: Path | None, engine: Engine) -> None:
    learners = [settings.get("algorithm", "tsdt"), *(compare.split(",") if compare else ())]
    world = settings.get("world", "cliff")
    if path or world not in WORLDS or is_file(world):
        raise InputError(f"a kiosk reads no files, and has only the worlds {', '.join(WORLDS)}")
    if any(name.strip() not in LEARNERS for name in learners) or engine == "compiled":
        raise InputError(f"a kiosk loads no code, and has only the learners {', '.join(LEARNERS)}")


def _cap_memory(most: int) -> None:
    """The other caps keep a guest far below this. One who gets past them ends only their own process."""
    with contextlib.suppress(ImportError, ValueError, OSError):  # no such limit here, or a lower one already
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (most, most))


def _open(session: Session, opened: Recording | None, at_step: int | None, notes: tuple[str, ...]) -> Reply:
    if notes:
        session.say(sentences(notes))
    if session.options.demo:
        return Command(actions.TOUR)
    if opened:
        return storing.replay(session, opened, then_to=at_step)
    if at_step:
        return moving.open_at(session, at_step)
    if session.timeline.breakpoints and not notes:
        session.say(f"Breakpoint set: {', '.join(map(str, session.timeline.breakpoints))}. > runs to the next hit.")
    elif not (notes or session.options.kiosk or session.timeline.scenario.example):
        for saved in saved_runs(most=1):
            session.say(f"Press s to take a step, or R to resume {saved.about}.")
    return None


def _keep(controller: Controller) -> None:
    """Save the run, however the app ended. The terminal may be gone by now."""
    try:
        saved = controller.finish()
        said = saved and f"The run is saved in {plain(str(saved))}; R resumes it next time."
    except InputError as error:
        said = f"tsdt-tui: {error}"
    if said:
        with contextlib.suppress(OSError):
            print(said, file=sys.stderr)
