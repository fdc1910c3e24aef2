"""`tsdt_tui.debug`: the app's debugger behind a few names, with plain data for answers."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from tsdt_tui.api import world_object
from tsdt_tui.debugger import recording, shrink
from tsdt_tui.debugger.breakpoints import MOST_CONDITIONS, condition
from tsdt_tui.debugger.conditions.names import column_names
from tsdt_tui.debugger.debugger import Debugger
from tsdt_tui.debugger.naming import value_name
from tsdt_tui.debugger.sources import Sources
from tsdt_tui.debugger.view import Cursor, Row, RunView
from tsdt_tui.debugger.why import Changes
from tsdt_tui.engine import compiled
from tsdt_tui.engine.run import ENGINES, WORTH_COMPILING
from tsdt_tui.engine.settings import MAX_POSITION, one_of, parse, text, whole
from tsdt_tui.errors import InputError, log_notes
from tsdt_tui.files import write_text
from tsdt_tui.learners import load_learner
from tsdt_tui.opening import opened
from tsdt_tui.pieces import finish
from tsdt_tui.text import count, number
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.world import PairName

_steps = whole(0, MAX_POSITION)


def debug(
    algorithm: str | PathLike[str] | type | None = None,
    *,
    example: str | None = None,
    open: str | PathLike[str] | None = None,
    episodes: int | None = None,
    steps: int | None = None,
    engine: str = "auto",
    **settings: Any,
) -> "DebugRun":
    """A run to step through and ask about. It takes the learner and the settings of `run`: TSDT unless told.

    It may also be a worked `example`, or a recording or a log to `open`. A recording stands where it was saved, and any
    other run at step 0; `episodes` or `steps` go on from there.
    """
    if episodes is not None and steps is not None:
        raise InputError("give episodes or steps, not both")
    if unused := {"log", "measure"} & settings.keys():
        raise InputError(f"{min(unused)} is for run, and not for debug; to learn from a log, give it as open")
    learner, world = load_learner("tsdt" if algorithm is None else algorithm), world_object(settings)
    given = parse(settings | {"world": None} if world else settings)
    given |= {} if algorithm is None else {"algorithm": learner.name}
    path = None if open is None else Path(os.path.expanduser(text("open", open)))
    scenario, saved, notes = opened(
        given, [learner], example=example and text("example", example), path=path, world=world
    )
    debugger = Debugger(scenario, one_of(*ENGINES)("engine", engine))
    if saved:
        if saved.history.position >= WORTH_COMPILING:
            debugger.timeline.group.compile()
        finish(saved.opening(debugger.timeline))
        debugger.timeline.set_breakpoints(saved.breakpoints)
        debugger.selected = saved.selected
    further = {"steps": _steps("steps", steps or 0)} if episodes is None else {"episodes": _steps("episodes", episodes)}
    finish(debugger.timeline.until(None, steps=further.get("steps"), episodes=further.get("episodes")))
    log_notes((*notes, *compiled.take_notes()))
    return DebugRun(debugger)


@dataclass(frozen=True, repr=False)
class MadeOf:
    """The `rewards` times their `weights`, plus `initial` and `older`, add up to `value`."""

    name: str
    value: float
    weights: dict[int, float]
    rewards: dict[int, float]
    """Both are by step, oldest first."""
    initial: float
    older: float
    """What was not followed back to rewards."""
    unfollowed: float
    """The part of `older` that cannot be followed, because a script or a learner's own code did not keep the terms."""

    def __repr__(self) -> str:
        rest = {
            "initial": self.initial,
            "older": self.older - self.unfollowed,
            "that cannot be followed": self.unfollowed,
        }
        parts = [count(len(self.weights), "reward"), *(f"{number(each)} {what}" for what, each in rest.items() if each)]
        return f"<{self.name} = {number(self.value, 6)}, made of {', '.join(parts)}>"


