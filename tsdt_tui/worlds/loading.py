"""From what the user typed after `--world` to a world."""

import os
from collections.abc import Mapping
from dataclasses import replace

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds.builtin import WORLDS, built_in
from tsdt_tui.worlds.world import World

_FILE_FIRST = ("taxi", "fickle-taxi")
"""Other built-in names win over a file. The first release had not these, and read a file of such a name."""


def load_world(name: str, arguments: Mapping[str, str] | None = None, legend: str = "") -> World:
    """Each reader is imported only when it is needed."""
    if legend and not is_file(name):
        raise InputError(f"--legend is for a map in a file, and {name} is not one")
    if name.lower().startswith("gym:"):
        from tsdt_tui.worlds.readers import environment

        return environment.read(name, arguments or {})
    if arguments:
        raise InputError(f"--world-arg is for gym:ID worlds, and {name} is not one")
    if not is_file(name):
        return built_in(name)
    if not os.path.lexists(name) and not set(name) & {".", "/", os.sep}:
        hint = f"for Gymnasium's, write gym:{name[:80]}" if "-v" in name else "no file has that name either"
        raise InputError(f"{unknown('world', name, WORLDS)}; {hint}")
    from tsdt_tui.worlds.readers import files

    world = files.read(name, legend)
    if name in WORLDS:
        return replace(world, notes=(f"{name} is the file of that name, and not the built-in world", *world.notes))
    return world


def is_file(name: str) -> bool:
    """Whether `name` would be looked for among files."""
    if name in WORLDS:
        return name in _FILE_FIRST and os.path.isfile(name)
    return not name.lower().startswith("gym:")
