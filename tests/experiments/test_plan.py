import pytest

from tsdt_tui.engine.lists import label
from tsdt_tui.errors import InputError
from tsdt_tui.experiments.sweep.batch import batches, perform
from tsdt_tui.experiments.sweep.plan import make_plan

IDLE = """
class Learner:
    def learn(self, q, step):
        pass
"""


def labels(**given):
    plan = make_plan(given, 1, 10)
    return [label(setup, plan.varied) for setup in plan.setups]


def test_every_combination_once():
    assert labels(algorithm="q, tsdt,q", alpha="0.5,1/n,.50") == ["q, α 0.5", "q, α 1/n", "tsdt, α 0.5", "tsdt, α 1/n"]


def test_an_option_multiplies_only_the_learners_that_take_it():
    assert labels(algorithm="q,watkins", lam="0.2,0.9") == ["q", "watkins, λ 0.2", "watkins, λ 0.9"]


def test_a_list_of_rates_leaves_a_learner_without_one_a_single_row():
    assert labels(algorithm="tsdt-model,q,prioritized-sweeping", alpha="0.1,1/n", preset="noisy") == [
        "tsdt-model",
        "q, α 0.1",
        "q, α 1/n",
        "prioritized-sweeping",
    ]


def test_a_learner_gets_no_row_for_a_trace_that_nobody_asked_for():
    assert labels(algorithm="tsdt,watkins", trace="keep-siblings,accumulating") == [
        "tsdt, keep-siblings",
        "watkins, keep-siblings",
        "watkins, accumulating",
    ]


def test_labels_name_a_setting_that_has_no_symbol():
    assert labels(algorithm="q,tsdt", max_trace="1,3") == ["q", "tsdt, max-trace 1", "tsdt, max-trace 3"]


def test_world_arguments_go_to_gymnasium_only_and_may_hold_lists():
    arguments = ("is_slippery=false,true", 'desc=["SF","HG"]')
    plan = make_plan({"world": "cliff,gym:FrozenLake-v1", "world_arg": arguments}, 1, 10)
    assert [(len(setup.world.states), setup.world.deterministic) for setup in plan.setups] == [
        (60, True),
        (4, True),
        (4, False),
    ]


def test_seeds():
    assert make_plan({"seed": "5"}, 3, 10).seeds == (5, 6, 7)
    assert make_plan({"seed": "9,4"}, None, 10).seeds == (9, 4)


@pytest.mark.parametrize(
    ("given", "seeds", "words"),
    [
        ({"algorithm": "q,tsdt", "lam": "0.2,1"}, 1, "--lambda makes no sense for q or tsdt"),
        ({"algorithm": "tsdt-model,prioritized-sweeping", "alpha": "0.5,1"}, 1, "--alpha makes no sense"),
        ({"alpha": "0.5,2"}, 1, "alpha must be"),
        ({"alpha": "0.5,,1"}, 1, "empty item"),
        ({"world": "cliff,three-states", "noise": "0,0.1"}, 1, "maps only"),
        ({"seed": "1,2"}, 5, "not both"),
        ({"seed": str(2**64 - 1)}, 2, "seed must be"),
        (dict.fromkeys(("alpha", "gamma", "epsilon"), ",".join(f"0.{n}" for n in range(10, 40))), 1, "27,000"),
        ({"alpha": "0.5,1"}, 150_000, "300,000 runs"),
    ],
)
def test_refusals(given, seeds, words):
    with pytest.raises(InputError, match=words):
        make_plan(given, seeds, 10)


def test_batches_hold_each_run_that_is_left_once():
    plan = make_plan({"alpha": "0.5,1"}, 100, 10)
    done = {(0, seed) for seed in range(0, 100, 3)}
    runs = [(batch.combination, seed) for batch in batches(plan, done, "python", 2) for seed in batch.seeds]
    assert sorted([*runs, *done]) == [(index, seed) for index in range(2) for seed in range(100)]


def test_a_worker_needs_none_of_the_files(tmp_path):
    world, learner = tmp_path / "a,b.txt", tmp_path / "idle.py"
    world.write_text("S.G\n")
    learner.write_text(IDLE)
    plan = make_plan({"world": str(world), "algorithm": str(learner), "max_steps": "1"}, 1, 7)
    world.unlink()
    learner.write_text("raise SystemExit")
    (batch,) = batches(plan, (), "auto", 1)
    (record,) = perform(plan.inputs, batch)
    assert (record.episodes, record.steps, record.starts) == (7, 7, 1)


@pytest.mark.parametrize(
    ("desc", "lakes"),
    [
        ("SFFH,FHFG", [("S..C", ".C.G")]),
        ("['SF','FG'],['SH','FG']", [("S.", ".G"), ("SC", ".G")]),
        ("SF/FG,SH/FG", [("S.", ".G"), ("SC", ".G")]),
    ],
)
def test_the_commas_of_one_lake_do_not_split_it(desc, lakes):
    plan = make_plan({"world": "gym:FrozenLake-v1", "world_arg": (f"desc={desc}",)}, 1, 1)
    assert [setup.world.grid.rows for setup in plan.setups] == lakes
