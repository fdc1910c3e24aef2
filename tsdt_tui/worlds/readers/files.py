"""Which reader a world's file is for. Only TOML is known by its name, and the others by what they hold."""

from dataclasses import replace

from tsdt_tui.errors import InputError
from tsdt_tui.textfiles import decoding, other_formats
from tsdt_tui.worlds.maps import legend
from tsdt_tui.worlds.readers import arrays, cassandra, listing, maps, table
from tsdt_tui.worlds.world import World

_READERS = ((cassandra.recognises, cassandra.read), (listing.recognises, listing.read), (table.recognises, table.read))


def read(name: str, symbols: str) -> World:
    data, given = decoding.read_bytes(name), legend.parse(symbols)
    if arrays.recognises(data):
        world = arrays.read(name, data)
    else:
        text, notes = decoding.decoded(name, data)
        world = _from_text(name, text, given)
        world = replace(world, notes=notes + world.notes)
    if given and not world.plan:
        raise InputError(f"--legend is for a map, and {name} is not one")
    return world


def _from_text(name: str, text: str, given: legend.Legend) -> World:
    # Notepad adds its own ending to the one that was typed.
    if name.lower().endswith((".toml", ".toml.txt")):
        from tsdt_tui.worlds.readers import toml

        return toml.read(name, text, given)
    if not text.strip():
        raise InputError(f"{name} is empty")
    try:
        return maps.read(name, text, given)
    except InputError as error:
        as_a_map = error
    kind = other_formats.text_kind(text)
    for recognises, reader in _READERS if kind is None else ():
        if recognises(text):
            return reader(name, text)
    kind = kind or other_formats.likely_kind(text)
    raise InputError(f"{name} is {kind}") if kind else as_a_map
