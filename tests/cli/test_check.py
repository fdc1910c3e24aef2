import re
import shlex
from pathlib import Path

import pytest

from tsdt_tui.cli import main
from tsdt_tui.cli.opening import open_scenario
from tsdt_tui.diagnosis.check import rounds
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.experiments.sweep.plan import make_plan

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
WATKINS = (EXAMPLES / "my_watkins.py").read_text(encoding="utf-8")
TSDT = (EXAMPLES / "my_tsdt.py").read_text(encoding="utf-8")

TEXTBOOK = """
from collections import defaultdict
class Learner:
    def __init__(self):
        self.trace = defaultdict(float)
    def learn(self, q, step):
        top = max(q[step.next_state].values())
        greedy = step.terminated or q[step.next_state][step.next_action] == top
        delta = step.reward + step.gamma * top * (not step.terminated) - q[step.state][step.action]
        self.trace[step.state, step.action] += 1
        for s, a in self.trace:
            q[s][a] += step.alpha * delta * self.trace[s, a]
            self.trace[s, a] *= step.gamma * step.lam if greedy else 0
        if step.terminated or step.truncated:
            self.trace.clear()
"""
DENSE = """
import numpy as np
class Learner:
    e = None
    def learn(self, q, step):
        states, actions = list(q), list(q[step.state])
        if self.e is None:
            self.e = np.zeros((len(states), len(actions)))
        self.e[states.index(step.state)] = [a == step.action for a in actions]
        target = step.reward if step.terminated else step.reward + step.gamma * max(q[step.next_state].values())
        change = self.e * (step.alpha * target - step.alpha * q[step.state][step.action])
        for i, j in zip(*self.e.nonzero()):
            q[states[i]][actions[j]] += change[i, j]
        row = q[step.next_state]
        goes_on = not (step.terminated or step.truncated) and row[step.next_action] == max(row.values())
        self.e = self.e * step.lam * step.gamma * goes_on
"""
GLOBAL_LIST = """
visited = []
class Learner:
    def learn(self, q, t):
        greedy = q[t.state][t.action] >= max(q[t.state].values()) - 1e-12
        visited[:] = [each if each and each[0] != t.state else None for each in visited if greedy]
        visited.append((t.state, t.action))
        delta = t.reward - q[t.state][t.action] + (0 if t.terminated else t.gamma * max(q[t.next_state].values()))
        for age, each in enumerate(reversed(visited)):
            if each:
                old = q[each[0]][each[1]]
                q[each[0]][each[1]] = (1 - t.alpha) * old + t.alpha * (old + (t.gamma * t.lam) ** age * delta)
        if t.terminated or t.truncated:
            visited.clear()
"""
Q = """
class Learner:
    def learn(self, q, step):
        target = step.reward + step.gamma * (0 if step.terminated else max(q[step.next_state].values()))
        q[step.state][step.action] = (1 - step.alpha) * q[step.state][step.action] + step.alpha * target
"""
OPTIMISTIC = """
class Learner:
    trace = {}
    def learn(self, q, t):
        marked = q[t.state][t.action] < max(q[t.state].values())
        self.trace = {k: (e, o or marked, E) for k, (e, o, E) in self.trace.items() if k[0] != t.state}
        self.trace[t.state, t.action] = (1, False, 0)
        off, on = (0, 0) if t.terminated else (max(q[t.next_state].values()), q[t.next_state][t.next_action])
        here = q[t.state][t.action]
        for (s, a), (e, o, E) in self.trace.items():
            delta = E * o + e * (t.reward - here + t.gamma * off)
            if not o or delta > 0:
                q[s][a] += t.alpha * delta
                E = e * t.gamma * (on - off)
            else:
                E += e * (t.reward - here + t.gamma * on)
            self.trace[s, a] = (e * t.lam * t.gamma, o, E)
        if t.terminated or t.truncated:
            self.trace = {}
"""

ENDING = "if step.terminated or step.truncated:"
CUT = "if q[s][a] < max(q[s].values()):"
UNCLEARED = (ENDING, "if False:")
UNCUT = (CUT, "if False:")
TERMINAL = ("0.0 if step.terminated else ", "")
TRUNCATION = ("0.0 if step.terminated", "0.0 if step.terminated or step.truncated")
UNDISCOUNTED = ("step.gamma * step.lam", "step.lam")


def edited(text, *edits):
    for old, new in edits:
        assert text.count(old) == 1
        text = text.replace(old, new)
    return text


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def check(text, words="--against watkins"):
        Path("mine.py").write_text(text, encoding="utf-8")
        return main(["check", "mine.py", *words.split()]), *capsys.readouterr()

    return check


