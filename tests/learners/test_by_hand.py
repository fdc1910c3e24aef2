"""Updates on the three-state world, where a move costs 1 and C can end the episode for 1 or 10."""

from itertools import pairwise

import pytest

from tests.support.mdps import offline
from tsdt_tui.debugger.examples import EXAMPLES
from tsdt_tui.engine.transitions import of_rows
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED
from tsdt_tui.worlds import graph
from tsdt_tui.worlds.graph import Outcome
from tsdt_tui.worlds.loading import built_in

WORLD = built_in("three-states")


def learned(algorithm, episodes, world=WORLD, steps=None, **settings):
    """Q by names such as `AC`, after episodes such as `A C 10`. One that does not end is truncated."""
    rows = []
    for stops in map(str.split, episodes.split(";")):
        pairs = [world.find_pair(*each) for each in pairwise(stops)]
        for pair, next_pair in zip(pairs, [*pairs[1:], -1], strict=True):
            ending = 0 if next_pair >= 0 else TERMINATED if stops[-1].isdigit() else TRUNCATED
            rows.append((pair, world.reward[pair], world.successor[pair], next_pair, ending))
    run = offline(world, of_rows(rows[:steps]), algorithm=algorithm, **settings)
    start = settings.get("initial_q", 0)
    return {"".join(world.names(pair)): q for pair, q in enumerate(run.q.tolist()) if q != start}


HALVES = {"alpha": 0.5, "gamma": 0.5}
TRACED = HALVES | {"lam": 0.5}


def test_q_learning():
    # AC = ½(−1), C10 = ½·10; then AC = −½ + ½(−1 + ½·5 + ½), and C1 = ½·1.
    assert learned("q", "A C 10; A C 1", **HALVES) == {"AC": 0.5, "C10": 5, "C1": 0.5}


def test_sarsa_backs_up_the_action_taken_next():
    # The second AC = −½ + ½(−1 + ½·Q(C,1) + ½), where Q(C,1) is still 0.
    assert learned("sarsa", "A C 10; A C 1", **HALVES) == {"AC": -0.75, "C10": 5, "C1": 0.5}


def test_expected_sarsa():
    # C is worth ½·5 + ½·(5/4) = 3.125, so AC = −½ + ½(−1 + ½·3.125 + ½).
    assert learned("expected-sarsa", "A C 10; A C 1", epsilon=0.5, **HALVES)["AC"] == 0.03125


@pytest.mark.parametrize("algorithm", ["watkins", "optimistic", "optimistic-corrected", "sarsa-lambda", "peng"])
def test_a_trace_decays_by_gamma_lambda(algorithm):
    # δ is −1, −1, 10. AB = ½(−1 − ¼ + 10/16), BC = ½(−1 + 10/4).
    assert learned(algorithm, "A B C 10", **TRACED) == {"AB": -0.3125, "BC": 0.75, "C10": 5}


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [
        ("watkins", 1.125),  # cut
        ("optimistic", 1.125),  # ¼·(½·0 − ½·5) + ¼·1 is no rise
        ("peng", 0.625),  # + ½·¼·(1 − V(C))
        ("sarsa-lambda", 0),  # ¾ + ½(−1 + ½·0 − ¾) + ½·¼·1
    ],
)
def test_what_an_exploring_move_does_to_the_move_before(algorithm, expected):
    # The first episode leaves AC = ¾ and C10 = 5. Off-policy, AC then becomes ¾ + ½(−1 + ½·5 − ¾) = 1.125.
    assert learned(algorithm, "A C 10; A C 1", **TRACED).get("AC", 0) == expected


def test_tsdt_passes_on_only_the_change_in_delta():
    # AC = −½ and stores δ = −½. Then C10 = 5, δ = −1 + ½·5 + ½ = 2, δ² = 2½, and AC = −½ + ½·2½.
    assert learned("tsdt", "A C 10", **HALVES) == {"AC": 0.75, "C10": 5}


