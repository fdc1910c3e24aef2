import re
from pathlib import Path

import pytest

from tests.diagnosis.check.cases import (
    ACCUMULATES,
    ARRAYS,
    BRIEFLY,
    CASES,
    CUT,
    DENSE,
    ENDING,
    EVERY_VISIT,
    FLOAT32,
    IDLE,
    MAX,
    MODEL,
    MONTE_CARLO,
    NO_GAMMA,
    OWN_COUNTS,
    RETRACE,
    RETURNS_EARLY,
    SAMPLING,
    SARSA,
    SARSA_LAMBDA,
    STALE,
    SWEEPING,
    TERMINAL,
    TEXTBOOK,
    TREE_BACKUP,
    TRUNCATION,
    TSDT,
    UNCLEARED,
    UNCUT,
    UNDISCOUNTED,
    WATKINS,
    Q,
    edited,
    named,
    pruned,
    without_code,
)
from tsdt_tui.diagnosis.check import rounds


@pytest.mark.parametrize(
    ("edits", "mistakes", "place"),
    [
        ([UNCLEARED], ["the trace is not cleared between episodes"], 1),
        ([(ENDING, "if step.terminated:")], ["the trace is not cleared between episodes"], 3),
        ([UNCUT], ["the trace is never cut"], 1),
        ([(CUT, f"late = {CUT[3:-1]}\n        if False:"), (ENDING, f"if late or {ENDING[3:]}")], ["a step late"], 1),
        ([UNCUT, (ENDING, f"{CUT[:-1]} or {ENDING[3:]}")], ["the trace is cut a step late"], 1),
        ([TERMINAL], ["it bootstraps from a terminal state"], 2),
        ([TRUNCATION], ["it does not bootstrap at a truncation"], 3),
        ([UNDISCOUNTED], ["eligibility decays by λ without γ"], 2),
        ([UNCUT, UNDISCOUNTED], ["never cut", "λ without γ"], 1),
    ],
)
def test_each_mistake_is_caught_and_named_with_no_settings_given(check, edits, mistakes, place):
    status, out, _ = check(edited(WATKINS, *edits))
    assert status == 1
    assert all(found.endswith(mistake) for found, mistake in zip(named(out), mistakes, strict=True))
    assert re.search(f"Round {place}, .*: differs at step", out)
    assert "gave your numbers in every round" in out


@pytest.mark.parametrize(
    ("text", "against", "mistake"),
    [
        (edited(TEXTBOOK, UNCLEARED), "watkins --alpha 0.3", "not cleared"),
        (edited(TEXTBOOK, UNDISCOUNTED), "watkins", "λ without γ"),
        (
            edited(DENSE, ("not (step.terminated or step.truncated) and", "step.terminated or")),
            "watkins",
            "not cleared",
        ),
        (edited(TSDT, UNCLEARED), "tsdt", "not cleared"),
        (edited(TSDT, ("0.0 if ended else ", "")), "tsdt", "from a terminal state"),
        (edited(Q, ("if step.terminated", "if step.terminated or step.truncated")), "q", "at a truncation"),
    ],
    ids=lambda each: each if "\n" not in each else "",
)
def test_mistakes_are_named_in_other_styles_and_learners(check, text, against, mistake):
    status, out, _ = check(text, f"--against {against} --episodes 10")
    (found,) = named(out)
    assert status == 1
    assert mistake in found


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TEXTBOOK, "--trace accumulating --cut-test before-update"),
        (edited(WATKINS, ("for sibling in q[s]:", "for sibling in [a]:")), "--trace keep-siblings"),
    ],
    ids=["textbook", "siblings"],
)
def test_another_option_is_called_no_mistake(check, text, options):
    status, out, _ = check(text, "--against watkins --episodes 10")
    assert (status, named(out)) == (1, [])
    assert f"Your learner matches watkins {options} in every round" in out
    assert check(text, f"--against watkins --episodes 10 {options}")[0] == 0


@pytest.mark.parametrize(("against", "title"), [("sarsa", "Sarsa"), ("sarsa-lambda", "Sarsa(λ)")])
def test_a_sarsa_that_is_really_q_learning_is_told_so(check, against, title):
    status, out, _ = check(ARRAYS, f"--against {against} {BRIEFLY}")
    assert (status, named(out)) == (1, [])
    assert f"Your learner is really Q-learning, not {title}\n" in out


