"""Every action, once: its keys, its words, and what it does. The key bar, the palette and the help follow."""

from functools import partial

from tsdt_tui.app.session.commands import (
    changing,
    comparing,
    conditions,
    driving,
    editor,
    menus,
    moving,
    notes,
    paper,
    storing,
    tour,
    viewing,
)
from tsdt_tui.app.session.commands.why import Why
from tsdt_tui.app.session.dialogs import Help, Item, Palette
from tsdt_tui.app.session.inputs import learner_key
from tsdt_tui.app.session.replies import Action, Command, Quit, Reply, Scroll
from tsdt_tui.app.session.state import Session
from tsdt_tui.text import plain
from tsdt_tui.worlds.grid import DIRECTIONS


def _play(session: Session) -> Reply:
    return tour.pause(session) if session.tour.showing else moving.play(session)


def _turn(session: Session, by: int) -> Reply:
    """Go to the next or previous scene of the tour, or else to that learner of a comparison."""
    if session.tour.showing:
        return tour.turn(session, by)
    viewing.focus(session, session.debugger.focus + by)
    return None


def _page(session: Session, by: int) -> Reply:
    """Turn the tour's scene, since a presenter's clicker sends these keys, or else scroll the trace."""
    return tour.turn(session, by) if session.tour.showing else Scroll("trace", pages=by)


def _palette(session: Session) -> Palette:
    listed = [each for group in GROUPS.values() for each in group if each.about and each is not PALETTE]
    fixed = session.timeline.scenario.watched is not None
    items = [
        Item("", f"{each.about}  ({each.shown_keys})", partial(Command, each))
        for each in listed
        if (each.guests or not session.options.kiosk) and not (fixed and each.changes_run)
    ]
    items += [
        Item("", f"Learner: {plain(learner.title)}", partial(Command, PICK, (index,)))
        for index, learner in enumerate(session.debugger.learners.values())
        if not fixed
    ]
    return Palette("Commands", "Type a word or two of what you want to do.", items)


_view = partial(Action, keeps_tour=True, at_once=True)
_change = partial(Action, changes_run=True)

STEP = Action(("s",), "Take one step", moving.step)
EPISODE = Action(("e",), "Run to the end of the episode", moving.episode)
PLAY = Action(("space",), "Play or pause", _play, keeps_tour=True)
FAST = Action(("f",), "Fast-forward, until pressed again", moving.fast)
BACK = Action(("b",), "Go back one step", moving.back)
EPISODE_BACK = Action(("E",), "Go back one episode", moving.episode_back)
UPDATE = Action(("u",), "Forward by one trace entry's update", moving.update)
UPDATE_BACK = Action(("U",), "Back by one trace entry's update", moving.update_back)
GO = Action(("g",), "Go to a step or an episode", moving.go_to)
REWARD = Action(("G",), "Go to the next reward, and watch it", moving.to_reward)
FASTER = _view(("+", "="), "Play faster, or go to full speed", partial(moving.change_speed, notches=1))
SLOWER = _view(("-",), "Play slower", partial(moving.change_speed, notches=-1))

WHY = Action(("w",), "Ask why: what the value is made of", Why)
BREAK = Action(("x",), "Set breakpoints, or type a condition", menus.breakpoints)
NEXT_HIT = Action((">",), "Run to the next breakpoint", moving.next_hit)
PREVIOUS_HIT = Action(("<",), "Run back to the last breakpoint", moving.previous_hit)
SHRINK = _change(("C",), "Shrink the run to a few steps", conditions.shrink)
NOTE = Action(("N",), "Leave a note at this step", notes.write)
NEXT_NOTE = Action(("j",), "Jump to the next note", notes.go_to_next)
COMPARE = _change(("c",), "Compare learners side by side", comparing.compare)
SCOPE = _view(("A",), "Change settings in all panes, or in one", comparing.toggle_scope)
DRIVE = _change(("m",), "Drive the agent by hand, with the arrows", driving.toggle)

LEARNERS = _change(("l",), "List all the learners", menus.learners)
NOISE = _change(("n",), "Noise on or off, from this step on", changing.toggle_noise)
FIELD = _change(("tab",), "Edit α, γ, λ, ε and the seed", changing.FieldEditor)
PRESET = _change(("p",), "Start afresh with the other preset", changing.next_preset)
OPTIONS = _change(("o",), "All settings", menus.settings)
RESTART = Action(("r",), "Restart", changing.restart)
RELOAD = _change(("L",), "Reload your learner's file, and replay", changing.reload, guests=False)
UNDO = Action(("z",), "Undo a change, a restart or a new future", changing.undo)
REDO = Action(("Z",), "Redo what was undone", partial(changing.undo, redo=True))
WORLDS = Action(("W",), "Pick a world", menus.worlds)
EDIT = _change(("M",), "Edit the map", editor.edit)
EXAMPLES = Action(("X",), "Watch a worked example", menus.examples)

