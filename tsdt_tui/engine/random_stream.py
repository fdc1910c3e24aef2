"""The random numbers of step t, as a function of the seed and t.

Step t owns raw words 2t and 2t + 1 of numpy's `Philox(key=seed)`. Low half first, they are four 32-bit
numbers, used as named below. An action is chosen with the numbers of the step that takes it, however early
the learner chooses. Recordings depend on all of this.
"""

import numpy as np
from numpy.typing import NDArray

EXPLORE, PICK, OUTCOME, START = range(4)
"""Whether to explore; which action or tie; which outcome; where to start, and the seed of Dyna-Q's plans."""
PER_STEP = 4


class RandomStream:
    def __init__(self, seed: int) -> None:
        self._generator = np.random.Philox(key=seed)
        self._origin = self._generator.state
        self._first = 0
        self._numbers: NDArray[np.uint32] = np.zeros(0, np.uint32)

    def numbers(self, step: int, steps: int) -> NDArray[np.uint32]:
        """Those of `steps` steps, from `step` on."""
        if not self._first <= step <= self._first + len(self._numbers) // PER_STEP - steps:
            self._first = step - step % 2  # a counter gives four words: two steps
            self._origin["state"]["counter"][0] = step // 2
            self._generator.state = self._origin
            words = self._generator.random_raw(2 * max(steps + 1, 512))
            self._numbers = words.astype("<u8", copy=False).view("<u4").astype(np.uint32, copy=False)
        offset = (step - self._first) * PER_STEP
        return self._numbers[offset : offset + steps * PER_STEP]
