"""When enough has been seen of a table."""

from __future__ import annotations

UPDATES = 5000
"""This many updates that change a value are enough. Steps say little: 20,000 on a large lake may hold one reward."""
TERMINATIONS = 3
"""Where a world tells terminations from truncations, we wait for this many, up to three times as long."""
SETTLED = 300, 10_000
"""After so many updates, so many steps without a change mean that the table has converged."""
MOST_STEPS = 150_000
MOST_WRITES = 600_000
MOST_BYTES = 64 << 20
MOST_TABLES = 12
DETAILED_STEPS = 20_000
"""Past this many steps, an update that changes nothing gets no snapshot."""
DETAILED_WRITES = 3000
"""Past this many writes, only the first of a step gets a snapshot."""
UNPACED = 200
"""After this many writes with no step of a world between them, each write is taken for a step."""


class Budget:
    def __init__(self, steps: int | None) -> None:
        self._most = steps
        self.steps = self.updates = self.writes = 0
        self.run = 0
        """Writes since the last step of a world."""
        self.span = 0
        """The steps before those writes. A Monte Carlo method writes a whole episode's at once."""
        self._clock = self._allowance = self._last_change = 0

    def begins_step(self, clock: int, sweeps: bool) -> bool:
        """Count a write. `clock` is the number of steps that any world has taken."""
        if clock != self._clock:
            self._allowance = self.span = clock - self._clock
            self._clock, self.run = clock, 0
            return True
        self.run += 1
        if sweeps or (clock and self.run < UNPACED):
            return False
        self._allowance = 1
        return True

    def changed(self) -> None:
        self._last_change = self.steps
        if self._allowance:
            self._allowance -= 1
            self.updates += 1

    def spent(self, terminations: int | None) -> bool:
        if self.writes >= MOST_WRITES or self.steps >= (self._most or MOST_STEPS):
            return True
        waiting = terminations is not None and terminations < TERMINATIONS
        settled = self.updates >= SETTLED[0] and self.steps - self._last_change >= SETTLED[1]
        return self._most is None and (settled or self.updates >= UPDATES * (3 if waiting else 1))
