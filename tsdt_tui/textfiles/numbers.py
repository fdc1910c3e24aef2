"""Numbers as people and spreadsheets write them."""

import math
import re

from tsdt_tui.errors import InputError

TOLERANCE = 1.000001e-5
"""Probabilities may miss a sum of 1 by 10⁻⁵, as thirds written to five places do. The excess allows for rounding."""
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_TYPOGRAPHY |= {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~"))}  # full-width forms
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ACCOUNTANTS = re.compile(r"\((\d[\d., ']*)\)|(\d[\d., ']*)-")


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


def probability(text: str, what: str = "the probability") -> float:
    """Reads one of several that will be scaled to sum to 1, which rounding may have left just above it."""
    return chance(text, what, most=1 + TOLERANCE)


def chance(text: str, what: str, *, most: float = 1.0) -> float:
    """From 0 to 1, or a percentage."""
    digits = text.strip()
    number = finite(digits[:-1], what) / 100 if digits.endswith("%") else finite(digits, what)
    if not 0 <= number <= most:
        raise InputError(f"{what} must be from 0 to 1, not {digits[:40]}")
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
        raise InputError(
            f"{what} must be a number, " + (f"not '{text[:40]}'" if digits else "and is missing")
        ) from None
