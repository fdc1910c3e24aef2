"""A cell of a grid, in the three sizes that the heatmap has."""

from functools import cache

from rich.segment import Segment
from rich.style import Style

from tsdt_tui.debugger.naming import ARROWS, direction
from tsdt_tui.debugger.view import RunView
from tsdt_tui.ui.lines import Line
from tsdt_tui.ui.look import Look
from tsdt_tui.ui.panes.scale import Scale
from tsdt_tui.worlds import grid

UP, RIGHT, DOWN, LEFT = range(4)
# Four corners and a side, plain and selected. In ASCII a + or a - beside a number would read as its sign.
_FRAMES = {False: ("╭╮╰╯─", "┏┓┗┛━"), True: ("/\\\\/ ", "#####")}


def arrow(run: RunView, state: int) -> tuple[str, bool]:
    """The greedy action, the first on ties, and whether it is the only one. A dot where all tie."""
    greedy = run.greedy(state)
    return "·" if len(greedy) == 4 else ARROWS[direction(run.world, greedy[0])], len(greedy) == 1


def ground(look: Look, kind: str) -> tuple[str, Style]:
    """What fills a cell that the agent cannot stand on."""
    if kind == grid.GOAL:
        return " ", look.block("good")
    return ("▒", look.tint("bad")) if kind == grid.CLIFF else ("█", look.line)


def tile(scale: Scale, state: int, width: int, height: int, selected: int | None) -> list[Line]:
    """`selected` is the selected pair, if it is one of this state's."""
    run, look = scale.run, scale.look
    shape, pairs = run.world.grid, run.world.pairs_of(state)
    assert shape is not None
    here = state == run.agent
    if not is_open(run, state):
        return _closed(look, shape.kind(state), width, height, here)
    if height == 1 or scale.heat == "v":
        return _single(scale, state, width, height, here, selected is not None)

    by_direction = sorted(pairs, key=lambda pair: direction(run.world, pair))
    return (_pinwheel if height == 2 else _compass)(scale, state, by_direction, width, selected)


def _compass(scale: Scale, state: int, pairs: list[int], width: int, selected: int | None) -> list[Line]:
    """Up above, down below, left and right beside the arrow. Half blocks round it off, and part it from the next."""
    look, edge = scale.look, int(width > 7)
    side = (width - 1) // 2 - edge
    middle = width - 2 - 2 * edge - 2 * (width > 9)
    up, down = (_arm(scale, pairs[way], middle, min(middle, 6), "^", selected) for way in (UP, DOWN))
    # Without an edge, only a minus sign or a space parts the left number from the last tile's right one.
    left = _arm(scale, pairs[LEFT], side, side - int(not edge and scale.values[pairs[LEFT]] >= 0), "^>", selected)
    right = _arm(scale, pairs[RIGHT], side, side, "^", selected)
    reach = (width - middle) // 2 - edge
    solid = look.shaded and not look.ascii
    inks = [_ink(scale.colour(float(scale.values[pairs[way]]))) for way in (LEFT, RIGHT)]
    rim = [Segment(mark * edge if solid else " " * edge, ink) for mark, ink in zip("▐▌", inks, strict=True)]
    if solid and selected is None:
        marks = ("▗" * edge + "▄" * reach, "▄" * reach + "▖" * edge, "▝" * edge + "▀" * reach, "▀" * reach + "▘" * edge)
    else:
        first, second, third, fourth, dash = list(_FRAMES[look.ascii][selected is not None])
        pad, run = " " * edge, dash * (reach - 1)
        marks = (pad + first + run, run + second + pad, pad + third + run, run + fourth + pad)
        inks = [look.line if selected is None else look.slip + look.strong] * 2
    corners = [Segment(mark, inks[at % 2]) for at, mark in enumerate(marks)]
    if state == scale.run.agent:
        corners[0] = Segment("@".center(reach + edge), look.block("warn"))
    return [
        [corners[0], *up, corners[1]],
        [rim[0], *left, _hub(scale, state), *right, rim[1]],
        [corners[2], *down, corners[3]],
    ]


@cache
def _ink(colour: Style) -> Style:
    """For half blocks that carry on the background of `colour`."""
    return Style(color=colour.bgcolor)