def test_backward_replay_waits_for_the_end_even_of_a_truncated_episode():
    # C is worth 10. At first AB = −1 + V(B) = −1, and only a sweep tells it that BC has become 9.
    assert learned("tsdt", "C 10; A B C A", steps=3)["AB"] == 8
    assert learned("tsdt", "C 10; A B C A", steps=3, backward_replay=True)["AB"] == -1
    assert learned("tsdt", "C 10; A B C A", backward_replay=True)["AB"] == 8


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"trace": "replacing"}, {"AB": -2, "BA": 8, "AC": 9}),
        ({"trace": "keep-siblings"}, {"AB": 7, "BA": 8, "AC": 9}),
        ({"trace": "keep-siblings", "max_trace": 2}, {"AB": -2, "BA": -2, "AC": 9}),
    ],
)
def test_which_entries_a_visit_drops(options, expected):
    # A B A C 10 under Sarsa(1): δ is −1, −1, −1, 10, and an entry gets each one until it is dropped.
    assert learned("sarsa-lambda", "A B A C 10", **options) == expected | {"C10": 10}


def test_an_accumulating_trace_counts_a_second_visit():
    # δ is −1; −1 + Q(A,B) = −2; −1 + 0 + 3 = 2; −1; 10. The last three reach AB twice when accumulating.
    assert learned("sarsa-lambda", "A B A B C 10", trace="accumulating")["AB"] == -1 - 2 + 2 * (2 - 1 + 10)
    assert learned("sarsa-lambda", "A B A B C 10", trace="keep-siblings")["AB"] == -1 - 2 + (2 - 1 + 10)


def test_when_the_cut_is_tested():
    # C → A ties with C's other actions when it is chosen, but A → C has then lowered the value that they share.
    world = WORLD.sharing([[("A", "C"), ("C", "A")]])
    # δ is −1, then −1 + 0 + 1 = 0, then −1, −1, 10: only an uncut (A, C) entry gets the last three.
    both = {"world": world, "trace": "keep-siblings"}
    assert learned("watkins", "A C A B C 10", **both)["AC"] == -1 + 8
    assert learned("watkins", "A C A B C 10", cut_test="before-update", **both)["AC"] == -1 + 2 * 8
    assert learned("watkins", "A C A B C 10", cut_test="before-update", evict_duplicates=True, **both)["AC"] == 7


def test_one_over_n_averages_the_targets():
    # AC sees the targets −1, −1 + 1 and −1 + 10.
    assert learned("q", "A C 1; A C 10; A C 10", alpha="1/n")["AC"] == pytest.approx(8 / 3)


@pytest.mark.parametrize("algorithm", ["q", "watkins", "optimistic", "tsdt", "sarsa", "expected-sarsa", "peng"])
def test_truncation_bootstraps_termination_does_not_and_both_end_the_trace(algorithm):
    assert learned(algorithm, "A C; C 10", initial_q=4, epsilon=0.5) == {"AC": 3, "C10": 10}


@pytest.mark.parametrize(
    ("name", "watkins", "optimistic", "corrected", "tsdt"),
    [
        ("longer-traces", [0], [9], [9], [9]),
        ("second-difference", [0, -1, 0], [9, 8, 7], [9, 8, 7], [9, 8, 9]),
        ("shared-value", [0], [16], [16], [9]),
        ("overshoot", [8], [18], [8], [8]),
    ],
)
def test_the_examples(name, watkins, optimistic, corrected, tsdt):
    example = EXAMPLES[name]
    world, found = example.world(), []
    for algorithm in ("watkins", "optimistic", "optimistic-corrected", "tsdt"):
        q = offline(world, example.transitions(), algorithm=algorithm, trace=example.trace).q
        found.append([q[world.find_pair(*pair)] for pair in example.key_values])
    assert found == [watkins, optimistic, corrected, tsdt]


def test_where_the_papers_prose_differs_from_its_algorithms():
    after_the_detour = learned("optimistic", "A C 1; A C B C", trace="keep-siblings")
    assert (after_the_detour.get("BC", 0), after_the_detour["CB"]) == (0, -1)
    assert learned("tsdt", "A C 1; A C B C 10", trace="replacing")["CB"] == -1


