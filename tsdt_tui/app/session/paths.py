"""Asking for a path: typed, completed, quoted, or dragged in from a file manager."""

import contextlib
import os
import shlex
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from urllib.parse import unquote, urlsplit

from tsdt_tui.app.session.dialogs import Item, Prompt
from tsdt_tui.app.session.replies import Reply
from tsdt_tui.errors import InputError
from tsdt_tui.text import plain

MOST_LISTED = 5000
"""Names read from a folder, so that a huge one does not hold up typing."""


def typed_path(typed: str) -> str:
    """A file of that very name wins. Otherwise quotes, backslashes and file:// are read as a shell would."""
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
    """Tab completes. While nothing is typed, it offers `recent` instead of file names."""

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
            Item("", plain(Path(path).name + "/" * path.endswith("/")), partial(self._take, path), stays=True)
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
                names = sorted(each.name + "/" * os.path.isdir(each) for each in islice(entries, MOST_LISTED))
            self._listed = (folder, names)
        return [
            folder + name for name in self._listed[1] if name.startswith(start) and (start or not name.startswith("."))
        ]
