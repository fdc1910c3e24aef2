"""Why a Q-value is what it is, and why not more: the answer in brief, and all that befell it, newest first."""

import math
from functools import partial

import numpy as np

from tsdt_tui.app.session.commands.why import Why
from tsdt_tui.app.session.inputs import Key
from tsdt_tui.app.ui.lines import Line, Span, clickable, filled, fit, joined, key_hint, prose, window
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.app.ui.values import marks
from tsdt_tui.chart import sparkline
from tsdt_tui.debugger.naming import value_name
from tsdt_tui.debugger.wording import answers, explain
from tsdt_tui.text import number, plain
from tsdt_tui.worlds.hierarchy import Hierarchy

OUTCOME_WIDTH = 20


def draw(context: Context, why: Why, width: int, height: int) -> Panel:
    theme, changes, learner = context.theme, why.changes, why.setup.learner
    table = why.setup.value_space
    searching = context.frame.job is not None and why.job is not None
    lines = [[], *_history(theme, why, width), []] if height > 14 else []
    found = f"Up to step {changes.until:,}: {answers.tally(changes)}"
    if searching and why.job:
        found += f" so far, searched {why.job.done or 0:.0%}"
    else:
        replies = {
            "Why": answers.why(changes, why.setup),
            "Value": explain.stands_for(table, why.pair) if isinstance(table, Hierarchy) else "",
            "By": answers.writer(changes),
            "Why not": answers.why_not(changes, why.setup),
        }
        for label, text in (each for each in replies.items() if each[1]):
            said = prose(theme, text, width - 11)
            lines += [[Span(f" {'' if at else label:<9}", theme.key), *line] for at, line in enumerate(said)]
        if len(changes) < changes.total:
            found += f". The newest {len(changes):,} are listed: for older ones, go to the last and ask again"
    lines += [[], *prose(theme, f"{found}.", width, theme.muted, margin=" ")]

    steps = max(4, len(f"{changes.until:,}"))
    if len(changes):
        header = f"  {'step':>{steps}}    {'the value':<{OUTCOME_WIDTH}}the move of that step"
        lines.append([Span(header, theme.muted)])
    for at in window([why.at], max(1, height - len(lines)), len(changes), origin=0):
        change, current = changes[at], at == why.at
        looks = {"write": (" ", theme.strong), "refused": (marks.REFUSED, theme.slip), "cut": (marks.CUT, theme.bad)}
        mark, style = looks.get(change.kind, ("·", theme.warn))
        line = [
            Span(f"{'▸' if current else ' '} {change.step:>{steps},}  ", theme.key if current else theme.muted),
            Span(f"{mark} {fit(theme.spell(answers.outcome(change)), OUTCOME_WIDTH - 1)} ", style),
            Span(fit(theme.spell(answers.cause(change, changes)), width - steps - OUTCOME_WIDTH - 6)),
        ]
        lines.append(clickable(filled(line, width, theme.current if current else theme.text), partial(why.choose, at)))

    title = f"Why is {value_name(why.setup.value_space, why.pair)} {number(why.value, 9)} for {plain(learner.title)}?"
    hints = [
        key_hint(theme, "Enter", "goes to that step", Key("enter")),
        key_hint(theme, "Esc", "closes", Key("escape")),
    ]
    return Panel(lines, heading(theme, title), joined(hints), lambda by: partial(why.move, by))


def _history(theme: Theme, why: Why, width: int) -> list[Line]:
    """The value over the whole run and Q*, on one scale."""
    samples, in_parts = why.changes.samples, why.setup.learner.task_values == "completion"
    shown = samples[np.linspace(0, len(samples) - 1, max(2, width - 22)).astype(int)]
    optimal = math.nan if in_parts else float(why.setup.optimal[why.pair])
    known = [value for value in [*shown.tolist(), optimal, 0.0] if math.isfinite(value)]
    low, high = min(known), max(known)
    spark = "".join(" " if math.isnan(value) else sparkline([value], low, high) for value in shown.tolist())
    lines = [
        [
            Span(f" {value_name(why.setup.value_space, why.pair)[0]:<9}", theme.key),
            Span(spark, theme.past),
            Span(f" {number(why.value)}", theme.key),
        ]
    ]
    if math.isfinite(optimal):
        level = sparkline([optimal], low, high) * len(shown)
        lines += [
            [],
            [Span(f" {'Q*':<9}", theme.muted), Span(level, theme.line), Span(f" {number(optimal)}", theme.muted)],
        ]
    return lines
