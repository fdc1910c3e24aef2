"""`tsdt-tui watch`."""

import contextlib
import shlex
import sys
from pathlib import Path

import click

from tsdt_tui.cli.options import confirm_replacing, count_flag, force_flag, json_flag
from tsdt_tui.cli.output import console, print_json, print_notes
from tsdt_tui.diagnosis.watch import report as kinds
from tsdt_tui.diagnosis.watch.launching import WatchOptions, watch
from tsdt_tui.diagnosis.watch.observed import NotFound
from tsdt_tui.diagnosis.watch.recorder.budget import MOST_STEPS
from tsdt_tui.diagnosis.watch.recorder.events import CRASHED
from tsdt_tui.diagnosis.watch.report import Report
from tsdt_tui.errors import InputError
from tsdt_tui.text import plain

_STYLES = {kinds.GOOD: "bold green", kinds.BAD: "bold red", kinds.UNSURE: "bold", kinds.FAULT: "bold"}
_BY_HAND = """\
Name {it} with {flag} NAME, or put these two lines into the script:

    watcher = tsdt_tui.Watcher(Q)                        # before training
    watcher.step(s, a, r, s2, terminated, truncated)     # after each update

Then print(watcher.report()) gives the verdict, and watcher.save(path) a recording."""


@click.command(context_settings={"allow_interspersed_args": False})
@click.option("--python", metavar="PATH", help="The script's own interpreter, or its virtual environment.")
@click.option("--step", metavar="NAME", help="The function that takes a step in the world, if it is not found.")
@click.option("--table", metavar="NAME", help="The variable that holds Q, if there are several.")
@count_flag("--steps", 1, MOST_STEPS, help="Watch this many steps. [until 5,000 updates have changed a value]")
@click.option("--save", metavar="FILE", help="Write a recording, to step through with `tsdt-tui --open FILE`.")
@force_flag
@json_flag
@click.argument("script", metavar="SCRIPT")
@click.argument("arguments", metavar="[ARGS…]", nargs=-1, type=click.UNPROCESSED)
def command(
    script: str,
    arguments: tuple[str, ...],
    python: str | None,
    step: str | None,
    table: str | None,
    steps: int | None,
    save: str | None,
    force: bool,
    as_json: bool,
) -> int:
    """Run your own script or notebook as it is, and say which rule it follows and where it first goes wrong.

    Flags go before SCRIPT: what follows it is the script's. The script's output goes to standard error.
    The exit status is 1 if there is a fault, and 2 if the script could not be watched.
    """
    if save is not None:
        _check_target(Path(save), Path(script))
        if not force:
            confirm_replacing(Path(save))
    ours = [each for each in arguments if each.partition("=")[0] in ("--json", "--save", "--python", "--table")]
    print_notes(f"{each} goes to the script; put it before {script} if it is meant for watch" for each in ours)
    report, ending = watch(WatchOptions(script, arguments, python, step, table, steps, world=save is not None))
    if isinstance(report, NotFound):
        print_notes(ending.notes)
        if ending.failed and report.missing == "Q table":
            raise InputError(f"{script} {'crashed' if ending.why == CRASHED else 'was interrupted'} before any update")
        print(f"tsdt-tui: {plain(str(report))}.", file=sys.stderr)
        it, flag = ("the world's step", "--step") if report.missing == "world" else ("the table", "--table")
        print(_BY_HAND.format(it=it, flag=flag), file=sys.stderr)
        return 2
    try:  # first, because whoever reads our output may go away
        saved = save and report.save(save)
    except InputError:
        with contextlib.suppress(BrokenPipeError):
            _print(report, as_json)
        raise
    _print(report, as_json)
    if save:
        print_notes([f"saved {saved}; step through it with: {shlex.join(['tsdt-tui', '--open', save])}"])
    return int(any(learner["faults"] for learner in report.learners))


def _print(report: Report, as_json: bool) -> None:
    if as_json:
        print_json(report.to_json())
    else:
        out = console()
        for line, kind in report.lines():
            out.print(line, style=_STYLES.get(kind), soft_wrap=True)
    sys.stdout.flush()


def _check_target(path: Path, script: Path) -> None:
    """Before the script runs, rather than after."""
    if path.suffix.lower() in (".py", ".ipynb") or path.resolve() == script.resolve():
        raise InputError(f"--save {path} would write a recording over a script; give a name such as run.json")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"cannot write {path}: {'it is a folder' if path.is_dir() else 'there is no such folder'}")
