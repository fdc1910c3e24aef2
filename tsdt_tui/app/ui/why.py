"""Drawing the answers to why a value is what it is: the rewards that it is made of, and its history."""

import math
from functools import partial

import numpy as np

from tsdt_tui.app.session.commands.why import Why
from tsdt_tui.app.session.inputs import Key
from tsdt_tui.app.ui.lines import Line, Span, clickable, filled, fit, joined, key_hint, prose, width_of, window
from tsdt_tui.app.ui.panel import Canvas, Context, Panel, Region, heading, list_row, ruled
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.app.ui.values import marks, path
from tsdt_tui.chart import sparkline
from tsdt_tui.debugger.naming import value_name
from tsdt_tui.debugger.wording import answers, explain, made_of
from tsdt_tui.debugger.wording.made_of import Listing
from tsdt_tui.text import count, number
from tsdt_tui.worlds.hierarchy import Hierarchy

HELP = (
    "w shows the rewards that the selected value is made of, each with its weight. The map draws their moves as a path "
    "from the value's own cell, and each stop says what it adds. ! and a dashed line mark a weight below 0 or above 1, "
    "which no return has. That is not always a fault: an eligibility trace does it where values change within an "
    "episode. Enter goes to a step, and Tab shows the value's history."
)
OUTCOME_WIDTH = 20
NARROWEST, SIDE, WIDE = 31, 40, 116
"""The least width of a learner's column, that of the answers in words, and the window's from which they are shown."""


def _question(why: Why) -> str:
    name, sources = value_name(why.setup.value_space, why.pair), why.listing.sources
    return f"Why is {name} {number(sources.value, 9)} for {why.title}?"


def _replies(why: Why) -> dict[str, str]:
    world, changes = why.setup.value_space, why.changes
    if why.is_searching(changes):
        return {"Why": "Searching…"}
    replies = {
        "Why": answers.why(changes, why.setup),
        "Value": explain.stands_for(world, why.pair) if isinstance(world, Hierarchy) else "",
        "By": answers.writer(changes),
        "Why not": answers.why_not(changes, why.setup),
    }
    return {label: text for label, text in replies.items() if text}


def _labelled(theme: Theme, replies: dict[str, str], width: int) -> list[Line]:
    said = ((label, prose(theme, text, width - 11)) for label, text in replies.items())
    return [
        [Span(f" {'' if at else label:<9}", theme.key), *line] for label, lines in said for at, line in enumerate(lines)
    ]


# What it is made of


