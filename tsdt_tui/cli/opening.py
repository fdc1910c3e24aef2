"""From the flags that `run` and the app share to what they should show."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tsdt_tui.debugger.scenario import MOST_COMPARED
from tsdt_tui.errors import InputError
from tsdt_tui.files import split_names
from tsdt_tui.learners import load_learner
from tsdt_tui.learners.parts.learner import Learner
from tsdt_tui.opening import Opened, opened


def open_scenario(
    given: Mapping[str, Any],
    *,
    example: str | None = None,
    path: Path | None = None,
    compare: str | None = None,
    same_transitions: bool = True,
) -> Opened:
    return opened(given, _learners(given, compare), example=example, path=path, same_transitions=same_transitions)


def _learners(given: Mapping[str, Any], compare: str | None) -> list[Learner]:
    if compare is None:
        return [load_learner(given.get("algorithm", "tsdt"))]
    names = split_names(compare, ".py")
    if not 2 <= len(names) <= MOST_COMPARED:
        raise InputError(f"--compare takes two to {MOST_COMPARED} learners with commas between, as in q,tsdt")
    if given.get("algorithm", names[0]) not in names:
        raise InputError(f"--algorithm {given['algorithm']} is not among those of --compare")
    return [load_learner(name) for name in names]
