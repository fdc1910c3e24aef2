"""The colours and attributes of a cell, and the shortest way from one set of them to another."""

import functools
from typing import NamedTuple

# The code that ends each attribute. Some share one, such as bold and dim.
_ENDED_BY = {1: 22, 2: 22, 3: 23, 4: 24, 5: 25, 6: 25, 7: 27, 8: 28, 9: 29, 21: 24, 51: 54, 52: 54, 53: 55}
_SHOWN_ON_A_SPACE = frozenset({4, 7, 9, 21, 51, 52, 53})
_CACHE = 1 << 14


class Pen(NamedTuple):
    """Colours are kept as Textual's SGR parameters, which are already the nearest that the terminal has."""

    foreground: str = "39"
    background: str = "49"
    attributes: frozenset[int] = frozenset()


PLAIN = Pen()


@functools.lru_cache(_CACHE)
def apply(pen: Pen, parameters: str) -> Pen:
    """`pen` after an SGR sequence with these parameters."""
    foreground, background, attributes = pen
    codes = iter(parameters.split(";"))
    for text in codes:
        code = int(text or 0)
        if code in (38, 48):
            form = next(codes, "5")
            text = ";".join([text, form, *(next(codes, "0") for _ in range(3 if form == "2" else 1))])
        if code == 0:
            foreground, background, attributes = PLAIN
        elif code // 10 in (3, 9):
            foreground = text
        elif code // 10 in (4, 10):
            background = text
        elif code in _ENDED_BY:
            attributes |= {code}
        else:
            attributes = frozenset(kept for kept in attributes if _ENDED_BY[kept] != code)
    return Pen(foreground, background, attributes)


@functools.lru_cache(_CACHE)
def change(old: Pen, new: Pen) -> str:
    """The SGR sequence that turns `old` into `new`."""
    if old == new:
        return ""
    return f"\x1b[{';'.join(min(_steps(old, new), ['0', *_steps(PLAIN, new)], key=_length))}m"


def same_space(one: Pen, other: Pen) -> bool:
    """Does a space look the same in both?"""
    return one == other or (
        one.background == other.background
        and _SHOWN_ON_A_SPACE.isdisjoint(one.attributes)
        and _SHOWN_ON_A_SPACE.isdisjoint(other.attributes)
    )


def _steps(old: Pen, new: Pen) -> list[str]:
    ends = {_ENDED_BY[code] for code in old.attributes - new.attributes}
    starts = {code for code in new.attributes if code not in old.attributes or _ENDED_BY[code] in ends}
    steps = [str(code) for code in (*sorted(ends), *sorted(starts))]
    if new.foreground != old.foreground:
        steps.append(new.foreground)
    if new.background != old.background:
        steps.append(new.background)
    return steps


def _length(steps: list[str]) -> int:
    return len(";".join(steps))
