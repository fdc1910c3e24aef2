import numpy as np
import pandas as pd
import pytest

from tsdt_tui.engine.measures import running_means
from tsdt_tui.engine.results import quality_of
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.experiments.paper import arms
from tsdt_tui.experiments.trial import Trial, checkpoints


def test_running_means_are_pandas_rolling_means():
    losses = np.random.default_rng(1).normal(size=730)
    counts = checkpoints(1000, 100)
    rolled = pd.Series(losses, index=range(1, 731)).rolling(200, min_periods=1).mean().reindex(counts)
    assert running_means(losses, counts, gradual=False) == pytest.approx(rolled.to_numpy(), nan_ok=True)


def test_a_gradual_window_does_not_jump_where_it_fills():
    """One bad first episode, and then −1 each."""
    means = running_means(np.array([-1000.0] + [-1.0] * 499), np.arange(1, 501), 200)
    assert means.tolist() == [-1000] + [-1] * 499
    assert running_means(np.arange(10.0), np.array([4, 10]), 3).tolist() == [2.5, 8]


def test_checkpoints_end_at_the_last_episode():
    assert checkpoints(3, 100).tolist() == [1, 2, 3]
    assert checkpoints(10, 4).tolist() == [2, 5, 7, 10]


@pytest.mark.parametrize("seed", range(3))
def test_settling_is_what_judging_after_every_step_finds(seed):
    setup = resolve({"algorithm": "q", "world": "aima", "noise": 0, "seed": seed})
    run, since = Run(setup, engine="python"), None
    while run.episodes < 60:
        episode = run.episodes + 1
        run.advance(steps=1)
        since = (since or episode) if quality_of(run).optimal_starts == 1 else None
    assert since is not None
    assert Trial(setup, 60, "python", settling=True).finish().settled == since


def test_a_policy_that_is_not_optimal_has_not_settled():
    assert Trial(resolve({"algorithm": "q"}), 5, "python", settling=True).finish().settled is None


@pytest.mark.parametrize(("starts", "cell"), [("top left", "r0c0"), ("bottom left", "r4c0")])
def test_a_fixed_start_is_trained_from_one_cell_and_judged_from_all(starts, cell):
    trial = arms.Job(arms.Q._replace(starts=starts), 0, "python").trial()
    world = trial.run.setup.world
    assert [world.states[state] for state in np.flatnonzero(world.start)] == [cell]
    assert trial.finish().quality.starts == 49
