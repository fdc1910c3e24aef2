"""What the symbols of a map stand for, as `--legend` gives it: `1=wall,0=floor`."""

import re
from collections.abc import Mapping

from tsdt_tui.errors import InputError, unknown
from tsdt_tui.worlds.grid import CLIFF, FLOOR, GOAL, START, WALL

Legend = Mapping[str, str]
"""By symbol: one of `grid.KINDS`."""

WORDS = {"floor": FLOOR, "start": START, "goal": GOAL, "cliff": CLIFF, "wall": WALL}
_ALSO = {"hole": CLIFF, "pit": CLIFF, "finish": GOAL, "empty": FLOOR, "free": FLOOR, "obstacle": WALL}
_ITEM = re.compile(r"(.+?)=\s*([^\s,;=]+)\s*(?:[,;]|\Z)")


def parse(text: str) -> Legend:
    items, at = [], 0
    while text[at:].strip():
        if not (item := _ITEM.match(text, at)):
            raise InputError(f"a legend must look like 1=wall,0=floor, not '{text[at:][:40]}'")
        items.append((item[1], item[2]))
        at = item.end()
    legend: dict[str, str] = {}
    for symbol, kind in (entry(*item) for item in items):
        if legend.setdefault(symbol, kind) != kind:
            raise InputError(f"the legend gives '{symbol}' twice")
    return legend


def entry(symbol: str, word: str) -> tuple[str, str]:
    """A symbol is one character, a number, or the word `space`."""
    symbol, kinds = symbol.strip() or " ", WORDS | _ALSO
    if len(symbol) == 3 and symbol[0] == symbol[2] in "'\"":
        symbol = symbol[1]
    if word.strip().lower() not in kinds:
        if symbol.lower() in kinds:
            raise InputError(f"in a legend the symbol comes first: write {word[:40]}={symbol}")
        raise unknown(f"kind of cell for '{symbol[:40]}':", word, WORDS)
    if symbol.lower() == "space":
        symbol = " "
    if len(symbol) > 1 and not re.fullmatch(r"-?\d{1,9}", symbol):
        raise InputError(f"a symbol in a legend is one character, a whole number or 'space', not '{symbol[:40]}'")
    return symbol, kinds[word.strip().lower()]


def spelled(legend: Legend) -> str:
    """The legend as `parse` takes it. A kind that is not known is left for the user to fill in."""
    words = {kind: word for word, kind in WORDS.items()}
    return ",".join(f"{'space' if symbol == ' ' else symbol}={words.get(kind, '?')}" for symbol, kind in legend.items())
