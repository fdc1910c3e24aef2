"""Any other world as a table, with a row for each state. Only the rows in view are drawn."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from rich.cells import cell_len
from rich.style import Style

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.frame import Frame
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, fit, window
from tsdt_tui.app.ui.values import marks
from tsdt_tui.app.ui.values.marks import Arrow
from tsdt_tui.app.ui.values.scale import PairValues, Scale, label, style_of
from tsdt_tui.debugger.naming import action_name, state_name
from tsdt_tui.text import plain
from tsdt_tui.worlds.world import World

GREEDY = "*"


def height_for(world: World, most: int) -> int:
    airy = 2 * len(world.live) + 1
    return airy if airy <= most else min(most, len(world.live) + 1)


def draw(
    frame: Frame,
    index: int,
    scale: Scale,
    width: int,
    height: int,
    path: dict[int, Arrow] | None = None,
    shown: Sequence[int] = (),
) -> list[Line]:
    """A `path` has arrows by pair, to draw in the place of the trace. The view then follows the `shown` states."""
    theme, run, world = scale.theme, scale.run, scale.run.world
    headed, airy = _same_actions(world), 2 * len(world.live) + 1 <= height
    followed = np.searchsorted(world.live, shown or frame.shown_states(run)).tolist()
    rows = window(followed, max(1, height - headed), len(world.live))
    states = world.live[rows.start : rows.stop].tolist()
    words = world.state_words if width > 80 else ()
    names = [f"{state_name(world, state)} {plain(words[state]) if words else ''}".strip() for state in states]
    most = max(len(world.pairs_of(state)) for state in states)
    margin = min(max(width // 3, width - 3 - most * (8 if headed else 22)), max(map(cell_len, names)))
    longest = max(cell_len(action_name(world, pair)) for state in states for pair in world.pairs_of(state)[:20])
    size = max(8, min(min(longest, 12) + 10, (width - margin - 3) // most))
    own = frame.pair - world.pairs_of(world.state_of[frame.pair]).start
    columns = window([own], max(1, (width - margin - 3) // size), most, origin=0)
    arrows, moved = (marks.arrows_by_pair(run, states), marks.move_marks(theme, run)) if path is None else (path, {})
    values = PairValues(frame, scale, plain=path is not None)

    def cell(pair: int, greedy: bool) -> Line:
        value, arrow = values[pair], arrows.get(pair)
        text = label(value.number, min(5, size - (4 if headed else 5)), counts=scale.quantity == "visits")
        name = fit("" if headed else action_name(world, pair), size - 3 - len(text))
        differs = frame.differing is not None and bool(frame.differing[pair])
        style = style_of(theme, value) + Style(underline=differs or None)
        body = Span(f"{GREEDY if greedy else ' '}{name}{text} ", style)
        head = Span(arrow.glyph(theme, marks.RIGHT), arrow.style(theme)) if arrow else Span(" ")
        if path is not None:
            return [head, body if arrow else Span(fit(f" {name}", size - 1), theme.line)]
        return clickable([head, body], Command(actions.SELECT, (pair, index)))

    titles = "".join(fit(action_name(world, pair), size - 1, right=True) + " " for pair in columns) if headed else ""
    lines: list[Line] = [[Span(" " * (margin + 3) + titles, theme.muted)]] if headed else []
    for state, name in zip(states, names, strict=True):
        line = [
            Span(marks.AGENT, theme.block("warn"))
            if state == run.agent and path is None
            else moved.get(state, Span(" "))
        ]
        line.append(Span(f" {fit(name, margin)} ", theme.strong))
        pairs, greedy = world.pairs_of(state), run.greedy(state)
        # A state with few actions shows them all, however far the others are scrolled.
        for pair in pairs[max(0, min(columns.start, len(pairs) - len(columns))) :][: len(columns)]:
            line += cell(pair, greedy == [pair] and path is None)
        lines += [[], line] if airy else [line]
    return lines


@lru_cache(maxsize=4)
def _same_actions(world: World) -> bool:
    """Whether every state has the same actions in the same order, so that they can head the columns."""
    return np.array_equal(world.action, np.tile(np.arange(len(world.actions)), len(world.live))) and (
        len(set(np.diff(world.first_pair)[world.live].tolist())) == 1
    )
