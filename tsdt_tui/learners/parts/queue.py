"""A priority queue of pairs: a binary heap, since compiled code cannot use `heapq` without allocating."""

from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.learners.parts.table import Vector

SIZE, FRONT = range(2)


class Queue(NamedTuple):
    """The largest priority comes first, and of equal ones the lowest pair."""

    heap: Vector[int]
    """Its SIZE, and then the pairs from the FRONT on."""
    priority: Vector[float]
    """By place in the heap."""
    place: Vector[int]
    """By pair, and 0 for one that is not queued."""


def queue_of(pairs: int) -> Any:
    return Queue._make([np.zeros(pairs + 1, np.int32), np.zeros(pairs + 1), np.zeros(pairs, np.int32)])


def put(queue: Queue, pair: int, priority: float) -> None:
    """Add the pair, or give it another priority."""
    place = queue.place[pair]
    if not place:
        place = queue.heap[SIZE] = queue.heap[SIZE] + 1
    settle(queue, place, pair, priority)


def remove(queue: Queue, pair: int) -> None:
    place, last = queue.place[pair], queue.heap[SIZE]
    if place:
        queue.place[pair], queue.heap[SIZE] = 0, last - 1
        if place < last:
            settle(queue, place, queue.heap[last], queue.priority[last])


def settle(queue: Queue, place: int, pair: int, priority: float) -> None:
    """Move the vacant `place` up or down to where `pair` belongs, and put it there."""
    heap, priorities = queue.heap, queue.priority
    while True:
        other = place >> 1
        if not other or precedes(priorities[other], heap[other], priority, pair):
            other = 2 * place
            if other < heap[SIZE] and precedes(priorities[other + 1], heap[other + 1], priorities[other], heap[other]):
                other += 1
            if other > heap[SIZE] or precedes(priority, pair, priorities[other], heap[other]):
                break
        heap[place], priorities[place], queue.place[heap[other]] = heap[other], priorities[other], place
        place = other
    heap[place], priorities[place], queue.place[pair] = pair, priority, place


def precedes(priority: float, pair: int, other_priority: float, other: int) -> bool:
    """No priority may be NaN."""
    return (priority > other_priority) | ((priority == other_priority) & (pair < other))
