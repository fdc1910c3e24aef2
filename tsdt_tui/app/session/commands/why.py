"""Asking why a Q-value is what it is, and going to one of the answers."""

from collections.abc import Iterator

from tsdt_tui.app.session.commands import moving, viewing
from tsdt_tui.app.session.dialogs import SCROLLS
from tsdt_tui.app.session.replies import Dialog, Job, LastWork, Reply
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger.naming import move_name, value_name
from tsdt_tui.debugger.sources import Source, Sources
from tsdt_tui.debugger.view import Cursor
from tsdt_tui.debugger.why import Change, Changes
from tsdt_tui.debugger.wording.answers import outcome
from tsdt_tui.debugger.wording.made_of import Listing, weight_text
from tsdt_tui.engine.run import WORTH_COMPILING
from tsdt_tui.text import number

PAGE = 10


class Why(Dialog):
    """It has two views: the rewards that the value is made of, for each compared learner, and the value's history."""

    def __init__(self, session: Session) -> None:
        session.stop()
        debugger, timeline = session.debugger, session.timeline
        self._session, self.pair, self.setup = session, debugger.pair, debugger.setup
        self._name = self.setup.value_space.names(self.pair)
        alike = (
            at for at, each in enumerate(timeline.setups) if each.value_space.pairs == self.setup.value_space.pairs
        )
        self.listings = {at: Listing(Sources(timeline, at, self._name)) for at in alike}
        """By the learner's place in the comparison."""
        self._changes = {at: Changes(timeline, at, self._name) for at in self.listings}
        searches: list[Sources | Changes] = [each.sources for each in self.listings.values()]
        self._searches: dict[Sources | Changes, Iterator[float]] = {
            each: each.searching() for each in [*searches, *self._changes.values()]
        }
        """Those that are not over."""
        self.of_history, self.at = False, 0
        self.job = session.job_on("replay", "searching", self._searching())
        if timeline.position < WORTH_COMPILING:  # the compiler would only take time from the search
            self.job.compile = None

    @property
    def title(self) -> str:
        return self._session.debugger.titles[self._session.debugger.focus]

    @property
    def listing(self) -> Listing:
        return self.listings[self._session.debugger.focus]

    @property
    def changes(self) -> Changes:
        return self._changes[self._session.debugger.focus]

    @property
    def rows(self) -> int:
        return len(self.changes if self.of_history else self.listing.rows)

    def is_searching(self, search: Sources | Changes) -> bool:
        return search in self._searches

    def press(self, key: str) -> Reply:
        if key in SCROLLS:
            self.move(SCROLLS[key].lines + PAGE * SCROLLS[key].pages)
        elif key in ("tab", "shift+tab"):
            self.of_history, self.at = not self.of_history, 0
        elif key in ("[", "]", "left", "right"):
            runs = list(self.listings)
            turn = 1 if key in ("]", "right") else -1
            self.focus(runs[(runs.index(self._session.debugger.focus) + turn) % len(runs)])
        self.closed = key in ("escape", "q", "w")
        return self.choose(self.at) if key == "enter" and self.rows else None

    def move(self, by: int) -> None:
        self.at = max(0, min(self.rows - 1, self.at + by))

    def focus(self, run: int) -> None:
        if run != self._session.debugger.focus:
            viewing.focus(self._session, run)
            self._session.debugger.selected, self.setup, self.at = self._name, self._session.debugger.setup, 0

    def choose(self, at: int, run: int | None = None) -> Job:
        self.focus(self._session.debugger.focus if run is None else run)
        self.close()
        going = (
            self._to_change(self.changes[at]) if self.of_history else self._to_source(self.listing.rows[at].sources[0])
        )
        return self._session.job_on("replay", "replaying", going)

    def _searching(self) -> LastWork:
        """The searches whose answers are on show take turns, and the others wait for them."""
        while self._searches:
            shown = [self.changes] if self.of_history else [each.sources for each in self.listings.values()]
            waiting = self.changes if self.changes in self._searches else next(iter(self._searches))
            turns = [each for each in shown if each in self._searches] or [waiting]
            done = {each: next(self._searches[each], None) for each in turns}
            self._searches = {each: rest for each, rest in self._searches.items() if done.get(each, 0) is not None}
            yield min((each for each in done.values() if each is not None), default=None)

    def _to_source(self, source: Source) -> LastWork:
        yield from moving.visiting(self._session, source.step)
        paid = f"{move_name(source.world, source.pair)} paid {number(source.reward, sign=True)}"
        name = value_name(self.setup.value_space, self.pair)
        self._arrive(f"{paid}, which has the weight {weight_text(source.weight)} in {name}")

    def _to_change(self, change: Change) -> LastWork:
        debugger, slot = self._session.debugger, change.world.slot
        yield from moving.visiting(self._session, change.step)
        own = [
            index
            for index, update in enumerate(debugger.updates)
            if slot[update.pair] == slot[change.pair] and (update.refused or update.after != update.before)
        ]
        updated = own and change.kind in ("write", "refused")
        debugger.cursor = Cursor(own[change.ordinal], partial=True) if updated else Cursor()
        self._arrive(f"{value_name(change.world, change.pair)} {outcome(change)}")

    def _arrive(self, said: str) -> None:
        session = self._session
        session.debugger.selected = self._name
        viewing.show_arithmetic(session)
        back = "end" if self.changes.until == session.timeline.end else self.changes.until
        session.say(f"Step {session.timeline.position:,}: {said}. g, {back} returns.")