@pytest.mark.parametrize(
    ("algorithm", "expected"),
    [
        # π = μ while all actions tie, so c is 1, as in the decay by γλ above.
        ("importance-sampling", {"AB": -0.3125, "BC": 0.75}),
        ("retrace", {"AB": -0.3125, "BC": 0.75}),
        # c is ½ in B and ¼ in C. AB = ½(−1 − ⅛ + 10/128), BC = ½(−1 + 10/16).
        ("tree-backup", {"AB": -0.5234375, "BC": -0.1875}),
    ],
)
def test_tied_actions_share_the_target_policy(algorithm, expected):
    assert learned(algorithm, "A B C 10", epsilon=0.5, **TRACED) == expected | {"C10": 5}


@pytest.mark.parametrize(
    ("last", "settings", "onward", "delta", "weights"),
    [
        # Of C's four actions, 10 is the greedy one, with a value of 5. The weights are π, π/μ and min(1, π/μ).
        ("10", {"epsilon": 1}, 5, 5, (1, 4, 1)),
        ("1", {"epsilon": 1}, 5, 1, (0, 0, 0)),
        ("10", {"epsilon": 1, "target_epsilon": 0.5}, 3.125, 5, (0.625, 2.5, 1)),
        ("1", {"epsilon": 1, "target_epsilon": 0.5}, 3.125, 1, (0.125, 0.5, 0.5)),
        ("1", {"epsilon": 0.25, "target_epsilon": 0.5}, 3.125, 1, (0.125, 2, 1)),
        ("1", {"epsilon": 0, "target_epsilon": 0.5}, 3.125, 1, (0.125, 0, 0)),  # μ is 0
    ],
)
def test_the_weight_of_a_move_scales_what_it_passes_back(last, settings, onward, delta, weights):
    for algorithm, c in zip(("tree-backup", "importance-sampling", "retrace"), weights, strict=True):
        q = learned(algorithm, f"C 10; A C {last}", **TRACED, **settings)
        assert q["AC"] == (-1 + onward / 2) / 2 + c / 4 * delta / 2, algorithm


def test_a_weighted_trace_accumulates():
    # α is ½ and both policies are uniform, so c is 1. δ is −1, −1 − ¼, then −1 − 5/16 + 9/8 with e(A,B) = 2 or 1.
    uniform = {"alpha": 0.5, "epsilon": 1, "target_epsilon": 1}
    assert learned("retrace", "A B A B", trace="accumulating", **uniform)["AB"] == -9 / 8 - 3 / 16
    assert learned("retrace", "A B A B", trace="keep-siblings", **uniform)["AB"] == -9 / 8 - 3 / 32


def taught(algorithm, moves, **settings):
    """Q by state, after moves such as `a b 2`, from a to b for 2. A state has one action, and `end` is terminal."""
    anywhere = [Outcome(0.25, state, 0) for state in ("a", "b", "c", "end")]
    world = graph.build("one-way", {state: {"go": anywhere} for state in "abc"} | {"end": {}}, {"a": 1})
    rows = [
        (world.find_pair(s, "go"), float(r), world.state_index[s2], -1, TERMINATED * (s2 == "end"))
        for s, s2, r in map(str.split, moves.split(","))
    ]
    q = offline(world, of_rows(rows), algorithm=algorithm, **settings).q
    return {state: q[world.find_pair(state, "go")] for state in "abc"}


@pytest.mark.parametrize("algorithm", ["tsdt-model", "prioritized-sweeping"])
def test_a_model_learner_backs_up_the_mean_of_all_outcomes(algorithm):
    # b is worth (8 + 4)/2. a has led to the end for 1 twice, and to b for −1 and −3: (1 + 1 − 1 − 3 + 2·½·6)/4.
    moves = "a end 1, a b -1, b end 8, a end 1, a b -3, b end 4"
    assert taught(algorithm, moves, gamma=0.5) == {"a": 1, "b": 6, "c": 0}


def test_tsdt_model_reaches_only_its_trace_and_the_queue_reaches_all_that_led_here():
    assert taught("tsdt-model", "a b -1, b end 8, b end 4")["a"] == -1 + 8
    assert taught("prioritized-sweeping", "a b -1, b end 8, b end 4")["a"] == -1 + 6


