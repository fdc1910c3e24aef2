"""All the values of the selected state, or of the one that is being updated."""

import math

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, fit, flowed, joined, width_of
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.values.scale import scale_of
from tsdt_tui.debugger.naming import ARROWS, action_name, brief_action_name, brief_task_name, place_name, state_name
from tsdt_tui.text import number
from tsdt_tui.worlds.board import board_of
from tsdt_tui.worlds.hierarchy import Hierarchy

MOST_ACTIONS = 12


def draw(context: Context, width: int, height: int) -> Panel:
    theme, run, pair = context.theme, context.frame.run, context.frame.pair
    optimal = run.setup.optimal[pair]
    facts = [f"Q* {number(optimal, 6)}"] if math.isfinite(optimal) else []
    facts.append(f"visits {run.visits[pair]:,}")
    footer = flowed([[Span(each, theme.muted)] for each in facts], width - 1)
    values = next(
        (
            lines
            for digits in (9, 6, 4)
            if len(lines := flowed(_values(context, digits), width - 1)) + len(footer) <= height
        ),
        None,
    )
    lines = [[Span(" "), *line] for line in (values or flowed(_values(context, 3), width - 1)) + footer]
    return Panel(
        lines,
        heading(theme, _name(context, numbered=True)),
        [Span("selected" * context.frame.pinned, theme.slip)] * context.frame.pinned,
    )


def in_brief(context: Context, width: int) -> list[Line]:
    """On one line where that can be done. A selected value also gets its optimum."""
    theme, frame = context.theme, context.frame
    name = [
        Span(
            fit(_name(context), max(12, width - 11 * len(_values(context, 3)))).rstrip(),
            theme.slip + theme.strong if frame.pinned else theme.strong,
        )
    ]
    ways = (
        joined([name, *_values(context, digits)], gap) for digits, gap in ((6, "  "), (4, "  "), (3, "  "), (3, " "))
    )
    line = next((each for each in ways if width_of(each) < width), None)
    return [[Span(" "), *each] for each in ([line] if line else flowed([name, *_values(context, 3)], width - 1)[:2])]


def _name(context: Context, *, numbered: bool = False) -> str:
    world = context.frame.run.world
    state = int(world.state_of[context.frame.pair])
    place, name = place_name(world, state), state_name(world, state)
    if isinstance(world, Hierarchy):
        return name if numbered else f"{brief_task_name(world, world.task_of(state))} {place}"
    if world.tasks:
        return name if numbered else place
    return f"{place}, state {name}" if numbered and place != name else place


def _values(context: Context, digits: int) -> list[Line]:
    frame, theme, world = context.frame, context.theme, context.frame.run.world
    board, values = board_of(world), scale_of(theme, frame, frame.focus).values
    pairs = world.pairs_of(world.state_of[frame.pair])
    parts = []
    for pair in pairs[max(0, frame.pair - pairs.start - MOST_ACTIONS + 1) :][:MOST_ACTIONS]:
        if board is None:
            name = fit(action_name(world, pair), 12).rstrip() + ":"
        else:
            way = board.direction(pair)
            name = brief_action_name(world, pair) if way is None else ARROWS[way]
        style = theme.key + theme.underlined if pair == frame.pair else theme.text
        parts.append(
            [Span(f"{name} {number(values[pair], digits)}", style, Command(actions.SELECT, (pair, frame.focus)))]
        )
    return parts
