"""A line of the screen is a list of segments. These are the ways to make them."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.segment import Segment
from rich.style import Style
from rich.text import Text

from tsdt_tui.ui.look import Look

Line = list[Segment]
_BREAK = re.compile(r"(?<!,) | (?![^() ]{1,14}\))")
"""Any space but the one inside a pair's name."""


def width_of(line: Iterable[Segment]) -> int:
    return sum(segment.cell_length for segment in line)


def fit(text: str, width: int, *, right: bool = False) -> str:
    """Exactly `width` cells, with an ellipsis where it was cut."""
    spare = width - cell_len(text)
    if spare < 0:
        return set_cell_size(text, width - 1) + "…" if width > 0 else ""
    return " " * spare + text if right else text + " " * spare


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Broken at spaces. Lines after the first begin with `indent`."""
    if cell_len(text) <= width:
        return [text]
    lines, line = [], None
    for word in _BREAK.split(text):
        if line is not None and cell_len(line) + 1 + cell_len(word) <= width:
            line += " " + word
            continue
        if line is not None:
            lines.append(line)
            word = indent + word
        *whole, line = chop_cells(word, max(2, width)) or [""]
        lines += whole
    return [*lines, line or ""]


def prose(look: Look, text: str, width: int, style: Style | None = None, *, margin: str = "") -> list[Line]:
    return [[Segment(margin + line, style)] for line in wrapped(look.spell(text), width - 2 * len(margin))]


def clickable(line: Iterable[Segment], action: str, *arguments: object) -> Line:
    """A click on it does the action of that name."""
    link = Style(meta={"action": (action, arguments)})
    return [Segment(text, style + link if style else link) for text, style, _ in line]


def filled(line: Line, width: int, style: Style) -> Line:
    """On one ground from edge to edge."""
    return list(Segment.apply_style([*line, Segment(" " * max(0, width - width_of(line)))], style))


def side_by_side(left: list[Line], right: list[Line], split: int) -> list[Line]:
    blank: Line = []
    pairs = zip_longest(left, right, fillvalue=blank)
    return [[*one, Segment(" " * (split - width_of(one))), *other] for one, other in pairs]


def key_hints(look: Look, hints: Sequence[tuple[str, str]], gap: str = "  ") -> Line:
    return [
        segment for key, label in hints for segment in (Segment(key, look.key), Segment(f" {label}{gap}", look.muted))
    ]


def of_text(text: Text) -> Line:
    """For text whose spans do not overlap, such as a chart's."""
    plain, base, line, at = text.plain, _style(text.style), [], 0
    for start, end, style in text.spans:
        line += [Segment(plain[at:start], base), Segment(plain[start:end], _style(style))]
        at = end
    return [segment for segment in [*line, Segment(plain[at:], base)] if segment.text]


def window(origin: int, anchor: int, visible: int, total: int) -> int:
    """Where a view of `visible` of `total` items begins, moved from `origin` only as far as `anchor` needs."""
    margin = min(2, (visible - 1) // 2)
    origin = max(min(origin, anchor - margin), anchor + margin + 1 - visible)
    return max(0, min(origin, total - visible))


def _style(style: str | Style) -> Style:
    return Style.parse(style or "none") if isinstance(style, str) else style