VIEW = _view(("v",), "Show every Q, the error or visits", viewing.next_quantity)
PATH = _view(("V",), "Show the greedy path", viewing.toggle_path)
MEASURE = Action(("h",), "Choose the chart's measure", menus.measures)
PIN = Action(("i",), "Pin the selected value to the chart", viewing.pin, at_once=True)
NEXT_ACTION = Action(("a",), "Select the cell's next action", viewing.next_action, at_once=True)
TASK = Action(("k",), "Show the values of the next task", viewing.next_task, at_once=True)
TASK_BACK = Action(("K",), "Show those of the previous task", partial(viewing.next_task, turn=-1), at_once=True)
PREVIOUS = Action(("[",), "The previous learner or scene", partial(_turn, by=-1), keeps_tour=True)
NEXT = Action(("]",), "The next learner or scene", partial(_turn, by=1), keeps_tour=True)
PAGE_UP = _view(("pageup",), "Scroll the trace up", partial(_page, by=-1))
PAGE_DOWN = _view(("pagedown",), "Scroll the trace down", partial(_page, by=1))
TAB = _view(("t",), "The next tab, in a small window", viewing.next_tab)
THEME = _view(("T",), "Dark or light", viewing.toggle_theme)
ESCAPE = Action(("escape",), "Cancel, stop, or drop the selection", viewing.escape)

SAVE = Action(("S",), "Save the run, the screen, Q or the trace", storing.save, guests=False)
OPEN = Action(("O",), "Open a recent run, a recording or a log", storing.open_file, guests=False)
RESUME = Action(("R",), "Resume the run that you last left", storing.resume, guests=False)
PAPER = Action(("P",), "Reproduce the paper's experiments", paper.reproduce, guests=False)
TOUR = Action(("d",), "Take the tour, or return to it", tour.turn, keeps_tour=True)
PALETTE = Action((":", "ctrl+p"), "Find a command by name", _palette)
HELP = Action(("?",), "Help", lambda session: Help(), at_once=True)
QUIT = _view(("q", "ctrl+c"), "Quit", lambda session: Quit())

# These take arguments: from a click, or from the key that was pressed.
PICK = _change((), "", changing.pick)
ARROW = Action((), "", driving.arrow, at_once=True)
ENTER = Action((), "", driving.enter)
SELECT = Action((), "", viewing.select, at_once=True)
PARAM = _change((), "", menus.param)
PICK_TASK = Action((), "", viewing.pick_task, at_once=True)
MOVE_SELECTION = Action((), "", viewing.move_selection, at_once=True)
FOCUS = Action((), "", viewing.focus, keeps_tour=True)
SEEK = Action((), "", moving.visit)
SEEK_EPISODE = Action((), "", lambda session, episode: moving.visit(session, episode=episode))
INSPECT = Action((), "", viewing.inspect)
NO_SHELL = _view(
    (), "", lambda session: session.say("There is no shell here for Ctrl+Z to go to. z undoes, and q quits.")
)
DISMISS = _view((), "", lambda session: None)

GROUPS: dict[str, tuple[Action, ...]] = {
    "Move": (STEP, EPISODE, PLAY, FAST, BACK, EPISODE_BACK, UPDATE, UPDATE_BACK, GO, REWARD, FASTER, SLOWER),
    "Debug": (WHY, BREAK, NEXT_HIT, PREVIOUS_HIT, SHRINK, NOTE, NEXT_NOTE, COMPARE, SCOPE, DRIVE),
    "Change": (LEARNERS, NOISE, FIELD, PRESET, OPTIONS, RESTART, RELOAD, UNDO, REDO, WORLDS, EDIT, EXAMPLES),
    "Look": (
        VIEW,
        PATH,
        MEASURE,
        PIN,
        NEXT_ACTION,
        TASK,
        TASK_BACK,
        PREVIOUS,
        NEXT,
        PAGE_UP,
        PAGE_DOWN,
        TAB,
        THEME,
        ESCAPE,
    ),
    "App": (SAVE, OPEN, RESUME, PAPER, TOUR, PALETTE, HELP, QUIT),
}

BY_KEY = {
    **{key: Command(action) for group in GROUPS.values() for action in group for key in action.keys},
    **{learner_key(index): Command(PICK, (index,)) for index in range(10)},
    **{way: Command(ARROW, (way,)) for way in DIRECTIONS},
    "enter": Command(ENTER),
    "ctrl+z": Command(NO_SHELL),
}