def named(out):
    return re.findall("A common mistake: (.*)", out)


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


ARRAYS = (Path(__file__).parents[1] / "cases" / "arrays.py").read_text(encoding="utf-8")
MAX = "np.max(q[step.next_state])"
SARSA = edited(ARRAYS, (MAX, "q[step.next_state, step.next_action]"))
SARSA_LAMBDA = """
import numpy as np
class Learner:
    def __init__(self):
        self.trace = {}
    def learn(self, q, step):
        s, a = step.state, step.action
        delta = step.reward + (0 if step.terminated else step.gamma * q[step.next_state, step.next_action]) - q[s, a]
        self.trace = {k: e for k, e in self.trace.items() if k[0] != s} | {(s, a): 1}
        for k, e in self.trace.items():
            q[k] += step.alpha * delta * e
        self.trace = {k: e * step.lam * step.gamma for k, e in self.trace.items()}
        if step.terminated or step.truncated:
            self.trace.clear()
"""
START = "s, a = step.state, step.action"
NO_GAMMA = ("else step.gamma *", "else")
RETURNS_EARLY = (START, f"{START}\n        if step.terminated: return")
STALE = [("step.reward", "stale"), (START, f"{START}; stale, self.r = getattr(self, 'r', 0), step.reward")]
ACCUMULATES = (" if k[0] != s} | {(s, a): 1}", "} | {(s, a): self.trace.get((s, a), 0) + 1}")
FLOAT32 = ("q[k] += step.alpha * delta * e", "q[k] = np.float32(q[k] + step.alpha * delta * e)")
BRIEFLY = "--episodes 5"


def pruned(condition):
    return "in self.trace.items()}", f"in self.trace.items() if {condition}}}"


def without_code(each):
    return each if isinstance(each, str) and "\n" not in each else ""


@pytest.mark.parametrize(
    ("text", "against"), [(ARRAYS, "q"), (SARSA, "sarsa"), (SARSA_LAMBDA, "sarsa-lambda")], ids=without_code
)
def test_a_learner_that_takes_q_for_an_array_passes(check, text, against):
    status, out, _ = check(text, f"--against {against} {BRIEFLY}")
    assert (status, out.splitlines()[-1]) == (0, "No difference.")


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


def test_the_report_has_the_step_the_pair_both_values_our_arithmetic_and_the_command(check):
    status, out, _ = check(edited(WATKINS, ("+= step.alpha", "+= 3 * step.alpha")), "--against watkins --world maze")
    assert (status, named(out)) == (1, [])
    assert "matches" not in out
    assert re.search(r"Step 1: r0c0 (\w+) → .*\n  Q\(r0c0, \1\)\n +before +0\n +after, watkins +−1\n.*yours +−3\n", out)
    assert "22  δ = −1 + 1·0 − 0 = −1\n" in out
    assert "Q = 0 + 1·1·(−1) = −1\n" in out
    words = shlex.split(out.splitlines()[-1])
    assert words[:5] == ["tsdt-tui", "--algorithm", "watkins", "--world", "maze"]
    assert words[-4:] == ["--compare", "watkins,mine.py", "--at-step", "1"]


def test_the_command_carries_the_rounds_settings(check):
    assert (
        "--gamma 0.9 --lambda 0.8"
        in check(edited(WATKINS, UNDISCOUNTED), f"--against watkins {BRIEFLY}")[1].splitlines()[-1]
    )
    assert "--lambda 0.5" in check(WATKINS, f"--against q --lambda 0.5 {BRIEFLY}")[1].splitlines()[-1]


def test_a_decay_that_ours_lacks_is_found(check):
    """Q(r2c1, down) has δ² = −0.54 at age 1, so it becomes 1.1 + 0.5·0.8·(−0.54), and not 1.1 + 0.5·(−0.54)."""
    text = (Path(__file__).parents[1] / "cases" / "learners" / "decay_tsdt.py").read_text(encoding="utf-8")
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


def test_a_setting_that_was_given_is_kept_even_if_it_hides_a_mistake(check):
    status, out, _ = check(edited(WATKINS, UNDISCOUNTED), "--against watkins --gamma 1 --max-steps 40")
    assert status == 0
    assert "Round 2, with --alpha 0.5 --lambda 0.8 --target-epsilon 0.15 --initial-q 2," in out
    assert "Round 3" not in out


IDLE = (Path(__file__).parents[1] / "cases" / "idle.py").read_text(encoding="utf-8")


def test_a_check_goes_on_until_it_has_seen_a_reward(check):
    status, out, _ = check(IDLE, "--against q --world gym:FrozenLake8x8-v1 --initial-q 0 --seed 2")
    assert status == 1
    assert "→ 63, reward +1" in out
    assert "Open the app there" in out