@pytest.mark.parametrize(
    ("text", "against", "mistakes"),
    [
        (edited(SARSA_LAMBDA, ("q[step.next_state, step.next_action]", MAX)), "sarsa-lambda", ["as Q-learning does"]),
        (edited(ARRAYS, NO_GAMMA), "q", ["do not use γ"]),
        (edited(ARRAYS, RETURNS_EARLY), "q", ["last update is skipped"]),
        (edited(SARSA_LAMBDA, RETURNS_EARLY), "sarsa-lambda", ["not cleared", "last update is skipped"]),
        (edited(SARSA, *STALE), "sarsa", ["the reward of the step before"]),
        (edited(ARRAYS, (MAX, "np.max(q[s])")), "q", ["the state that it left"]),
        (edited(ARRAYS, ("np.max", "np.argmax")), "q", ["an action's index"]),
        (edited(ARRAYS, ("np.max", "np.min")), "q", ["the worst next value"]),
        (edited(ARRAYS, ("np.max", "np.min")), "dyna-q --planning 0", ["the worst next value"]),
    ],
    ids=without_code,
)
def test_a_wrong_target_or_a_missing_update_is_named(check, text, against, mistakes):
    status, out, _ = check(text, f"--against {against} --episodes {10 if len(mistakes) > 1 else 5}")
    assert status == 1
    assert all(mistake in found for found, mistake in zip(named(out), mistakes, strict=True))
    assert "gave your numbers in every round" in out


@pytest.mark.parametrize(
    ("choice", "words", "said"),
    [
        (ACCUMULATES, "", "A choice, and no mistake: --trace accumulating"),
        (FLOAT32, "", "Your values are float32"),
        # The fault and the pruning first show in the same step.
        (pruned("e * step.lam * step.gamma >= 0.01"), "--world maze --gamma 0.95 --lambda 0.6", "pruned below 0.01\n"),
    ],
    ids=["accumulating", "float32", "pruned"],
)
def test_a_fault_comes_ahead_of_a_choice(check, choice, words, said):
    status, out, _ = check(edited(SARSA_LAMBDA, choice, NO_GAMMA), f"--against sarsa-lambda {BRIEFLY} {words}")
    assert (status, named(out)) == (1, ["its updates do not use γ"])
    assert out.index("A common mistake") < out.index(said)


def test_the_step_shown_is_the_faults_and_not_the_choices(check):
    out = check(edited(SARSA_LAMBDA, ACCUMULATES, NO_GAMMA), f"--against sarsa-lambda {BRIEFLY}")[1]
    # From Q = 2 with α = 0.5 and r = −1: 2 + 0.5·(−1 + 0.9·2 − 2) = 1.4, and 1.5 without γ.
    assert re.search(r"Step 1: .*\n.*\n +before +2\n.*sarsa-lambda +1.4\n.*yours +1.5\n", out)


@pytest.mark.parametrize(
    ("edits", "words", "said"),
    [
        ([FLOAT32], BRIEFLY, "Your values are float32"),
        ([pruned("e > 0.01")], BRIEFLY, "no mistake: a trace pruned below 0.0"),
        # Here the first entry to be dropped is a thousandth of the least that is kept.
        (
            [pruned("e * step.lam * step.gamma >= 1e-4")],
            "--world aima --alpha 0.1 --gamma 0.99 --episodes 20",
            "no mistake: a trace pruned below 0.0001\n",
        ),
        (
            [ACCUMULATES, ("q[k] +=", "if e > 0.01: q[k] +=")],
            f"--trace accumulating {BRIEFLY}",
            "no mistake: a trace pruned below 0.01\n",
        ),
    ],
    ids=["float32", "pruned", "a wide gap", "passed over"],
)
def test_float32_and_a_pruned_trace_pass(check, edits, words, said):
    status, out, _ = check(edited(SARSA_LAMBDA, *edits), f"--against sarsa-lambda {words}")
    assert (status, named(out)) == (0, [])
    assert "No difference." in out
    assert said in out


