"""The top row."""

import re

import numpy as np
from rich.cells import cell_len

from tsdt_tui.app.ui.lines import Span, filled, fit
from tsdt_tui.app.ui.panel import Context, Panel
from tsdt_tui.app.ui.values.scale import TITLES
from tsdt_tui.text import count, plain

HELP = (
    "The top row counts the episodes and steps that are finished, and says what the run is doing. It ends with the "
    "number of starts from which the greedy policy is optimal, or, with noise, that policy's expected loss."
)
_ACTIVITY = 6


def draw(context: Context, width: int, height: int) -> Panel:
    frame, theme, run = context.frame, context.theme, context.frame.run
    alone, noisy, world = len(frame.runs) == 1, run.setup.settings.noise > 0, run.setup.world
    alarm = "diverged" if run.diverged_at else "overshot" if run.overshot_at else ""
    standing = str(run.quality) * alone
    if frame.differing is not None:
        differing = np.count_nonzero(np.bincount(run.world.slot[frame.differing]))
        standing = count(int(differing), "value differs", "values differ")
    # Each part has a rank, and the lowest go first when the window is narrow. The activity goes in halves.
    parts = [
        (2, fit(plain(run.world.name), 26).rstrip(), theme.strong),
        (5, fit(plain(run.setup.learner.title), 26).rstrip() * alone, theme.key),
        (5, frame.source, theme.key),
        (9, f"episode {frame.runs[0].episodes:,}", theme.text),
        (9, f"step {frame.step:,}", theme.text),
        (_ACTIVITY, frame.activity, theme.good + theme.strong if frame.job else theme.muted),
        (
            9,
            "noise on" if noisy else "noise off" * (world.deterministic and not (frame.watched or world.tasks)),
            theme.slip + theme.strong if noisy else theme.muted,
        ),
        (8, TITLES[frame.quantity] * (frame.quantity != "best"), theme.warn + theme.strong),
        (7, alarm, theme.alarm + theme.strong),
        (3, standing, theme.text),
        (1, count(len(frame.breakpoints), "breakpoint") if frame.breakpoints else "", theme.warn),
    ]
    parts = [(rank, theme.spell(text), style) for rank, text, style in parts if text]

    def too_wide() -> bool:
        return sum(cell_len(text) + 3 for _, text, _ in parts) - 1 > width

    if too_wide():
        parts = [
            (rank, re.sub(r"(?<=optimal) starts|values? (?=differ)", "", text), style) for rank, text, style in parts
        ]
    while too_wide() and len(parts) > 3:
        rank, text, style = last = min(parts, key=lambda part: part[0])
        at = parts.index(last)
        parts[at : at + 1] = [(rank, text.rpartition(", ")[0], style)] * (rank == _ACTIVITY and ", " in text)
    dot = Span(theme.spell(" · "), theme.muted)
    line = [Span(" "), *[each for _, text, style in parts for each in (dot, Span(text, style))][1:]]
    return Panel([filled(line, width, theme.raised)])
