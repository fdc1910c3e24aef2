import re

import pytest

from tests.diagnosis.check.cases import (
    ARRAYS,
    BRIEFLY,
    DENSE,
    GLOBAL_LIST,
    MODEL,
    MONTE_CARLO,
    OPTIMISTIC,
    OWN_COUNTS,
    RETRACE,
    SAMPLING,
    SARSA,
    SARSA_LAMBDA,
    SWEEPING,
    TEXTBOOK,
    TREE_BACKUP,
    TSDT,
    UNCLEARED,
    UNCUT,
    WATKINS,
    Q,
    edited,
    without_code,
)
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WATKINS, "watkins"),
        (DENSE, "watkins --episodes 20"),
        (GLOBAL_LIST, "watkins --alpha 0.7 --gamma 0.9 --lambda 0.9 --world aima --episodes 200"),
        (GLOBAL_LIST, "watkins --alpha 1 --gamma 0.9 --lambda 0.7 --episodes 200"),
        (TEXTBOOK, "watkins --trace accumulating --cut-test before-update --episodes 20"),
        (edited(WATKINS, UNCUT), "q --lambda 0"),
        (Q, "q --alpha 1/n"),
        (Q, "dyna-q --planning 0"),
        (TSDT, "tsdt --episodes 20"),
        (OPTIMISTIC, "optimistic-corrected --alpha 1 --gamma 0.9 --lambda 0.7 --episodes 100"),
    ],
    ids=lambda each: each if "\n" not in each else "",
)
def test_a_correct_learner_passes_in_any_style(check, text, words):
    status, out, _ = check(text, f"--against {words}")
    assert (status, out.splitlines()[-1]) == (0, "No difference.")


def test_values_on_their_way_to_overflow_raise_no_alarm(check):
    printed = edited(OPTIMISTIC, ("(t.reward - here + t.gamma * on)", "t.reward"))
    status, out, _ = check(printed, "--against optimistic --world sutton-cliff --seed 1 --episodes 3")
    assert status == 0
    assert "set aside" in out


def test_rounding_that_would_turn_a_cut_raises_no_alarm(check):
    text = edited(WATKINS, ("+= step.alpha * e * delta", "+= step.alpha * e * delta * (1 + 1e-15 * len(self.trace))"))
    status, out, _ = check(text)
    assert status == 0
    assert "set aside" not in out
    ours, mine = (Run(resolve({"algorithm": name})) for name in ("watkins", "mine.py"))
    for run in (ours, mine):
        run.advance(episodes=50)
    assert abs(ours.q - mine.q).max() > 1


@pytest.mark.parametrize(
    ("text", "against"), [(ARRAYS, "q"), (SARSA, "sarsa"), (SARSA_LAMBDA, "sarsa-lambda")], ids=without_code
)
def test_a_learner_that_takes_q_for_an_array_passes(check, text, against):
    status, out, _ = check(text, f"--against {against} {BRIEFLY}")
    assert (status, out.splitlines()[-1]) == (0, "No difference.")


def test_a_value_that_is_not_finite_is_a_difference(check):
    status, out, _ = check(edited(Q, ("step.alpha * target", "float('nan')")), "--against q")
    assert status == 1
    assert re.search("after, yours +undefined", out)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RETRACE, "retrace"),
        (TREE_BACKUP, "tree-backup --target-epsilon 0.4"),
        (SAMPLING, "importance-sampling --epsilon-decay 0.9"),
        (edited(RETRACE, UNCLEARED), "retrace --carry-trace"),
        (edited(WATKINS, UNCLEARED), "watkins --carry-trace"),
        (MODEL, "tsdt-model"),
        (SWEEPING, "prioritized-sweeping"),
        (edited(SWEEPING, ("max(self.queue,", "max(reversed(self.queue),")), "prioritized-sweeping"),
        (edited(SWEEPING, ("= 5", "= 1")), "prioritized-sweeping --planning 1"),
        (MONTE_CARLO, "monte-carlo"),
        (edited(MONTE_CARLO, *OWN_COUNTS), "monte-carlo --alpha 1/n"),
    ],
    ids=without_code,
)
def test_a_correct_learner_with_a_target_policy_a_model_or_returns_passes(small, text, words):
    status, out, _ = small(text, words)
    assert (status, out.splitlines()[-1]) == (0, "No difference.")
    assert out.count("the same for") == 3
    assert "set aside" not in out


def test_ties_in_the_queue_would_part_two_correct_learners(check):
    assert check(SWEEPING, "--against prioritized-sweeping --episodes 3 --max-steps 100")[0] == 0
    ours, mine = (Run(resolve({"algorithm": name})) for name in ("prioritized-sweeping", "mine.py"))
    for run in (ours, mine):
        run.advance(steps=500)
    assert abs(ours.q - mine.q).max() >= 1


def test_a_policy_that_takes_near_ties_for_ties_passes(small):
    text = edited(TREE_BACKUP, ("value == top", "abs(value - top) <= 1e-8 + 1e-5 * abs(top)"))
    # Values this large come within that share of each other at once.
    status, out, _ = small(text, "tree-backup --initial-q 1e6 --max-steps 20")
    assert status == 0
    assert "set aside" in out
