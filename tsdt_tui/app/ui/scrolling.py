"""How far the user has scrolled each list."""

from collections.abc import Hashable
from typing import NamedTuple

from tsdt_tui.app.session.replies import Scroll, ScrollArea


class _Extent(NamedTuple):
    contents: Hashable
    shown: range
    total: int


class Scrolls:
    def __init__(self) -> None:
        self._tops: dict[ScrollArea, tuple[Hashable, int]] = {}
        self._drawn: dict[ScrollArea, _Extent] = {}

    def moved(self, area: ScrollArea, contents: Hashable) -> bool:
        return area in self._tops and self._tops[area][0] == contents

    def shown(self, area: ScrollArea, contents: Hashable, total: int, visible: int, top: int = 0) -> range:
        """The rows in view. They begin at `top` unless the user has scrolled these very contents."""
        top = max(0, min(self._tops[area][1] if self.moved(area, contents) else top, total - visible))
        self._drawn[area] = extent = _Extent(contents, range(top, min(total, top + visible)), total)
        return extent.shown

    def forget_drawn(self) -> None:
        self._drawn.clear()

    def scroll(self, request: Scroll) -> None:
        """From where the last drawing left it."""
        if extent := self._drawn.get(request.area):
            by = request.lines + request.pages * max(1, len(extent.shown) - (len(extent.shown) > 8))
            self._tops[request.area] = (extent.contents, max(0, extent.shown.start + by))
