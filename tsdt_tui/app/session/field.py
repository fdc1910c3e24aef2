"""One line of text being typed."""

import re

MOST_CHARACTERS = 4096


class TextField:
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
            self._replace(*deletions[key], "")
        elif len(key) == 1 or key == "space":
            self._replace(at, at, " " if key == "space" else key)

    def paste(self, text: str) -> None:
        self._replace(self.cursor, self.cursor, text.strip("\n").partition("\n")[0])

    def set(self, text: str) -> None:
        self._replace(0, len(self.text), text)

    def _replace(self, start: int, end: int, new: str) -> None:
        if self.selected:
            start, end = 0, len(self.text)
        self.text = (self.text[:start] + new + self.text[end:])[:MOST_CHARACTERS]
        self.cursor, self.selected = min(start + len(new), len(self.text)), False
