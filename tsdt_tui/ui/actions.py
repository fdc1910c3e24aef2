"""Every action, once: its keys, its words, and what it does. The key bar, the palette and the help follow."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from tsdt_tui.ui.commands import changing, looking, moving
from tsdt_tui.ui.controller import Controller


@dataclass(frozen=True)
class Action:
    name: str
    keys: tuple[str, ...]
    about: str
    """Empty for what is not listed."""
    run: Callable[..., object]
    hint: tuple[int, str] | None = None
    """Its rank and label in the key bar. The lowest ranks go when there is no room."""
    passive: bool = False
    """Whether a jump or the tour can go on while it is done."""
    guests: bool = True
    """Whether a kiosk has it."""

    @property
    def shown_keys(self) -> str:
        return " ".join(_KEY_NAMES.get(key, key) for key in self.keys)


_KEY_NAMES = {"escape": "esc", "pageup": "PgUp", "pagedown": "PgDn"}


def _later(module: str, function: str) -> Callable[..., Any]:
    """For what the first screen does not need."""
    return lambda *arguments: getattr(importlib.import_module(f"tsdt_tui.ui.{module}"), function)(*arguments)


def _quit(control: Controller) -> None:
    control.pump.stop()
    control.app.exit()


def _page(control: Controller, by: int) -> None:
    """A presenter's clicker sends these keys too."""
    if control.tour and control.tour.showing:
        control.tour.turn(by)
    else:
        control.app.main.scroll_trace(by)


GROUPS: dict[str, tuple[Action, ...]] = {
    "Move": (
        Action("step", ("s",), "Take one step", moving.step, (9, "step")),
        Action("episode", ("e",), "Run to the end of the episode", moving.episode, (8, "episode")),
        Action("play", ("space",), "Play or pause", moving.play, (8, "play"), passive=True),
        Action("fast", ("f",), "Fast-forward, until pressed again", moving.fast, (9, "fast-forward")),
        Action("back", ("b",), "Go back one step", moving.back, (7, "back")),
        Action("episode_back", ("E",), "Go back one episode", moving.episode_back),
        Action("update", ("u",), "Forward by one trace entry's update", moving.update, (5, "update")),
        Action("update_back", ("U",), "Back by one trace entry's update", moving.update_back),
        Action("go", ("g",), "Go to a step or an episode", moving.go_to),
        Action("faster", ("+", "="), "Play faster", partial(moving.change_speed, notches=1), passive=True),
        Action("slower", ("-",), "Play slower", partial(moving.change_speed, notches=-1), passive=True),
    ),
    "Debug": (
        Action("why", ("w",), "Ask why the selected value changed", _later("screens.why", "ask"), (5, "why")),
        Action("break", ("x",), "Set or remove breakpoints", _later("commands.menus", "breakpoints"), (4, "break")),
        Action("next_hit", (">",), "Run to the next breakpoint", moving.next_hit),
        Action("previous_hit", ("<",), "Run back to the last breakpoint", moving.previous_hit),
        Action("compare", ("c",), "Compare learners side by side", _later("commands.menus", "compare"), (3, "compare")),
        Action("drive", ("m",), "Drive the agent by hand, with the arrows", changing.toggle_driving),
    ),
    "Change": (
        Action("pick", (), "", changing.pick),
        *(Action(f"pick{at}", (str((at + 1) % 10),), "", partial(changing.pick, index=at)) for at in range(10)),
        Action("noise", ("n",), "Noise on or off, from this step on", changing.toggle_noise, (6, "noise")),
        Action("fields", ("tab",), "Edit α, γ, λ, ε and the seed", lambda control: control.app.main.edit_fields()),
        Action("preset", ("p",), "Start afresh with the other preset", changing.next_preset),
        Action("options", ("o",), "All settings", _later("commands.menus", "settings")),
        Action("restart", ("r",), "Restart", changing.restart),
        Action("undo", ("z",), "Undo a change, a restart or a new future", changing.undo),
        Action("redo", ("Z",), "Redo what was undone", partial(changing.undo, redo=True)),
        Action("worlds", ("W",), "Pick a world", _later("commands.menus", "worlds"), (2, "world")),
        Action("edit", ("M",), "Edit the map", _later("screens.editor", "edit")),
        Action("examples", ("X",), "Watch the paper's examples", _later("commands.menus", "examples")),
        Action("enter", ("enter",), "", changing.enter),
        *(Action(way, (way,), "", partial(changing.arrow, way=way)) for way in ("up", "right", "down", "left")),
    ),
    "Look": (
        Action("view", ("v",), "Show Q, V, the error or visits", looking.next_heat, passive=True),
        Action("action", ("a",), "Select the cell's next action", looking.next_action),
        Action("previous", ("[",), "The previous learner or scene", partial(looking.turn, by=-1), passive=True),
        Action("next", ("]",), "The next learner or scene", partial(looking.turn, by=1), passive=True),
        Action("page_up", ("pageup",), "Scroll the trace up", partial(_page, by=-1), passive=True),
        Action("page_down", ("pagedown",), "Scroll the trace down", partial(_page, by=1), passive=True),
        Action("tab", ("t",), "The next tab, in a small window", looking.next_tab, passive=True),
        Action("theme", ("T",), "Dark or light", looking.toggle_theme, passive=True),
        Action("escape", ("escape",), "Cancel, stop, or drop the selection", looking.escape),
        Action("select", (), "", looking.select),
        Action("nudge", (), "", looking.nudge),
        Action("inspect", (), "", looking.inspect),
        Action("dismiss", (), "", lambda control: None, passive=True),
    ),
    "App": (
        Action(
            "save", ("S",), "Save the run, the screen, Q or the trace", _later("commands.storing", "save"), guests=False
        ),
        Action("open", ("O",), "Open a recording or a log", _later("commands.storing", "open_file"), guests=False),
        Action("resume", ("R",), "Resume a run from last time", _later("commands.storing", "resume"), guests=False),
        Action(
            "paper", ("P",), "Reproduce the paper's experiments", _later("screens.paper", "reproduce"), guests=False
        ),
        Action("tour", ("d",), "Take the tour, or return to it", _later("tour", "take"), (1, "tour"), passive=True),
        Action(
            "palette", (":", "ctrl+p"), "Find a command by name", lambda control: control.app.action_command_palette()
        ),
        Action("help", ("?",), "Help", _later("screens.help", "show"), (10, "help")),
        Action("quit", ("q", "ctrl+c"), "Quit", _quit, (10, "quit")),
    ),
}

ACTIONS = {action.name: action for group in GROUPS.values() for action in group}
BY_KEY = {key: action for action in ACTIONS.values() for key in action.keys}
