"""One learner in one world: its arrays, and the means to move them on, save them and put them back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeVar, get_args

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.engine import compiled
from tsdt_tui.engine import progress as at
from tsdt_tui.engine.loop import Loop, make_loop
from tsdt_tui.engine.optimality import draw_start, pair_for
from tsdt_tui.engine.progress import running_mean
from tsdt_tui.engine.random_stream import EXPLORE, PICK, START, RandomStream
from tsdt_tui.engine.run_arrays import STRIDE as STRIDE
from tsdt_tui.engine.run_arrays import ProbeSpec, RunArrays, viewed
from tsdt_tui.engine.settings import MAX_POSITION
from tsdt_tui.engine.setup import Setup
from tsdt_tui.engine.transitions import Transitions, blank
from tsdt_tui.engine.world_arrays import WorldArrays, arrays_of
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.learner import Entry, Memory
from tsdt_tui.learners.parts.stack import StackMemory
from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.learners.parts.table import FINISHED, LOG_WIDTH, LOGGED, WRITES, Table

T = TypeVar("T")
Engine = Literal["auto", "python", "compiled"]
ENGINES = get_args(Engine)

WORTH_COMPILING = 150_000
"""About as many steps as are interpreted while compiled code loads."""
EPISODE_STEPS = 10
"""A guess at an episode's length, to tell beforehand whether a run is worth compiling for."""
_NO_TRANSITIONS = blank(0)


class Snapshot(NamedTuple):
    setup: Setup
    world_arrays: WorldArrays
    arrays: list[Any]
    memory: object
    size: int