def test_no_trace_at_all_is_not_a_pruned_one(check):
    status, out, _ = check(ARRAYS, f"--against watkins --lambda 0.05 {BRIEFLY} --max-steps 100")
    assert status == 1
    assert "really Q-learning" in out


def test_a_decay_that_ours_lacks_is_found(check):
    """Q(r2c1, down) has δ² = −0.54 at age 1, so it becomes 1.1 + 0.5·0.8·(−0.54), and not 1.1 + 0.5·(−0.54)."""
    text = (CASES / "learners" / "decay_tsdt.py").read_text(encoding="utf-8")
    status, out, _ = check(text, "--against tsdt")
    assert status == 1
    assert re.search(r"after, tsdt +0.83\n +after, yours +0.884\n", out)
    assert "With --lambda 1, the two agree" in out
    assert check(text, "--against tsdt --lambda 1 --episodes 5")[0] == 0


def test_a_target_policy_that_ours_lacks_is_found(check):
    text = edited(Q, ("step.gamma *", "step.gamma * (1 - step.target_epsilon) *"))
    status, out, _ = check(text, "--against q --episodes 5")
    assert status == 1
    assert "With --target-epsilon 0, the two agree" in out


@pytest.mark.parametrize(
    ("text", "against", "title"),
    [
        (SAMPLING, "retrace", "Importance sampling"),
        (TREE_BACKUP, "retrace", "Tree backup"),
        (RETRACE, "importance-sampling", "Retrace(λ)"),
        (WATKINS, "retrace", "Watkins"),
        (TSDT, "tsdt-model", "TSDT, not"),
        (MODEL, "prioritized-sweeping", "TSDT with a model"),
        (SWEEPING, "tsdt-model", "Prioritized sweeping"),
        (Q, "monte-carlo", "Q-learning"),
        (MONTE_CARLO, "q", "Monte Carlo"),
        (TREE_BACKUP, "watkins", "Tree backup"),
        # With a greedy target the two give the same numbers, and the plainer name is the one to give.
        (RETRACE, "q", "Watkins"),
    ],
    ids=without_code,
)
def test_one_learner_is_told_from_another(small, text, against, title):
    status, out, _ = small(text, against)
    assert (status, named(out)) == (1, [])
    assert f"Your learner is really {title}" in out


@pytest.mark.parametrize(
    ("text", "edit", "against", "mistake"),
    [
        (RETRACE, UNCLEARED, "retrace", "not cleared"),
        (RETRACE, ("step.lam * step.gamma", "step.lam"), "retrace", "λ without γ"),
        (RETRACE, ("step.gamma * onward", "step.gamma * max(after.values())"), "retrace", "the best next value"),
        (SAMPLING, ("0 if step.terminated else ", ""), "importance-sampling", "from a terminal state"),
        (SAMPLING, ("value == top]", "value == top][:1]"), "importance-sampling", "only the first"),
        (TREE_BACKUP, ("s, a = ", "vars(step)['target_epsilon'] = 0; s, a = "), "tree-backup", "is greedy"),
        (TREE_BACKUP, ("s, a = ", "vars(step)['target_epsilon'] = 0.3; s, a = "), "tree-backup", "own ε"),
        (RETRACE, (ENDING, ENDING), "retrace --carry-trace", "is cleared between episodes"),
        (edited(WATKINS, UNCLEARED), UNCUT, "watkins --carry-trace", "never cut"),
        (MODEL, ("max(q", "min(q"), "tsdt-model", "the worst next value"),
        (MODEL, UNCLEARED, "tsdt-model", "not cleared"),
        (MODEL, ("q, step):", "q, step):\n        self.seen.pop((step.state, step.action), 0)"), "tsdt-model", "last"),
        (SWEEPING, ("max(q[state].values())", "q[state].argmax()"), "prioritized-sweeping", "an action's index"),
        (SWEEPING, ("gamma * (", "("), "prioritized-sweeping", "do not use γ"),
        (SWEEPING, ("0 if ended else ", ""), "prioritized-sweeping", "from a terminal state"),
        (SWEEPING, ("self.seen[pair][", "self.seen[pair].clear(); self.seen[pair]["), "prioritized-sweeping", "last"),
        (MONTE_CARLO, ("dict(returns)", "dict(reversed(returns))"), "monte-carlo", "last visit"),
        (MONTE_CARLO, ("step.gamma * ", ""), "monte-carlo", "do not use γ"),
        (MONTE_CARLO, (ENDING, "if step.terminated:"), "monte-carlo", "does not learn at a truncation"),
        (MONTE_CARLO, ("            self.episode = []", ""), "monte-carlo", "kept for the next"),
    ],
    ids=without_code,
)
def test_their_mistakes_are_named(small, text, edit, against, mistake):
    status, out, _ = small(edited(text, edit), against)
    (found,) = named(out)
    assert status == 1
    assert mistake in found
    assert "gave your numbers in every round" in out


