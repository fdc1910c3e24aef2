"""What is drawn over the values, and explained beside them: the trace, its losses, and exploring moves and slips."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from rich.style import Style

from tsdt_tui.app.ui.lines import Line, Span, prose
from tsdt_tui.app.ui.theme import FADES, Theme
from tsdt_tui.debugger.naming import with_cell_names
from tsdt_tui.debugger.view import Row, RunView
from tsdt_tui.debugger.wording import explain
from tsdt_tui.learners.parts.events import EXPLORED, SLIP
from tsdt_tui.worlds.board import Board
from tsdt_tui.worlds.grid import MOVES
from tsdt_tui.worlds.hierarchy import Hierarchy

UP, RIGHT, DOWN, LEFT = range(4)
# ▶ and ◀ would turn into emoji in some fonts.
HEADS, FAINT_HEADS = "▲►▼◄", "△▷▽◁"
CUT, REFUSED, OVERSHOT, NO_MOVE, FINISHED = "╳", "■", "!", "•", "✓"
AGENT, EXPLORING, SLIPPED, START, DIFFERS = "@", "?", "~", "S", "≠"
SERIES = "●◆○+"
"""These mark the compared learners. Digits would read as the keys that pick one."""
QUEUE_FRONT = 10
"""So many of a queue's pairs are drawn. Under noise the whole of it would cover the map."""
_REMARKS = {
    "diverged": OVERSHOT,
    "overshot": OVERSHOT,
    "twice": OVERSHOT,
    "cut": CUT,
    "refused": REFUSED,
    "marked": "○",
}
"""The mark of each kind of remark, the gravest first."""


class Arrow(NamedTuple):
    """An entry of the trace, a backup, or a move that a value is made of."""

    pair: int
    kind: Literal["changed", "kept", "waiting", "refused", "overshot", "cut", "odd"]
    """An odd one is a move whose reward has a weight that no return gives it."""
    fade: int

    def glyph(self, theme: Theme, direction: int | None) -> str:
        if special := {"refused": REFUSED, "cut": CUT, "overshot": OVERSHOT}.get(self.kind):
            return special
        # Where colour cannot fade, the shape does.
        faint = self.kind in ("waiting", "odd") or (not theme.shaded and self.fade >= 3)
        return NO_MOVE if direction is None else (FAINT_HEADS if faint else HEADS)[direction]

    def shaft(self, theme: Theme, direction: int) -> str:
        """The line that leads up to its head."""
        lines = "┆╌" if self.kind == "odd" else "┃━" if self.glyph(theme, direction) in HEADS else "│─"
        return lines[direction in (LEFT, RIGHT)]

    def style(self, theme: Theme) -> Style:
        if self.kind in ("changed", "kept"):
            return theme.trace(self.fade, self.kind == "changed")
        if self.kind == "waiting":
            return theme.muted
        return {
            "refused": theme.slip,
            "cut": theme.bad,
        }.get(self.kind, theme.alarm) + theme.strong


def arrow_of(run: RunView, place: int) -> Arrow:
    """Make the arrow of a row of the trace. It fades with its eligibility if that decays, or else with its age."""
    row, settings = run.rows[place], run.setup.settings
    eligibility = row.values.get("e")
    if isinstance(eligibility, float) and (settings.gamma * settings.lam < 1 or "weight" in row.values):
        fade = sum(eligibility < limit for limit in (0.75, 0.45, 0.2, 0.05))
    else:
        fade = min(FADES - 1, place * FADES // max(len(run.rows), 2 * FADES)) if run.traced else (2 if place else 0)
    return Arrow(row.pair, _kind(run, row), fade)


def arrows_of(run: RunView, states: Sequence[int]) -> dict[int, Arrow]:
    """Make the arrows that leave `states`, by place in the trace: newest first, and then those that were just cut."""
    rows, cut = run.rows, run.journal.pairs_with("cut")[::-1] if run.journal else []
    hidden = max(0, rows.idle - QUEUE_FRONT) if run.setup.learner.keeps == "queue" else 0
    drawn, lost = (
        np.flatnonzero(np.isin(run.world.state_of[pairs], states)).tolist()
        for pairs in (rows.pairs[: len(rows) - hidden], cut)
    )
    return {at: arrow_of(run, at) for at in drawn} | {len(rows) + at: Arrow(cut[at], "cut", 0) for at in lost}


def arrows_by_pair(run: RunView, states: Sequence[int]) -> dict[int, Arrow]:
    """The newest arrow of each pair of those states."""
    return {arrow.pair: arrow for arrow in reversed(arrows_of(run, states).values())}


def _kind(run: RunView, row: Row) -> Literal["changed", "kept", "waiting", "refused", "overshot"]:
    if row.state == "waiting" or row.state == "refused":
        return row.state
    if row.state == "idle" and run.setup.learner.keeps in ("queue", "steps"):
        return "waiting"
    if row.after == row.before:
        return "kept"
    return "overshot" if row.before <= run.setup.ceiling < row.after else "changed"


def move_marks(theme: Theme, run: RunView) -> dict[int, Span]:
    """Mark each state where the move last made in this episode explored or slipped."""
    latest = dict(zip(run.world.state_of[[pair for pair, _ in run.path]].tolist(), run.path, strict=True))
    return {
        state: Span(SLIPPED, theme.block("slip")) if events & SLIP else Span(EXPLORING, theme.cutout)
        for state, (_, events) in latest.items()
        if events & (SLIP | EXPLORED)
    }


def way_of(board: Board, row: Row) -> int | None:
    """The direction of that row of the trace. For a child that is a task, it is the way that the step went."""
    world, successor = board.world, row.values.get("successor")
    if not (isinstance(world, Hierarchy) and world.calls_task[row.pair] and isinstance(successor, int)):
        return board.direction(row.pair)
    here, there = board.cell(world.state_of.item(row.pair)), board.cell(successor)
    move = (there[0] - here[0], there[1] - here[1])
    return MOVES.index(move) if move in MOVES else None


def remarks(theme: Theme, run: RunView, width: int, most: int) -> list[Line]:
    """Say why entries were cut, marked, refused or dropped, in as many remarks as fit whole in `most` rows."""
    styles = {OVERSHOT: theme.alarm, CUT: theme.bad, REFUSED: theme.slip, "○": theme.slip}
    said = explain.remarks(with_cell_names(run.last.setup), run.last.journal) if run.last and most > 0 else []
    lines: list[Line] = []
    for kind, text in sorted(said, key=lambda each: [*_REMARKS, each.kind].index(each.kind)):
        mark = _REMARKS.get(kind, "·")
        style = styles.get(mark, theme.muted)
        more = prose(theme, text, width - 4, style)
        if len(lines) + len(more) <= most:
            lines += [[Span(f" {' ' if at else mark} ", style), *each] for at, each in enumerate(more)]
    return lines
