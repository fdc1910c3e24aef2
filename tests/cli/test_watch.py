"""The command as a user runs it, and what it must never do to a script."""

import json
import signal
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tsdt_tui.cli import main
from tsdt_tui.debugger import recording
from tsdt_tui.diagnosis.watch import launching

SETUP = """\
import random
random.seed(1)
alpha, gamma = 0.5, 0.9
Q = [[0.0, 0.0] for _ in range(5)]
def step(s, a):
    s2 = max(0, s + 2 * a - 1)
    return s2, 10 if s2 == 4 else -1, s2 == 4
def episode():
    s, done = 0, False
    while not done:
        a = random.randrange(2)
        s2, r, done = step(s, a)
        Q[s][a] += alpha * (r + gamma * max(Q[s2]) - Q[s][a])
        s = s2
"""
TRAIN = SETUP + "for _ in range(20):\n    episode()\n"
RULE = "Q: Q-learning, α 0.5, γ 0.9; all "


@pytest.fixture
def watch(capfd, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def call(text, before="", after="", status=0, name="train.py"):
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
        found = main(["watch", *before.split(), name, *after.split()])
        out, err = capfd.readouterr()
        assert found == status, (out, err)
        return out, err

    return call


def test_a_fault_comes_with_its_step_line_and_arithmetic(watch):
    out, _ = watch(TRAIN.replace("gamma * max(Q[s2])", "max(Q[s2]) ").replace("[0.0, 0.0]", "[2.0, 2.0]"), status=1)
    assert "Step 1: its updates do not use γ.\n  train.py, line 13: Q[s][a] += alpha * (r + max(Q[s2]) - Q" in out
    assert "it did   2 + 0.5·(−1 + 1·2 − 2) = 1.5\n  should   2 + 0.5·(−1 + 0.9·2 − 2) = 1.4" in out


def test_json_is_alone_on_standard_output_and_the_arguments_are_the_scripts(watch):
    out, err = watch(TRAIN + "import sys; print(sys.argv[1:], __name__)", "--json", "--steps 3 -h")
    (learner,) = json.loads(out)["learners"]
    rates = {"alpha": 0.5, "gamma": 0.9, "lambda": None, "target_epsilon": None, "behaviour_epsilon": None}
    assert learner == {"table": "Q", "rule": "q", **rates, "faults": [], "notes": []}
    assert "['--steps', '3', '-h'] __main__" in err


def test_the_script_computes_what_it_would_alone(watch):
    _, err = watch(TRAIN + "print(Q, random.random())")
    assert err == subprocess.run([sys.executable, "train.py"], capture_output=True, text=True).stdout


def test_an_endless_script_is_stopped_and_its_files_stay(watch):
    Path("q.txt").write_text("trained for a week")
    loop = "while True:\n try:\n  episode()\n  time.sleep(60)\n  save()\n except:\n  save()\n"
    saving = "def save():\n    open('q.txt', 'w').write(str(Q)); open('new.txt', 'w')\natexit.register(save)\n"
    out, _ = watch(SETUP + "import atexit, time\n" + saving + loop, "--steps 400")
    assert out.startswith(RULE + "400 updates agree")
    assert "its changes to q.txt, new.txt were undone" in out
    assert Path("q.txt").read_text() == "trained for a week"
    assert not Path("new.txt").exists()


def test_a_script_that_finishes_keeps_what_it_saved(watch):
    watch(TRAIN + "open('q.txt', 'w').write('done')")
    assert Path("q.txt").read_text() == "done"


def test_a_loop_without_updates_is_given_up_on(watch, monkeypatch):
    monkeypatch.setattr(launching, "SECONDS_IDLE", 0.5)
    out, _ = watch(TRAIN + "while True:\n    pass")
    assert out.startswith(RULE)
    assert "without an update" in out


def test_a_plot_does_not_wait(watch):
    site = Path("site-packages", "matplotlib")
    site.mkdir(parents=True)
    (site / "__init__.py").write_text("")
    (site / "pyplot.py").write_text("def show():\n    while True:\n        pass\n")
    out, _ = watch("import sys; sys.path.insert(0, 'site-packages')\nimport matplotlib.pyplot as p\np.show()\n" + TRAIN)
    assert out.startswith(RULE)


def test_a_crash_shows_the_scripts_traceback_and_what_came_before(watch):
    out, err = watch(TRAIN + "Q[9][0] += alpha * Q[0][0]")
    assert out.startswith(RULE)
    assert "the script crashed" in out
    assert err.startswith('Traceback (most recent call last):\n  File "')
    assert "IndexError" in err
    assert err.count("File ") == 1
    assert 'train.py", line 17' in err


def test_ctrl_c_does_the_same(tmp_path):
    (tmp_path / "train.py").write_text(TRAIN + "print('ready', flush=True)\nwhile True:\n    pass")
    command = [sys.executable, "-m", "tsdt_tui", "watch", "train.py"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline() == "ready\n"
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=30)
    assert out.startswith(RULE)
    assert "was interrupted" in out
    assert "train.py" in err
    assert err.endswith("KeyboardInterrupt\n")


def test_the_scripts_own_python_needs_no_package(watch):
    venv.create("own")
    check = "import importlib.util as u; print(u.find_spec('numpy'), u.find_spec('tsdt_tui'))"
    out, err = watch(TRAIN + check, "--python own")
    assert out.startswith(RULE)
    assert err == "None None\n"


def test_too_few_rewards_claim_nothing(watch):
    out, _ = watch(TRAIN.replace("10 if s2 == 4 else -1", "0"), "--json")
    (learner,) = json.loads(out)["learners"]
    assert (learner["rule"], learner["faults"]) == (None, [])
    assert "too few rewards" in learner["notes"][0]


@pytest.mark.parametrize(
    ("update", "said"),
    [
        ("(r + gamma * max(Q[s2])) / 100", "does not subtract Q(s,a)"),
        ("alpha * (r + gamma * (max(Q[s2]) - Q[s][a]))", "discounts Q(s,a) too"),
        ("gamma * (r + alpha * max(Q[s2]) - Q[s][a])", "stands where α should"),
    ],
)
def test_a_slip_in_the_formula(watch, update, said):
    out, _ = watch(TRAIN.replace("alpha * (r + gamma * max(Q[s2]) - Q[s][a])", update), status=1)
    assert said in out


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("print(1)", "no Q table was found"),
        ("import random\nQ = {}\nfor i in range(99):\n    Q[i % 7, 0] = Q.get((i % 7, 0), 0) / 2 + i", "no world was"),
    ],
)
def test_what_cannot_be_found_is_named_with_the_two_lines(watch, text, missing):
    _, err = watch(text, status=2)
    assert missing in err
    assert "watcher = tsdt_tui.Watcher(Q)" in err
    assert "watcher.step(s, a, r, s2, terminated, truncated)" in err


