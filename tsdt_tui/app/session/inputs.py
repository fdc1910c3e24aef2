"""What the user does, as the screen passes it on."""

import string
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

from tsdt_tui.app.session.replies import Command, Reply, Scroll


class Key(NamedTuple):
    name: str
    """A printable character as itself, or a key's name."""


class Paste(NamedTuple):
    text: str


class Pointer(NamedTuple):
    """A pointer gives only a place, since what is there depends on the inputs before it."""

    kind: Literal["press", "drag", "move", "wheel up", "wheel down"]
    x: int
    y: int


class Draggable(NamedTuple):
    """A drag repeats such a target as it crosses others of its kind."""

    target: Command | Callable[[], Reply]
    along_row: bool = False
    """Whether the drag stays on the row where it began."""


Input: TypeAlias = Key | Paste | Pointer
Target: TypeAlias = Command | Key | Scroll | Draggable | Callable[[], Reply]
"""What a place on the screen stands for. A function is a part of the open dialog."""


def learner_key(index: int) -> str:
    """The first ten learners have a digit."""
    return str((index + 1) % 10) if index < 10 else ""


def menu_key(index: int) -> str:
    """In a menu, a learner that has no digit has a capital letter."""
    return learner_key(index) or string.ascii_uppercase[index - 10 : index - 9]
