"""Choosing what is shown. None of this touches the run."""

from collections.abc import Sequence
from typing import get_args

import numpy as np

from tsdt_tui.app.session.state import Quantity, Session, Tab
from tsdt_tui.arrays import Floats
from tsdt_tui.debugger.curves import PINNED
from tsdt_tui.debugger.naming import value_name
from tsdt_tui.debugger.view import Cursor, RunView
from tsdt_tui.errors import InputError
from tsdt_tui.learners import LEARNERS
from tsdt_tui.worlds.board import Board, board_of
from tsdt_tui.worlds.grid import DIRECTIONS, MOVES
from tsdt_tui.worlds.hierarchy import ROOT, Hierarchy
from tsdt_tui.worlds.loading import WITH_TASKS


def quantities(session: Session) -> list[Quantity]:
    """List the quantities that can be shown for the present run."""
    debugger, comparing = session.debugger, session.timeline.scenario.comparable
    solved = debugger.setup.solution is not None
    walked = debugger.setup.world.has_dynamics and not _hierarchy(session)
    if _hierarchy(session):  # only the root's optimal values are known
        solved = solved and debugger.task_of(debugger.pair_among(())) == ROOT and debugger.cursor == Cursor()
    return [
        each
        for each in get_args(Quantity)
        if {"error": solved, "difference": comparing, "path": walked}.get(each, True)
    ]


def shown_quantity(session: Session) -> Quantity:
    return session.quantity if session.quantity in quantities(session) else "best"


def values_of(runs: Sequence[RunView], index: int, quantity: Quantity) -> Floats:
    """Compute a quantity for each pair of one of the compared learners."""
    run = runs[index]
    if quantity == "visits":
        return run.visits.astype(float)
    with np.errstate(invalid="ignore", over="ignore"):
        if quantity == "error":
            return run.whole - run.setup.optimal
        return run.whole - runs[0].whole if quantity == "difference" else run.whole


def next_quantity(session: Session) -> None:
    order = quantities(session)
    session.quantity = order[(order.index(shown_quantity(session)) + 1) % len(order)]


def toggle_path(session: Session) -> None:
    if "path" not in quantities(session):
        raise InputError("the greedy path is drawn for a flat learner, in a world whose transitions are known")
    session.quantity = "best" if session.quantity == "path" else "path"


def show_chart(session: Session, measure: str) -> None:
    session.measure, session.charting, session.tab = measure, True, None


def pin(session: Session) -> None:
    """Pin the selected value to the chart, or take it off. A fifth takes the place of the first."""
    world, pair = session.debugger.setup.value_space, session.debugger.pair
    if (name := world.names(pair)) in session.pins:
        session.pins.remove(name)
    else:
        session.pins.append(name)
    show_chart(session, PINNED)
    session.say(
        f"{value_name(world, pair)} is {'pinned to' if name in session.pins else 'off'} the chart. h picks a measure."
    )


def select(session: Session, pair: int, run: int) -> None:
    focus(session, run)
    session.select(pair)


def move_selection(session: Session, way: str) -> None:
    """Move the selection. The first press only shows where it is."""
    debugger, world = session.debugger, session.debugger.setup.value_space
    pair = debugger.pair
    state = int(world.state_of[pair])
    if board := board_of(world, state):
        pair = _on_tile(session, _next_open(board, state, way) if debugger.selected else state)
    elif debugger.selected and way in ("up", "down"):
        place = int(world.live.searchsorted(state)) + (1 if way == "down" else -1)
        pairs = world.pairs_of(world.live[max(0, min(len(world.live) - 1, place))])
        pair = pairs[min(len(pairs) - 1, pair - world.pairs_of(state).start)]
    elif debugger.selected:
        next_action(session, 1 if way == "right" else -1)
        return
    session.select(pair)