class DebugRun:
    """Steps count from 1, and states and actions go by name."""

    def __init__(self, debugger: Debugger) -> None:
        self._debugger = debugger

    def __repr__(self) -> str:
        setup = self._debugger.setup
        return f"<Run: {setup.learner.name} on {setup.world.name}, episode {self.episodes:,}, step {self.steps:,}>"

    # Moving

    def step(self, steps: int = 1) -> None:
        self.goto(self.steps + _steps("steps", steps))

    def back(self, steps: int = 1) -> None:
        self.goto(self.steps - whole(0, self.steps)("the steps to go back", steps))

    def goto(self, step: int) -> None:
        """If the run ends or diverges before that step, it stays at its end, and InputError says so."""
        timeline, step = self._debugger.timeline, _steps("step", step)
        if step - timeline.furthest >= WORTH_COMPILING:
            timeline.group.compile()
        timeline.seek(step)
        self._debugger.cursor = Cursor()
        if self.steps < step:
            ending = "diverges" if timeline.group.lead.diverged_at else "ends"
            raise InputError(f"there is no step {step:,}: the run {ending} at step {self.steps:,}")

    def run_until(self, until: "str | Callable[[DebugRun], object]", limit: int = 100_000) -> bool:
        """Go on to the next step at which a condition holds, or a function of the run is true.

        Returns False if `limit` steps, or all that are left, pass without that.
        """
        debugger, timeline, last = self._debugger, self._debugger.timeline, self.steps + _steps("limit", limit)
        debugger.cursor = Cursor()
        if callable(until):
            while self.steps < last and not timeline.group.finished:
                self.step()
                if until(self):
                    return True
            return False
        stop = condition(until, timeline.setups)
        oldest = [each for each in timeline.breakpoints if each.text and each != stop][: 1 - MOST_CONDITIONS]
        timeline.set_breakpoints([each for each in timeline.breakpoints if each not in oldest])
        for _, hit in timeline.until(stop, steps=last - self.steps):
            if hit:
                debugger.look_at(hit)
                return True
        return False

    # Where it stands

    @property
    def steps(self) -> int:
        return self._debugger.timeline.position

    @property
    def episodes(self) -> int:
        return self._debugger.timeline.group.lead.episodes

    @property
    def focus(self) -> int:
        """Which of a recording's learners the rest is about, from 0. In a watched script's, 1 is our learner."""
        return self._debugger.focus

    @focus.setter
    def focus(self, place: int) -> None:
        self._debugger.focus = whole(0, len(self._debugger.timeline.setups) - 1)("focus", place)
        self._debugger.cursor = Cursor()

    @property
    def q(self) -> dict[str, dict[str, float]]:
        world, table = self._debugger.setup.value_space, self._debugger.setup.value_space.table(self._debugger.run.q)
        if isinstance(world, Hierarchy) and not world.decomposed:
            return {state: row for state, row in table.items() if state not in world.base.state_index}
        return table

    @property
    def trace(self) -> list[dict[str, Any]]:
        """The entries, newest first, as the last step left them and before an episode's end empties the trace."""
        run, view = self._debugger.run, self._view()
        rows = {row.pair: row for row in view.rows}
        return [self._plain(rows[pair]._replace(values=rows[pair].values | values)) for pair, values in run.entries()]

    @property
    def updates(self) -> list[dict[str, Any]]:
        """Those of the last step, in their order."""
        return [self._plain(row) for row in self._view().rows if row.update is not None]

    @property
    def update(self) -> dict[str, Any] | None:
        """The update that met the condition of `run_until`, or else the step's first."""
        return next(iter(self.updates[self._debugger.cursor.update :]), None)

    # Questions

    def why(self, state: str, action: str) -> list[dict[str, Any]]:
        """The value's changes, refusals, cuts and drops, newest first."""
        changes = self._changes(state, action)
        return [
            {"step": each.step, "kind": each.kind, "before": each.before, "after": each.after}
            | dict(zip(("s", "a"), each.world.names(each.taken), strict=True))
            | {"r": each.reward, "s2": each.world.states[each.successor], "missed": each.missed and each.missed.step}
            for each in map(changes.__getitem__, range(len(changes)))
        ]

    def history(self, state: str, action: str) -> list[tuple[int, float]]:
        """Each step that changed the value, oldest first, with the value after it."""
        writes = [each for each in self.why(state, action) if each["kind"] == "write"]
        return list({each["step"]: each["after"] for each in reversed(writes)}.items())

    def sources(self, state: str, action: str) -> MadeOf:
        found = Sources(self._debugger.timeline, self.focus, self._pair(state, action))
        finish(found.searching())
        rewards, name = found.rewards[::-1], value_name(found.setup.value_space, found.pair)
        weights, amounts = ({each.step: getattr(each, what) for each in rewards} for what in ("weight", "reward"))
        return MadeOf(
            name, found.value, weights, amounts, found.initial, found.older + found.unfollowed, found.unfollowed
        )

    def shrink(self, until: str) -> "DebugRun":
        """A short run on which the same learner still meets the condition. It stands at its hit."""
        timeline = self._debugger.timeline
        shrunk = finish(shrink.shrinking(timeline, condition(until, timeline.setups)))
        log_notes([] if shrunk.finished else [str(shrunk)])
        debugger = Debugger(shrunk.timeline.scenario, timeline.engine)
        debugger.switch_to(shrunk.timeline, undoable=False)
        debugger.look_at(shrunk.hit)
        return DebugRun(debugger)

    # Keeping and changing it

    def note(self, text: str) -> None:
        """Leave a note at this step. An empty one removes it."""
        self._debugger.note(text)

    @property
    def notes(self) -> dict[int, str]:
        return dict(self._debugger.timeline.notes)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a recording, with the notes and the latest conditions."""
        recorded = recording.dumps(self._debugger.timeline, self._debugger.selected)
        write_text(Path(os.path.expanduser(text("path", path))), recorded)

    def reload(self) -> None:
        """Run your learner's file again, and replay to this step."""
        finish(self._debugger.reloading())

    def _view(self) -> RunView:
        return self._debugger.views()[self.focus]

    def _pair(self, state: object, action: object) -> PairName:
        world = self._debugger.setup.value_space
        return world.names(world.find_pair(str(state), str(action)))

    def _changes(self, state: str, action: str) -> Changes:
        changes = Changes(self._debugger.timeline, self.focus, self._pair(state, action), most=math.inf)
        finish(changes.searching())
        return changes

    def _plain(self, row: Row) -> dict[str, Any]:
        """With the names that a condition has for an update."""
        setup = self._debugger.setup
        world, columns = setup.value_space, column_names(setup) | {"arithmetic": "arithmetic"}
        fields: dict[str, Any] = dict(zip(("state", "action"), world.names(row.pair), strict=True))
        fields |= {"age": row.age, "before": row.before, "after": row.after, "change": row.after - row.before}
        fields |= {"refused": row.state == "refused"}
        fields |= {name: row.values[key] for key, name in columns.items() if row.values.get(key, "") != ""}
        if "successor" in row.values:
            fields["successor"] = world.states[fields["successor"]]
        if "outcomes" in row.values:
            fields["outcomes"] = [(world.states[each.successor], each.seen) for each in fields["outcomes"]]
        return fields
