"""From the flags that `run` and the app share to what they should show."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tsdt_tui.debugger.scenario import COMMON, MOST_COMPARED
from tsdt_tui.engine.lists import lists_of, varied
from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.errors import InputError
from tsdt_tui.files import split_names
from tsdt_tui.learners import load_learner
from tsdt_tui.opening import Opened, opened
from tsdt_tui.text import count

_OF_EXPLORING = {"seed", "epsilon", "epsilon_decay", "epsilon_min"}


def open_scenario(
    given: Mapping[str, Any],
    *,
    example: str | None = None,
    path: Path | None = None,
    compare: str | None = None,
    same_transitions: bool | None = None,
) -> Opened:
    """Compared learners make the same moves unless told, or unless a list is of settings that choose the moves."""
    if compare is None:
        return opened(given, [load_learner(given.get("algorithm", "tsdt"))], example=example, path=path)
    names = split_names(compare, ".py")
    if given.get("algorithm", names[0]) not in names:
        raise InputError(f"--algorithm {given['algorithm']} is not among those of --compare")
    for name in ("preset", "noise", "max_steps", "share"):
        if "," in str(given.get(name)):
            raise InputError(
                f"{OPTIONS[name].flag} takes no list here, since the panes are in one world; sweep takes one"
            )
    lists = lists_of({name: raw for name, raw in given.items() if name not in (*COMMON, "algorithm")})
    several = {name: values for name, values in lists.items() if values[1:]}
    if len(names) > MOST_COMPARED or not (names[1:] or several):
        raise InputError(
            f"--compare takes two to {MOST_COMPARED} learners with commas between, as in q,tsdt, "
            "or a learner and a list of settings, as in sarsa-lambda --lambda 0,0.5,0.9"
        )
    first = {
        **given,
        **{name: values[0] for name, values in lists.items()},
        **({} if names[1:] else {"algorithm": names[0]}),
    }
    same = not several.keys() & _OF_EXPLORING if same_transitions is None else same_transitions
    found = opened(first, [*map(load_learner, names)], example=example, path=path, same_transitions=same)
    if not several:
        return found
    setups = varied(found.scenario.setups, several)
    if not 2 <= len(setups) <= MOST_COMPARED:
        raise InputError(f"that makes {count(len(setups), 'pane')}, and a comparison has two to {MOST_COMPARED}")
    return found._replace(scenario=replace(found.scenario, setups=tuple(setups)))
