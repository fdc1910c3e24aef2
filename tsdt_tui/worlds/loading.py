"""From what the user typed after `--world` to a world."""

import os
from collections.abc import Mapping
from dataclasses import replace

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds.builtin import WORLDS, built_in
from tsdt_tui.worlds.world import World


def load_world(name: str, arguments: Mapping[str, str] | None = None) -> World:
    """A built-in name wins over a file of that name. Each reader is imported only when it is needed."""
    if name.lower().startswith("gym:"):
        from tsdt_tui.worlds.readers import gym

        return gym.read(name, arguments or {})
    if arguments:
        raise InputError(f"--world-arg is for gym:ID worlds, and {name} is not one")
    if name in WORLDS:
        return built_in(name)
    if not os.path.lexists(name) and not set(name) & {".", "/", os.sep}:
        hint = f"for Gymnasium's, write gym:{name[:80]}" if "-v" in name else "no file has that name either"
        raise InputError(f"{unknown('world', name, WORLDS)}; {hint}")
    return _from_file(name)


def _from_file(name: str) -> World:
    from tsdt_tui.worlds.readers import maps, source

    text, notes = source.read_text(name)
    # Notepad adds its own ending to the one that was typed.
    if name.lower().endswith((".toml", ".toml.txt")):
        from tsdt_tui.worlds.readers import toml

        world = toml.read(name, text)
    else:
        world = maps.read(name, text)
    return replace(world, notes=notes + world.notes)
