"""Typing a condition: to stop at it, or to shrink the run to it."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial

from tsdt_tui.app.session.dialogs import Item, Prompt
from tsdt_tui.app.session.replies import Job, LastWork, Reply
from tsdt_tui.app.session.state import Session
from tsdt_tui.debugger.breakpoints import Breakpoint, condition
from tsdt_tui.debugger.conditions.language import FUNCTIONS, ConditionError
from tsdt_tui.debugger.conditions.names import names_for
from tsdt_tui.debugger.shrink import shrinking
from tsdt_tui.text import plain

MOST_OFFERED = 200
_EXAMPLE = "For example: age > 5 and abs(change) > 3. Tab completes a name."


class ConditionPrompt(Prompt):
    """It offers the names that begin like the word at the cursor, and shows a mistake at its place."""

    def __init__(self, session: Session, title: str, accept: Callable[[Breakpoint], Reply], text: str = "") -> None:
        self._session, self._then, self.mistake = session, accept, -1
        names = {name: each for setup in session.timeline.setups for name, each in names_for(setup).items()}
        self._names = {
            name + "(" * bool(each.arguments): (each.spelled(name), each.about) for name, each in names.items()
        }
        self._names |= {f"{name}(": (f"{name}(…)", "") for name in FUNCTIONS}
        super().__init__(title, _EXAMPLE, self._accept_text, text)

    def items(self) -> Sequence[Item]:
        return [
            Item("", plain(f"{spelled:<12} {about}"), partial(self._complete, word), stays=True)
            for word, (spelled, about) in self._offers().items()
        ]

    def press(self, key: str) -> Reply:
        self.error, self.mistake = "", -1
        if key != "tab":
            return super().press(key)
        if offers := list(self._offers()):
            self._complete(offers[self.at] if self.at >= 0 else os.path.commonprefix(offers))  # noqa: RUF071
        return None

    def show_error(self, error: str) -> None:
        """The text stays, to be mended."""
        self.error = error

    def _accept_text(self, text: str) -> Reply:
        try:
            stop = condition(text, self._session.timeline.setups)
        except ConditionError as mistake:
            self.closed, self.error, self.field.selected = False, mistake.cause, False
            self.mistake = self.field.cursor = min(len(text), mistake.column + len(text) - len(text.lstrip()))
            return None
        return self._then(stop)

    @property
    def _word(self) -> str:
        return "" if self.field.selected else re.split(r"\W", self.field.text[: self.field.cursor])[-1]

    def _offers(self) -> dict[str, tuple[str, str]]:
        world, word = self._session.debugger.setup.value_space, self._word
        offers = {name: each for name, each in self._names.items() if name.startswith(word)}
        for about, names in (("an action", world.action_words or world.actions), ("a state", world.states)):
            fitting = [name for name in names if name.startswith(word)][:MOST_OFFERED] if word else []
            offers |= {
                name if name.isidentifier() else repr(name): (name, about) for name in fitting if name not in offers
            }
        return {} if word[:1].isdigit() else offers

    def _complete(self, word: str) -> None:
        if len(word) >= len(self._word):
            self.field.replace(self.field.cursor - len(self._word), self.field.cursor, word)
        self.at = -1


def shrink(session: Session) -> ConditionPrompt:
    def start(stop: Breakpoint) -> Job:
        return Job("solve", "shrinking", pieces(stop))

    def pieces(stop: Breakpoint) -> LastWork:
        shrunk = yield from shrinking(session.timeline, stop)
        session.switch_to(shrunk.timeline)
        session.debugger.look_at(shrunk.hit)
        session.say(f"{shrunk} It still shows: {stop}. z brings the whole run back.", "stop")

    session.stop()
    texts = [each.text or {"overshoot": "overshot"}.get(each.kind, "") for each in session.timeline.breakpoints]
    return ConditionPrompt(session, "Shrink the run, so that it still shows…", start, ["", *filter(None, texts)][-1])
