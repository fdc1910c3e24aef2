"""A hierarchy's tasks: the stack that took the last step, and a list from which to pick whose values are shown."""

from tsdt_tui.app.session import actions
from tsdt_tui.app.session.replies import Command
from tsdt_tui.app.ui.lines import Line, Span, clickable, filled, fit, prose, window
from tsdt_tui.app.ui.panel import Context, Panel, button, heading
from tsdt_tui.app.ui.values import marks
from tsdt_tui.debugger.naming import brief_task_name, short_action_name, task_name
from tsdt_tui.debugger.view import RunView
from tsdt_tui.debugger.wording import explain
from tsdt_tui.text import number
from tsdt_tui.worlds.hierarchy import NO_TASK, Hierarchy

HELP = (
    "Under the map is the stack that took the last step, from the root down to the action. "
    f"{marks.FINISHED} is a task that the step finished, and {marks.REFUSED} one that an exploring choice below it "
    "kept from learning. The list has each task's value in the present state, unless it is finished there. Click on a "
    "task, or press k, to see its values on the map: a tile then has the task's best value, and the action that its "
    "greedy choices lead to. Below the list is what the selected value stands for. For MAXQ, a tile's value is V of "
    "the child plus C, and w asks about C."
)


def draw(context: Context, width: int, height: int) -> Panel:
    frame, theme, run = context.frame, context.theme, context.frame.run
    hierarchy = run.world
    assert isinstance(hierarchy, Hierarchy)
    state, running = frame.followed_states(run)[-1], [hierarchy.task_of_pair(pair) for pair in run.stack]
    depths = dict(zip(hierarchy.calls.task.tolist(), hierarchy.calls.depth, strict=True))
    lines = []
    for task in hierarchy.shown_tasks:
        pairs = hierarchy.pairs_of(hierarchy.state_in(task, state))
        worth = number(run.whole[pairs.start : pairs.stop].max()) if pairs else ""
        style = theme.strong if task in running else theme.muted
        name = " " * depths.get(task, max(depths.values()) + 1) + task_name(hierarchy, task)
        line = [
            Span("▸" if task == frame.task else " ", theme.key),
            Span(fit(theme.spell(name), width - 3 - len(worth)) + " ", style),
            Span(worth, style),
        ]
        line = filled(line, width, theme.current) if task == frame.task else line
        lines.append(clickable(line, Command(actions.PICK_TASK, (task,))))

    pair = frame.pair
    about = [[Span(f" {fit(theme.spell(_value(hierarchy, run, pair)), width - 1)}", theme.key)]]
    about += prose(theme, explain.stands_for(hierarchy, pair), width + 1, theme.muted, margin=" ")
    # Where both do not fit, the list gives way only for a value that the user has selected.
    rows = max(3, height - len(about) if frame.pinned else height)
    listed = window([hierarchy.shown_tasks.index(frame.task)], rows, len(lines))
    gap: list[Line] = [[]] if len(lines) + len(about) < height else []
    lines = lines[listed.start : listed.stop] + gap + about
    return Panel(lines, heading(theme, "Tasks"), button(theme, actions.TASK, "pick"))


def _value(hierarchy: Hierarchy, run: RunView, pair: int) -> str:
    child, stored = hierarchy.child_task(pair), number(run.q[pair], 3)
    name = short_action_name(hierarchy, pair) if child == NO_TASK else brief_task_name(hierarchy, child)
    if hierarchy.decomposed and pair >= hierarchy.base.pairs:
        return f"{name}: V {number(run.whole[pair] - run.q[pair], 3)} + C {stored}"
    return f"{name}: {'V' if hierarchy.decomposed else 'Q'} {stored}"
