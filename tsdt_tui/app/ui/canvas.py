"""The screen's lines as they are put together, and what a click or the wheel does at each place."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.style import Style

from tsdt_tui.app.session.inputs import Target
from tsdt_tui.app.ui.lines import Line, Span, cropped, sized

Wheel = Callable[[int], Target]
"""Takes 1 for down, and −1 for up."""


class Region(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def rows(self, count: int) -> tuple["Region", "Region"]:
        """The first `count` rows and the rest; or, if it is negative, the rest and the last rows."""
        count = max(0, min(self.height, count if count >= 0 else self.height + count))
        return self._replace(height=count), self._replace(y=self.y + count, height=self.height - count)

    def columns(self, count: int) -> tuple["Region", "Region"]:
        count = max(0, min(self.width, count if count >= 0 else self.width + count))
        return self._replace(width=count), self._replace(x=self.x + count, width=self.width - count)

    def centred(self, width: int, height: int) -> "Region":
        width, height = min(width, self.width), min(height, self.height)
        return Region(self.x + (self.width - width) // 2, self.y + (self.height - height) // 2, width, height)


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.region = Region(0, 0, width, height)
        self.named: list[tuple[str, Region]] = []
        self._rows: list[Line] = [[] for _ in range(height)]
        self._ends = [0] * height
        self._wheels: list[tuple[Region, Wheel]] = []

    @property
    def lines(self) -> list[Line]:
        width = self.region.width
        return [
            row + [Span(" " * (width - end))] * (end < width) for row, end in zip(self._rows, self._ends, strict=True)
        ]

    def put(self, region: Region, lines: Sequence[Line], wheel: Wheel | None = None, name: str = "") -> None:
        """Fill the region, over whatever was there. It is quickest from left to right."""
        x, right = region.x, region.x + region.width
        for y in range(region.y, region.y + region.height):
            line, row = sized(lines[y - region.y] if y - region.y < len(lines) else [], region.width), self._rows[y]
            if x >= self._ends[y]:
                row += [Span(" " * (x - self._ends[y]))] * (x > self._ends[y]) + line
            else:
                self._rows[y] = cropped(row, 0, x) + line + cropped(row, right, self._ends[y])
            self._ends[y] = max(self._ends[y], right)
        if name:
            self.named.append((name, region))
        if wheel:
            self._wheels.append((region, wheel))

    def fade(self, style: Style) -> None:
        """Turn all that is there into the background of a dialog."""
        self._rows = [[Span("".join(span.text for span in row), style)] for row in self._rows]
        self._wheels = []

    def target_at(self, x: int, y: int) -> Target | None:
        for span in self._rows[y] if 0 <= y < len(self._rows) else ():
            x -= cell_len(span.text)
            if x < 0:
                return span.target
        return None

    def wheel_at(self, x: int, y: int) -> Wheel | None:
        inside = (each for (at, each) in self._wheels[::-1] if 0 <= x - at.x < at.width and 0 <= y - at.y < at.height)
        return next(inside, None)
