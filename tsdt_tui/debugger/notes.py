"""Notes that the user leaves at steps."""

from collections.abc import Iterable
from typing import NamedTuple

from tsdt_tui.errors import InputError

MOST_NOTES, MOST_CHARACTERS = 1000, 300


class Note(NamedTuple):
    step: int
    text: str


def checked_notes(notes: Iterable[tuple[int, object]]) -> tuple[Note, ...]:
    """In order, each on one line, and without the empty ones. Of two at one step, the later counts."""
    by_step = {}
    for step, text in notes:
        if not isinstance(text, str):
            raise InputError(f"a note is text, not {type(text).__name__}")
        by_step[step] = " ".join(text.split())
        if len(by_step[step]) > MOST_CHARACTERS:
            raise InputError(f"a note has at most {MOST_CHARACTERS} characters, and this has {len(by_step[step]):,}")
    kept = tuple(Note(step, text) for step, text in sorted(by_step.items()) if text)
    if len(kept) > MOST_NOTES:
        raise InputError(f"a run has at most {MOST_NOTES:,} notes")
    return kept
