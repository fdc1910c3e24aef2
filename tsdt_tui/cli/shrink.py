"""`tsdt-tui shrink`."""

import contextlib
from pathlib import Path
from typing import Any

import click

from tsdt_tui.cli import options
from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.cli.options import FILE
from tsdt_tui.cli.output import console, print_notes, progress
from tsdt_tui.debugger import recording
from tsdt_tui.debugger.breakpoints import condition
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.debugger.shrink import shrinking
from tsdt_tui.debugger.wording import explain, sentence
from tsdt_tui.errors import InputError
from tsdt_tui.files import atomic
from tsdt_tui.pieces import finish
from tsdt_tui.text import plain

MOST_LISTED = 60


@click.command()
@click.argument("path", type=FILE, metavar="RECORDING")
@click.option("--until", metavar="CONDITION", help="What must still hold. [the recording's own, if it has just one]")
@click.option("--save", type=FILE, metavar="FILE", help="Write the short run as a recording.")
@options.force_flag
@options.settings_flags
def command(path: Path, until: str | None, save: Path | None, force: bool, **flags: Any) -> None:
    """Find a few steps on which the same learner, from its initial values, still meets a condition.

    The file may also be a log, which takes the settings as in replay.
    """
    scenario, opened, notes = open_scenario(options.given(flags), path=path)
    print_notes(notes)
    own = [each.text for each in opened.breakpoints if each.text] if opened else []
    if until is None and len(own) != 1:
        raise InputError('say what the short run must still show, as in --until "overshot"')
    stop, debugger = condition(own[0] if until is None else until, scenario.setups), Debugger(scenario, budget=1 << 20)
    if save and not force:
        options.confirm_replacing(save)
    with atomic(save) if save else contextlib.nullcontext() as file:
        with progress("Replaying", 1) as report:
            finish(opened.opening(debugger.timeline) if opened else iter(()), report)
        with progress("Shrinking", 1) as report:
            shrunk = finish(shrinking(debugger.timeline, stop), report)
        debugger.switch_to(shrunk.timeline)
        said = sentence.of_stop(debugger, shrunk.hit, debugger.look_at(shrunk.hit))
        if file:
            file.write(recording.dumps(shrunk.timeline, debugger.selected))

    out, timeline = console(), shrunk.timeline.spare()
    out.print(str(shrunk), style="bold")
    while timeline.position < shrunk.hit.step <= MOST_LISTED:
        timeline.stride(1, explained=True)
        if last := timeline.last_steps()[shrunk.hit.run]:
            out.print(f"{timeline.position:>4}  {explain.headline(last.setup.world, last.journal)}", soft_wrap=True)
    out.print(said, style="bold", soft_wrap=True)
    out.print(f"Saved {plain(str(save))}." if save else "Add --save FILE to keep it as a recording.", soft_wrap=True)
