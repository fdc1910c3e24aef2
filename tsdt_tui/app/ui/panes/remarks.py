"""Why entries were cut, marked, refused or dropped, for whichever pane has rows to spare."""

from tsdt_tui.app.ui.lines import Line, Span, prose
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.app.ui.values import marks
from tsdt_tui.debugger.naming import with_cell_names
from tsdt_tui.debugger.view import RunView
from tsdt_tui.debugger.wording import explain

_MARKS = {
    "diverged": marks.OVERSHOT,
    "overshot": marks.OVERSHOT,
    "cut": marks.CUT,
    "refused": marks.REFUSED,
    "marked": "○",
}
"""The gravest first."""


def remarks(theme: Theme, run: RunView, width: int, most: int) -> list[Line]:
    """As many as fit whole."""
    styles = {
        "diverged": theme.alarm,
        "overshot": theme.alarm,
        "cut": theme.bad,
        "refused": theme.slip,
        "marked": theme.slip,
    }
    said = explain.remarks(with_cell_names(run.last.setup), run.last.journal) if run.last and most > 0 else []
    lines: list[Line] = []
    for kind, text in sorted(said, key=lambda each: [*_MARKS, each.kind].index(each.kind)):
        style = styles.get(kind, theme.muted)
        more = prose(theme, text, width - 4, style)
        if len(lines) + len(more) <= most:
            lines += [[Span(f" {' ' if at else _MARKS.get(kind, '·')} ", style), *each] for at, each in enumerate(more)]
    return lines
