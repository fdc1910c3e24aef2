"""One cell of a board: a line of text, with a rim round it where there is room, or four numbers."""

from functools import lru_cache
from typing import NamedTuple

from rich.color import Color
from rich.style import Style

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, width_of
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.app.ui.values.marks import AGENT, DOWN, LEFT, RIGHT, UP
from tsdt_tui.app.ui.values.scale import Emphasis, Value, label, style_of

_KEPT = 256
"""About a large screenful of tiles is kept. Many more would make each full garbage collection a pause that shows."""


class Tile(NamedTuple):
    """All that a cell's looks depend on. Most tiles are as they were in the last frame, so their lines are kept."""

    theme: Theme
    run: int
    best: Value
    sides: tuple[Value, ...]
    """The value of the move in each direction."""
    action: str
    """The greedy action, as an arrow or a word."""
    left: Span | None
    right: tuple[Span, ...]
    differs: bool
    counts: bool


@lru_cache(maxsize=4 * _KEPT)
def flat(tile: Tile, width: int) -> list[Line]:
    return [clickable(_text(tile, width), _selecting(tile, tile.best))]


@lru_cache(maxsize=_KEPT)
def rimmed(tile: Tile, width: int) -> list[Line]:
    """Draw a tile in three rows. Each side has the colour of the move that way."""
    up, right, down, left = tile.sides
    looks = tuple([(each.level, each.emphasis == "overshot") for each in tile.sides])
    top, posts, bottom = _rim(tile.theme, looks, tile.best.level, tile.best.emphasis, width - 2)
    text = _text(tile._replace(left=None, right=tile.right[:-1]), width - 2, padded=False)
    return [
        clickable(top, _selecting(tile, up)),
        [
            *clickable([tile.left or posts[0]], _selecting(tile, left)),
            *clickable(text, _selecting(tile, tile.best)),
            *clickable(tile.right[-1:] or posts[1:], _selecting(tile, right)),
        ],
        clickable(bottom, _selecting(tile, down)),
    ]


@lru_cache(maxsize=_KEPT)
def _rim(
    theme: Theme, sides: tuple[tuple[int, bool], ...], level: int, emphasis: Emphasis, inner: int
) -> tuple[Line, Line, Line]:
    """Draw a rim's top, its two posts and its bottom. Each side is given by its level and whether it has overshot."""
    if theme.blocks:
        centre = style_of(theme, Value(0, 0, level, emphasis)).bgcolor
        fills = [theme.block("alarm").bgcolor if overshot else theme.fill(each) for each, overshot in sides]
        edges = [Span(glyph * inner, _painted(fills[way], centre)) for glyph, way in (("▀", UP), ("▄", DOWN))]
        posts = [Span(" ", _painted(None, fills[way])) for way in (LEFT, RIGHT)]
        corners = [Span(glyph, _painted(theme.fill(0), fills[way])) for glyph in "▀▄" for way in (LEFT, RIGHT)]
    else:
        inks = [
            theme.alarm if overshot else theme.accent if each > 0 else theme.bad if each < -1 else theme.line
            for each, overshot in sides
        ]
        # In ASCII a + or a - beside a number would read as its sign.
        glyphs = "..::.:" if theme.charset == "ascii" else "┏┓┗┛━┃" if emphasis == "selected" else "╭╮╰╯─│"
        edges = [Span(glyphs[4] * inner, inks[way]) for way in (UP, DOWN)]
        posts = [Span(glyphs[5], inks[way]) for way in (LEFT, RIGHT)]
        corners = [Span(glyph, theme.line) for glyph in glyphs[:4]]
    return [corners[0], edges[0], corners[1]], posts, [corners[2], edges[1], corners[3]]


@lru_cache(maxsize=4096)
def _painted(ink: Color | str | None, ground: Color | str | None) -> Style:
    """Return the same style object each time, which is much quicker to compare than an equal one."""
    return Style(color=ink, bgcolor=ground)


@lru_cache(maxsize=_KEPT)
def compass(tile: Tile, width: int) -> list[Line]:
    """Draw four values in three rows: up above, down below, left and right beside the greedy arrow."""
    theme, side = tile.theme, (width - 1) // 2
    reach = max(1, (width - 5) // 2)

    def arm(way: int, size: int) -> Span:
        value = tile.sides[way]
        if value.emphasis == "absent":  # a watched script's table may hold only the legal moves
            return Span(" " * size)
        text = label(value.number, min(size, 6), counts=tile.counts).center(size)
        return Span(text, style_of(theme, value) + Style(underline=tile.differs or None), _selecting(tile, value))

    hub = Span((tile.action[:1] or " ").ljust(width - 2 * side), theme.strong, _selecting(tile, tile.best))
    right = list(tile.right[-reach:])
    top_left = [tile.left or Span(" "), Span(" " * (reach - 1))]
    return [
        [*top_left, arm(UP, width - 2 * reach), Span(" " * (reach - len(right))), *right],
        [arm(LEFT, side), hub, arm(RIGHT, side)],
        [Span(" " * reach), arm(DOWN, width - 2 * reach), Span(" " * reach)],
    ]


def _selecting(tile: Tile, value: Value) -> Command:
    return Command(actions.SELECT, (value.pair, tile.run))


def _text(tile: Tile, width: int, *, padded: bool = True) -> Line:
    """A mark, the greedy action, the value, and more marks. What does not fit goes, the value last."""
    style, action, left = style_of(tile.theme, tile.best), tile.action or " ", tile.left
    right = list(tile.right[-max(1, width - 9) :]) if width >= 6 else []
    room = width - width_of(right)
    lead = int(padded and room >= 5 + (not right))
    if len(action) + lead + 3 > room:
        action = action[0]
    space = room - lead - len(action)
    text = label(tile.best.number, min(6, space - (space > 3)) if room > 2 else room, counts=tile.counts)
    if text[-1] in "≫" or text[0] == "≈":  # better to touch the arrow, or to drop it, than to lose the number
        text = label(tile.best.number, min(6, space if space > 3 else room - lead), counts=tile.counts)
    if tile.best.emphasis == "selected" and lead and left is None and not tile.theme.shaded:
        left = Span("[", style)

    body = f"{action} {text}" if len(text) < space else action + text if len(text) == space else text.rjust(room - lead)
    indent = max(0, (room - lead - max(len(body), len(action) + 3 + padded) + (not lead)) // 2)
    body = (" " * indent + body).ljust(room - lead)
    if left and not lead and (left.text == AGENT or tile.best.emphasis == "overshot"):
        # The mark takes the arrow's place, or the number's if there is no arrow.
        lead, body = 1, body[1:] if len(text) < room else " " * (room - 1)
    elif left and not lead and body.endswith(" "):
        right, body = [left, *right], body[:-1]
    ink = style + Style(underline=True) if tile.differs else style
    return [*([left or Span(" ", style)] if lead else []), Span(body, ink), *right]
