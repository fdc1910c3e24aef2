"""A run and a solution as plain data, for `--json` and for notebooks."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tsdt_tui.arrays import Floats, Ints
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.settings import OPTIONS
from tsdt_tui.engine.setup import Setup, takes
from tsdt_tui.learners import LEARNERS
from tsdt_tui.text import count, number
from tsdt_tui.worlds.hierarchy import Hierarchy
from tsdt_tui.worlds.hierarchy.chain import chain_of
from tsdt_tui.worlds.solver.quality import Quality, judge
from tsdt_tui.worlds.solver.solving import Solution, quickest_policy, value_within
from tsdt_tui.worlds.world import World

if TYPE_CHECKING:
    from tsdt_tui.notebook.named import Placed


class _Values:
    """Q in other forms. These import `notebook` when called, since only a notebook needs it."""

    # The world is in a slot, and so in neither `vars()` nor a pickle.
    __slots__ = ("_world",)
    settings: dict[str, Any]
    policy: dict[str, str]
    q: dict[str, dict[str, float]]

    def to_numpy(self) -> Floats:
        """Q as states × actions, in the world's order, with NaN where a state lacks the action."""
        return self._placed().to_numpy()

    def to_table(self) -> list[dict[str, Any]]:
        """Q as rows of `state`, `action`, `q` and `greedy`, as `pandas.DataFrame` takes them."""
        return self._placed().to_table()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def _in(self, world: World) -> Self:
        object.__setattr__(self, "_world", world)
        return self

    def _placed(self) -> "Placed":
        from tsdt_tui.notebook.named import place

        return place(self.q, self.policy, self.settings, getattr(self, "_world", None))

    def _rates(self, *keys: str) -> list[str]:
        """Those of the settings that there are, and any noise."""
        symbols = {option.key: option.symbol or option.key for option in OPTIONS.values()}
        shown = [key for key in keys if key in self.settings]
        if self.settings.get("noise"):
            shown.append("noise")
        values = ((symbols[key], self.settings[key]) for key in shown)
        return [f"{name} {number(value) if isinstance(value, float) else value}" for name, value in values]


@dataclass(frozen=True, repr=False)
class Result(_Values):
    settings: dict[str, Any]
    steps: int
    episodes: int
    diverged: bool
    diverged_at: int | None
    """The step at which a Q-value stopped being finite."""
    overshot_at: int | None
    """The step at which a Q-value first passed its initial value and every possible return."""
    starts: int
    optimal_starts: int | None
    """None in a world with noise, which has `expected_loss` instead."""
    expected_loss: float | None
    suboptimality: list[float]
    """By episode, for the latest ones."""
    policy: dict[str, str]
    q: dict[str, dict[str, float]]
    measures: dict[str, list[float]] | None = None
    """Those that were asked for, with an item for each episode."""

    def __repr__(self) -> str:
        quality = Quality(self.starts, self.optimal_starts, self.expected_loss)
        facts = [self.settings["algorithm"], f"{self.episodes:,} episodes", f"{self.steps:,} steps", str(quality)]
        return f"<Result: {', '.join(filter(None, facts))}{', diverged' if self.diverged else ''}>"

    def _repr_html_(self) -> str:
        from tsdt_tui.notebook import curve, heatmap, page

        algorithm = self.settings.get("algorithm", "A learner")
        learner = LEARNERS.get(algorithm)
        if learner and learner.task_values:
            from tsdt_tui.notebook.named import place_root

            world, q, policy = place_root(self.q, self.policy, self.settings, getattr(self, "_world", None))
            values = heatmap(world, q, policy=policy, name="Q of the root")
        else:
            values = heatmap(*self._placed()[:2])
        rates = [OPTIONS[name].key for name in ("alpha", "gamma", "lam") if not learner or takes(learner, name)]
        quality = Quality(self.starts, self.optimal_starts, self.expected_loss)
        facts = [count(self.episodes, "episode"), count(self.steps, "step"), str(quality)]
        lines = [" · ".join(self._rates(*rates)), " · ".join(filter(None, facts))]
        if self.overshot_at:
            lines.append(f"Overshot at step {self.overshot_at:,}: a Q-value passed the largest possible return.")
        if self.diverged_at:
            lines.append(f"Diverged at step {self.diverged_at:,}: a Q-value stopped being finite.")
        first = max(1, self.episodes - len(self.suboptimality) + 1)
        return page(
            f"{learner.title if learner else algorithm} on {self.settings.get('world', 'a world')}",
            filter(None, lines),
            values,
            curve(self.suboptimality, name="suboptimality", first=first),
        )


