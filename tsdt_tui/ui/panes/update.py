"""The learner's pseudocode, with the numbers of one update in place."""

from collections.abc import Callable

from tsdt_tui.debugger import explain
from tsdt_tui.debugger.explain import Worked
from tsdt_tui.debugger.naming import with_cell_names
from tsdt_tui.session.replies import Scroll
from tsdt_tui.text import plain
from tsdt_tui.ui.lines import Line, Span, side_by_side, wrapped
from tsdt_tui.ui.panel import Context, Panel, heading
from tsdt_tui.ui.panes.remarks import remarks
from tsdt_tui.ui.theme import Theme

HELP = (
    "The learner's pseudocode with the paper's line numbers, and the real numbers of one entry's update in place. "
    "Faint lines are the code itself, or lines that did not run. u and U go through a step one entry at a time. Line "
    "+ is the branch that the paper does not print. Where room is short, only the lines that decide the value show: "
    "the wheel, or the Update tab, has them all."
)


def draw(context: Context, width: int, height: int, *, columns: int = 1) -> Panel:
    frame, theme, run = context.frame, context.theme, context.frame.run
    setup = with_cell_names(run.last.setup if run.last else run.setup)
    code, rows, contents = explain.worked(setup, run.journal, run.update), height * columns, (frame.step, run.cursor)

    def listing(lines: list[Worked], both: Callable[[Worked], bool] = lambda line: False) -> list[Line]:
        return [each for line in lines for each in _lines(theme, line, width // columns, both(line))]

    # Where room is short, the symbols go first, then the lines that did not run, and then the lesser ones.
    ran = [line for line in code if line.text] or code
    ways: tuple[Callable[[], list[Line]], ...] = (
        lambda: listing(code, lambda line: True),
        lambda: listing(code, lambda line: line.weight > 0),
        lambda: listing(code),
        lambda: listing(ran),
    )
    lines = next((each for way in ways if len(each := way()) <= rows), None)
    whole = lines is not None
    if lines is None:
        lines = listing(ran)
        shown = context.scrolls.shown("update", contents, len(lines), rows)
        scrolled = context.scrolls.moved("update", contents) or not run.update
        lines = lines[shown.start : shown.stop] if scrolled else listing(_weightiest(ran, rows, listing))
    if columns == 2:
        lines = side_by_side(lines[:height], lines[height:], width // 2)
    elif whole and len(run.rows) + 3 > height:  # the trace's pane has no room for them
        said = remarks(theme, run, width, height - len(lines) - 1)
        lines += [[]] * bool(said) + said

    place = f", {run.cursor.update + 1} of {len(run.journal.updates)}" if run.journal and run.update else ""
    source = [Span(plain(setup.learner.source), theme.muted)]
    whose = "This" if not frame.watched else "Our" if frame.focus else "The script's"
    return Panel(lines, heading(theme, f"{whose} update{place}"), source, lambda by: Scroll("update", lines=2 * by))


def _weightiest(lines: list[Worked], rows: int, listing: Callable[[list[Worked]], list[Line]]) -> list[Worked]:
    """As many as fit, in their order. Of equal weight, those nearer the write to Q win."""
    write = max((at for at, line in enumerate(lines) if line.weight == explain.DECIDES), default=len(lines))
    kept: list[int] = []
    for at in sorted(range(len(lines)), key=lambda at: (-lines[at].weight, abs(at - write))):
        if (size := len(listing([lines[at]]))) <= rows:
            kept.append(at)
            rows -= size
    return [lines[at] for at in sorted(kept)]


def _lines(theme: Theme, line: Worked, width: int, both: bool) -> list[Line]:
    """The line as code, with its numbers, or both. A watched script's unnumbered lines stand for no code."""
    versions = [(plain(line.code), theme.muted)] if line.number and (both or line.text is None) else []
    if line.text is not None:
        versions.append((line.text, theme.warn + theme.strong if line.branches else theme.text))
    lines: list[Line] = []
    for text, style in versions:
        text = theme.spell(text)
        indent = " " * ((len(text) - len(text.lstrip())) // 2 * (width > 42))
        margin = 3 * bool(line.number)
        for part in wrapped(text.strip(), width - 1 - margin - len(indent), "  "):
            number = Span(
                f"{'' if lines else line.number:>{margin}} {indent}", theme.accent if line.text else theme.muted
            )
            head, equals, result = part.rpartition(" = ")
            if equals and style is theme.text and " " not in result:
                lines.append([number, Span(head + equals), Span(result, theme.key)])
            else:
                lines.append([number, Span(part, style)])
    return lines
