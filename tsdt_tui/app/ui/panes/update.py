"""The learner's pseudocode, with the numbers of one update in place."""

from collections.abc import Callable

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.replies import Command, Scroll
from tsdt_tui.app.ui.lines import Line, Span, clickable, fit, side_by_side, wrapped
from tsdt_tui.app.ui.panel import Context, Panel, heading
from tsdt_tui.app.ui.theme import Theme
from tsdt_tui.app.ui.values import marks
from tsdt_tui.debugger.naming import brief_name, with_cell_names
from tsdt_tui.debugger.view import Cursor, RunView
from tsdt_tui.debugger.wording import explain
from tsdt_tui.debugger.wording.explain import Worked
from tsdt_tui.text import plain
from tsdt_tui.worlds.hierarchy import Hierarchy

HELP = (
    "The learner's pseudocode with the paper's line numbers, and the real numbers of one entry's update in place. "
    "Faint lines are the code itself, or lines that did not run. u and U go through a step one entry at a time. Line "
    "+ is the branch that the paper does not print. Where room is short, only the lines that decide the value show: "
    "the wheel, or the Update tab, has them all."
)


def draw(context: Context, width: int, height: int, *, columns: int = 1) -> Panel:
    frame, theme, run = context.frame, context.theme, context.frame.run
    setup = with_cell_names(run.last.setup if run.last else run.setup)
    code, contents = explain.worked(setup, run.journal, run.update), (frame.step, run.cursor)
    above = _levels(context, width // columns, height * columns)
    rows = height * columns - len(above)

    def listing(lines: list[Worked], both: Callable[[Worked], bool] = lambda line: False) -> list[Line]:
        return [each for line in lines for each in _lines(theme, line, width // columns, both(line))]

    # Where room is short, the symbols go first, then the lines that did not run, and then the lesser ones.
    ran = [line for line in code if line.text] or code
    ways: tuple[Callable[[], list[Line]], ...] = (
        lambda: listing(code, lambda line: True),
        lambda: listing(code, lambda line: line.importance > 0),
        lambda: listing(code),
        lambda: listing(ran),
    )
    lines = next((each for way in ways if len(each := way()) <= rows), None)
    whole = lines is not None
    if lines is None:
        lines = listing(ran)
        shown = context.scrolls.shown("update", contents, len(lines), rows)
        scrolled = context.scrolls.moved("update", contents) or not run.update
        lines = lines[shown.start : shown.stop] if scrolled else listing(_most_important(ran, rows, listing))
    lines = above if above and rows <= 1 else above + lines
    if columns == 2:
        lines = side_by_side(lines[:height], lines[height:], width // 2)
    elif whole and not above and len(run.rows) + 3 > height:  # the trace's pane has no room for them
        said = marks.remarks(theme, run, width, height - len(lines) - 1)
        lines += [[], *said] if said else []

    place = f", {run.cursor.update + 1} of {len(run.journal.updates)}" if run.journal and run.update else ""
    source = [Span(plain(setup.learner.source), theme.muted)]
    whose = "This" if not frame.watched else "Our" if frame.focus else "The script's"
    return Panel(lines, heading(theme, f"{whose} update{place}"), source, lambda by: Scroll("update", lines=2 * by))


def _levels(context: Context, width: int, height: int) -> list[Line]:
    """Draw a row for each level of a hierarchy's stack, lowest first, unless an older entry needs the room."""
    theme, run = context.theme, context.frame.run
    if not (isinstance(run.world, Hierarchy) and run.last):
        return []
    outcomes = explain.level_outcomes(run.world, run.last.journal)
    pointed = run.cursor != Cursor()
    if pointed and run.cursor.update not in [each.update for each in outcomes] and height < len(outcomes) + 6:
        return []
    names = [brief_name(each.name) for each in outcomes]
    margin, lines = max(map(len, names), default=0) + 2, []
    worded = [_wordings(run, each) for each in outcomes]
    # All the levels say it the same way: the fullest that fits them all.
    fitting = (at for at in range(3) if all(len(theme.spell(each[at])) <= width - margin for each in worded))
    way = next(fitting, 2)
    for name, ways, (_, kind, update, _) in zip(names, worded, outcomes, strict=True):
        text = fit(theme.spell(ways[way]), width - margin).rstrip()
        to_come = run.cursor.partial and (update or 0) > run.cursor.update
        style = theme.slip if kind == "kept" else theme.muted if kind == "waiting" or to_come else theme.text
        head, _, result = text.rpartition(" = ") if " = " in text and style is theme.text else (text, "", "")
        line = [
            Span("▸" if pointed and update == run.cursor.update else " ", theme.key),
            Span(fit(theme.spell(name), margin - 1), theme.accent),
            Span(f"{head} = " if result else head, style),
            Span(result, theme.key),
        ]
        target = None if update is None else Command(actions.INSPECT, (update, context.frame.focus))
        lines.append(clickable(line, target))
    return [*lines, []] if 0 < len(lines) < height - 5 else lines


def _wordings(run: RunView, outcome: explain.LevelOutcome) -> list[str]:
    """Word a level's outcome in three ways, each shorter than the last."""
    if run.last and outcome.kind == "learned" and outcome.update is not None:
        return explain.in_one_line(run.last.setup, run.last.journal, run.last.journal.updates[outcome.update])
    reason = brief_name(outcome.reason)
    return [f"{marks.REFUSED} {reason}" if outcome.kind == "kept" else reason] * 3


def _most_important(lines: list[Worked], rows: int, listing: Callable[[list[Worked]], list[Line]]) -> list[Worked]:
    """Keep as many lines as fit, in their order. Of equal importance, those nearer the write to Q win."""
    write = max((at for at, line in enumerate(lines) if line.importance == explain.DECIDES), default=len(lines))
    kept: list[int] = []
    for at in sorted(range(len(lines)), key=lambda at: (-lines[at].importance, abs(at - write))):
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
        indent = " " * ((len(text) - len(text.lstrip())) // 2) if width > 42 else ""
        margin = 3 if line.number else 0
        for part in wrapped(text.strip(), width - 1 - margin - len(indent), "  "):
            label = "" if lines else line.number
            number = Span(f"{label:>{margin}} {indent}", theme.accent if line.text else theme.muted)
            head, equals, result = part.rpartition(" = ")
            if equals and style is theme.text and " " not in result:
                lines.append([number, Span(head + equals), Span(result, theme.key)])
            else:
                lines.append([number, Span(part, style)])
    return lines
