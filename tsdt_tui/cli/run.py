"""`tsdt-tui run`."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from tsdt_tui.cli import options
from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.cli.options import FILE, checked, count_flag
from tsdt_tui.cli.output import console, print_notes, progress
from tsdt_tui.cli.summary import print_measures, print_runs
from tsdt_tui.debugger import recording
from tsdt_tui.debugger.breakpoints import Breakpoint, Hit, condition
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.debugger.examples import EXAMPLES, Example
from tsdt_tui.debugger.naming import value_name
from tsdt_tui.debugger.timeline import Timeline
from tsdt_tui.debugger.wording import explain, sentence
from tsdt_tui.engine import measures
from tsdt_tui.engine.measures import Tally
from tsdt_tui.engine.run import WORTH_COMPILING, Engine
from tsdt_tui.engine.settings import MAX_POSITION
from tsdt_tui.engine.transitions import StepLog
from tsdt_tui.errors import InputError
from tsdt_tui.files import atomic
from tsdt_tui.pieces import finish
from tsdt_tui.text import number


@click.command()
@count_flag("--episodes", 0, MAX_POSITION, help="Run N episodes; after --open, N more. [2000]")
@count_flag("--steps", 0, MAX_POSITION, help="Run N steps instead.")
@click.option("--until", metavar="CONDITION", help='Stop sooner, where this holds: "age > 5 and abs(change) > 3".')
@checked("--measure", measures.parse, metavar="NAME,…", help=f"Measure every episode: {', '.join(measures.MEASURES)}.")
@click.option("--example", metavar="NAME", help=f"Print a worked example: {', '.join(EXAMPLES)}.")
@click.option("--open", "path", type=FILE, metavar="FILE", help="Start where a recording was saved.")
@count_flag("--at-step", 0, MAX_POSITION, help="Start at this step of the recording instead.")
@click.option("--log", type=FILE, metavar="FILE.csv", help="Write every step that is taken.")
@click.option("--save", type=FILE, metavar="FILE", help="Write a recording, which the app can open.")
@options.force_flag
@options.engine_flag
@options.json_flag
@options.settings_flags
def command(
    episodes: int | None,
    steps: int | None,
    until: str | None,
    measure: list[str] | None,
    example: str | None,
    path: Path | None,
    at_step: int | None,
    log: Path | None,
    save: Path | None,
    force: bool,
    engine: Engine,
    as_json: bool,
    **flags: Any,
) -> None:
    """Train a learner without the screen, and print a summary."""
    if episodes is not None and steps is not None:
        raise InputError("give --episodes or --steps, not both")
    if at_step is not None and path is None:
        raise InputError("--at-step goes with --open; for a fresh run, use --steps")
    _check_outputs(log, save, [path, flags["world"], flags["algorithm"]], force)
    scenario, opened, notes = open_scenario(options.given(flags), example=example, path=path)
    print_notes(notes)
    debugger = Debugger(scenario, engine, budget=1 << 20)
    timeline, stop = debugger.timeline, None if until is None else condition(until, scenario.setups)
    if episodes is None and steps is None:
        standing = (opened or at_step is not None) and not stop
        steps = 0 if standing else MAX_POSITION if scenario.transitions else None
        episodes = 2000 if steps is None else None

    with contextlib.ExitStack() as files:
        log_file, save_file = (files.enter_context(atomic(each)) if each else None for each in (log, save))
        if opened:
            _replay(timeline, opened.opening(timeline), opened.history.position)
            timeline.set_breakpoints(opened.breakpoints)
        if at_step is not None:
            _replay(timeline, timeline.seeking(at_step), at_step)
            if timeline.position != at_step:
                raise InputError(f"--at-step {at_step:,} is past the end: the run stops at step {timeline.position:,}")
        lead = timeline.group.lead
        steplog = StepLog(log_file, episodes=lead.episodes, steps=lead.steps) if log_file else None
        narrating = bool(example) and not as_json
        if (tally := Tally(lead, measure or ())).values:
            timeline.measure()
        narration, hit = _learn(timeline, stop, steps, episodes, steplog, tally, narrating=narrating)
        said = sentence.of_stop(debugger, hit, debugger.look_at(hit)) if hit else f"The condition did not hold: {stop}."
        if save_file:
            save_file.write(recording.dumps(timeline, debugger.selected))

    for line, style in narration:  # only now, because whoever reads our output may go away
        console().print(line, style=style, soft_wrap=not style)
    if example and scenario.example and not as_json:
        _print_outcome(timeline, scenario.example)
    else:
        more: dict[str, Any] = {"measures": tally.values} if measure else {}
        more |= {"hit": hit is not None} if stop else {}
        print_runs(timeline, as_json=as_json, more=more)
    if measure and not as_json:
        print_measures(tally.values)
    if stop and not as_json:
        console().print(f"\n{said}", style="bold", soft_wrap=True)


def _check_outputs(log: Path | None, save: Path | None, inputs: list[Any], force: bool) -> None:
    used = [save, *(each for each in inputs if each and os.path.isfile(each))]
    if log and os.path.realpath(log) in [os.path.realpath(each) for each in used if each]:
        raise InputError(f"--log {log} names a file that this command also uses")
    if save and not force:
        options.confirm_replacing(save)


def _replay(timeline: Timeline, pieces: Iterator[float], steps: int) -> None:
    if steps - timeline.position >= WORTH_COMPILING:
        timeline.group.compile()
    with progress("Replaying", 1) as report:
        finish(pieces, report)


def _learn(
    timeline: Timeline,
    stop: Breakpoint | None,
    steps: int | None,
    episodes: int | None,
    steplog: StepLog | None,
    tally: Tally,
    *,
    narrating: bool,
) -> tuple[list[tuple[str, str]], Hit | None]:
    """Returns the narration of an example, as lines with their styles, and any hit."""
    narration, hit = [], None
    group, lead, example = timeline.group, timeline.group.lead, timeline.scenario.example
    first_step, first_episode = lead.steps, lead.episodes
    if narrating and example:
        narration.append((f"{example.name} · {lead.setup.learner.title}\n{example.caption(0, None, [])}", ""))
    with progress("Learning", episodes or min(steps or 0, group.last_step - first_step)) as report:
        strides = timeline.until(
            stop,
            steps=steps,
            episodes=episodes,
            collecting=steplog is not None,
            singly=narrating,
            by_episode=tally.by_episode,
        )
        for (rollout, *_), hit in strides:  # noqa: B007
            tally.add(rollout.finished)
            if steplog:
                steplog.write(rollout.setup.world, rollout.transitions)
            if narrating and example and (last := timeline.last_steps()[0]):
                world = last.setup.world
                narration.append((f"\nStep {lead.steps}: {explain.headline(world, last.journal)}", "bold"))
                caption = example.caption(lead.steps, last.journal, [(run.setup, run.q) for run in group.runs])
                narration.append(("\n".join([*explain.narrate(*last), caption]), ""))
            report(lead.episodes - first_episode if episodes else lead.steps - first_step)
    return narration, hit


def _print_outcome(timeline: Timeline, example: Example) -> None:
    runs = timeline.group.runs
    console().print()
    for run in runs:
        table, who = run.setup.value_space, f", {run.setup.learner.title}" if len(runs) > 1 else ""
        values = ", ".join(f"{value_name(table, pair)} = {number(run.q[pair])}" for pair in example.key_pairs(table))
        console().print(f"After step {run.steps}{who}: {values}", style="bold")
