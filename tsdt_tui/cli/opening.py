"""From the flags that `run` and the app share to what they should show."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tsdt_tui.debugger import recording
from tsdt_tui.debugger.recording import Recording
from tsdt_tui.debugger.scenario import MOST_COMPARED, Scenario, of_example
from tsdt_tui.engine.setup import has_world, resolve_all
from tsdt_tui.errors import InputError
from tsdt_tui.files import split_names
from tsdt_tui.learners import load_learner
from tsdt_tui.learners.parts.learner import Learner


def open_scenario(
    given: Mapping[str, Any],
    *,
    example: str | None = None,
    path: Path | None = None,
    compare: str | None = None,
    same_transitions: bool = True,
) -> tuple[Scenario, Recording | None, tuple[str, ...]]:
    """The scenario; the recording that it came from, if any; and what the user should be told."""
    if example and path:
        raise InputError("give --example or --open, not both")
    learners = _learners(given, compare)
    if example:
        return of_example(example, given, learners if compare or "algorithm" in given else ()), None, ()
    if path is None:
        setups = resolve_all(given, learners)
        return Scenario(tuple(setups), same_transitions), None, setups[0].world.notes
    if recording.is_log(path):
        from tsdt_tui.logs.log import read_log

        world = resolve_all(given, learners)[0].world if has_world(given) else None
        logged = read_log(path, world)
        setups = resolve_all(given, learners, world=logged.world)
        return Scenario(tuple(setups), transitions=logged.transitions), None, logged.notes

    opened = recording.read_with(path, given, learners, compare=bool(compare))
    return opened.scenario, opened, ()


def _learners(given: Mapping[str, Any], compare: str | None) -> list[Learner]:
    if compare is None:
        return [load_learner(given.get("algorithm", "tsdt"))]
    names = split_names(compare, ".py")
    if not 2 <= len(names) <= MOST_COMPARED:
        raise InputError(f"--compare takes two to {MOST_COMPARED} learners with commas between, as in q,tsdt")
    if given.get("algorithm", names[0]) not in names:
        raise InputError(f"--algorithm {given['algorithm']} is not among those of --compare")
    return [load_learner(name) for name in names]
