"""Editing α, γ, λ, ε and the seed in place, among the controls."""

from tsdt_tui.app.session.commands import changing
from tsdt_tui.app.session.field import TextField
from tsdt_tui.app.session.replies import Dialog, Reply
from tsdt_tui.app.session.state import Session
from tsdt_tui.engine.setup import Setup, takes

FIELDS = ("alpha", "gamma", "lam", "epsilon", "seed")
_TURNS = {"tab": 1, "down": 1, "shift+tab": -1, "up": -1}


def field_text(setup: Setup, name: str) -> str:
    value = getattr(setup.settings, name)
    return "n/a" if not takes(setup.learner, name) else f"{value:.6g}" if isinstance(value, float) else str(value)


class FieldEditor(Dialog):
    modal = False

    def __init__(self, session: Session, name: str = FIELDS[0]) -> None:
        self._session, self.name = session, name
        self._before = field_text(session.debugger.setup, name)
        self.field = TextField(self._before)

    def press(self, key: str) -> Reply:
        if key not in ("enter", "escape", *_TURNS):
            self.field.press(key)
            return None
        self.close()
        following = None
        if key in _TURNS:
            following = FieldEditor(self._session, FIELDS[(FIELDS.index(self.name) + _TURNS[key]) % len(FIELDS)])
        if key == "escape" or self.field.text == self._before:
            return following
        return changing.change(self._session, self.name, self.field.text, following)

    def paste(self, text: str) -> None:
        self.field.paste(text)

    def complain(self, error: str) -> None:
        self.error, self.field = error, TextField(self.field.text)
