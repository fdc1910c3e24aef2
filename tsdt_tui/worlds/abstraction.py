"""State abstraction by a rule: which pairs of a world share one Q-value."""

import re
from dataclasses import replace

import numpy as np

from tsdt_tui.arrays import Ints
from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds.solver.solving import solve
from tsdt_tui.worlds.world import World

RULES = ("none", "blocks:2x2", "rows", "columns", "optimal")


def parse(name: str, raw: object) -> str:
    rule = str(raw).strip().lower().replace("×", "x")
    if blocks := re.fullmatch(r"blocks:0*([1-9]\d{0,2})x0*([1-9]\d{0,2})", rule):
        return f"blocks:{blocks[1]}x{blocks[2]}"
    if rule.startswith("block"):
        raise InputError(f"{name} takes blocks as rows by columns, such as blocks:2x2, not '{rule[:40]}'")
    if rule not in RULES:
        raise unknown(name, rule, RULES)
    return rule


def shared(world: World, rule: str, gamma: float) -> World:
    """Pairs share a value if they have the same action, and are alike by the rule."""
    if rule == "none":
        return world
    groups: dict[tuple[int, int], list[tuple[str, str]]] = {}
    for pair, key in enumerate(zip(world.action.tolist(), _classes(world, rule, gamma).tolist(), strict=True)):
        groups.setdefault(key, []).append(world.names(pair))
    listed = tuple(tuple(group) for group in groups.values() if group[1:])
    result = replace(world.sharing(listed), plan=world.plan and replace(world.plan, shared=listed))
    if world.shares and not np.array_equal(world.slot, result.slot):
        raise InputError(f"{world.name} has shared values of its own, and cannot take --share as well")
    return result


def unshared(world: World) -> World:
    return replace(world.sharing(()), plan=world.plan and replace(world.plan, shared=()))


def _classes(world: World, rule: str, gamma: float) -> Ints:
    """By pair."""
    if rule == "optimal" and world.has_dynamics:
        optimal = solve(world, gamma).q
        order = np.argsort(optimal)
        rises = ~np.isclose(optimal[order[1:]], optimal[order[:-1]], rtol=1e-9, atol=1e-12)
        ranks = np.empty(world.pairs, np.int64)
        ranks[order] = np.append(0, np.cumsum(rises))
        return ranks
    if world.grid is None or rule == "optimal":
        needed = "a world" if rule == "optimal" else "a map"
        raise InputError(f"--share {rule} needs {needed}, and {world.name} is not one")
    as_blocks = {"rows": f"1x{world.grid.width}", "columns": f"{world.grid.height}x1"}
    sizes = as_blocks.get(rule, rule.removeprefix("blocks:"))
    (height, width), (row, column) = map(int, sizes.split("x")), np.divmod(world.state_of, world.grid.width)
    return np.asarray(row // height * world.grid.width + column // width)