def _next_open(board: Board, state: int, way: str) -> int:
    """The nearest state that way which has values, or else `state` itself."""
    (row, column), (down, across) = board.cell(state), MOVES[DIRECTIONS.index(way)]
    while 0 <= (row := row + down) < board.height and 0 <= (column := column + across) < board.width:
        if board.is_open(row, column):
            return board.state(row, column)
    return state


def _on_tile(session: Session, state: int) -> int:
    """The pair whose value the state's tile shows. Where it shows them all, the present action stays."""
    debugger, world = session.debugger, session.debugger.setup.value_space
    quantity, runs, pairs = shown_quantity(session), debugger.views(), world.pairs_of(state)
    if quantity == "q":
        action = world.action[debugger.pair]
        return next((each for each in pairs if world.action[each] == action), pairs[0])
    if quantity in ("error", "difference"):
        return pairs[int(abs(values_of(runs, debugger.focus, quantity)[pairs]).argmax())]
    return runs[debugger.focus].greedy(state)[0]


def next_action(session: Session, turn: int = 1) -> None:
    world, pair = session.debugger.setup.value_space, session.debugger.pair
    pairs = world.pairs_of(world.state_of[pair])
    session.select(pairs[(pairs.index(pair) + turn) % len(pairs)])


def pick_task(session: Session, task: int) -> None:
    """Show a task's values. The selection, if there is one, moves to that task."""
    debugger, world = session.debugger, session.debugger.setup.value_space
    state = int(world.state_of[debugger.pair])
    debugger.task = task
    if isinstance(world, Hierarchy) and task in world.shown_tasks:
        if debugger.selected or debugger.cursor.partial:
            session.select(_on_tile(session, world.nearest(task, [state])))
        else:
            debugger.cursor = Cursor()


def next_task(session: Session, turn: int = 1) -> None:
    if (world := _hierarchy(session)) is None:
        names = ", ".join(name for name, learner in LEARNERS.items() if learner.task_values)
        raise InputError(f"only a hierarchy has tasks: {names}, on {' or '.join(WITH_TASKS)}")
    tasks, shown = world.shown_tasks, session.debugger.task_of(session.debugger.pair)
    pick_task(session, tasks[(tasks.index(world.shown(shown)) + turn) % len(tasks)])


def _hierarchy(session: Session) -> Hierarchy | None:
    """Find the hierarchy of the learner in focus, or else of any learner."""
    worlds = (run.setup.value_space for run in (session.debugger.run, *session.timeline.group.runs))
    return next((world for world in worlds if isinstance(world, Hierarchy)), None)


def inspect(session: Session, update: int, run: int) -> None:
    """Explain another update of the last step."""
    focus(session, run)
    if update < len(session.debugger.updates):
        session.debugger.cursor = Cursor(update, session.debugger.cursor.partial)
        session.debugger.selected = None


def focus(session: Session, run: int) -> None:
    run %= len(session.timeline.group.runs)
    if run != session.debugger.focus:
        debugger, before = session.debugger, session.debugger.setup.value_space
        debugger.focus, debugger.cursor = run, Cursor()
        if debugger.selected and debugger.setup.value_space is not before:
            debugger.drop_lost_selection()


def following_tab(tab: Tab | None) -> Tab | None:
    order = [None, *get_args(Tab)]
    return order[(order.index(tab) + 1) % len(order)]


def shown_tab(session: Session) -> Tab | None:
    return session.tab or ("curve" if session.charting else None)


def next_tab(session: Session) -> None:
    session.tab, session.charting = following_tab(shown_tab(session)), False


def show_arithmetic(session: Session) -> None:
    """Close a tab that hides the update's arithmetic."""
    session.tab, session.charting = session.tab if session.tab == "update" else None, False


def toggle_theme(session: Session) -> None:
    session.dark = not session.dark


def escape(session: Session) -> None:
    """Back out of one thing: a job, else driving and the selection, else a tab."""
    if session.job:
        session.stop()
    elif session.driving or session.debugger.selected:
        session.driving, session.debugger.selected = False, None
    else:
        session.tab, session.charting = None, False
