"""The runs that the paper's section 4 calls for. An arm is one learner under one set of conditions."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

from tsdt_tui.engine.run import Engine
from tsdt_tui.engine.setup import Setup, resolve
from tsdt_tui.experiments.trial import Outcome, Trial, with_seed
from tsdt_tui.worlds import grid
from tsdt_tui.worlds.loading import CLIFF, built_in
from tsdt_tui.worlds.maps import grid_world
from tsdt_tui.worlds.world import World

SEEDS = 30
ANYWHERE = "any floor cell"
STARTS = {ANYWHERE: None, "top left": (0, 0), "bottom left": (4, 0)}
ALPHAS = (1.0, 0.5, 0.2, 0.05)


class Arm(NamedTuple):
    label: str
    algorithm: str
    noisy: bool = False
    alpha: float | str = 1.0
    starts: str = ANYWHERE
    options: tuple[tuple[str, str], ...] = ()
    settling: bool = False
    """Whether a claim needs to know when its policy became optimal, which costs time."""

    @property
    def episodes(self) -> int:
        if "share" in dict(self.options):
            return 300
        return 5000 if self.noisy else 2000

    def with_noise(self) -> "Arm":
        return self._replace(noisy=True, alpha=0.05, settling=False)

    def carried(self) -> "Arm":
        return self._replace(label=f"{self.label} carried", options=(*self.options, ("carry_trace", "true")))


Q = Arm("Q-learning", "q", settling=True)
WATKINS = Arm("Watkins Q(1)", "watkins")
OPTIMISTIC = Arm("Optimistic Q(1)", "optimistic")
CORRECTED = Arm("Optimistic corrected", "optimistic-corrected")
TSDT = Arm("TSDT", "tsdt", settling=True)
ACCUMULATING = Arm(
    "Watkins accumulating", "watkins", options=(("trace", "accumulating"), ("cut_test", "before-update"))
)
SHORT_TRACES = (
    Arm("Watkins Q(0.2)", "watkins", options=(("lambda", "0.2"),), settling=True),
    Arm("Optimistic Q(0.2)", "optimistic", options=(("lambda", "0.2"),), settling=True),
)
SHORT_CORRECTED = SHORT_TRACES[1]._replace(label="Optimistic corrected Q(0.2)", algorithm=CORRECTED.algorithm)
AVERAGING_TSDT = TSDT.with_noise()._replace(label="TSDT, α = 1/n", alpha="1/n")
AVERAGING_Q = Q.with_noise()._replace(label="Q-learning, α = 1/n", alpha="1/n")

PUBLISHED = (Q, WATKINS, OPTIMISTIC, TSDT)
FIGURE_3 = (Q, WATKINS, OPTIMISTIC, CORRECTED, TSDT, ACCUMULATING)
FIGURE_4 = tuple(arm.with_noise() for arm in FIGURE_3[:5])
UNPLOTTED = (*SHORT_TRACES, AVERAGING_TSDT, AVERAGING_Q)
CARRIED = tuple(arm.carried() for arm in (WATKINS, CORRECTED, OPTIMISTIC, TSDT, SHORT_TRACES[0], SHORT_CORRECTED))
"""These test the hypothesis that the paper's traces outlived their episodes."""
SHARING = {
    rule: tuple(
        Arm(f"{arm.label}, sharing {rule}", arm.algorithm, options=(("share", rule), ("max_steps", "200")))
        for arm in (WATKINS, CORRECTED, Q, TSDT)
    )
    for rule in ("optimal", "blocks:2x2")
}
"""These test section 3.3's claim about state abstraction on the cliff."""
CHOICES = tuple((alpha, starts) for starts in STARTS for alpha in ALPHAS)
"""What section 4.1 leaves unstated. The first is the default."""
VARIED = tuple(arm._replace(alpha=alpha, starts=starts) for alpha, starts in CHOICES[1:] for arm in PUBLISHED)


class Job(NamedTuple):
    arm: Arm
    seed: int
    engine: Engine

    def setup(self) -> Setup:
        return with_seed(setup_of(self.arm), self.seed)

    def trial(self) -> Trial:
        # The paper counts policies from every floor cell, wherever its episodes may have started.
        everywhere = setup_of(self.arm._replace(starts=ANYWHERE))
        return Trial(self.setup(), self.arm.episodes, self.engine, settling=self.arm.settling, judged_in=everywhere)

    def perform(self) -> Outcome:
        trial = self.trial()
        trial.run.compile()
        return trial.finish()


@cache
def setup_of(arm: Arm) -> Setup:
    preset = "noisy" if arm.noisy else "deterministic"
    given = {"algorithm": arm.algorithm, "preset": preset, "alpha": arm.alpha, **dict(arm.options)}
    return resolve(given, world=_cliff(arm.starts, arm.noisy))


@cache
def _cliff(starts: str, noisy: bool) -> World:
    world = built_in("cliff")
    if (cell := STARTS[starts]) is not None:
        rows = [list(row) for row in CLIFF.rows]
        rows[cell[0]][cell[1]] = grid.START
        world = grid_world.build(f"cliff, from the {starts}", replace(CLIFF, rows=tuple(map("".join, rows))))
    return resolve({"preset": "noisy"}, world=world).world if noisy else world
