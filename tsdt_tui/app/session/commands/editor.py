"""The map editor. It works on a draft, which becomes an intervention when it is applied."""

import re
from collections import deque
from dataclasses import replace
from functools import partial

from tsdt_tui.app.session.commands import changing, storing
from tsdt_tui.app.session.dialogs import Item, Menu, Prompt
from tsdt_tui.app.session.replies import Dialog, Reply
from tsdt_tui.app.session.state import Session
from tsdt_tui.engine.settings import real, whole
from tsdt_tui.errors import InputError
from tsdt_tui.text import number
from tsdt_tui.worlds import grid
from tsdt_tui.worlds.grid import MapSpec
from tsdt_tui.worlds.maps import grid_world
from tsdt_tui.worlds.maps.editing import painted, resized

BRUSHES = {
    "f": (grid.FLOOR, "floor"),
    "w": (grid.WALL, "wall"),
    "c": (grid.CLIFF, "cliff"),
    "g": (grid.GOAL, "goal"),
    "s": (grid.START, "start"),
}
REWARDS = {"step_reward": "a step", "goal_reward": "the goal", "cliff_reward": "a fall"}


def edit(session: Session) -> "Editor":
    world = session.debugger.setup.world
    if world.plan is None or session.timeline.scenario.transitions is not None:
        raise InputError(f"only a map that the agent explores can be edited, not {world.name}; W picks one")
    session.stop()
    session.say("The arrows move; a letter paints. The mouse paints with the last letter.", "plain")
    return Editor(session, world.plan)


class Editor(Dialog):
    holds_work = True

    def __init__(self, session: Session, plan: MapSpec) -> None:
        self._session, self._original = session, plan
        self._undo: deque[MapSpec] = deque(maxlen=500)
        self.plan, self.brush, self.cursor = plan, "w", (0, 0)
        self.visited = deque([self.cursor], maxlen=512)
        """Where the keys have taken the cursor. A large map scrolls along these, and so stays still under a drag."""

    def press(self, key: str) -> Reply:
        self.error = ""
        if key in grid.DIRECTIONS:
            self.move(*grid.MOVES[grid.DIRECTIONS.index(key)])
        elif key in BRUSHES or key == "space":
            self.brush = key if key in BRUSHES else self.brush
            self.paint(*self.cursor)
        elif key == "z" and self._undo:
            self.plan = self._undo.pop()
            self.move(0, 0)
        commands = {"r": self._rewards, "x": self._resize, "S": self._save, "enter": self._apply}
        command = self._leave if key in ("escape", "q") else commands.get(key)
        return command() if command else None

    def pick_brush(self, key: str) -> None:
        self.brush = key

    def move(self, down: int, across: int) -> None:
        row, column = self.cursor[0] + down, self.cursor[1] + across
        self.cursor = (max(0, min(len(self.plan.rows) - 1, row)), max(0, min(len(self.plan.rows[0]) - 1, column)))
        self.visited.append(self.cursor)

    def paint(self, row: int, column: int) -> None:
        self.cursor = (row, column)
        self._change(painted(self.plan, row, column, BRUSHES[self.brush][0]))

    def _change(self, plan: MapSpec) -> None:
        if plan != self.plan:
            self._undo.append(self.plan)
            self.plan = plan

    def _rewards(self) -> Menu:
        def ask(name: str) -> Prompt:
            def accept(text: str) -> None:
                self._change(replace(self.plan, **{name: real(-1e9, 1e9)("the reward", text)}))

            return Prompt("Reward", f"The reward for {REWARDS[name]}.", accept, f"{getattr(self.plan, name):g}")

        items = [
            Item(name[0], f"{what}: {number(getattr(self.plan, name), sign=True)}", partial(ask, name))
            for name, what in REWARDS.items()
        ]
        ends = self.plan.fall == "end"
        other = replace(self.plan, fall="restart" if ends else "end")
        items.append(Item("e", "a fall ends the episode", partial(self._change, other), checked=ends))
        return Menu("Rewards", lambda: items)

    def _resize(self) -> Prompt:
        side = whole(1, self._session.options.limits.map_side)

        def accept(text: str) -> None:
            sizes = re.split(r"[\sxX×,]+", text.strip())
            if len(sizes) != 2:
                raise InputError("type rows and columns, as in 6x10")
            self._change(resized(self.plan, side("rows", sizes[0]), side("columns", sizes[1])))
            self.move(0, 0)

        return Prompt("Resize", "Rows and columns.", accept, f"{len(self.plan.rows)}x{len(self.plan.rows[0])}")

    def _save(self) -> Reply:
        if self._session.options.kiosk:
            raise InputError("saving is not available to guests")
        from tsdt_tui.worlds.maps.editing import world_text

        grid_world.build("the map", self.plan)  # a map that could not be opened again is refused now
        return storing.ask_where(self._session, "world.toml", lambda path: world_text(self.plan, path.suffix))

    def _apply(self) -> Reply:
        self.close()
        if self.plan == self._original:
            return None
        step = self._session.timeline.position
        return changing.intervene(self._session, f"The map is changed from step {step:,} on.", plan=self.plan)

    def _leave(self) -> Reply:
        if self.plan == self._original:
            self.close()
            return None
        items = [
            Item("a", "Apply them to the run", self._apply),
            Item("d", "Discard them", self.close),
            Item("k", "Keep editing", lambda: None),
        ]
        return Menu("The map has changes", lambda: items)
