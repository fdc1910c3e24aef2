"""Which saved states a timeline keeps."""

from tsdt_tui.debugger.group import Checkpoint

BUDGET = 64 << 20
MOST_SPACED = 1024
MOST_NEAR = 64


class Checkpoints:
    """Saved states to go back to, in a bounded amount of memory.

    Some are evenly spaced over the whole run, for jumps, and a few are near where the user has been, for steps back.
    When the spaced ones outgrow their share, every other one goes and the spacing doubles.
    """

    def __init__(self, budget: int = BUDGET) -> None:
        self.budget = budget
        self.spacing = 64
        self._spaced: dict[int, Checkpoint] = {}
        self._near: dict[int, Checkpoint] = {}
        self._spaced_size = 0
        self._early: dict[int, float] = {}
        """The suboptimality up to a few steps of each order of size, which outlasts their checkpoints."""

    @property
    def size(self) -> int:
        return self._spaced_size + sum(each.size for each in self._near.values())

    def copy(self) -> "Checkpoints":
        twin = Checkpoints(self.budget)
        twin.spacing, twin._near, twin._early = self.spacing, dict(self._near), dict(self._early)
        twin._keep_spaced(dict(self._spaced))
        return twin

    def totals(self) -> list[tuple[int, float]]:
        """List steps over the whole run, in order, and the suboptimality up to each."""
        return sorted((self._early | {step: each.suboptimality for step, each in self._spaced.items()}).items())

    def wants(self, step: int) -> bool:
        return step % self.spacing == 0 and step not in self._spaced

    def add(self, checkpoint: Checkpoint) -> None:
        if self.wants(checkpoint.step):
            self._spaced[checkpoint.step] = checkpoint
            self._spaced_size += checkpoint.size
            if checkpoint.step < 16 * self.spacing or checkpoint.step % (1 << checkpoint.step.bit_length() - 4) == 0:
                self._early[checkpoint.step] = checkpoint.suboptimality
            while len(self._spaced) > 2 and (
                len(self._spaced) > MOST_SPACED or self._spaced_size > self.budget * 3 / 4
            ):
                self.spacing *= 2
                self._keep_spaced({step: each for step, each in self._spaced.items() if step % self.spacing == 0})
            return
        self._near.pop(checkpoint.step, None)
        self._near[checkpoint.step] = checkpoint
        while len(self._near) > min(MOST_NEAR, max(2, self.budget // 4 // checkpoint.size)):
            del self._near[next(iter(self._near))]

    def before(self, step: int, episodes: int | None = None) -> Checkpoint:
        """Find the latest checkpoint up to `step` that has finished fewer than `episodes`, or else the first of all."""
        if episodes is None and (spaced := self._spaced.get(step - step % self.spacing)):
            candidates = [spaced, *self._near.values()]
        else:
            candidates = [*self._spaced.values(), *self._near.values()]
        fitting = (each for each in candidates if each.step <= step and (episodes is None or each.episodes < episodes))
        return max(fitting, key=lambda each: each.step, default=self._spaced[0])

    def forget_from(self, step: int) -> None:
        self._keep_spaced({at: each for at, each in self._spaced.items() if at < step})
        self._near = {at: each for at, each in self._near.items() if at < step}
        self._early = {at: each for at, each in self._early.items() if at < step}

    def _keep_spaced(self, spaced: dict[int, Checkpoint]) -> None:
        self._spaced, self._spaced_size = spaced, sum(each.size for each in spaced.values())
