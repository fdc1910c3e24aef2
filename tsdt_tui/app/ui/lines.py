"""A line of the screen is a list of spans. These are the ways to make them."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.style import Style
from rich.text import Text

from tsdt_tui.app.session.inputs import Target
from tsdt_tui.app.ui.theme import Theme

_BREAK = re.compile(r"(?<!,) | (?![^() ]{1,14}\))")
"""A line may break at any space but the one inside a pair's name."""


class Span(NamedTuple):
    """Text is only ever text here: nothing reads it as markup."""

    text: str
    style: Style | None = None
    target: Target | None = None
    """What a click on it does."""


Line = list[Span]


def width_of(line: Iterable[Span]) -> int:
    return cell_len("".join([span.text for span in line]))


def fit(text: str, width: int, *, right: bool = False) -> str:
    """Pad or cut text to exactly `width` cells, with an ellipsis where it was cut."""
    spare = width - cell_len(text)
    if spare < 0:
        return set_cell_size(text, width - 1) + "…" if width > 0 else ""
    return " " * spare + text if right else text + " " * spare


def sized(line: Line, width: int, padding: Style | None = None) -> Line:
    """Pad or cut a line to exactly `width` cells."""
    spare = width - width_of(line)
    return line if not spare else [*line, Span(" " * spare, padding)] if spare > 0 else cropped(line, 0, width)


def cropped(line: Line, start: int, stop: int) -> Line:
    """The cells from `start` up to `stop`. Half of a wide character becomes a space."""
    kept, x = [], 0
    for span in line:
        size = cell_len(span.text)
        if start <= x and x + size <= stop:
            kept.append(span)
        elif x < stop and x + size > start:
            head = set_cell_size(span.text, min(size, stop - x))
            text, wanted = head, cell_len(head) - max(0, start - x)
            while cell_len(text) > wanted:
                text = text[1:]
            kept.append(span._replace(text=fit(text, wanted, right=True)))
        x += size
    return kept


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """Break text into lines at its spaces. Lines after the first begin with `indent`."""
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


def prose(theme: Theme, text: str, width: int, style: Style | None = None, *, margin: str = "") -> list[Line]:
    return [[Span(margin + line, style)] for line in wrapped(theme.spell(text), width - 2 * len(margin))]


def clickable(line: Iterable[Span], target: Target | None) -> Line:
    return [Span(text, style, target) for text, style, _ in line]


def filled(line: Line, width: int, ground: Style) -> Line:
    """Put a line on one background from edge to edge."""
    return [Span(text, ground + style, target) for text, style, target in sized(line, width)]


def indented(lines: Iterable[Line]) -> list[Line]:
    return [[Span(" "), *line] for line in lines]


def side_by_side(left: list[Line], right: list[Line], split: int) -> list[Line]:
    blank: Line = []
    return [[*sized(one, split), *other] for one, other in zip_longest(left, right, fillvalue=blank)]


def key_hint(theme: Theme, key: str, label: str, target: Target | None = None) -> Line:
    return [Span(key, theme.key, target), Span(f" {label}", theme.muted, target)]


def joined(parts: Iterable[Line], gap: str = "  ") -> Line:
    return [span for part in parts if part for span in (Span(gap), *part)][1:]


def flowed(parts: Iterable[Line], width: int) -> list[Line]:
    """Put as many parts on a line as fit, and break none."""
    lines: list[Line] = []
    for part in parts:
        if lines and width_of(lines[-1]) + 2 + width_of(part) <= width:
            lines[-1] = joined([lines[-1], part])
        else:
            lines.append(part)
    return lines


def of_text(text: Text) -> Line:
    """Convert Rich's text into a line, if its spans do not overlap, as a chart's do not."""
    words, base, line, at = text.plain, _style(text.style), [], 0
    for start, end, style in text.spans:
        line += [Span(words[at:start], base), Span(words[start:end], _style(style))]
        at = end
    return [span for span in [*line, Span(words[at:], base)] if span.text]


def window(anchors: Sequence[int], visible: int, total: int, origin: int | None = None) -> range:
    """A view of `visible` of `total` items that has followed each of `anchors` in turn, moving only when it had to.

    It depends on nothing that was drawn before, so a frame looks the same however many were skipped.
    """
    if visible >= total:
        return range(total)
    margin = min(2, (visible - 1) // 2)
    first = (anchors[0] if anchors else 0) - visible // 2 if origin is None else origin
    for anchor in anchors:
        first = max(0, min(max(min(first, anchor - margin), anchor + margin + 1 - visible), total - visible))
    return range(max(0, first), max(0, first) + visible)


def _style(style: str | Style) -> Style:
    return Style.parse(style or "none") if isinstance(style, str) else style
