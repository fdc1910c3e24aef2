"""What a Gymnasium or gym environment says of itself."""

from __future__ import annotations

from typing import Any

from .values import fields

KNOWN = ("FrozenLakeEnv", "CliffWalkingEnv", "TaxiEnv")


def describe(world: Any, whole: bool) -> tuple[int | None, tuple[Any, ...] | None]:
    """The world's number of actions; and, if `whole` and it is a known one, the fields of an `Environment`."""
    for _ in range(20):
        if "env" not in fields(world):
            break
        world = fields(world)["env"]
    held = fields(world)
    actions = fields(held.get("action_space")).get("n")
    kind, known = type(world), None
    if whole and kind.__name__ in KNOWN and kind.__module__.startswith("gym"):
        table = {
            int(state): {
                int(action): [(float(chance), int(to), float(paid), bool(ends)) for chance, to, paid, ends in outcomes]
                for action, outcomes in row.items()
            }
            for state, row in held["P"].items()
        }
        start = [float(each) for each in held.get("initial_state_distrib", held.get("isd", ()))]
        rows = tuple(b"".join(row).decode() for row in held["desc"].tolist()) if kind.__name__ == KNOWN[0] else ()
        name = fields(held.get("spec")).get("id") or kind.__name__[: -len("Env")]
        known = (kind.__name__, str(name), table, start, rows)
    return None if actions is None else int(actions), known
