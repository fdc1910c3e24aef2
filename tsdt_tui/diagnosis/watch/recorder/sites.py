"""The places in the script that have hooks, and what its syntax says of each."""

from __future__ import annotations

from typing import Any

from . import events


class Site:
    """A place in the script that has a hook."""

    def __init__(self, number: int, file: str, line: int, name: str) -> None:
        self.number, self.file, self.line, self.name = number, file, line, name
        self.last_line = line
        self.learns = False
        """Whether an assignment could be an update."""
        self.reads_table = False
        """Whether it is computed from the table that it writes, as a temporal difference is."""
        self.outright = False
        """Whether it owes nothing to that table."""
        self.takes_max = self.explores = False
        self.sweeps = False
        """Whether a loop runs it over many cells."""
        self.part: object = None
        """Its function, or its outermost statement."""
        self.depth, self.accessor = 1, ""
        self.after = False
        """Whether it is the second of the two hooks around an assignment to a whole array."""
        self.noted: list[tuple[str, Site]] = []
        """Operands and reads that may explain it, with their kinds."""
        self.source, self.kind = number, events.UNPACKED
        self.arguments: list[int] = []
        self.receiver = -1


class Sites:
    def __init__(self, step: str | None) -> None:
        self.all: list[Site] = []
        self.step = step
        self.texts: dict[str, list[str]] = {}
        self.assigned: set[str] = set()
        self.in_arithmetic: set[str] = set()
        self.repeated: set[tuple[str, int]] = set()
        """The lines of calls that are made again later, perhaps to train another table."""

    def told(self, site: Site) -> tuple[Any, ...]:
        text = " ".join("".join(self.texts[site.file][site.line - 1 : site.last_line]).split())[:300]
        traits = site.learns, site.reads_table, site.outright, site.takes_max, site.explores
        return (site.file, site.line, text, *traits, tuple(self.in_arithmetic))