def _pinwheel(scale: Scale, state: int, pairs: list[int], width: int, selected: int | None) -> list[Line]:
    """Up and right, above left and down. The World pane has the arrows."""
    look, side = scale.look, (width - 1) // 2
    # A number that fills its place must begin with a minus sign, or it would run into its neighbour.
    up, right, down, left = (
        _arm(scale, pair, side, side - int(scale.values[pair] >= 0 and way in (RIGHT, DOWN)), ">", selected)
        for way, pair in enumerate(pairs)
    )
    here = Segment("@", look.block("warn")) if state == scale.run.agent else Segment(" " if look.shaded else "│")
    gap = " " * (width - 1 - 2 * side)
    return [[Segment(gap), here, *up, *right], [Segment(gap + (" " if look.shaded else "└")), *left, *down]]


def _arm(scale: Scale, pair: int, size: int, room: int, align: str, selected: int | None) -> Line:
    value = float(scale.values[pair])
    line = _number(scale, value, range(pair, pair + 1), scale.label(value, room), size, align)
    return list(Segment.apply_style(line, post_style=scale.look.selected)) if pair == selected else line


def _hub(scale: Scale, state: int) -> Segment:
    symbol, sure = arrow(scale.run, state)
    return Segment(symbol, scale.look.strong if sure else scale.look.muted)


def is_open(run: RunView, state: int) -> bool:
    """A Gymnasium grid may give actions to cells that no episode stands on."""
    shape = run.world.grid
    return shape is not None and shape.kind(state) in (grid.FLOOR, grid.START) and bool(run.world.pairs_of(state))


def way_at(x: int, y: int, width: int, height: int) -> int | None:
    """The direction whose number is at that place of a tile."""
    if height == 2:
        return ((UP, RIGHT), (LEFT, DOWN))[y][2 * x >= width]
    if height == 3 and y != 1:
        return UP if y == 0 else DOWN
    return None if height == 1 or x == width // 2 else LEFT if x < width // 2 else RIGHT


def _number(scale: Scale, value: float, pairs: range, label: str, size: int, align: str) -> Line:
    """`^>` centres it, leaning right. The marks go on the digits alone, so that the colour still shows."""
    spare = max(0, size - len(label))
    left = {"<": 0, ">": spare, "^>": (spare + 1) // 2}.get(align, spare // 2)
    colour = scale.colour(value)
    digits = Segment(label[:size], scale.marked(value, pairs))
    if digits.style is colour:
        return [Segment(" " * left + digits.text + " " * (spare - left), colour)]
    return [Segment(" " * left, colour), digits, Segment(" " * (spare - left), colour)]


def _single(scale: Scale, state: int, width: int, height: int, here: bool, selected: bool) -> list[Line]:
    value, look = scale.of_state(state), scale.look
    colour = scale.colour(value)
    symbol = Segment("@", look.block("warn")) if here else Segment(arrow(scale.run, state)[0], colour)
    if selected:
        symbol = Segment(symbol.text, look.selected)
    pairs = scale.run.world.pairs_of(state)
    if width < 5:  # no room for both an arrow and a number
        line = _number(scale, value, pairs, scale.label(value, width - (value >= 0)), width, ">")
        if here or selected:
            line = list(Segment.apply_style(line, post_style=symbol.style))
            line[0] = Segment("@" + line[0].text[1:], symbol.style) if here and line[0].text[:1] == " " else line[0]
    else:
        lead = (width - 5) // 2
        room = width - lead - 1
        digits = _number(scale, value, pairs, scale.label(value, min(5, room - 1)), room, "<")
        line = [Segment(" " * lead, colour), symbol, *digits]
    return [line if row == (height - 1) // 2 else [Segment(" " * width, colour)] for row in range(height)]


def _closed(look: Look, kind: str, width: int, height: int, here: bool) -> list[Line]:
    fill, style = ground(look, kind)
    word = {grid.GOAL: "goal", grid.CLIFF: "cliff"}.get(kind, "")
    word = "@" if here else word if len(word) < width else word[:1].upper()
    line = [Segment(word.center(width, fill if kind == grid.WALL else " "), style)]
    blank = [Segment((fill if kind == grid.WALL or not look.shaded else " ") * width, style)]
    return [line if row == (height - 1) // 2 else blank for row in range(height)]
