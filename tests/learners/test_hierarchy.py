from collections import Counter

import numpy as np
import pytest

from tests.engine.test_both_engines import assert_engines_agree
from tests.engine.test_indices import strictly_viewed
from tests.learners.hierarchies import Transcription
from tests.learners.lazy.test_lazy import Twins
from tests.support.errand import errand
from tests.support.mdps import offline, record, wander
from tsdt_tui.debugger.examples import EXAMPLES
from tsdt_tui.engine import run as run_module
from tsdt_tui.engine import run_arrays
from tsdt_tui.engine.results import policy_world, quality_of
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.run_arrays import ProbeSpec
from tsdt_tui.engine.setup import resolve
from tsdt_tui.errors import InputError
from tsdt_tui.learners.parts.events import BECAME_OPTIMAL, EXPLORED, TASK_ENDED, TASK_STARTED
from tsdt_tui.learners.parts.step import Journal
from tsdt_tui.worlds.loading import built_in
from tsdt_tui.worlds.solver.quality import loses_at_most

NAMES = ["maxq", "hierarchical-q", "hierarchical-tsdt"]
WORLDS = {"errand": errand(), "lucky": errand(luck=0.2), "taxi": built_in("taxi"), "fickle": built_in("fickle-taxi")}
SWITCHES = [{}, {"polling": True}, {"no_abstraction": True}]
TRACE_OPTIONS = [{"trace": "keep-siblings"}, {"max_trace": 2}, {"evict_duplicates": True}, {"carry_trace": True}]
RIDE = EXAMPLES["short-ride"].transitions()
every_learner = pytest.mark.parametrize("algorithm", NAMES)


def start(algorithm, world, engine="python", **settings):
    return Run(resolve({"algorithm": algorithm, **settings}, world=WORLDS[world]), engine=engine)


def root_values(run):
    table = run.setup.value_space
    return table.state_values(table.whole_values(run.q))[table.states_of_task(0)]


def stack_names(run):
    table = run.setup.value_space
    return [table.names_of_tasks[0], *(table.names(pair)[1] for pair in run.stack())]


@pytest.mark.parametrize(
    ("algorithm", "rides"),
    [("hierarchical-q", [-1, -1, 17]), ("hierarchical-tsdt", [17, 17, 17]), ("maxq", [0, 19, 19])],
)
def test_the_short_ride_by_hand(algorithm, rides):
    for steps, expected in zip((3, 6, 15), rides, strict=True):
        run = offline(WORLDS["taxi"], RIDE.part(0, steps), algorithm=algorithm)
        assert run.q[run.setup.value_space.find_pair("root, r1c0 R>R", "get")] == expected
    assert root_values(run)[WORLDS["taxi"].find_state("r1c0 R>R")] == 17


@every_learner
@pytest.mark.parametrize("world", ["lucky", "taxi", "fickle"])
def test_it_is_its_rule_in_words(algorithm, world):
    for seed, switches in enumerate(SWITCHES):
        # At γ 1 and ½, a power of γ is the same as a product, so both sides agree on which values tie.
        rates = {"alpha": (0.5, 1, "1/n")[seed], "gamma": (1, 0.5, 1)[seed], "initial_q": seed}
        limit = 25 if world == "lucky" else 60 if "tsdt" in algorithm else 200
        run = start(algorithm, world, seed=seed, max_steps=limit, **rates, **switches)
        table, theirs = run.setup.value_space, Transcription(run.setup.world, run.setup.settings)
        for _ in range(250 if "tsdt" in algorithm else 700):
            run.stride(1, journal=(journal := Journal()))
            assert theirs.step(stack_names(run), journal.step) == bool(journal.events & EXPLORED)
        pairs = np.union1d(np.flatnonzero(run.q != seed), table.valued[::37])
        for pair in pairs.tolist():
            task, state = divmod(int(table.state_of[pair]), len(table.base.states))
            key = theirs.key(table.names_of_tasks[task - 1] if task else None, state, table.names(pair)[1])
            assert run.q[pair] == pytest.approx(theirs.values[key], abs=1e-9)
        assert len(set(table.slot[run.q != seed])) == sum(value != seed for value in theirs.values.values()) > 10


@every_learner
@pytest.mark.slow
def test_on_taxi_the_roots_value_reaches_the_optimum(algorithm):
    run = start(algorithm, "taxi", "auto")
    run.advance(steps=400_000)
    starts = run.setup.world.start > 0
    assert root_values(run)[starts].tolist() == run.setup.solution.v[starts].tolist()
    assert quality_of(run).optimal_starts == 400


@every_learner
def test_so_it_does_on_a_graph_that_is_no_taxi(algorithm):
    """From place p: 3 − p steps east, the key, three steps west, and 10. MAXQ's root must tell the places apart."""
    run = start(algorithm, "errand", no_abstraction=algorithm == "maxq")
    run.advance(steps=3000)
    assert root_values(run)[[0, 2, 4, 6]].tolist() == [3, 4, 5, 6]


def test_each_level_explores_by_itself():
    """Once all is learned, at ε 0.5, get picks up in vain at 1 choice in 4, and a drive strays at up to 3 in 8."""
    run, choices = start("hierarchical-q", "taxi", "auto", polling=True, epsilon=0.5), Counter()
    run.advance(steps=200_000)
    for _ in range(2500):
        run.stride(1, journal=(journal := Journal()))
        if len(journal.levels) > 2 or not journal.levels[1].greedy:
            choices["vain"] += len(journal.levels) == 2
            choices["all"] += 1
        if len(journal.levels) > 2:
            choices[stack_names(run)[-1]] += not journal.levels[2].greedy
    assert choices["vain"] / choices["all"] == pytest.approx(0.25, abs=0.03)
    assert min(choices[move] for move in ("north", "south", "east", "west")) > 60


