"""Asking why a Q-value is what it is, and going to one of the answers."""

from tsdt_tui.app.session.commands import moving, viewing
from tsdt_tui.app.session.dialogs import SCROLLS
from tsdt_tui.app.session.replies import Dialog, Job, LastWork, Reply
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger.naming import value_name
from tsdt_tui.debugger.view import Cursor
from tsdt_tui.debugger.why import Change, Changes
from tsdt_tui.debugger.wording.answers import outcome

PAGE = 10


class Why(Dialog):
    def __init__(self, session: Session) -> None:
        session.stop()
        debugger = session.debugger
        self._session, self.pair, self.setup = session, debugger.pair, debugger.setup
        self.value = float(debugger.run.q[self.pair])
        self.changes = Changes(debugger.timeline, debugger.focus, self.setup.value_space.names(self.pair))
        self.at = 0
        self.job = session.job_on("replay", "searching", self.changes.searching())

    def press(self, key: str) -> Reply:
        if key in SCROLLS:
            self.move(SCROLLS[key].lines + PAGE * SCROLLS[key].pages)
        self.closed = key in ("escape", "q", "w")
        return self.choose(self.at) if key == "enter" and len(self.changes) else None

    def move(self, by: int) -> None:
        self.at = max(0, min(len(self.changes) - 1, self.at + by))

    def choose(self, at: int) -> Job:
        self.close()
        return self._session.job_on("replay", "replaying", self._going_to(self.changes[at]))

    def _going_to(self, change: Change) -> LastWork:
        session, debugger, slot = self._session, self._session.debugger, change.world.slot
        yield from moving.visiting(session, change.step)
        debugger.selected = self.changes.pair
        own = [
            index
            for index, update in enumerate(debugger.updates)
            if slot[update.pair] == slot[change.pair] and (update.refused or update.after != update.before)
        ]
        updated = own and change.kind in ("write", "refused")
        debugger.cursor = Cursor(own[change.ordinal], partial=True) if updated else Cursor()
        viewing.show_arithmetic(session)
        back = "end" if self.changes.until == session.timeline.end else self.changes.until
        name = value_name(change.world, change.pair)
        session.say(f"Step {change.step:,}: {name} {outcome(change)}. g, {back} returns.")