@pytest.mark.parametrize(
    ("text", "name", "before", "said"),
    [
        (b"\x00\x01", "train.py", "", "it is not text"),
        ('{"cells": [', "train.ipynb", "", "not a Jupyter notebook"),
        ("def (", "train.py", "", "SyntaxError"),
        (TRAIN, "train.py", "--python nowhere", "cannot run --python nowhere"),
        (TRAIN, "train.py", "--save train.py", "over a script"),
        (TRAIN, "train.py", "--save no/run.json", "no such folder"),
        (TRAIN, "train.py", "--table V", "no Q table"),
        (TRAIN, "train.py", "--kiosk", "No such option"),
    ],
)
def test_bad_input_names_its_cause(watch, text, name, before, said):
    assert said in watch(text, before, status=2, name=name)[1]


def test_a_kiosk_cannot_watch(capsys):
    assert main(["--kiosk", "watch", "train.py"]) == 2
    assert "unexpected extra arguments" in capsys.readouterr().err


def test_a_recording_opens_at_the_fault_and_is_not_replaced_unasked(watch):
    script = TRAIN.replace("gamma * max", "max").replace("[0.0, 0.0]", "[2.0, 2.0]")
    watch(script, "--save run.json", status=1)
    run = recording.read(Path("run.json"))
    assert (run.history.position, run.scenario.watched.faults[0].name) == (1, "its updates do not use γ")
    assert "add --force" in watch(script, "--save run.json", status=2)[1]


