import json
from dataclasses import replace

import numpy as np
import pytest

from tests.support.errand import TASKS, errand
from tsdt_tui.errors import InputError
from tsdt_tui.worlds import serialize
from tsdt_tui.worlds.board import board_of
from tsdt_tui.worlds.hierarchy import hierarchy_of
from tsdt_tui.worlds.hierarchy.chain import chain_of
from tsdt_tui.worlds.loading import built_in, load_world
from tsdt_tui.worlds.solver.quality import judge, loses_at_most
from tsdt_tui.worlds.solver.solving import solve
from tsdt_tui.worlds.tasks import Child

TAXI, FICKLE = built_in("taxi"), built_in("fickle-taxi")


def outcomes(world, state, action):
    pair, found = world.find_pair(state, action), {}
    for at in range(*world.first_outcome[pair : pair + 2]):
        key = world.states[world.successor[at]], world.reward[at], bool(world.ends[at])
        found[key] = found.get(key, 0) + world.probability[at]
    return found


@pytest.mark.parametrize(("world", "states", "mean", "one"), [(TAXI, 500, 8.555, 7), (FICKLE, 516, 5.614326, 3.902728)])
def test_the_optimal_values(world, states, mean, one):
    solution = solve(world, 1.0)
    assert (len(world.states), np.count_nonzero(world.start), world.max_steps) == (states, 400, 200)
    assert (solution.start_value, solution.v[world.find_state("r2c2 R>B")]) == pytest.approx((mean, one), abs=5e-7)


@pytest.mark.parametrize(
    ("state", "action", "outcome"),
    [
        ("r0c1 R>B", "east", ("r0c1 R>B", -1, False)),
        ("r4c3 R>B", "west", ("r4c3 R>B", -1, False)),
        ("r2c1 R>B", "east", ("r2c2 R>B", -1, False)),
        ("r0c0 R>R", "pickup", ("r0c0 in>R", -1, False)),
        ("r0c0 R>R", "putdown", ("r0c0 R>R", -10, False)),
        ("r0c0 in>B", "pickup", ("r0c0 in>B", -10, False)),
        ("r0c0 in>B", "putdown", ("r0c0 in>B", -10, False)),
        ("r4c3 in>B", "putdown", ("r4c3 B>B", 19, True)),
    ],
)
def test_a_step_by_hand(state, action, outcome):
    assert outcomes(TAXI, state, action) == {outcome: 1}


def test_a_fickle_passenger_may_change_their_mind_only_as_the_taxi_first_leaves():
    found = {state: chance for (state, _, _), chance in outcomes(FICKLE, "r0c0 new>B", "north").items()}
    assert found == pytest.approx({"r0c0 new>B": 0.9, "r0c1 in>B": 0.07} | {f"r0c1 in>{to}": 0.01 for to in "RGY"})
    assert {state[-1] for state, _, _ in outcomes(FICKLE, "r0c0 in>B", "south")} == {"B"}


@pytest.mark.parametrize(
    ("decomposed", "abstract", "values"),
    [(True, True, 617), (False, True, 1276), (True, False, 12160), (False, False, 9160)],
)
def test_the_number_of_values(decomposed, abstract, values):
    table = hierarchy_of(TAXI, decomposed=decomposed, abstract=abstract)
    assert len(set(table.slot[table.valued])) == values


@pytest.mark.parametrize(("polling", "loss"), [(False, 2.44), (True, 0.005)])
def test_what_perfect_subtasks_lose_on_the_fickle_taxi(polling, loss):
    table, solution = hierarchy_of(FICKLE, decomposed=False, abstract=True), solve(FICKLE, 1.0)
    q = table.calls_task.astype(float)  # get and put drive whenever they may
    for task, stand in enumerate("RGYB", 3):
        # The quickest way to a stand is that of a taxi which only has to deliver there.
        pairs = np.arange(table.pairs)[table.pairs_of_task(task)]
        names = ((FICKLE.states[table.world_state(table.state_of[pair])][:4], table.names(pair)[1]) for pair in pairs)
        q[pairs] = [solution.q[FICKLE.find_pair(f"{cell} in>{stand}", move)] for cell, move in names]
    chain = chain_of(table, q, polling=polling)
    judged = chain.world, chain.solution(solution), 1.0, np.zeros(len(chain.pairs))
    found = judge(*judged).expected_loss
    assert round(found, 3 if polling else 2) == loss
    assert (loses_at_most(*judged, found * 1.001), loses_at_most(*judged, found * 0.999)) == (True, False)


@pytest.mark.parametrize("world", [FICKLE, errand(luck=0.5)], ids=["fickle", "errand"])
def test_a_task_graph_travels_with_its_world(world):
    back = serialize.from_data(json.loads(json.dumps(serialize.to_data(world))))
    assert back.tasks == world.tasks
    assert (board_of(back) is None) == (world is not FICKLE)


def test_the_board_shows_a_fresh_pickup_in_its_own_cell():
    board = board_of(FICKLE, fresh := FICKLE.find_state("r4c0 new>G"))
    assert (board.cell(fresh), board.passenger, board.destination) == ((4, 0), None, "green")
    assert [FICKLE.states[board.state(row, 0)] for row in (3, 4)] == ["r3c0 in>G", "r4c0 new>G"]


@pytest.mark.parametrize(
    ("at", "change", "words"),
    [
        (0, {"finished": {"key": ("y",)}}, "only the episode's end can finish its root"),
        (1, {"name": "take"}, "have one name"),
        (1, {"sees": ("colour",)}, "no feature 'colour'"),
        (1, {"children": (Child("take"), Child("take"))}, "lists a child twice"),
        (1, {"children": (Child("to east"),)}, "fetch is not finished in 3n, and offers no child"),
        (3, {"children": (Child("fetch"),)}, "neither an action nor a later task"),
        (3, {"finished": {}}, "finished in every state"),
    ],
)
def test_a_wrong_graph_is_named(at, change, words):
    world = errand(tasks=(*TASKS[:at], TASKS[at]._replace(**change), *TASKS[at + 1 :]))
    with pytest.raises(InputError, match=words):
        hierarchy_of(world, decomposed=True, abstract=True)


def test_a_feature_needs_a_value_for_each_state():
    world = errand()
    with pytest.raises(InputError, match="'key' needs a value for each state"):
        hierarchy_of(
            replace(world, tasks=world.tasks._replace(features={"key": ("y",)})), decomposed=True, abstract=True
        )


def test_a_file_named_taxi_is_still_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taxi").write_text("S.G\n")
    (tmp_path / "fickle-taxi").mkdir()
    assert (load_world("taxi").plan.rows, load_world("fickle-taxi")) == (("S.G",), FICKLE)
    assert "not the built-in" in load_world("taxi").notes[0]
