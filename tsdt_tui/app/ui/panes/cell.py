"""All the values of the selected state, or of the one that is being updated."""

import math

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, fit, flowed, indented, joined, width_of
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
    ways = (flowed(_values(context, digits), width - 1) for digits in (9, 6, 4))
    values = next((each for each in ways if len(each) + len(footer) <= height), None)
    lines = indented((values or flowed(_values(context, 3), width - 1)) + footer)
    aside = [Span("selected", theme.slip)] if context.frame.pinned else []
    return Panel(lines, heading(theme, _name(context, numbered=True)), aside)


def in_brief(context: Context, width: int) -> list[Line]:
    """Put the state's name and its values on one line, or on two if need be."""
    theme, shortest = context.theme, _values(context, 3)
    style = theme.slip + theme.strong if context.frame.pinned else theme.strong
    name = [Span(fit(_name(context), max(12, width - 11 * len(shortest))).rstrip(), style)]
    for digits, gap in ((6, "  "), (4, "  "), (3, "  "), (3, " ")):
        if width_of(line := joined([name, *_values(context, digits)], gap)) < width:
            return indented([line])
    return indented(flowed([name, *shortest], width - 1)[:2])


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
        target = Command(actions.SELECT, (pair, frame.focus))
        parts.append([Span(f"{name} {number(values[pair], digits)}", style, target)])
    return parts
