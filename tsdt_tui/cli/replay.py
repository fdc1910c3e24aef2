"""`tsdt-tui replay`."""

import sys
from pathlib import Path
from typing import Any, TextIO

import click

from tsdt_tui.cli.options import engine_flag, given, json_flag, settings_flags
from tsdt_tui.cli.output import print_json, print_notes, progress
from tsdt_tui.cli.summary import print_run, print_runs
from tsdt_tui.debugger.recording import is_recording, replay_recording
from tsdt_tui.debugger.wording.explain import headline, narrate
from tsdt_tui.engine.results import result_of
from tsdt_tui.engine.run import Engine, Run
from tsdt_tui.engine.settings import parse
from tsdt_tui.engine.setup import has_world, resolve
from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.logs.log import Log, open_log
from tsdt_tui.text import plain
from tsdt_tui.textfiles.decoding import TextFile


@click.command()
@click.argument("path", metavar="LOG")
@click.option("--explain", is_flag=True, help="Print each update with its arithmetic; with --json, to standard error.")
@engine_flag
@json_flag
@settings_flags
def command(path: str, explain: bool, engine: Engine, as_json: bool, **flags: Any) -> None:
    """Train a learner on a log of transitions, in CSV or JSON Lines.

    A log holds no settings, so give those of the run that wrote it. Without --world, every state is offered every
    action in the log. LOG may also be a recording, such as that of a watched script, which is replayed to its end.
    """
    if is_recording(Path(path)):
        _replay_recording(Path(path), given(flags), engine, explain=explain, as_json=as_json)
        return
    settings = parse(given(flags))
    setup = resolve(settings) if has_world(settings) else None
    with open_log(Path(path), setup.world if setup else None) as (log, file):
        run = Run(setup or resolve(settings, world=log.world), engine=engine, offline=True)
        if explain:
            # A log that will be refused is refused before any of it is printed.
            for _ in log.parts():
                pass
        else:
            _learn_from(run, log, file)
        print_notes(log.world.notes + log.notes)
        if explain:
            _explain(run, log, sys.stderr if as_json else sys.stdout)
    if as_json:
        print_json(result_of(run))
    else:
        print_run(run)


def _replay_recording(path: Path, settings: dict[str, Any], engine: Engine, *, explain: bool, as_json: bool) -> None:
    with progress("Replaying", 1) as report:
        timeline = replay_recording(path, settings, engine, rewound=explain, report=report)
    end = timeline.furthest
    while timeline.position < end and not timeline.group.finished:
        timeline.stride(1, explained=True)
        for setup, journal in filter(None, timeline.last_steps()):
            title = f"step {timeline.position:,}, {plain(setup.learner.title)}: {headline(setup.world, journal)}"
            print(title, *narrate(setup, journal), "", sep="\n", file=sys.stderr if as_json else sys.stdout)
    print_runs(timeline, as_json=as_json)


def _learn_from(run: Run, log: Log, file: TextFile) -> None:
    with progress("Replaying", file.size) as report:
        for transitions in log.parts():
            run.advance(transitions=transitions)
            report(file.position)


def _explain(run: Run, log: Log, out: TextIO) -> None:
    for transitions in log.parts():
        for row in range(transitions.steps):
            journal = Journal(shown=True)
            run.stride(1, transitions=transitions.part(row, row + 1), journal=journal)
            title = f"step {run.steps:,}: {headline(run.setup.world, journal)}"
            print(title, *narrate(run.setup, journal), "", sep="\n", file=out)
            if run.diverged_at:
                return
