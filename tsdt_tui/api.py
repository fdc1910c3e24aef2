"""The functions that `import tsdt_tui` offers."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from tsdt_tui.engine import compiled, measures
from tsdt_tui.engine.results import Optimum, Result, optimum_of, result_of
from tsdt_tui.engine.run import ENGINES, Run
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.settings import MAX_POSITION, OPTIONS, one_of, parse, text, whole
from tsdt_tui.engine.setup import Setup, has_world, resolve
from tsdt_tui.engine.transitions import StepLog, Transitions
from tsdt_tui.errors import InputError, log_notes
from tsdt_tui.files import atomic
from tsdt_tui.worlds.world import World

__all__ = ["InputError", "Optimum", "Result", "replay", "run", "solve"]

REMEMBERED = 1 << 20


def run(
    algorithm: str | PathLike[str] | type = "tsdt",
    *,
    episodes: int | None = None,
    steps: int | None = None,
    engine: str = "auto",
    log: str | PathLike[str] | None = None,
    measure: str | Sequence[str] = (),
    **settings: Any,
) -> Result:
    """Train a learner, as `tsdt-tui run` does: for 2,000 episodes unless told.

    `algorithm` is a name, the path of a learner's file, or a learner's class.
    The settings are the command line's flags with underscores, and `lambda_` for `--lambda`. `world` is as for `solve`.
    """
    if episodes is not None and steps is not None:
        raise InputError("give episodes or steps, not both")
    if steps is None:
        episodes = whole(0, MAX_POSITION)("episodes", 2000 if episodes is None else episodes)
    else:
        steps = whole(0, MAX_POSITION)("steps", steps)
    path = None if log is None or (isinstance(log, int) and not log) else text("log", log)
    setup = _resolve({"algorithm": algorithm, **settings})
    remember = min(episodes or steps or 1, REMEMBERED)
    training = Run(setup, engine=one_of(*ENGINES)("engine", engine), remember=remember)
    if (tally := measures.Tally(training, measures.parse("measure", measure))).values:
        training.probe(ProbeSpec(episodes=True))

    def each(transitions: Transitions) -> None:
        tally.add(training.finished())
        if steplog:
            steplog.write(setup.world, transitions)

    with atomic(Path(path)) if path else contextlib.nullcontext() as file:
        steplog = StepLog(file) if file else None
        training.advance(steps=steps, episodes=episodes, each=each, collecting=bool(file), by_episode=tally.by_episode)
    log_notes(compiled.take_notes())
    return result_of(training, episodes=remember, measures=tally.values or None)


def solve(world: Any = "cliff", **settings: Any) -> Optimum:
    """The optimal values of a world, as `tsdt-tui solve` gives them.

    `world` is a name, a path, a Gymnasium environment, its table `P`, or pymdptoolbox's arrays as `(P, R)`.
    """
    return optimum_of(_resolve({"world": world, **settings}), limited=settings.get("max_steps") is not None)


def replay(
    log: Any, algorithm: str | PathLike[str] | type | None = None, *, engine: str = "auto", **settings: Any
) -> Result:
    """Train a learner on a log, as `tsdt-tui replay` does: TSDT unless told. `log` is a path or a DataFrame.

    The path may also be that of a recording, which holds its own learner and settings.
    """
    from tsdt_tui.debugger.recording import is_recording, replay_recording
    from tsdt_tui.logs.log import Log, open_log
    from tsdt_tui.logs.rows import Frame

    given, chosen = {"algorithm": algorithm, **settings}, one_of(*ENGINES)("engine", engine)
    path = Path(os.path.expanduser(text("log", log))) if isinstance(log, str | PathLike) else None
    if path and is_recording(path):
        own = {} if algorithm is None else {"algorithm": algorithm}
        first, *others = replay_recording(path, parse(settings) | own, chosen).group.runs
        if others:
            log_notes([f"{path} compares {1 + len(others)} learners, and this is the result of the first"])
        log_notes(compiled.take_notes())
        return result_of(first)
    setup = _resolve(given) if has_world(given) else None
    world = setup.world if setup else None
    with contextlib.ExitStack() as stack:
        if path:
            opened, _ = stack.enter_context(open_log(path, world))
        elif hasattr(log, "itertuples") or hasattr(log, "iter_rows"):
            opened = Log(Frame(log), world)
        else:
            raise InputError(f"log must be a path or a DataFrame, not {type(log).__name__}")
        training = Run(setup or resolve(given, world=opened.world), engine=chosen, offline=True, remember=REMEMBERED)
        for transitions in opened.parts():
            training.advance(transitions=transitions)
    log_notes((*opened.notes, *compiled.take_notes()))
    return result_of(training, episodes=REMEMBERED)


def world_object(given: Mapping[str, Any]) -> World | None:
    """The world, if it is given as an environment or as arrays, and not by its name."""
    if given.get("world") is None or isinstance(given["world"], str | PathLike):
        return None
    from tsdt_tui.worlds.readers import objects

    for name in ("world_arg", "legend"):
        if given.get(name) is not None and OPTIONS[name].parse(given[name]):
            raise InputError(f"{name} is for a world that is given by its name")
    return objects.read(given["world"])


def _resolve(given: Mapping[str, Any]) -> Setup:
    world = world_object(given)
    setup = resolve({**given, "world": None}, world=world) if world else resolve(given)
    log_notes(setup.world.notes)
    return setup
