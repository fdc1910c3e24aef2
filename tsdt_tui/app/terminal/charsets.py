"""Plainer characters for symbols: cell for cell, so that columns stay aligned, or in words where there is room."""

import functools
import re
import unicodedata
from typing import Literal

from rich.cells import cell_len, split_graphemes

Charset = Literal["unicode", "console", "ascii"]
"""`console` is the Linux console, whose fonts can be counted on for code page 437 and no more."""

_CONSOLE = frozenset(bytes(range(32, 256)).decode("cp437") + "↑↓→←▲▼►◄•○×")
_CONSOLE_LOOKALIKES = str.maketrans("╭╮╰╯┏┓┗┛━┃┆╌▸△▽▷◁▃▅▆▇●╳", "┌┐└┘╔╗╚╝═║│─►▲▼►◄▄▄██•×")
_LOOKALIKES = {
    "-": "−–—‐‑‒―⁻₋▬▔⎯",
    "_": "▁▂",
    "=": "≡═▃▄▅",
    "#": "█▉▊▋▆▇▓■◼▪▣",
    ":": "▒⋮",
    ".": "·∙⋅…⋯░",
    "'": "′‘’´",
    '"': "″“”",
    "|": "▌▍▎▏▐▕‖∣¦↕⏸",
    "<": "←⇐⟵↤⇠↩◀◁◂◃◄≤≪‹«⟨❮⌫⏎↵⏪⏮",
    ">": "→⇒⟶↦⇢↪↳▶▷▸▹►≥≫›»⟩❯➜⏵⏩⏭",
    "^": "↑⇑⇡⇧▲△▴▵∧⌃",
    "v": "↓⇓⇣▼▽▾▿∨√",
    "/": "╱↗↙÷⁄",
    "\\": "╲↖↘",
    "%": "◆",
    "*": "●•◉★☆✱∗⭐",
    "o": "○◯◦◇□▫◎°⭘",
    "x": "×✕✖✗✘╳",
    "+": "±✓✔✚†",
    "~": "≈≃∼∞↔⇄",
    "!": "≠⚠¬",
    "@": "↺↻⟲⟳",
    "0": "∅",
    "E": "∈",
    "S": "∑",
    "D": "∆∇",
    "d": "∂",
}
_GREEK = dict(zip("αβγδεζηθικλμνξοπρςστυφχψω", "abgdezhtiklmnxoprsstufcyw", strict=True))
_TABLE = (
    {symbol: letter for letter, symbols in _LOOKALIKES.items() for symbol in symbols}
    | _GREEK
    | {greek.upper(): latin.upper() for greek, latin in _GREEK.items()}
)
# With the character before, which a combining mark belongs to.
_NOT_ASCII = re.compile(r"[ -~]?[^\x00-\x7f]+")
_UPPER_DOTS, _LOWER_DOTS = 0b00011011, 0b11100100
_WORDS = {
    " · ": " | ",
    "δ²": "delta2",
    "δon": "delta_on",
    "δoff": "delta_off",
    "Σπ": "sum pi",
    **dict(zip("αγλεδπμ", ("alpha", "gamma", "lambda", "epsilon", "delta", "pi", "mu"), strict=True)),
    "·": "*",
    "←": "<-",
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "∞": "inf",
    "…": "...",
    "±": "+-",
}


def spelled_out(text: str, charset: Charset = "ascii") -> str:
    """`text` with words for the symbols that one letter cannot stand for. Other symbols stay."""
    for symbol, word in () if charset == "unicode" or text.isascii() else _WORDS.items():
        if charset == "ascii" or not _CONSOLE.issuperset(symbol):
            text = text.replace(symbol, word)
    return text


def transliterate(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler, for printed text. Arrows stay one cell wide, since they stand in grids."""
    assert isinstance(error, UnicodeEncodeError)
    text, start, end = error.object, error.start, error.end
    if text[max(0, start - 1) : end + 1] == " · ":
        return "|", end
    return to_ascii(spelled_out(text[start:end].replace("→", ">").replace("←", "<"))), end


def to_ascii(text: str) -> str:
    """`text` in ASCII, just as wide as it was. What has no likeness becomes `?`."""
    return text if text.isascii() else _NOT_ASCII.sub(lambda match: _run(match[0]), text)


def to_console(text: str) -> str:
    """`text` as the Linux console can draw it, just as wide as it was."""
    text = text.translate(_CONSOLE_LOOKALIKES)
    pieces = (text[start:end] for start, end, _ in split_graphemes(text)[0])
    return "".join(piece if piece in _CONSOLE else to_ascii(piece) for piece in pieces)


@functools.lru_cache(maxsize=4096)
def _run(text: str) -> str:
    spans, _ = split_graphemes(text)
    return "".join(_likeness(text[start]).ljust(width)[:width] for start, _, width in spans)


def _likeness(char: str) -> str:
    if char in _TABLE:
        return _TABLE[char]
    if "─" <= char <= "╿":
        name = unicodedata.name(char)
        upright = any(word in name for word in ("VERTICAL", "UP", "DOWN"))
        level = any(word in name for word in ("HORIZONTAL", "LEFT", "RIGHT"))
        return "+" if upright and level else "|" if upright else "-"
    if "▀" <= char <= "▟":
        return "'" if char in "▀▘▝" else "." if char in "▖▗" else "#"
    if "⠀" <= char <= "⣿":
        return " .':"[2 * bool(ord(char) & _UPPER_DOTS) + bool(ord(char) & _LOWER_DOTS)]
    # Accents, superscripts, subscripts and odd spaces decompose into a plain character first.
    base = unicodedata.normalize("NFKD", char)[0]
    return base if base.isascii() else _TABLE.get(base, "?" * cell_len(char))
