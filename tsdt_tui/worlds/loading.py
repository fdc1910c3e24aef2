"""From what the user typed after `--world` to a world."""

from collections.abc import Mapping

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds.builtin import WORLDS, built_in
from tsdt_tui.worlds.world import World


def load_world(name: str, arguments: Mapping[str, str] | None = None) -> World:
    if arguments:
        raise InputError(f"--world-arg is for gym:ID worlds, and {name} is not one")
    if name in WORLDS:
        return built_in(name)
    raise unknown("world", name, WORLDS)
