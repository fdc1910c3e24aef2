import math
import random

import pytest

from tsdt_tui.engine.run_arrays import viewed
from tsdt_tui.learners.parts.queue import FRONT, SIZE, put, queue_of, remove


@pytest.mark.parametrize("pairs", [1, 2, 3, 7, 40])
def test_the_queue_empties_in_sorted_order_after_any_puts_and_removals(pairs):
    rng, queue, expected = random.Random(pairs), viewed(queue_of(pairs)), {}
    for _ in range(60):
        for _ in range(rng.randint(1, 4 * pairs)):
            pair = rng.randrange(pairs)
            if rng.random() < 0.25:
                remove(queue, pair)
                expected.pop(pair, None)
            else:
                expected[pair] = rng.choice([5e-324, 1.0, 2.0, math.inf, rng.random()])
                put(queue, pair, expected[pair])
        assert queue.heap[SIZE] == len(expected)
        for pair in sorted(expected, key=lambda pair: (-expected[pair], pair))[: rng.choice([2, pairs])]:
            assert (queue.heap[FRONT], queue.priority[FRONT]) == (pair, expected.pop(pair))
            remove(queue, pair)
