"""From settings and an example, a log or a recording, to the scenario that they mean."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tsdt_tui.debugger import recording
from tsdt_tui.debugger.recording import Recording
from tsdt_tui.debugger.scenario import Scenario, of_example
from tsdt_tui.engine.setup import has_world, resolve_all
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.worlds.world import World


class Opened(NamedTuple):
    scenario: Scenario
    recording: Recording | None = None
    notes: tuple[str, ...] = ()
    """What the user should be told."""


def opened(
    given: Mapping[str, Any],
    learners: Sequence[Learner],
    *,
    example: str | None = None,
    path: Path | None = None,
    world: World | None = None,
    same_transitions: bool = True,
) -> Opened:
    """`world` is one that was given from Python, and not by its name."""
    if example and path:
        raise InputError("give --example or --open, not both")
    if world and (example or (path and not recording.is_log(path))):
        raise InputError(f"{'an example' if example else 'a recording'} has its own world, and cannot take another")
    if example:
        return Opened(of_example(example, given, learners if learners[1:] or "algorithm" in given else ()))
    if path is None:
        setups = resolve_all(given, learners, world=world)
        return Opened(Scenario(tuple(setups), same_transitions), notes=setups[0].world.notes)
    if recording.is_log(path):
        from tsdt_tui.logs.log import read_log

        logged = read_log(
            path, resolve_all(given, learners, world=world)[0].world if world or has_world(given) else None
        )
        setups = resolve_all(given, learners, world=logged.world)
        return Opened(Scenario(tuple(setups), transitions=logged.transitions), notes=logged.notes)
    read = recording.read_with(path, given, learners, compare=len(learners) > 1)
    return Opened(read.scenario, read)