def test_a_self_loop_is_backed_up_once_a_step_by_tsdt_model_and_once_a_plan_from_the_queue():
    # a = 4 + ½·a goes 4, 6, 7, 7½.
    assert taught("tsdt-model", "a a 4", gamma=0.5)["a"] == 4
    assert taught("tsdt-model", "a a 4, b end 0", gamma=0.5)["a"] == 6
    assert taught("tsdt-model", "a a 4, b c 0, c end 0, b end 0", gamma=0.5)["a"] == 7
    assert taught("prioritized-sweeping", "a a 4", gamma=0.5, planning=3)["a"] == 7.5


def test_the_queue_gives_the_largest_change_first_and_outlives_the_episode():
    # c's rise to 8 is worth 4 to a, which led there half of the time, and 8 to b.
    moves = "a end 0, a c 0, b c 0, c end 8"
    assert taught("prioritized-sweeping", moves, planning=0) == {"a": 0, "b": 0, "c": 8}
    assert taught("prioritized-sweeping", moves, planning=1) == {"a": 0, "b": 8, "c": 8}
    assert taught("prioritized-sweeping", moves + ", c end 8", planning=1) == {"a": 4, "b": 8, "c": 8}


@pytest.mark.parametrize("moves", ["a c 0, b c 0", "b c 0, a c 0"])
def test_a_tie_in_the_queue_goes_to_the_first_pair_and_a_fall_counts_like_a_rise(moves):
    assert taught("prioritized-sweeping", moves + ", c end -8", planning=1) == {"a": -8, "b": 0, "c": -8}


def test_monte_carlo_waits_for_the_end_and_uses_first_visits():
    # From the end, the returns are 10, 4, 1, −½ and −1¼. The 1 follows AB's second visit.
    assert learned("monte-carlo", "A B A B C 10", steps=4, **HALVES) == {}
    assert learned("monte-carlo", "A B A B C 10", **HALVES) == {"AB": -0.625, "BA": -0.25, "BC": 2, "C10": 5}


def test_monte_carlo_does_not_bootstrap_at_a_truncation():
    assert learned("monte-carlo", "C 10; A B C", initial_q=4) == {"AB": -2, "BC": -1, "C10": 10}


def test_monte_carlos_n_counts_first_visits():
    # The returns after AB's first visits are 6 and −1.
    assert learned("monte-carlo", "A B A B C 10; A B C 1", alpha="1/n")["AB"] == 2.5


def test_monte_carlo_updates_a_shared_value_newest_first():
    # ½·9 for BC, and then halfway to AB's 8.
    world = WORLD.sharing([[("A", "B"), ("B", "C")]])
    assert learned("monte-carlo", "A B C 10", world=world, alpha=0.5)["AB"] == 6.25


def test_monte_carlo_with_one_over_n_gives_a_shared_value_the_mean_of_its_returns():
    world = WORLD.sharing([[("A", "B"), ("B", "C")]])
    assert learned("monte-carlo", "A B C 10", world=world, alpha="1/n", initial_q=100)["AB"] == (8 + 9) / 2


@pytest.mark.parametrize("algorithm", ["watkins", "optimistic", "optimistic-corrected"])
def test_a_carried_trace_hears_of_the_next_episode(algorithm):
    # The second episode's δ is −1, and reaches C10 with e = ¼.
    assert learned(algorithm, "C 10; A B", **TRACED) == {"C10": 5, "AB": -0.5}
    assert learned(algorithm, "C 10; A B", carry_trace=True, **TRACED) == {"C10": 5 - 0.125, "AB": -0.5}


@pytest.mark.parametrize("cut_test", ["after-update", "before-update"])
def test_an_episodes_first_move_can_cut_a_carried_trace(cut_test):
    carried = {"carry_trace": True, "cut_test": cut_test, "trace": "keep-siblings"}
    assert learned("watkins", "C 10; C 1", **carried) == {"C10": 10, "C1": 1}
    assert learned("watkins", "C 10; A B", **carried) == {"C10": 9, "AB": -1}
