"""The values of a world that has no plane, as a table of states × actions."""

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.notebook.markup import escaped, figure, shortened
from tsdt_tui.notebook.scale import Scale
from tsdt_tui.text import count, number
from tsdt_tui.worlds.world import World

MOST_STATES, MOST_ACTIONS = 20, 10
GREEDY = "►"
_CELL = "padding:3px 10px;border:0;white-space:pre;text-align:"


def state_table(world: World, q: Floats, policy: Ints, name: str) -> str:
    """Of many states, those whose values differ from one action to another come first: they have been learnt from."""
    first = world.first_pair[world.live]
    flat = np.maximum.reduceat(q, first) == np.minimum.reduceat(q, first)
    kept = np.sort(np.argsort(flat, kind="stable")[:MOST_STATES])
    states = world.live[kept]
    pairs = np.flatnonzero(np.isin(world.state_of, states))
    offered = np.unique(world.action[pairs]).tolist()
    actions, cut = offered[:MOST_ACTIONS], len(offered) > MOST_ACTIONS
    pairs = pairs[np.isin(world.action[pairs], actions)]
    scale = Scale.of(q[pairs])

    headings = [_heading(_name(world.actions, world.action_words, action)) for action in actions]
    rows = ["".join([_heading("state", "left"), *headings, _heading("greedy, of all", "left") * cut])]
    for state in states.tolist():
        own = {world.action.item(pair): pair for pair in pairs[world.state_of[pairs] == state].tolist()}
        cells, greedy = [_heading(_name(world.states, world.state_words, state), "left")], policy.item(state)
        for pair in map(own.get, actions):
            cells.append(_value(scale, q.item(pair), pair == greedy) if pair is not None else "<td></td>")
        if cut and greedy >= 0:
            action = _name(world.actions, world.action_words, world.action.item(greedy))
            cells.append(f'<td style="{_CELL}left">{escaped(action)}: {number(q.item(greedy))}</td>')
        rows.append("".join(cells))
    table = (
        '<div style="overflow-x:auto"><table style="border:0;border-collapse:separate;border-spacing:2px;margin:0;'
        'table-layout:auto;width:auto;color:inherit;font:inherit;font-variant-numeric:tabular-nums">'
        + "".join(f'<tr style="background:none">{row}</tr>' for row in rows)
        + "</table></div>"
    )

    notes = [f"{GREEDY} is the greedy action{', unless three or more tie' * bool((policy[states] < 0).any())}."]
    notes.append("A blank is an action that the state lacks." * (len(pairs) < len(states) * len(actions)))
    extents = ((len(states), len(world.live), "state"), (len(actions), len(np.unique(world.action)), "action"))
    if parts := [f"{shown} of {count(total, noun)}" for shown, total, noun in extents if shown < total]:
        notes.append(f"This is {' and '.join(parts)}; to_table() has them all.")
    notes.append("States whose values are all equal were left out first." * bool(flat.sum() > flat[kept].sum()))
    return figure(f"{name} by state and action", table + scale.legend(), notes, 0)


def _name(names: tuple[str, ...], words: tuple[str, ...], index: int) -> str:
    return shortened(f"{names[index]} {words[index]}" if words else names[index])


def _heading(text: str, side: str = "right") -> str:
    return f'<th style="{_CELL}{side};font-weight:600">{escaped(text)}</th>'


def _value(scale: Scale, value: float, greedy: bool) -> str:
    text = f"<b>{GREEDY} {number(value)}</b>" if greedy else number(value)
    return f'<td style="{_CELL}right;border-radius:3px;background:{scale.colour(value)}">{text}</td>'