class Run:
    def __init__(self, setup: Setup, *, engine: Engine = "auto", offline: bool = False, remember: int = 0) -> None:
        """An `offline` run learns from transitions that it is given. The last `remember` episodes' figures stay."""
        if engine == "compiled" and not setup.learner.compiles:
            raise InputError(f"{setup.learner.name} is Python code, and cannot run on the compiled engine")
        self.engine, self.offline = engine, offline
        self.probe_spec: ProbeSpec | None = None
        self._ring = 1 << (max(remember, at.WINDOW) - 1).bit_length()
        self._random = RandomStream(setup.settings.seed)
        self._interpreted, self._intercepted = make_loop(setup.learner), False
        self._collected = _NO_TRANSITIONS
        self._state = RunArrays(setup, self._ring)
        self._bind(setup, arrays_of(setup))
        self._begin_episode()

    # Where it stands

    @property
    def steps(self) -> int:
        return int(self._state.clock[at.STEPS])

    @property
    def episodes(self) -> int:
        return int(self._state.clock[at.EPISODES])

    @property
    def age(self) -> int:
        """Steps taken in this episode; 0 between episodes."""
        return int(self._state.clock[at.AGE])

    @property
    def next_pair(self) -> int:
        """What an agent that acts for itself will do next."""
        return int(self._state.clock[at.PAIR])

    @property
    def arrival(self) -> int:
        """The state that the last step led to."""
        return int(self._state.clock[at.ARRIVAL])

    @property
    def diverged_at(self) -> int | None:
        return int(self._state.clock[at.DIVERGED_AT]) or None

    @property
    def overshot_at(self) -> int | None:
        return int(self._state.clock[at.OVERSHOT_AT]) or None

    @property
    def epsilon(self) -> float:
        return float(self._state.measures[at.EPSILON])

    @property
    def total_suboptimality(self) -> float:
        """Over all finished episodes."""
        return float(self._state.measures[at.TOTAL])

    @property
    def suboptimality_so_far(self) -> float:
        """With the episode in progress."""
        return self.total_suboptimality + float(self._state.measures[at.SUBOPTIMALITY])

    @property
    def q(self) -> Floats:
        """By pair of the setup's value space."""
        q: Floats = self._state.q[self.setup.value_space.slot]
        return q

    @property
    def visits(self) -> Ints:
        """By pair. For a task's pair it is how often its value has learned."""
        state = self._state
        return np.append(state.visits, state.slot_visits[self.setup.value_space.slot[len(state.visits) :]])

    @property
    def ages(self) -> Ints:
        """By pair: the steps since it was last taken, which is 0 for the last step's own, and −1 if it never was."""
        return np.where(self._state.taken_at, self.steps - self._state.taken_at, -1)

    @property
    def table(self) -> Table:
        """What the interpreted learner is handed. Unlike `q`, it is no copy."""
        return self._views.table

    @property
    def memory(self) -> Memory:
        return self._state.memory

    @property
    def backups(self) -> int:
        """The writes to Q since this object was made. A step with a journal also writes what others skip."""
        return int(self._state.status[WRITES])

    def trace(self, *, even_if_ended: bool = False) -> list[Entry]:
        """Newest first. An episode's end empties it; `even_if_ended` gives it as the last update left it."""
        lasts = self.setup.settings.carry_trace or self.setup.learner.keeps == "queue"
        return list(self.entries()) if self.age or even_if_ended or lasts else []

    def entries(self) -> Sequence[Entry]:
        """The trace as the last update left it, without the cost of building every entry."""
        return self._state.memory.entries()

    def stack(self) -> list[int]:
        """From the root down, the pairs that a hierarchy chose for its last step; before any, for its first."""
        memory = self._state.memory
        return memory.stack(taken=self.steps > 0) if isinstance(memory, StackMemory) else []

    def path(self) -> list[tuple[int, int]]:
        """The latest steps of this episode, or of the one just ended, as (pair, events)."""
        length = int(self._state.clock[at.PATH])
        steps = self._state.path[np.arange(max(0, length - at.PATH_STEPS), length) % at.PATH_STEPS]
        return [divmod(step, 1 << at.PATH_SHIFT) for step in steps.tolist()]

    def suboptimality(self) -> Floats:
        """By episode, for as many of the latest as the run remembers."""
        recent: Floats = self._state.recent[np.arange(max(0, self.episodes - self._ring), self.episodes) % self._ring]
        return recent

    def curve(self) -> tuple[Ints, Floats]:
        """Episode counts up to the present, and the running mean of suboptimality at each."""
        points, episodes = int(self._state.clock[at.POINTS]), self.episodes
        counts, means = np.array(at.MARKS[:points], np.int64), self._state.curve[:points].copy()
        if points and counts[-1] != episodes:
            return np.append(counts, episodes), np.append(means, running_mean(self._views.progress, episodes))
        return counts, means

    # Moving on

    def advance(
        self,
        *,
        steps: int | None = None,
        episodes: int | None = None,
        transitions: Transitions | None = None,
        each: Callable[[Transitions], None] | None = None,
        collecting: bool = False,
        by_episode: bool = False,
    ) -> None:
        """Go on for that many more steps or episodes, or through `transitions`, unless the run diverges first.

        `each` is called now and then: with the steps since its last call if `collecting`, else with none.
        """
        began = self.steps

        def stride(most: int, last_episode: int) -> Transitions:
            ahead, done = min(most, STRIDE if self.fast else STRIDE // 8), self.steps - began
            part = None if transitions is None else transitions.part(done, done + ahead)
            return self.stride(ahead, last_episode=last_episode, transitions=part, collecting=collecting)

        steps = transitions.steps if transitions is not None and steps is None else steps
        for collected in run_until(
            self, stride, steps=steps, episodes=episodes, compile=self.compile, by_episode=by_episode
        ):
            if each:
                each(collected)

    def stride(
        self,
        steps: int,
        *,
        last_episode: int = MAX_POSITION,
        transitions: Transitions | None = None,
        collecting: bool = False,
        forced: str | None = None,
        journal: Journal | None = None,
    ) -> Transitions:
        """One call of the loop, for at most STRIDE steps. Each next action is `forced`, where there is one.

        The transitions that it returns are overwritten by the next call. A journal is told of every step.
        """
        assert self.offline == (transitions is not None)
        steps = 0 if self.diverged_at else min(steps, STRIDE, STRIDE if transitions is None else transitions.steps)
        if collecting and self._collected.steps < steps:
            self._collected = blank(steps)
        collected = self._collected if collecting else _NO_TRANSITIONS
        memory, draws = self._state.memory.arrays(steps), self._random.numbers(self.steps, steps + 1)
        rest = (steps, last_episode, self._action(forced), journal)
        if self.engine == "compiled":
            self.compile()
        self._state.status[LOGGED] = self._state.status[FINISHED] = 0
        if journal is None and not self._intercepted and (loop := self._compiled):
            done = loop(*self._arrays, memory, collected, draws, transitions, *rest)
        else:
            done = self._interpreted(*self._views, *map(viewed, (memory, collected, draws, transitions)), *rest)
        return collected.part(0, done) if collecting else collected

    def logged(self) -> Floats:
        """The writes to probed pairs in the last stride, a row each: see `learners.parts.table.LOG_STEP`."""
        rows: Floats = self._state.log[: self._state.status[LOGGED] * LOG_WIDTH].reshape(-1, LOG_WIDTH).copy()
        return rows

    def finished(self) -> Floats:
        """If it is probed for them, the episodes that ended in the last stride, a row each: see `progress.ROW_LOSS`."""
        rows: Floats = self._state.episodes[: self._state.status[FINISHED] * at.ROW_WIDTH].reshape(-1, at.ROW_WIDTH)
        return rows.copy()

    # Engines

    @property
    def fast(self) -> bool:
        return self._compiled is not None

    @property
    def _compiled(self) -> Loop | None:
        return compiled.ready(self.variant) if self.engine != "python" and self.setup.learner.compiles else None

    @property
    def variant(self) -> compiled.Variant:
        return compiled.Variant(self.setup.learner.name, self.offline, self.setup.value_space.shares)

    @property
    def can_compile(self) -> bool:
        wanted = self.engine == "compiled" or (self.engine == "auto" and compiled.usable())
        return wanted and self.setup.learner.compiles and not self.fast

    def compile(self) -> None:
        """Get the compiled loop ready, if the engine allows. Another thread may go on with the run meanwhile."""
        if self.can_compile and (self.engine == "compiled" or compiled.works()):
            memory, draws = self.setup.new_memory().arrays(0), np.zeros(0, np.uint32)
            transitions = _NO_TRANSITIONS if self.offline else None
            arguments = (*self._arrays, memory, _NO_TRANSITIONS, draws, transitions, 0, 0, 0, None)
            compiled.load(self.setup.learner, self.variant, arguments)

    # Changing it

    def snapshot(self) -> Snapshot:
        memory, size = self._state.memory.save()
        arrays = [array.copy() for array in self._state.lasting]
        return Snapshot(
            self.setup, self._arrays.world_arrays, arrays, memory, size + sum(a.nbytes + 120 for a in arrays)
        )

    def restore(self, snapshot: Snapshot) -> None:
        moved = snapshot.setup is not self.setup
        if not self._state.fits(snapshot.setup.value_space):
            self._state = RunArrays(snapshot.setup, self._ring)
        for array, copy in zip(self._state.lasting, snapshot.arrays, strict=True):
            array[:] = copy
        self._state.memory.restore(snapshot.memory)
        if moved or (self.probe_spec and self.probe_spec.policy):
            self._bind(snapshot.setup, snapshot.world_arrays)

    def reconfigure(self, setup: Setup) -> None:
        """Go on with other settings, or in another world."""
        if setup.settings.epsilon != self.setup.settings.epsilon:
            self._state.measures[at.EPSILON] = setup.settings.epsilon
        if not self._state.fits(setup.value_space):
            self._state = self._state.moved_to(setup)
        self._bind(setup, arrays_of(setup))
        if not self.age:
            self._begin_episode()
        elif not setup.learner.looks_ahead:
            self._choose(self.arrival)

    def force(self, action: str) -> None:
        """Make `action` the next one, if the agent's state has it."""
        self._choose(int(self.setup.world.state_of[self.next_pair]), action)

    def probe(self, probe_spec: ProbeSpec | None) -> None:
        self.probe_spec = probe_spec
        self._bind(self.setup, self._arrays.world_arrays)

    def intercept(self, learn: Callable[..., None] | None) -> None:
        """Have the loop call `learn` in the place of the learner's own, interpreted. None ends that."""
        self._intercepted = learn is not None
        self._interpreted = make_loop(replace(self.setup.learner, learn=learn) if learn else self.setup.learner)

    def _bind(self, setup: Setup, world_arrays: WorldArrays) -> None:
        self.setup = setup
        self._arrays, self._views = self._state.loop_arguments(setup, world_arrays, self.probe_spec)

    def _begin_episode(self) -> None:
        if not self.offline:
            self._choose(draw_start(self._views.world_arrays, int(self._random.numbers(self.steps, 1)[START])))

    def _choose(self, state: int, forced: str | None = None) -> None:
        if not self.offline:
            world_arrays, table, params, *_ = self._views
            draws, memory = viewed(self._random.numbers(self.steps, 1)), viewed(self._state.memory.arrays(0))
            wanted, choose = (
                pair_for(world_arrays, table, state, self._action(forced)),
                self.setup.learner.policy.choose,
            )
            choice = choose(table, memory, params, state, self.epsilon, draws[EXPLORE], draws[PICK], wanted)
            self._state.clock[at.PAIR], self._state.clock[at.EXPLORING] = choice

    def _action(self, name: str | None) -> int:
        actions = self.setup.world.actions
        return actions.index(name) if name is not None and name in actions else -1


def run_until(
    run: "Run",
    stride: Callable[[int, int], T],
    *,
    steps: int | None = None,
    episodes: int | None = None,
    last_step: int = MAX_POSITION,
    compile: Callable[[], None] | None = None,
    by_episode: bool = False,
) -> Iterator[T]:
    """Move a run on for that many more steps or episodes, but not past `last_step` or a divergence.

    `stride` is given the most steps that it may take and the episode to stop at, and what it returns is yielded.
    `compile` is called once the run is long enough to gain by it. With `by_episode`, no stride passes an episode's end.
    """
    last_step = last_step if steps is None else min(last_step, run.steps + steps)
    last_episode = MAX_POSITION if episodes is None else run.episodes + episodes
    expected = min(last_step - run.steps, EPISODE_STEPS * (last_episode - run.episodes))
    while run.steps < last_step and run.episodes < last_episode and not run.diverged_at:
        if compile and max(expected, run.steps) >= WORTH_COMPILING:
            compile()
        if by_episode:  # random numbers are drawn for every step that is asked for
            yield stride(min(last_step - run.steps, 256), run.episodes + 1)
        else:
            yield stride(last_step - run.steps, last_episode)