@every_learner
@pytest.mark.parametrize("world", ["taxi", "fickle"])
def test_taught_its_own_moves_it_learns_the_same(algorithm, world):
    for switches in SWITCHES[:2]:
        run = start(algorithm, world, alpha=0.5, **switches)
        script = record(run, steps=1200)
        assert offline(WORLDS[world], script, algorithm=algorithm, alpha=0.5, **switches).q.tolist() == run.q.tolist()


@every_learner
def test_a_move_that_no_task_offers_teaches_no_task(algorithm):
    run, table = start(algorithm, "taxi"), start(algorithm, "taxi").setup.value_space
    run.force("putdown")
    run.stride(1)
    assert (run.stack(), set(run.q[table.base.pairs :])) == ([], {0})
    assert run.q[: table.base.pairs].min() == (-10 if algorithm == "maxq" else 0)


@every_learner
def test_a_choice_that_is_made_again_leaves_no_mark(algorithm):
    plain, meddled = start(algorithm, "lucky"), start(algorithm, "lucky")
    for _ in range(200):
        meddled.force("take")
        meddled.reconfigure(meddled.setup)
        assert meddled.stride(1, collecting=True).pair == plain.stride(1, collecting=True).pair
    assert meddled.q.tolist() == plain.q.tolist()


def test_tasks_start_and_end_with_the_ride():
    run = Run(resolve({"algorithm": "maxq"}, world=WORLDS["taxi"]), engine="python", offline=True)
    events, names = (
        run.stride(3, transitions=RIDE, collecting=True).events.tolist(),
        run.setup.value_space.names_of_tasks,
    )

    def having(bit):
        return [[name for at, name in enumerate(names) if each & bit << 2 * at] for each in events]

    assert having(TASK_STARTED) == [["root", "get", "navigate(R)"], [], ["put"]]
    assert having(TASK_ENDED) == [["navigate(R)"], ["get"], ["root", "put"]]


@pytest.mark.parametrize("options", SWITCHES + TRACE_OPTIONS, ids=str)
def test_a_lazy_sweep_gives_the_bits_of_a_plain_one(options):
    for seed, (world, taught) in enumerate([("lucky", False), ("lucky", True), ("fickle", False)]):
        settings = {"algorithm": "hierarchical-tsdt", "alpha": 0.3, "seed": seed, "max_steps": 40} | options
        twins = Twins(
            settings, WORLDS[world], wander(WORLDS[world], 300, max_steps=40) if taught else None, journals=True
        )
        for run in twins.runs:
            run.probe(ProbeSpec(frozenset({("to east, 1n", "east"), ("errand, 1n", "fetch")})))
        for steps in (70, 1, 29, 100):
            twins.go(steps, explained=steps == 1)


def cases(algorithm):
    for seed, options in enumerate(SWITCHES + TRACE_OPTIONS * ("tsdt" in algorithm)):
        for world in ("lucky", "fickle"):
            rates = {"alpha": (0.3, "1/n")[seed % 2], "gamma": 0.9, "seed": seed, "max_steps": 50}
            probe_spec = ProbeSpec(frozenset({("to east, 1n", "east")}), 0.5, True) if world == "lucky" else None
            yield resolve({"algorithm": algorithm} | rates | options, world=WORLDS[world]), probe_spec


@every_learner
@pytest.mark.slow
def test_both_engines_give_the_same_bits(algorithm):
    pytest.importorskip("numba")
    for setup, probe_spec in cases(algorithm):
        assert_engines_agree(setup, probe_spec=probe_spec, steps=500)
        if algorithm == "hierarchical-tsdt":
            assert_engines_agree(setup, probe_spec=probe_spec, transitions=wander(setup.world, 200))


@every_learner
def test_no_index_is_negative_and_a_snapshot_holds_the_stack(algorithm, monkeypatch):
    def outcomes(*, restoring):
        for setup, probe_spec in cases(algorithm):
            for script in (None, wander(setup.world, 60)):
                run = Run(setup, engine="python", offline=script is not None)
                run.probe(probe_spec)
                run.stride(29, transitions=script)
                if restoring:
                    snapshot = run.snapshot()
                    run.stride(7, transitions=script)
                    run.restore(snapshot)
                run.stride(30, transitions=script and script.part(29, 60))
                yield run.q.tobytes()

    usual = list(outcomes(restoring=False))
    for module in (run_arrays, run_module):
        monkeypatch.setattr(module, "viewed", strictly_viewed)
    assert list(outcomes(restoring=True)) == usual


@every_learner
@pytest.mark.parametrize("polling", [False, True])
@pytest.mark.slow
def test_the_loop_and_the_judge_agree_on_when_the_policy_is_optimal(algorithm, polling):
    run, was, turns = (
        start(algorithm, "errand", polling=polling, no_abstraction=not polling, alpha=0.5, seed=1),
        False,
        0,
    )
    run.probe(ProbeSpec(policy=True))
    for _ in range(700):
        told = bool(run.stride(1, collecting=True).events[0] & BECAME_OPTIMAL)
        optimal = quality_of(run).optimal_starts == 4
        assert told == (optimal and not was)
        assert loses_at_most(*policy_world(run, run.setup), 0) == optimal
        was, turns = optimal, turns + told
    assert turns


@every_learner
def test_a_world_without_tasks_is_refused_with_those_that_have_them(algorithm):
    with pytest.raises(InputError, match="needs a task graph, and maze has none; taxi and fickle-taxi have one"):
        resolve({"algorithm": algorithm, "world": "maze"})
