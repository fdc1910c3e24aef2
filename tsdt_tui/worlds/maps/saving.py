"""A map as the text of a file that reads back the same."""

from typing import Any

from tsdt_tui.errors import InputError
from tsdt_tui.worlds.grid import MapSpec

_RULES = {
    "rewards": ("step_reward", "goal_reward", "cliff_reward"),
    "noise": ("noise",),
    "fall rule": ("fall",),
    "shared values": ("shared",),
}


def world_text(plan: MapSpec, suffix: str) -> str:
    """TOML for the suffix `.toml`, and otherwise a plain map, which is refused if it would lose anything."""
    rows = "".join(row + "\n" for row in plan.rows)
    if suffix.lower() == ".toml":
        return _toml(plan, rows)
    usual = MapSpec(plan.rows)
    lost = [rule for rule, names in _RULES.items() if any(getattr(plan, n) != getattr(usual, n) for n in names)]
    if lost:
        raise InputError(f"a plain map would lose this world's {' and '.join(lost)}; save it as a .toml file")
    return rows


def _toml(plan: MapSpec, rows: str) -> str:
    import tomli_w

    data: dict[str, Any] = {"map": rows, "noise": float(plan.noise), "fall": plan.fall}
    if plan.shared:
        data["shared"] = plan.shared
    data["rewards"] = {name.removesuffix("_reward"): float(getattr(plan, name)) for name in _RULES["rewards"]}
    return tomli_w.dumps(data, multiline_strings=True)
