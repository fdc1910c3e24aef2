"""Circular lists, in which adding or removing an item costs the same at any length."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.table import Vector


class Rings(NamedTuple):
    """By item, its neighbours. An item that is in no list is its own."""

    next: Vector[int]
    previous: Vector[int]


def rings_of(items: int) -> Any:
    return Rings._make(np.arange(items, dtype=np.int32) for _ in Rings._fields)


def unlink(rings: Rings, item: int) -> None:
    following, preceding = rings.next[item], rings.previous[item]
    rings.next[preceding], rings.previous[following] = following, preceding
    rings.next[item] = rings.previous[item] = item


def link(rings: Rings, item: int, head: int) -> None:
    """Put `item` right after `head`. Its old neighbours are not told."""
    following = rings.next[head]
    rings.next[item], rings.previous[item] = following, head
    rings.next[head] = rings.previous[following] = item