@dataclass(frozen=True)
class Optimum(_Values):
    settings: dict[str, Any]
    start_value: float
    """The mean of V* over the starts."""
    policy: dict[str, str]
    v: dict[str, float]
    q: dict[str, dict[str, float]]
    start_value_within_limit: float | None = None
    """What can be earned before the time limit, where the world has one or `max_steps` was given."""

    def _repr_html_(self) -> str:
        from tsdt_tui.notebook import heatmap, page

        world, q, policy = self._placed()
        facts = [*self._rates("gamma"), f"mean V* over the starts {number(self.start_value, 6)}"]
        if self.start_value_within_limit is not None:
            facts.append(f"{number(self.start_value_within_limit, 6)} within the time limit")
        title = f"Optimal values of {self.settings.get('world', 'a world')}"
        return page(title, [" · ".join(facts)], heatmap(world, q, policy=policy, name="Q*"))


def quality_of(run: Run, *, quick: bool = False, judged_in: Setup | None = None) -> Quality:
    setup = judged_in or run.setup
    if setup.solution is None:
        return Quality(0)
    # A hierarchy's policy may have more places than its world has states, and is as quick to judge.
    return judge(*policy_world(run, setup), quick=quick and not setup.learner.task_values)


def policy_world(run: Run, setup: Setup) -> tuple[World, Solution, float, Floats]:
    """A world, its solution, γ, and Q-values whose greedy policy there is that of `run` in the world of `setup`."""
    table, solution, settings = setup.value_space, setup.solution, setup.settings
    assert solution is not None
    if not isinstance(table, Hierarchy):
        return setup.world, solution, settings.gamma, run.q
    chain = chain_of(table, table.whole_values(run.q), polling=settings.polling)
    return chain.world, chain.solution(solution), settings.gamma, np.zeros(len(chain.pairs))


def result_of(run: Run, *, episodes: int = 200, measures: dict[str, list[float]] | None = None) -> Result:
    """With the suboptimality of at most the latest `episodes`."""
    world, table, quality = run.setup.world, run.setup.value_space, quality_of(run)
    if isinstance(table, Hierarchy):
        q = table.whole_values(run.q)
        values = {state: row for state, row in table.table(q).items() if state not in world.state_index}
        policy = _named(table, table.greedy(q)) | _named(world, table.at_root(q)[1])
    else:
        values, policy = world.table(run.q), _named(world, world.greedy(run.q))
    return Result(
        settings=run.setup.settings.to_json(),
        steps=run.steps,
        episodes=run.episodes,
        diverged=run.diverged_at is not None,
        diverged_at=run.diverged_at,
        overshot_at=run.overshot_at,
        starts=quality.starts,
        optimal_starts=quality.optimal_starts,
        expected_loss=quality.expected_loss,
        suboptimality=run.suboptimality()[-episodes:].tolist() if run.setup.solution else [],
        policy=policy,
        q=values,
        measures=measures,
    )._in(world)


def optimum_of(setup: Setup, *, limited: bool = False) -> Optimum:
    """`limited` says that the user chose the time limit."""
    world, solution, settings = setup.world, setup.solution, setup.settings
    assert solution is not None
    limited = limited or world.max_steps is not None
    return Optimum(
        settings=settings.to_json(),
        start_value=solution.start_value,
        policy=_named(world, quickest_policy(world, settings.gamma)),
        v={world.states[state]: float(solution.v[state]) for state in world.live},
        q=world.table(solution.q),
        start_value_within_limit=value_within(world, settings.gamma, settings.max_steps) if limited else None,
    )._in(world)


def strict(data: Any) -> Any:
    """`data` with None for every number that is not finite, as strict JSON needs."""
    if isinstance(data, Result | Optimum):
        return strict({key: each for key, each in asdict(data).items() if (key, each) != ("measures", None)})
    if isinstance(data, dict):
        return {key: strict(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [strict(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def _named(world: World, policy: Ints) -> dict[str, str]:
    return dict(world.names(pair) for pair in policy[world.live].tolist())
