"""The general dialogs: a menu, a line or a path to type, a list to search, and a page to read."""

import contextlib
import os
import re
import shlex
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from tsdt_tui.app.session.replies import Dialog, Reply, Scroll
from tsdt_tui.errors import InputError
from tsdt_tui.text import plain

MOST_CHARACTERS = 4096
SCROLLS = {
    "up": Scroll("dialog", lines=-1),
    "down": Scroll("dialog", lines=1),
    "pageup": Scroll("dialog", pages=-1),
    "pagedown": Scroll("dialog", pages=1),
    "space": Scroll("dialog", pages=1),
    "home": Scroll("dialog", lines=-(10**9)),
    "end": Scroll("dialog", lines=10**9),
}
MOST_LISTED = 5000
"""At most this many names are read from a folder, so that a huge one does not hold up typing."""


class TextField:
    """One line of text that is being typed."""

    def __init__(self, text: str = "") -> None:
        self.text, self.cursor = text, len(text)
        self.selected = bool(text)
        """Whether all of it is selected, so that typing replaces it."""

    def press(self, key: str) -> None:
        text, at = self.text, self.cursor
        word_start = re.search(r"\w*\W*\Z", text[:at])
        word_end = re.match(r"\W*\w*", text[at:])
        assert word_start
        assert word_end
        moves = {
            "left": 0 if self.selected else max(0, at - 1),
            "right": min(len(text), at + 1),
            "ctrl+left": word_start.start(),
            "ctrl+right": at + word_end.end(),
            **dict.fromkeys(("home", "ctrl+a"), 0),
            **dict.fromkeys(("end", "ctrl+e"), len(text)),
        }
        deletions = {
            "backspace": (max(0, at - 1), at),
            "ctrl+w": (word_start.start(), at),
            "ctrl+u": (0, len(text)),
            "ctrl+k": (at, len(text)),
            **dict.fromkeys(("delete", "ctrl+d"), (at, at + 1)),
        }
        if key in moves:
            self.cursor, self.selected = moves[key], False
        elif key in deletions:
            self.replace(*deletions[key], "")
        elif len(key) == 1 or key == "space":
            self.replace(at, at, " " if key == "space" else key)

    def paste(self, text: str) -> None:
        self.replace(self.cursor, self.cursor, text.strip("\n").partition("\n")[0])

    def set(self, text: str) -> None:
        self.replace(0, len(self.text), text)

    def replace(self, start: int, end: int, new: str) -> None:
        if self.selected:
            start, end = 0, len(self.text)
        self.text = (self.text[:start] + new + self.text[end:])[:MOST_CHARACTERS]
        self.cursor, self.selected = min(start + len(new), len(self.text)), False


class Item(NamedTuple):
    key: str
    label: str
    choose: Callable[[], Reply]
    about: str = ""
    checked: bool | None = None
    stays: bool = False
    """Whether the dialog stays open after it."""


class ListDialog(Dialog):
    """A list dialog has items, one of which is the current one."""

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

    def show_error(self, error: str) -> None:
        self.error, self.field = error, TextField(self.field.text)


class Palette(Prompt):
    """A list that narrows as the user types."""

    def __init__(self, title: str, about: str, items: Sequence[Item]) -> None:
        super().__init__(title, about, lambda text: None)
        self._items = items

    def first_choice(self) -> int:
        return 0

    def items(self) -> Sequence[Item]:
        """Find the items with all the words typed, or else those with the typed letters in order."""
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


def typed_path(typed: str) -> str:
    """Read quotes, backslashes and file:// as a shell would, unless a file has that very name."""
    text = typed.strip()
    if not text or "\0" in text:
        raise InputError("type a file name")
    if not os.path.lexists(os.path.expanduser(text)):
        if len(text) > 1 and text[0] == text[-1] == '"':
            text = text[1:-1]
        elif text[0] == "'" or ("\\" in text and os.sep == "/"):
            with contextlib.suppress(ValueError):  # an open quote, or several words: take it as typed
                (text,) = shlex.split(text)
        if text.startswith("file://"):
            with contextlib.suppress(ValueError):
                text = unquote(urlsplit(text).path).replace("\0", "")
    return os.path.expanduser(text)


class PathPrompt(Prompt):
    """A prompt for a path, which Tab completes. While nothing is typed, it offers `recent` instead of file names."""

    def __init__(
        self, title: str, about: str, accept: Callable[[str], Reply], text: str = "", recent: Sequence[Item] = ()
    ) -> None:
        self._recent = recent
        self._listed: tuple[str, list[str]] | None = None
        super().__init__(title, about, lambda typed: accept(typed_path(typed)), text)

    def first_choice(self) -> int:
        return 0 if self._recent and not self.field.text else -1

    def items(self) -> Sequence[Item]:
        if not self.field.text or self.field.selected:
            return () if self.field.text else self._recent
        return [
            Item("", plain(path[path.rfind("/", 0, -1) + 1 :]), partial(self._take, path), stays=True)
            for path in self._completions()[:200]
        ]

    def press(self, key: str) -> Reply:
        if key != "tab":
            return super().press(key)
        if paths := self._completions():
            chosen = self.field.text and 0 <= self.at < len(paths)
            self.field.set(paths[self.at] if chosen else os.path.commonprefix(paths))  # noqa: RUF071
            self.at, self.error = self.first_choice(), ""
        return None

    def _take(self, path: str) -> Reply:
        self.field.set(path)
        self.at = -1
        return None if path.endswith("/") else self.press("enter")

    def _completions(self) -> list[str]:
        text = self.field.text.lstrip("'\"")
        folder, start = text[: text.rfind("/") + 1], text[text.rfind("/") + 1 :]
        if self._listed is None or self._listed[0] != folder:
            names: list[str] = []
            with contextlib.suppress(OSError, ValueError), os.scandir(os.path.expanduser(folder) or ".") as entries:
                listed = islice(entries, MOST_LISTED)
                names = sorted(f"{each.name}/" if os.path.isdir(each) else each.name for each in listed)
            self._listed = (folder, names)
        return [folder + name for name in self._listed[1] if name.startswith(start) and (start or name[0] != ".")]