def test_names_from_the_script_stay_text(watch):
    out, _ = watch(TRAIN.replace("gamma * max(Q[s2]) - Q[s][a])", "max(Q[s2]) - Q[s][a])  # \x1b[2J[red]"), status=1)
    assert "\x1b" not in out
    assert r"\x1b[2J[red]" in out


UPDATE = "Q[s][a] += alpha * (r + gamma * max(Q[s2]) - Q[s][a])"


@pytest.mark.parametrize(
    ("old", "new", "rule"),
    [
        ("(r + gamma", "(0.1 * r + gamma", "q"),
        ("(r + gamma", "(r + gamma * s2 - s + gamma", "q"),
        (UPDATE, "Q[s][a] += alpha * min(9, r + gamma * max(Q[s2]) - Q[s][a])", "q"),
        ("max(Q[s2])", "(max(Q[s2]) if random.random() < 0.98 else Q[s2][0])", "q"),
        ("max(Q[s2])", "Q[s2][s2 % 2]", None),
    ],
    ids=["scaled", "potential", "clipped", "mixed targets", "a fixed policy"],
)
def test_what_is_done_on_purpose_is_no_fault(watch, old, new, rule):
    out, _ = watch(TRAIN.replace(old, new).replace("range(20)", "range(40)").replace("0.5, 0.9", "0.05, 0.9"), "--json")
    assert json.loads(out)["learners"][0]["rule"] == rule


def test_a_shops_discount_is_no_gamma(watch):
    script = (
        TRAIN.replace("gamma * ", "").replace("alpha, gamma", "alpha, discount").replace("10 if", "9 * discount if")
    )
    assert watch(script)[0].startswith("Q: Q-learning, α 0.5, γ 1; all")


def test_acting_on_other_values_is_no_inverted_epsilon(watch):
    choice = "random.randrange(2) if random.random() < epsilon else max((0, 1), key=lambda _: random.random())"
    assert watch("epsilon = 0.1\n" + TRAIN.replace("random.randrange(2)", choice).replace("(20)", "(60)"))[
        0
    ].startswith(RULE)


def test_a_converged_table_is_not_watched_to_the_limit(watch):
    out, _ = watch(SETUP + "while True:\n    episode()", "--json")
    assert 10_000 < json.loads(out)["steps"] < 20_000


def test_the_step_and_the_table_can_be_named(watch):
    second = TRAIN.replace("Q", "other").replace("0.5, 0.9", "0.25, 0.8").replace("step", "wander")
    assert watch(TRAIN + second)[0].count("Q-learning") == 2
    out, _ = watch(TRAIN + second, "--table other --step wander")
    assert out.startswith("other: Q-learning, α 0.25, γ 0.8; all")
    assert out.count("Q-learning") == 1


def test_episodes_of_one_step_from_one_start_are_no_stuck_state(watch):
    script = """\
import random
random.seed(2)
class World:
    def reset(self):
        return 0
    def step(self, a):
        return a, random.random(), True, False, {}
world, Q, seen = World(), [[0.0, 0.0], [0.0, 0.0]], []
for _ in range(200):
    s, a = world.reset(), int(random.random() < 0.4)
    s2, r, terminated, truncated, _ = world.step(a)
    seen.append(r)
    Q[s][a] = sum(seen) / len(seen)
"""
    assert "no rule is claimed" in watch(script)[0]


def test_a_subclass_of_array_among_the_variables_is_no_trouble(watch):
    arrays = "import numpy as np\nm, n = np.memmap('m', mode='w+', shape=(2, 2)), np.matrix([[1, 2], [3, 4]])\n"
    out, _ = watch(arrays + TRAIN)
    assert out.startswith(RULE)
    assert "missed" not in out
