"""Beyond the paper: how soon flat and hierarchical learners have a good policy on the taxi worlds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from statistics import median
from typing import NamedTuple

from tsdt_tui.engine.results import policy_world
from tsdt_tui.engine.run import Engine, Run
from tsdt_tui.engine.setup import Setup, resolve
from tsdt_tui.experiments.intervals import Interval, mean_of
from tsdt_tui.experiments.trial import with_seed
from tsdt_tui.learners import FLAT
from tsdt_tui.worlds.solver.quality import loses_at_most

EVERY, MOST_STEPS = 1000, 300_000
LEARNERS = ("q", "tsdt", "maxq", "hierarchical-q", "hierarchical-tsdt")
TITLE = "Beyond the paper: hierarchies on the taxi worlds"
ABOUT = (
    "The paper leaves the taxis to later work, so none of this is its claim, and the rules of hierarchical-q and "
    "hierarchical-tsdt are this project's. Thousands of steps until the greedy policy's expected loss is at most 1 on "
    f"taxi (α 1), or 0.5 on fickle-taxi (α 0.25): medians over the seeds, at ε 0.1, judged every {EVERY:,} steps."
)
KEY = "A factor is the first one's steps over the second's: a geometric mean over the seeds."


class Task(NamedTuple):
    """A row of the table."""

    label: str
    world: str
    alpha: float
    loss: float
    switch: str = ""
    """A setting that is switched on for the hierarchies."""
    flat: bool = True
    """Whether the flat learners run too."""


TAXI = Task("taxi", "taxi", 1.0, 1.0)
UNABSTRACTED = TAXI._replace(label="taxi, no abstraction", switch="no_abstraction", flat=False)
FICKLE = Task("fickle-taxi, polling", "fickle-taxi", 0.25, 0.5, "polling")
TASKS = (TAXI, UNABSTRACTED, FICKLE)

Cell = tuple[Task, str]
Steps = Mapping[Cell, Sequence[float]]
"""By seed, and infinite for a run that was given up."""


class Job(NamedTuple):
    task: Task
    learner: str
    seed: int
    engine: Engine

    def setup(self) -> Setup:
        return with_seed(_setup(self.task, self.learner), self.seed)

    def perform(self) -> float:
        run = Run(self.setup(), engine=self.engine)
        run.compile()
        while run.steps < MOST_STEPS and not run.diverged_at:
            run.advance(steps=EVERY)
            if loses_at_most(*policy_world(run, run.setup), self.task.loss):
                return run.steps
        return math.inf


class Comparison(NamedTuple):
    question: str
    factor: Interval
    answer: str


def jobs(seeds: int, engine: Engine) -> list[Job]:
    cells = [(task, name) for task in TASKS for name in LEARNERS if task.flat or name not in FLAT]
    return [Job(*cell, seed, engine) for seed in range(seeds) for cell in cells]


def gathered(done: Mapping[Job, float]) -> Steps:
    steps: dict[Cell, list[float]] = {}
    for job in sorted(done, key=lambda job: (TASKS.index(job.task), LEARNERS.index(job.learner), job.seed)):
        steps.setdefault((job.task, job.learner), []).append(done[job])
    return steps


def shown(seeds: Sequence[float]) -> str:
    """The median, in thousands."""
    return f"{median(seeds) / 1000:g}" if math.isfinite(median(seeds)) else f"over {MOST_STEPS // 1000}"


def comparisons(steps: Steps) -> Iterator[Comparison]:
    def compare(question: str, first: Cell, second: Cell) -> Comparison:
        both = zip(steps[first], steps[second], strict=True)
        logs = mean_of([math.log(min(one, MOST_STEPS) / min(other, MOST_STEPS)) for one, other in both])
        answer = "helps" if logs.high < 0 else "hurts" if logs.low > 0 else "no clear help"
        return Comparison(question, Interval(*map(math.exp, logs)), answer)

    for task in TASKS:
        for plain, traced in (LEARNERS[:2], LEARNERS[3:]) if task.flat else (LEARNERS[3:],):
            where = task.world if plain in FLAT else task.label
            yield compare(f"The trace: {traced} against {plain}, on {where}", (task, traced), (task, plain))
    name = LEARNERS[3]
    yield compare(f"The abstraction: {name} with it against without", (TAXI, name), (UNABSTRACTED, name))
    yield compare(f"The tasks alone: {name} without abstraction against q", (UNABSTRACTED, name), (TAXI, "q"))


@cache
def _setup(task: Task, learner: str) -> Setup:
    switches = {task.switch: True} if task.switch and learner not in FLAT else {}
    return resolve({"algorithm": learner, "world": task.world, "alpha": task.alpha, "epsilon": 0.1, **switches})