@pytest.mark.parametrize(
    ("text", "edits", "against", "status", "said"),
    [
        (MONTE_CARLO, [EVERY_VISIT], "monte-carlo", 0, "no mistake: every-visit updates, newest first"),
        (MONTE_CARLO, [("dict(returns).items()", "returns[::-1]")], "monte-carlo", 0, "updates, oldest first"),
        (MONTE_CARLO, [EVERY_VISIT, *OWN_COUNTS], "monte-carlo", 1, "Check again with --alpha 1/n."),
        (SWEEPING, [("= 5", "= 2")], "prioritized-sweeping", 1, "Check again with --planning 2."),
        (SWEEPING, [("> 0", "> 1e-3")], "prioritized-sweeping", 0, "leaves out changes up to 0.001\n"),
        (TREE_BACKUP, [("e > 0", "e > 0.01")], "tree-backup", 0, "a trace pruned below 0.01\n"),
        (RETRACE, [(" and key[0] != s", "")], "retrace", 1, "Check again with --trace keep-siblings."),
    ],
    ids=without_code,
)
def test_their_choices_are_no_mistakes(small, text, edits, against, status, said):
    found, out, _ = small(edited(text, *edits), against)
    assert (found, named(out)) == (status, [])
    assert said in out


@pytest.mark.parametrize(
    ("text", "edit", "against", "arithmetic"),
    [
        # All four actions tie at 0, so π is 1/4, and μ is 0.3/4 + 0.7/4.
        (RETRACE, ("delta * e", "3 * delta * e"), "retrace", "min(1, 0.25/0.25) = 1"),
        (MODEL, ("= total", "= 3 * total"), "tsdt-model", "Q = −1 + 1·0 = −1"),
        (SWEEPING, ("return total", "return 3 * total"), "prioritized-sweeping", "Q = −1 + 1·0 = −1"),
        (MONTE_CARLO, ("alpha * total", "alpha * total * 3"), "monte-carlo --max-steps 1", "G = −1 + 1·0 = −1"),
    ],
    ids=without_code,
)
def test_a_fault_with_no_name_gets_both_values_and_our_arithmetic(check, monkeypatch, text, edit, against, arithmetic):
    monkeypatch.setattr(rounds, "MOST_STEPS", 50)
    status, out, _ = check(edited(text, edit), f"--against {against} --world maze --episodes 1")
    assert (status, named(out)) == (1, [])
    assert re.search(r"Step 1: .*\n  Q\(r0c0, \w+\)\n +before +0\n +after, .* −1\n.*yours +−3\n", out)
    assert arithmetic in out


def test_a_queue_in_the_wrong_order_is_a_difference(small):
    text = edited(SWEEPING, ("max(self.queue,", "min(self.queue,"))
    status, out, _ = small(text, "prioritized-sweeping --noise 0.2 --initial-q 2 --gamma 0.9")
    assert (status, named(out)) == (1, [])


def test_a_difference_of_queues_over_shared_values_comes_with_a_warning(check):
    Path("shared.toml").write_text('shared = [[["r0c0", "right"], ["r0c1", "right"]]]\nmap = "S.G"', encoding="utf-8")
    out = check(IDLE, f"--against prioritized-sweeping --world shared.toml {BRIEFLY}")[1]
    assert "This may be no mistake" in out


def test_a_learner_that_does_nothing_has_not_merely_skipped_the_last_update(small):
    status, out, _ = small(IDLE, "monte-carlo")
    assert (status, named(out)) == (1, [])
