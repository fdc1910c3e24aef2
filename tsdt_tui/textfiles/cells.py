"""What a cell of a log or a table holds: a name, a flag or a number, as people and spreadsheets write them."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator

from tsdt_tui.errors import InputError
from tsdt_tui.files import from_cell, to_cell

REMEMBERED = 4096
"""How many spellings of numbers and of flags are kept, to spare reading them again."""
WHOLE = re.compile(r"-?\d{1,15}(?:[.,]0*)?|-?\d(?:\.\d{1,30})?e\+\d\d")

# Spreadsheets write TRUE and FALSE in their user's language.
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "falsch", "faux", "falso", "onwaar", ""), False)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_TYPOGRAPHY |= {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~"))}  # full-width forms
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ACCOUNTANTS = re.compile(r"\((\d[\d., ']*)\)|(\d[\d., ']*)-")


def name_of(cell: str) -> str:
    cell = cell.strip()
    name = from_cell(cell)
    # Python's repr puts a quote at both ends, where our own log would have put none.
    return name[:-1] if len(cell) > 2 and cell[0] == cell[-1] == "'" and to_cell(name) != cell else name


def normalized(name: str) -> str:
    """One form for names that look alike or differ in case or a full stop, and for a whole number as a float."""
    name = " ".join(unicodedata.normalize("NFKC", _COLOUR.sub("", name)).casefold().split())
    if WHOLE.fullmatch(name) and (number := float(name.replace(",", "."))).is_integer():
        return str(int(number))
    return name.removesuffix(".") or name


def composed(name: str) -> str:
    """One form for an accented letter, which may be one character or two without anybody seeing which."""
    return unicodedata.normalize("NFC", name)


class Index:
    """Finds a name as it is written, or else the only one that has the same `normalized` form."""

    def __init__(self, names: Iterable[str], words: Iterable[str] = ()) -> None:
        exact = {name: place for place, name in enumerate(names)}
        self._exact = {composed(name): place for name, place in exact.items()} | exact
        self._loose: dict[str, int | None] = {}
        for name, place in exact.items():
            key = normalized(name)
            self._loose[key] = None if key in self._loose else place
        self._loose = {normalized(word): place for place, word in enumerate(words)} | self._loose

    def get(self, name: str) -> int | None:
        place = self._exact.get(name, self._exact.get(composed(name)))
        return self._loose.get(normalized(name)) if place is None else place


def lookalikes(file: str, kind: str, names: Iterable[str]) -> Iterator[str]:
    seen: dict[str, str] = {}
    for name in names:
        if (twin := seen.setdefault(normalized(name), name)) != name:
            yield f"{file}: '{twin[:40]}' and '{name[:40]}' are read as different {kind}"
            return


def flag(cell: str, column: str) -> bool:
    word = normalized(cell)
    if word in _FLAGS:
        return _FLAGS[word]
    with contextlib.suppress(InputError):
        if (number := finite(word, column)) in (0, 1):
            return bool(number)
    raise InputError(f"{column} must be 0, 1, true or false, not '{cell[:40]}'")


class Numbers:
    """Reads a column of numbers, and keeps the evidence of which mark begins their decimals."""

    def __init__(self, column: str) -> None:
        self.known: dict[str, float] = {}
        self._column = column
        self._certain: set[str] = set()
        self._doubtful: dict[str, tuple[int, str]] = {}

    def read(self, cell: str, line: int) -> float:
        text = cell.strip()
        number = finite(text, f"the {self._column}")
        mark = "," if text.rfind(",") > text.rfind(".") else "."
        if could_be_thousands(text):
            self._doubtful.setdefault(mark, (line, text))
        elif text.count(mark) == 1:
            self._certain.add(mark)
        if len(self.known) < REMEMBERED:
            self.known[cell] = number
        return number

    def check_marks(self, where: str, *, semicolons: bool) -> None:
        """Refuses a number whose one mark may as well group thousands. `where` goes before the number of its line."""
        # Semicolons separate cells in the countries where commas begin decimals.
        decimal = self._certain or ({",", "."} if semicolons and len(self._doubtful) == 1 else {"."})
        for mark, (line, text) in self._doubtful.items():
            if mark not in decimal or (len(decimal & self._certain) == 2 and mark == ","):
                raise InputError(
                    f"{where} {line}: the {self._column} {text} could be {finite(text, 'it'):g} or "
                    f"{text.replace(mark, '')}; write the {self._column}s with decimal points and no other marks"
                )


def could_be_thousands(text: str) -> bool:
    """Whether the one mark in `text` may as well group digits as begin decimals: 1,500 or 1.500."""
    return _EITHER.fullmatch(_plainly(text)) is not None


def finite(text: str, what: str) -> float:
    """Takes a decimal comma, any way to mark a negative, grouped digits and a fraction. A lone mark begins decimals."""
    try:
        number = float(text)
    except ValueError:
        number = _respelled(text, what)
    if not math.isfinite(number):
        raise InputError(f"{what} must be a finite number, not '{text[:40]}'")
    return number


def _plainly(text: str) -> str:
    # Spreadsheets put an apostrophe before a number that they hold as text.
    digits = text.translate(_TYPOGRAPHY).strip().removeprefix("'")
    return f"-{negative[1] or negative[2]}" if (negative := _ACCOUNTANTS.fullmatch(digits)) else digits


def _respelled(text: str, what: str) -> float:
    digits = _plainly(text)
    if (grouped := _GROUPED.fullmatch(digits)) and not could_be_thousands(digits):
        digits = digits.replace(grouped[1], "")
    above, slash, below = digits.replace(",", ".").partition("/")
    try:
        return int(above) / int(below) if slash else float(above)
    except (ValueError, ArithmeticError):
        found = f"not '{text[:40]}'" if digits else "and is missing"
        raise InputError(f"{what} must be a number, {found}") from None
