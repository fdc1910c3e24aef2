"""The arrays of a run, and the bundles in which the loop is handed them."""

import math
from typing import Any, NamedTuple

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.engine import progress as at
from tsdt_tui.engine.loop import LOG_PAUSE
from tsdt_tui.engine.optimality import PolicyCheck, is_optimal
from tsdt_tui.engine.progress import Progress
from tsdt_tui.engine.settings import Settings
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.world_arrays import WorldArrays
from tsdt_tui.learners.parts.table import LOG_WIDTH, OPTIMAL, STATUS, Parameters, Probe, Table
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.world import PairName, World

STRIDE = 1 << 15
"""The most steps in one call of the loop. Their random numbers fit the processor's cache."""
LARGE = 10_000
"""Pairs: see `Table.large`."""


class ProbeSpec(NamedTuple):
    """What to look for in each write. Even an empty list fills the transitions' digest."""

    pairs: frozenset[PairName] = frozenset()
    threshold: float = math.inf
    policy: bool = False
    episodes: bool = False


class LoopArguments(NamedTuple):
    world_arrays: WorldArrays
    table: Table
    params: Parameters
    progress: Progress
    check: PolicyCheck


class RunArrays:
    def __init__(self, setup: Setup, ring: int) -> None:
        self.world = world = setup.value_space
        self.q: Floats = np.full(world.slots, setup.settings.initial_q if setup.initial is None else setup.initial)
        self.slot_visits: Ints = np.zeros(world.slots, np.int64)
        self.visits: Ints = np.zeros(setup.world.pairs, np.int64)
        self.taken_at: Ints = np.zeros(world.pairs, np.int64)
        self.clock: Ints = np.zeros(at.CLOCK, np.int64)
        self.measures: Floats = np.zeros(at.MEASURES)
        self.path = np.zeros(at.PATH_STEPS, np.int32)
        self.recent: Floats = np.zeros(ring)
        self.curve: Floats = np.zeros(len(at.MARKS))
        self.status: Ints = np.zeros(STATUS, np.int64)
        self.log: Floats = np.zeros(0)
        self.episodes: Floats = np.zeros(0)
        self.memory = setup.new_memory()
        self.clock[at.MARK], self.measures[at.EPSILON] = 1, setup.settings.epsilon

    @property
    def lasting(self) -> tuple[Any, ...]:
        """The arrays that a snapshot must hold."""
        return self.q, self.slot_visits, self.taken_at, *(getattr(self, name) for name in Progress._fields)

    def fits(self, world: World) -> bool:
        """Whether `world` numbers its states, pairs and slots as these arrays do."""
        mine = self.world
        return world is mine or (
            world.states == mine.states
            and np.array_equal(world.first_pair, mine.first_pair)
            and np.array_equal(world.slot, mine.slot)
        )

    def moved_to(self, setup: Setup) -> "RunArrays":
        """For an edited map: values and counts go by name, and the episode in progress starts over."""
        new = RunArrays(setup, len(self.recent))
        for name in ("clock", "measures", "recent", "curve"):
            getattr(new, name)[:] = getattr(self, name)
        new.clock[[at.AGE, at.PATH, at.ARRIVAL]] = 0
        new.measures[[at.SUBOPTIMALITY, at.EARNED]] = 0
        old, world = self.world, setup.world
        states = np.array([world.state_index.get(name, -1) for name in old.states])[old.state_of]
        kept = np.flatnonzero((states >= 0) & (np.diff(world.first_pair)[states] > 0))
        pairs = world.first_pair[states[kept]] + old.action[kept]
        new.q[world.slot[pairs]] = self.q[old.slot[kept]]
        new.visits[pairs], new.taken_at[pairs] = self.visits[kept], self.taken_at[kept]
        # Monte Carlo's count by slot is of returns, and so cannot be made anew from the visits.
        np.add.at(new.slot_visits, world.slot[pairs], (self.visits if old.shares else self.slot_visits)[kept])
        return new

    def loop_arguments(
        self, setup: Setup, world_arrays: WorldArrays, probe_spec: ProbeSpec | None
    ) -> tuple[LoopArguments, LoopArguments]:
        """As arrays, for compiled code, and as memoryviews, which Python indexes twice as fast."""
        world = self.world = setup.value_space
        probe = self._probe(setup, probe_spec or ProbeSpec())
        slot, sharer = (world.slot, world.next_sharer) if world.shares else (range(world.pairs),) * 2
        state_of = world_arrays.state_of if world is setup.world else world.state_of.astype(np.uint32)
        table: list[Any] = [self.q, self.slot_visits, slot, world.first_pair.astype(np.uint32), state_of, sharer]
        table += [setup.world.pairs > LARGE, setup.ceiling, self.status, probe_spec is not None, probe, self.taken_at]
        places = world.calls.resumed.size if isinstance(world, Hierarchy) else len(world.states)
        arrays = LoopArguments(
            world_arrays,
            Table._make(table),
            parameters_of(setup.settings),
            Progress._make(getattr(self, name) for name in Progress._fields),
            PolicyCheck._make(np.zeros(places if len(probe.greedy) else 0, np.int64) for _ in PolicyCheck._fields),
        )
        views: LoopArguments = viewed(arrays)
        if len(probe.greedy):
            memory, greedy = viewed(self.memory.arrays(0)), setup.learner.policy.greedy
            self.status[OPTIMAL] = is_optimal(
                views.world_arrays, views.table, memory, views.params, views.check, greedy
            )
        return arrays, views

    def _probe(self, setup: Setup, probe_spec: ProbeSpec) -> Probe:
        world = setup.value_space
        slots = np.zeros(world.slots, bool)
        slots[world.slot[[pair for name in probe_spec.pairs if (pair := world.lookup(name)) is not None]]] = True
        if probe_spec.pairs and not len(self.log):
            # Past the pause, there is room for the rest of one step: three sweeps of a full trace, or its plans.
            self.log = np.zeros((LOG_PAUSE + 3 * world.pairs + 1024) * LOG_WIDTH)
        if probe_spec.episodes and not len(self.episodes):
            self.episodes = np.zeros(STRIDE * at.ROW_WIDTH)
        policy = probe_spec.policy and setup.solution is not None
        greedy = world.greedy(self.q[world.slot]) if policy else np.zeros(0, np.int64)
        if world.shares:
            greedy[:] = -1
        return Probe._make([slots, float(probe_spec.threshold), greedy, self.log, np.zeros(1), self.episodes])


def viewed(thing: Any) -> Any:
    """`thing` with a memoryview in the place of each array."""
    if isinstance(thing, np.ndarray):
        return thing.data
    if isinstance(thing, tuple):
        return type(thing)(*map(viewed, thing))
    return thing


def parameters_of(settings: Settings) -> Parameters:
    return Parameters(
        alpha=0.0 if settings.alpha == "1/n" else float(settings.alpha),
        gamma=settings.gamma,
        lam=settings.lam,
        drop_siblings=settings.trace == "replacing",
        accumulate=settings.trace == "accumulating",
        max_trace=settings.max_trace or -1,
        evict_duplicates=settings.evict_duplicates,
        cut_before_update=settings.cut_test == "before-update",
        reset_optimism=settings.reset_optimism,
        backward_replay=settings.backward_replay,
        planning=settings.planning,
        target_epsilon=settings.target_epsilon,
        carry_trace=settings.carry_trace,
        polling=settings.polling,
        n=settings.n,
    )
