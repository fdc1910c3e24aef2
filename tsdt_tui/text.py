"""Numbers and users' words, made fit to show."""

import math
from collections.abc import Iterable
from functools import lru_cache

MINUS = "−"


def plain(text: str) -> str:
    """`text` with control codes spelled out, so that no terminal acts on them."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def number(value: float, digits: int = 4, *, sign: bool = False) -> str:
    """`value` to about `digits` significant digits, with a true minus sign, and never as `nan`."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        size = "∞"
    elif 10**digits - 1 <= abs(value) < 1e6:
        size = f"{abs(value):.0f}"
    else:
        size = _short_exponent(f"{abs(value):.{digits}g}")
    return (MINUS if value < 0 else "+" if sign and value > 0 else "") + size


def exact(value: float) -> str:
    """The shortest text that reads back as the very same float."""
    if not math.isfinite(value):
        return number(value)
    return repr(float(value) + 0.0).removesuffix(".0").replace("-", MINUS)


@lru_cache(maxsize=4096)
def fitted(value: float, width: int) -> str:
    """`value` in at most `width` characters, to one decimal where there is room. What rounds to 0 is ≈0."""
    if math.isnan(value):
        return "?"
    if math.isinf(value):
        return number(value)
    size = abs(float(value))
    if size == 0:
        return "0"
    power = _short_exponent(f"{size:.0e}")
    forms = [f"{size:.{decimals}f}" for decimals in range(2 if size < 0.995 else 1, -1, -1)]
    if not 0.005 <= size < 1:
        forms.append(power)
    lead = MINUS if value < 0 else ""
    fitting = (lead + form for form in forms if len(lead + form) <= width and float(form))
    return next(fitting, lead + "≫" if size >= 1 else "≈0")


def brief(amount: float) -> str:
    """A count as `950`, `12k` or `3.4M`."""
    unit, suffix = next(
        each for each in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, "")) if amount >= each[0] or not each[1]
    )
    return f"{amount / unit:.{int(suffix != '' and amount < 9.95 * unit)}f}".removesuffix(".0") + suffix


def sentences(notes: Iterable[str]) -> str:
    """Notes, which have no full stops of their own, as one message."""
    return " ".join(f"{plain(note)}." for note in notes)


def count(amount: int, noun: str, plural: str = "") -> str:
    """`1 entry`, `2,000 entries`."""
    return f"{amount:,} {noun if amount == 1 else plural or noun + 's'}"


def _short_exponent(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else text