def draw_sources(canvas: Canvas, context: Context, why: Why) -> None:
    """Each learner has its path above and its list below. This takes the whole window."""
    frame, theme, width = context.frame, context.theme, canvas.region.width
    top, body = canvas.region.rows(1)
    body, bottom = body.rows(-1)
    canvas.put(top, [_top(context, why, width)])
    canvas.put(bottom, [_keys(context, why, width)])
    runs = list(why.listings)
    shown = [
        runs[at] for at in window([runs.index(frame.focus)], max(1, width // (NARROWEST + 8)), len(runs), origin=0)
    ]
    shown = runs if len(runs) * (NARROWEST + 1) <= width and len(runs) == 2 else shown
    each = (width + 1) // len(shown) - 1
    least = max(len(_foot(theme, why.listings[run], each)) for run in shown) + 6
    rows = path.height_for(frame, each, body.height - max(least, min(14, body.height // 3)))
    for place, run in enumerate(shown):
        listing, current = why.listings[run], why.at if run == frame.focus else -1
        above, below = Region(place * (each + 1), body.y, each, body.height).rows(rows)
        pointed = listing.rows[current].sources if 0 <= current < len(listing.rows) else []
        canvas.put(above, path.of_sources(frame, theme, listing, pointed, each, rows), name="path")
        below, side = below.columns(-SIDE - 1) if len(shown) == 1 and width >= WIDE else (below, None)
        panel = _list(context, why, listing, current, below.width, below.height - 1, side is not None)
        canvas.put(below, [ruled(theme, panel, below.width), *panel.lines], panel.wheel, "sources")
        if side:
            panel = Panel(
                _labelled(theme, _replies(why), SIDE + 1),
                heading(theme, "Its history"),
                key_hint(theme, "Tab", "all", Key("tab")),
            )
            canvas.put(side.columns(1)[1], [ruled(theme, panel, SIDE), *panel.lines])


def _top(context: Context, why: Why, width: int) -> Line:
    theme, note = context.theme, context.frame.note
    searching = any(why.is_searching(each.sources) for each in why.listings.values())
    said = f"searching, {why.job.done or 0:.0%}" if searching and why.job else ""
    parts = [Span(f"step {context.frame.step:,}"), Span(said, theme.good + theme.strong)]
    if note and note.tone == "error":
        parts[1] = Span(f"Error: {note.text}", theme.bad + theme.strong)
    rest = joined(([each] for each in parts if each.text), theme.spell(" · "))
    question = fit(theme.spell(_question(why)), width - width_of(rest) - 4).rstrip()
    return filled([Span(f" {question}  ", theme.strong), *rest], width, theme.raised)


def _keys(context: Context, why: Why, width: int) -> Line:
    theme, searching = context.theme, context.frame.job is not None
    hints = [("↑↓", "choose", "down"), ("Enter", "goes there", "enter"), ("Tab", "history", "tab")]
    hints += [("←→", "learner", "right")] if len(why.listings) > 1 else []
    hints.append(("Esc", "cancels" if searching else "closes", "escape"))
    return filled([Span(" "), *joined(key_hint(theme, *each[:2], Key(each[2])) for each in hints)], width, theme.raised)


def _list(context: Context, why: Why, listing: Listing, current: int, width: int, height: int, beside: bool) -> Panel:
    """`beside` says that the answers in words stand beside it."""
    theme, sources, foot = context.theme, listing.sources, _foot(context.theme, listing, width)
    lines = _table(theme, why, listing, current, width, height - len(foot))
    more = prose(theme, made_of.ODD_WEIGHTS, width - 2, theme.muted, margin="   ") if listing.has_odd else []
    why_not = {label: text for label, text in _replies(why).items() if label == "Why not" and not beside}
    for extra in (more, _labelled(theme, why_not, width) if current >= 0 else []):
        foot += extra if len(lines) + len(foot) + len(extra) < height else []
    lines += [[], *foot] if len(lines) + len(foot) < height else foot
    rewards = count(len(sources.rewards), "reward")
    if len(why.listings) > 1:
        style = theme.series[sources.run] + (theme.current if current >= 0 else theme.strong)
        name = Span(theme.spell(f"{marks.SERIES[sources.run]} {context.frame.titles[sources.run]}"), style)
        title, aside = clickable([name], partial(why.focus, sources.run)), rewards
    else:
        value = f"{value_name(sources.setup.value_space, sources.pair)} = {number(sources.value, 6)}"
        title, aside = heading(theme, f"{value} is made of {rewards}"), "the map shows what each move adds"
    return Panel(lines, title, [Span(aside, theme.muted)] if listing.rows else [], lambda by: partial(why.move, by))


def _table(theme: Theme, why: Why, listing: Listing, current: int, width: int, height: int) -> list[Line]:
    """The rows around the current one, and then all else that it takes to add up to the value."""
    sources, rows, brief = listing.sources, listing.rows, width < 60
    sums = [(what, number(amount, sign=True)) for what, amount in made_of.remainders(sources)]
    shown = window([max(0, current)], max(1, height - len(sums) - 2), len(rows), origin=0)
    hidden = rows[: shown.start] + rows[shown.stop :]
    more = f"{count(len(hidden), 'more row')}{f' {marks.OVERSHOT}' * any(each.odd for each in hidden)}"
    total = f"{more} {number(sum(each.adds for each in hidden), sign=True)}, and in all" if hidden else "in all"
    sums.append((total, f"= {number(sources.value, 6)}"))

    table = [["steps", "moves", "weight" if brief else "weight  ", "reward", "adds"]]
    for share in rows[shown.start : shown.stop]:
        weight = f"{made_of.weight_text(share.weight)} {marks.OVERSHOT if share.odd else ' '}"
        amounts = (number(each, sign=True) for each in (share.sources[0].reward, share.adds))
        table.append([share.steps, theme.spell(share.moves(brief=brief)), weight, *amounts])
    sizes = [max(map(len, column)) + (1 if brief else 2) for column in zip(*table, strict=True)]
    sizes[3], sizes[4] = 0 if brief else sizes[3], max(sizes[4], *(len(amount) + 1 for _, amount in sums))
    sizes[1] += width - 3 - sum(sizes)
    header, *texts = ([fit(cell, sizes[at], right=at > 1) for at, cell in enumerate(cells)] for cells in table)

    lines = [[Span("  " + "".join(header), theme.muted)]] if rows else []
    for at, (steps, moves, *amounts_shown) in zip(shown, texts, strict=True):
        numbers = Span("".join(amounts_shown), theme.alarm + theme.strong if rows[at].odd else None)
        line = [Span("▸ " if at == current else "  ", theme.key), Span(steps + moves), numbers]
        lines.append(list_row(theme, line, width, at == current, partial(why.choose, at, sources.run)))
    for what, amount in sums:
        label = Span(fit(what, width - 1 - sizes[4], right=True), theme.muted)
        lines.append([label, Span(amount.rjust(sizes[4]), theme.key if what is total else None)])
    return lines


def _foot(theme: Theme, listing: Listing, width: int) -> list[Line]:
    warns, text = made_of.remark(listing)
    if not warns:
        return prose(theme, text, width, theme.muted, margin=" ") if text else []
    lines = prose(theme, text, width - 4, theme.alarm + theme.strong)
    return [
        [Span(f" {' ' if at else marks.OVERSHOT} ", theme.alarm + theme.strong), *each] for at, each in enumerate(lines)
    ]


# Its history


def history(context: Context, why: Why, width: int, height: int) -> Panel:
    """The answer in brief stands over the value's history, newest first."""
    theme, changes = context.theme, why.changes
    lines = [[], *_sparklines(theme, why, width), []] if height > 14 else []
    lines += _labelled(theme, _replies(why), width)
    found = f"Up to step {changes.until:,}: {answers.tally(changes)}"
    if why.is_searching(changes) and why.job:
        found += f" so far, searched {why.job.done or 0:.0%}"
    elif len(changes) < changes.total:
        found += f". The newest {len(changes):,} are listed: for older ones, go to the last and ask again"
    lines += [[], *prose(theme, f"{found}.", width, theme.muted, margin=" ")]

    steps = max(4, len(f"{changes.until:,}"))
    shown = window([why.at], max(1, height - len(lines) - 1), len(changes), origin=0)
    outcomes = [theme.spell(answers.outcome(changes[at])) for at in shown]
    column = max([OUTCOME_WIDTH, *(len(outcome) + 1 for outcome in outcomes)])
    if len(changes):
        header = f"  {'step':>{steps}}    {'the value':<{column}}the move of that step"
        lines.append([Span(header, theme.muted)])
    for at, outcome in zip(shown, outcomes, strict=True):
        change, current = changes[at], at == why.at
        looks = {"write": (" ", theme.strong), "refused": (marks.REFUSED, theme.slip), "cut": (marks.CUT, theme.bad)}
        mark, style = looks.get(change.kind, ("·", theme.warn))
        line = [
            Span(f"{'▸' if current else ' '} {change.step:>{steps},}  ", theme.key if current else theme.muted),
            Span(f"{mark} {outcome:<{column}}", style),
            Span(fit(theme.spell(answers.cause(change, changes)), width - steps - column - 6)),
        ]
        lines.append(list_row(theme, line, width, current, partial(why.choose, at)))

    keys = {"Enter": "goes to that step", "Tab": "rewards", "Esc": "closes"}
    hints = joined(
        key_hint(theme, key, what, Key({"Esc": "escape"}.get(key, key.lower()))) for key, what in keys.items()
    )
    return Panel(lines, heading(theme, _question(why)), hints, lambda by: partial(why.move, by))


def _sparklines(theme: Theme, why: Why, width: int) -> list[Line]:
    """The value over the whole run and Q*, on one scale."""
    samples, in_parts = why.changes.samples, why.setup.learner.task_values == "completion"
    shown = samples[np.linspace(0, len(samples) - 1, max(2, width - 22)).astype(int)]
    optimal = math.nan if in_parts else float(why.setup.optimal[why.pair])
    known = [value for value in [*shown.tolist(), optimal, 0.0] if math.isfinite(value)]
    low, high = min(known), max(known)
    spark = "".join(" " if math.isnan(value) else sparkline([value], low, high) for value in shown.tolist())
    letter = value_name(why.setup.value_space, why.pair)[0]
    lines = [
        [
            Span(f" {letter:<9}", theme.key),
            Span(spark, theme.past),
            Span(f" {number(why.listing.sources.value)}", theme.key),
        ]
    ]
    if math.isfinite(optimal):
        level = Span(sparkline([optimal], low, high) * len(shown), theme.line)
        lines += [[], [Span(f" {'Q*':<9}", theme.muted), level, Span(f" {number(optimal)}", theme.muted)]]
    return lines
