"""The general dialogs: a menu, a line to type, a list to search, and a page to read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tsdt_tui.app.session.field import TextField
from tsdt_tui.app.session.replies import Dialog, Reply, Scroll

SCROLLS = {
    "up": Scroll("dialog", lines=-1),
    "down": Scroll("dialog", lines=1),
    "pageup": Scroll("dialog", pages=-1),
    "pagedown": Scroll("dialog", pages=1),
    "space": Scroll("dialog", pages=1),
    "home": Scroll("dialog", lines=-(10**9)),
    "end": Scroll("dialog", lines=10**9),
}


class Item(NamedTuple):
    key: str
    label: str
    choose: Callable[[], Reply]
    about: str = ""
    checked: bool | None = None
    stays: bool = False
    """Whether the dialog stays open after it."""


class ListDialog(Dialog):
    """Has items, one of which is the current one."""

    at = 0

    def __init__(self, title: str, about: str) -> None:
        self.title, self.about = title, about

    def items(self) -> Sequence[Item]:
        raise NotImplementedError

    def move(self, by: int) -> None:
        if items := self.items():
            self.at, self.error = (max(self.at, -by) + by) % len(items), ""

    def choose(self, at: int) -> Reply:
        item = self.items()[at]
        self.at, self.error, self.closed = self.at if item.stays else at, "", not item.stays
        return item.choose()


class Menu(ListDialog):
    """Choose by an item's key, by the arrows and Enter, or by a click."""

    def __init__(self, title: str, items: Callable[[], Sequence[Item]], about: str = "", *, at: int = 0) -> None:
        super().__init__(title, about)
        self._items, self.at = items, at

    def items(self) -> Sequence[Item]:
        return self._items()

    def press(self, key: str) -> Reply:
        keys = [item.key for item in self.items()]
        if key in keys or key in ("enter", "space"):
            return self.choose(keys.index(key) if key in keys else self.at)
        if key in ("up", "down", "tab"):
            self.move(-1 if key == "up" else 1)
        elif key in ("escape", "q"):
            self.close()
        return None


class Prompt(ListDialog):
    """One line to type. It stays open, with the reason, until what was typed is accepted."""

    def __init__(self, title: str, about: str, accept: Callable[[str], Reply], text: str = "") -> None:
        super().__init__(title, about)
        self.field, self._accept = TextField(text), accept
        self.at = self.first_choice()

    def items(self) -> Sequence[Item]:
        """Suggestions for what is typed so far."""
        return ()

    def first_choice(self) -> int:
        """The suggestion that Enter takes, unless the user moves; −1 for the text itself."""
        return -1

    def press(self, key: str) -> Reply:
        if key == "enter" and 0 <= self.at < len(self.items()):
            return self.choose(self.at)
        if key in ("enter", "escape"):
            self.close()
            return self._accept(self.field.text) if key == "enter" else None
        if key in ("up", "down"):
            self.move(-1 if key == "up" else 1)
        else:
            self.field.press(key)
            self.at = self.first_choice()
        return None

    def paste(self, text: str) -> None:
        self.field.paste(text)
        self.at = self.first_choice()

    def complain(self, error: str) -> None:
        self.error, self.field = error, TextField(self.field.text)


class Palette(Prompt):
    """A list that narrows as the user types."""

    def __init__(self, title: str, about: str, items: Sequence[Item]) -> None:
        super().__init__(title, about, lambda text: None)
        self._items = items

    def first_choice(self) -> int:
        return 0

    def items(self) -> Sequence[Item]:
        """Those with all the words typed, or else those with its letters in order."""
        words = self.field.text.casefold().split()
        found = [item for item in self._items if all(word in item.label.casefold() for word in words)]
        return found or [item for item in self._items if _has_in_order(item.label.casefold(), "".join(words))]


class Page(Dialog):
    """Text to scroll through."""

    CLOSING_KEYS: tuple[str, ...] = ("escape", "q")

    def press(self, key: str) -> Reply:
        self.closed = key in self.CLOSING_KEYS
        return SCROLLS.get(key)


class Help(Page):
    CLOSING_KEYS = ("escape", "q", "?", "enter")


def _has_in_order(text: str, letters: str) -> bool:
    rest = iter(text)
    return all(letter in rest for letter in letters)
