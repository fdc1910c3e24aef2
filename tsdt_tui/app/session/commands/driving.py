"""Choosing the agent's moves by hand."""

from tsdt_tui.app.session.commands import changing, moving, viewing
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger.naming import action_name, pair_name, state_name
from tsdt_tui.debugger.scenario import Intervention
from tsdt_tui.errors import InputError
from tsdt_tui.text import plain
from tsdt_tui.worlds.board import board_of
from tsdt_tui.worlds.grid import DIRECTIONS
from tsdt_tui.worlds.world import World


def toggle(session: Session) -> None:
    setup = session.debugger.setup
    if session.timeline.scenario.transitions is not None:
        raise InputError("the moves of an example or a log are fixed; W picks a world to drive in")
    session.stop()
    session.driving = not session.driving
    if not session.driving:
        session.debugger.selected = None
        session.say("The agent chooses for itself again.")
        return
    said = "The arrows move the agent" if _steered(setup.world) else "← and → pick an action, Enter takes it"
    said += ", and Enter picks up or puts down" if _steered(setup.world) and not setup.world.grid else ""
    ahead = f" {plain(setup.learner.title)} has already chosen a′: yours replaces it, and the last update is redone."
    session.say(f"{said}; m hands it back.{ahead if setup.learner.looks_ahead else ''}")
    _select_action(session)


def arrow(session: Session, way: str) -> None:
    """Move the agent if the user is driving, and otherwise the selection."""
    world, pair = session.debugger.setup.world, session.debugger.run.next_pair
    if not session.driving:
        viewing.move_selection(session, way)
    elif _steered(world) and (board := board_of(world)):
        pairs = world.pairs_of(world.state_of[pair])
        _take(session, next(each for each in pairs if board.direction(each) == DIRECTIONS.index(way)))
    else:
        _select_action(session, 1 if way in ("right", "down") else -1)


def enter(session: Session) -> None:
    world = session.debugger.setup.world
    if not session.driving or (world.grid and _steered(world)):
        return
    state = int(world.state_of[session.debugger.run.next_pair])
    if _steered(world) and (board := board_of(world, state)):
        _take(session, world.find_pair(world.states[state], "pickup" if board.passenger else "putdown"))
    else:
        _select_action(session)
        _take(session, session.debugger.pair)
        _select_action(session)


def _steered(world: World) -> bool:
    """Whether the arrows are its moves, as on a map and in the built-in taxis."""
    return bool((world.grid and world.actions[1:]) or (world.tasks and board_of(world)))


def _select_action(session: Session, turn: int = 0) -> None:
    """Select the action to take, in a world whose moves are not the arrows."""
    debugger, world = session.debugger, session.debugger.setup.world
    if not _steered(world):
        pairs = world.pairs_of(world.state_of[debugger.run.next_pair])
        pair = debugger.pair if debugger.selected and debugger.pair in pairs else debugger.run.next_pair
        session.select(pairs[(pairs.index(pair) + turn) % len(pairs)])


def _take(session: Session, pair: int) -> None:
    session.stop()
    run, world = session.debugger.run, session.debugger.setup.world
    said = f"You took {action_name(world, pair)} in {state_name(world, world.state_of[pair])}."
    if run.setup.learner.looks_ahead and run.age and run.next_pair != pair:
        said += f" It replaces a′ = {pair_name(world, run.next_pair)}, so the update before was redone."
    changing.apply(session, Intervention(session.timeline.position, action=world.names(pair)[1]), said)
    if moving.take_step(session) and not run.age and session.note:
        start = state_name(world, world.state_of[run.next_pair])
        session.say(f"{session.note.text} The episode is over; the next starts in {start}.", session.note.tone)
