"""What the map editor does: changes that each give a new plan, and saving one as text that reads back the same."""

from dataclasses import replace
from typing import Any

from tsdt_tui.errors import InputError
from tsdt_tui.worlds.grid import FLOOR, START, MapSpec, cell_name

_RULES = {
    "rewards": ("step_reward", "goal_reward", "cliff_reward"),
    "noise": ("noise",),
    "fall rule": ("fall",),
    "shared values": ("shared",),
    "wind": ("wind",),
}


def painted(plan: MapSpec, row: int, column: int, kind: str) -> MapSpec:
    rows = list(plan.rows)
    rows[row] = rows[row][:column] + kind + rows[row][column + 1 :]
    return _with_rows(plan, rows)


def resized(plan: MapSpec, height: int, width: int) -> MapSpec:
    """Cut or grown at the bottom and the right, so that cells keep their names."""
    rows = [*plan.rows, *[""] * height][:height]
    plan = replace(plan, wind=plan.wind and (*plan.wind, *[0] * width)[:width])
    return _with_rows(plan, [row[:width].ljust(width, FLOOR) for row in rows])


def _with_rows(plan: MapSpec, rows: list[str]) -> MapSpec:
    """Pairs whose cells are no longer floor leave their shared groups."""
    shared = plan.shared
    if shared:
        floor = {cell_name(y, x) for y, row in enumerate(rows) for x, kind in enumerate(row) if kind in (FLOOR, START)}
        groups = (tuple(pair for pair in group if pair[0] in floor) for group in shared)
        shared = tuple(group for group in groups if len(group) > 1)
    return replace(plan, rows=tuple(rows), shared=shared)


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
    data |= {key: getattr(plan, key) for key in ("shared", "wind") if getattr(plan, key)}
    data["rewards"] = {name.removesuffix("_reward"): float(getattr(plan, name)) for name in _RULES["rewards"]}
    return tomli_w.dumps(data, multiline_strings=True)