@pytest.mark.parametrize(
    ("text", "status"), [(IDLE, 1), (edited(Q, ("step.gamma *", "0.123 *")), 1), (Q, 0)], ids=["idle", "γ", "right"]
)
def test_a_learner_is_led_to_a_step_that_it_would_never_find(check, monkeypatch, text, status):
    monkeypatch.setattr(rounds, "MOST_STEPS", 500)
    Path("far.toml").write_text(f'map = "S{"." * 38}G"\nrewards = {{ step = 0 }}')
    found, out, _ = check(text, "--against q --world far.toml --initial-q 0 --max-steps 45 --episodes 3")
    assert found == status
    assert ("was led to it" if status else "more, to try every kind of step") in out


def test_a_check_never_passes_on_no_evidence(check, monkeypatch):
    monkeypatch.setattr(rounds, "MOST_STEPS", 500)
    status, out, err = check(IDLE, "--against q --world gym:FrozenLake-v1 --initial-q 0 --max-steps 3")
    assert (status, "No difference" in out) == (2, False)
    assert "nothing was checked" in err


def test_a_learners_path_may_have_commas(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Q, take 2.py").write_text(Q, encoding="utf-8")
    scenario = open_scenario({}, compare="q,Q, take 2.py, tsdt")[0]
    assert [setup.learner.name for setup in scenario.setups] == ["q", "Q, take 2.py", "tsdt"]
    assert len(make_plan({"algorithm": "q,Q, take 2.py"}, 1, 1).setups) == 2


def test_a_value_that_is_not_finite_is_a_difference(check):
    status, out, _ = check(edited(Q, ("step.alpha * target", "float('nan')")), "--against q")
    assert status == 1
    assert re.search("after, yours +undefined", out)


def test_prints_go_to_standard_error_once(check):
    _, out, err = check(edited(WATKINS, UNCUT, ("s, a = ", "print('here'); s, a = ")), f"--against watkins {BRIEFLY}")
    assert "here\n" not in out.replace("there\n", "")
    assert err.count("here") == int(re.search(r"differs at step (\d+)", out)[1])


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        (Q, "", "Missing option '--against'"),
        (Q, "--against watkin", "did you mean 'watkins'?"),
        (Q, "--against mine.py", "unknown algorithm"),
        (Q, "--against q --algorithm tsdt", "check takes no --algorithm"),
        (Q, "--against q --episodes 0", "episodes must be a whole number from 1"),
        (Q, "--against q --trace replacing", "--trace makes no sense for q"),
        (Q, "--against dyna-q", "give --planning 0"),
        (edited(Q, ("step.reward", "step.r")), "--against q", "mine.py, line 4: AttributeError"),
    ],
    ids=lambda each: each if "\n" not in each else "",
)
def test_bad_input_is_one_line(check, text, words, message):
    status, _, err = check(text, words)
    assert (status, len(err.splitlines())) == (2, 1)
    assert message in err


def test_only_a_python_file_can_be_checked(capsys):
    assert main(["check", "q", "--against", "q"]) == 2
    assert "check takes a Python file" in capsys.readouterr().err


# The learners with a target policy, a model or whole returns, and a trace that is carried

RETRACE, MODEL, SWEEPING, MONTE_CARLO = (
    (Path(__file__).parents[1] / "cases" / "learners" / f"{name}.py").read_text(encoding="utf-8")
    for name in ("retrace", "tsdt_model", "prioritized_sweeping", "monte_carlo")
)
TREE_BACKUP = edited(RETRACE, ("min(1, pi / mu)", "pi"))
SAMPLING = edited(RETRACE, ("min(1, pi / mu)", "pi / mu"))
EVERY_VISIT = ("dict(returns).items()", "returns")
OWN_COUNTS = [
    ("def __init__(self):", "n = {}\n    def __init__(self):"),
    (
        "(1 - step.alpha) * q[pair] + step.alpha * total",
        "q[pair] + (total - q[pair]) / self.n.setdefault(pair, 1); self.n[pair] += 1",
    ),
]


@pytest.fixture
def small(check):
    """In a world whose episodes are short, but which has walls and ties."""
    Path("small.toml").write_text('map = """\nS...\n.#..\n...G\n"""', encoding="utf-8")
    return lambda text, words: check(text, f"--against {words} --world small.toml --episodes 4")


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


def test_the_command_has_the_rates_that_only_the_users_learner_takes(small):
    assert "--alpha 0.5" in small(TSDT, "tsdt-model")[1].splitlines()[-1]
    assert "--target-epsilon 0.2" in small(TREE_BACKUP, "watkins --target-epsilon 0.2")[1].splitlines()[-1]
