"""The measures of episodes, against a log of the same run and against the textbook."""

import json

import numpy as np
import pandas as pd
import pytest

import tsdt_tui
from tsdt_tui.cli import main
from tsdt_tui.engine.measures import MEASURES
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.step import Journal


def test_returns_and_steps_are_those_of_the_log(tmp_path, capsys):
    log = tmp_path / "log.csv"
    assert main(["run", "--preset=noisy", "--episodes=250", "--measure=return,steps", f"--log={log}", "--json"]) == 0
    rewards = pd.read_csv(log).groupby("episode").reward
    measures = json.loads(capsys.readouterr().out)["measures"]
    assert measures == {"return": rewards.sum().tolist(), "steps": rewards.size().tolist()}


def test_error_and_optimal_starts_are_those_of_a_run_that_stops_there():
    measures = tsdt_tui.run("q", episodes=40, measure=["error", "optimal_starts"]).measures
    best = tsdt_tui.solve("cliff").v
    for episodes in (1, 17, 40):
        result = tsdt_tui.run("q", episodes=episodes)
        squares = [(max(row.values()) - best[state]) ** 2 for state, row in result.q.items()]
        assert measures["error"][episodes - 1] == pytest.approx(np.mean(squares) ** 0.5)
        assert measures["optimal_starts"][episodes - 1] == result.optimal_starts


@pytest.mark.parametrize("algorithm", ["q", "watkins", "tsdt", "n-step-sarsa", "true-online-sarsa", "monte-carlo"])
def test_reach_and_length_are_what_the_journals_show(algorithm):
    run, taken, reach, length = Run(resolve({"algorithm": algorithm, "alpha": 0.5})), {}, [], []
    while run.episodes < 25:
        episodes = run.episodes
        pair = run.stride(1, journal=(journal := Journal()), collecting=True).pair.item()
        taken[pair] = run.steps
        if run.episodes > episodes:
            changed = [each.pair for each in journal.updates if each.after != each.before]
            reach.append(max((run.steps - taken[pair] for pair in changed), default=0))
            length.append(0 if algorithm == "q" else len(journal.updates))
    measures = tsdt_tui.run(algorithm, alpha=0.5, episodes=25, measure="reach,length").measures
    assert measures == {"reach": reach, "length": length}


@pytest.mark.parametrize(("algorithm", "furthest"), [("watkins", 8), ("tsdt", 53)])
def test_a_goal_reaches_further_back_through_a_trace_that_is_not_cut(algorithm, furthest):
    measures = pd.DataFrame(tsdt_tui.run(algorithm, episodes=300, measure="return,steps,reach").measures)
    goals = measures["return"] == 20 - (measures.steps - 1)
    assert measures.reach[goals].max() == furthest


def test_measuring_changes_nothing_and_both_engines_agree():
    results = [tsdt_tui.run(episodes=60, measure=list(MEASURES), engine=engine) for engine in ("python", "compiled")]
    assert results[0] == results[1]
    assert results[0].q == tsdt_tui.run(episodes=60).q
    assert {len(each) for each in results[0].measures.values()} == {60}


def test_only_finished_episodes_count_when_a_condition_stops_the_run(capsys):
    assert main(["run", "--until", "step == 500", "--measure", "steps,error", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert [len(each) for each in data["measures"].values()] == [data["episodes"]] * 2
    assert sum(data["measures"]["steps"]) <= 500


@pytest.mark.parametrize(
    ("measure", "cause"), [("retrun", "return"), ("optimal_starts", "without noise"), (3, "'3'"), ("", "''")]
)
def test_a_measure_that_cannot_be_had_is_refused(measure, cause):
    with pytest.raises(InputError, match=cause):
        tsdt_tui.run(preset="noisy", episodes=1, measure=measure)
