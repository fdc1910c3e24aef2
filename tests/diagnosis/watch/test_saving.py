import json
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.debugger.test_recording import reopened, resealed, written
from tests.diagnosis.watch.by_hand import (
    LINE,
    STEPS,
    Cards,
    Gym,
    Maze,
    SarsaLambda,
    agreed,
    faulty,
    observe,
    q_learning,
)
from tests.support.app import SMALL, WIDE, User
from tsdt_tui.app.session.actions import BY_KEY
from tsdt_tui.cli import replay
from tsdt_tui.debugger import recording
from tsdt_tui.diagnosis.watch.saving import recording_text
from tsdt_tui.diagnosis.watch.worlds import world_of
from tsdt_tui.errors import InputError

KEPT = Path(__file__).parents[2] / "debugger" / "recordings" / "v2-watched.json"


@pytest.fixture
def save(tmp_path):
    return lambda observed, verdict: written(tmp_path / "run.json", recording_text(observed, verdict, LINE.file))


def opening(path, size=SMALL):
    user = User(size)
    user.press("O")
    user.paste(str(path))
    user.press("enter")
    return user


def cells(observed, run):
    pairs = world_of(observed).pairs
    return np.where(pairs >= 0, run.q[pairs], observed.initial)


@pytest.mark.parametrize("world", [Maze(), Gym("CliffWalking-v1"), Cards()], ids=["grid", "known", "list"])
def test_every_step_has_the_scripts_own_table(save, world):
    start = np.random.default_rng(0).random((len(world.states), len(world.actions)))
    observed, tables = observe(world, initial=start)
    timeline = reopened(save(observed, agreed(observed)))
    assert (timeline.position, timeline.first_difference) == (300, None)
    for step in (300, 0, 130, 129):
        timeline.seek(step)
        script, ours = timeline.group.runs
        assert np.array_equal(cells(observed, script), tables[step])
        assert np.array_equal(cells(observed, ours), tables[step])


def decaying(q, s, a, r, s2, a2, ends, t):
    onward = 0 if ends else (1 - 0.99**t) * q[s2].max() + 0.99**t * q[s2].mean()
    return {(s, a): q[s, a] + (r + 0.9 * onward - q[s, a]) / (1 + t / 50)}


def bonus(q, s, a, r, s2, a2, ends, t):
    return q_learning(q, s, a, r + 3 * (t % 7 == 0), s2, a2, ends, t)


TIMES = np.arange(300)


@pytest.mark.parametrize(
    ("script", "verdict", "needed"),
    [
        ({"dtype": np.float32}, {"rounding": 2e-6}, "rounding"),
        ({"update": bonus}, {"chosen": TIMES % 7 == 0}, "chosen"),
        (
            {"update": decaying},
            {"rule": "expected-sarsa", "alpha": "decaying", "alphas": 1 / (1 + TIMES / 50), "epsilons": 0.99**TIMES},
            "epsilons",
        ),
        (
            {"update": SarsaLambda(), "limit": 9},
            {"rule": "sarsa-lambda", "lam": 0.8, "options": {"trace": "accumulating"}},
            "options",
        ),
    ],
)
def test_our_learner_keeps_in_step_or_the_script_is_shown_alone(save, script, verdict, needed):
    observed, _ = observe(Maze(), **script)
    timeline = reopened(save(observed, agreed(observed, **verdict)))
    assert np.array_equal(timeline.group.runs[0].q, timeline.group.runs[1].q)
    timeline = reopened(save(observed, agreed(observed, **{k: v for k, v in verdict.items() if k != needed})))
    assert len(timeline.group.runs) == 1
    assert "does not follow it exactly from step" in timeline.scenario.watched.verdict[1]


@pytest.mark.parametrize(
    ("verdict", "said"),
    [
        ({"rule": None, "gamma": None, "doubt": "it saw no reward"}, "No rule is claimed: it saw no reward."),
        ({"rule": "double-q"}, "shown alone: none of our learners keeps two tables"),
        ({"rule": "monte-carlo", "unfollowed": "every visit counts"}, "shown alone: every visit counts"),
        ({"rule": "dyna-q"}, "shown alone: our learner would plan"),
        ({"gamma": 1.5}, "shown alone: for our learner gamma must be from 0 to 1"),
    ],
)
def test_it_says_why_a_script_is_alone(save, verdict, said):
    observed, _ = observe(Maze(), steps=30)
    user = opening(save(observed, agreed(observed, **verdict)))
    assert said in user.words
    assert len(user.debugger.views()) == 1


@pytest.mark.parametrize("size", [SMALL, WIDE])
def test_it_opens_at_the_fault(save, size):
    observed, _, verdict = faulty(Maze())
    user = opening(save(observed, verdict), size)
    # The first step leaves (0, 0) up at −0.5, which the second takes for the next state's value.
    assert user.position == (0, 2)
    for text in ("Fault at step 2: it bootstraps from the worst next value", "line 23: Q[s, a] +=", "needs max"):
        assert text in user.pane("verdict")
    assert "(0, 0) up is worth −0.725 to the script, and −0.5 to our learner" in user.words
    user.press("f")
    user.until(lambda: not user.session.job)
    assert "the last step that was recorded" in user.words
    user.press("<")
    assert user.position == (0, 2)


def test_why_and_breakpoints_are_about_the_scripts_writes(save):
    observed, tables = observe(Maze(), steps=60)
    user = opening(save(observed, agreed(observed)), WIDE)
    cell = observed.state[-1], observed.action[-1]
    changes = [step for step in range(1, 61) if tables[step][cell] != tables[step - 1][cell]]
    user.press("w", "tab")
    assert f"It last changed at step {changes[-1]}," in user.words
    assert "line 23: Q[s, a] += alpha" in user.words
    user.press("escape", "x", "p", "r", ">")
    assert user.position[1] == changes[0]


def test_q_star_is_shown_only_for_the_worlds_own_rewards(save):
    observed, _ = observe(Gym("CliffWalking-v1"), steps=30)
    assert reopened(save(observed, agreed(observed))).group.lead.setup.solution.start_value == pytest.approx(
        -(1 - 0.9**13) / 0.1
    )
    shaped = replace(observed, reward=observed.reward + 1)
    assert reopened(save(shaped, agreed(observed))).group.lead.setup.solution is None


def odd_maze():
    """It holds only the legal moves, has an action that stays, and never shows where an episode ended."""
    maze = Maze(moves=dict(enumerate([*STEPS, (0, 0)])))
    observed, _ = observe(maze, steps=200, epsilon=1)
    initial = np.full(observed.initial.shape, np.nan)
    return replace(observed, initial=initial, successor=np.where(observed.ended, -1, observed.successor))


@pytest.mark.parametrize(("rule", "size"), [("q", SMALL), (None, WIDE)])
def test_every_key_works_or_says_why_not(save, rule, size):
    observed = odd_maze()
    user = opening(save(observed, agreed(observed, rule=rule)), size)
    assert user.debugger.setup.world.grid
    scenario = user.session.timeline.scenario
    for key in [key for key in BY_KEY if key not in ("q", "ctrl+c", "d", "P", "R", "z", "Z")]:
        user.press(key)
        assert ("cannot be changed" in user.words) == (key in [*"cCLmlnpoM1234567890", "tab"]), key
        user.press(*["escape"] * bool(user.controller.dialog or user.session.job))
        assert user.session.timeline.scenario is scenario


def test_another_world_leaves_the_script_behind(save):
    observed, _, verdict = faulty(Maze())
    user = opening(save(observed, verdict))
    user.press("W", "1", "s")
    assert user.status.split(" · ")[:2] == [" cliff", "Q-learning"]
    assert json.loads(recording.dumps(user.session.timeline))["version"] == 1
    assert not user.session.timeline.breakpoints
    user.press("z", "s", "<")
    assert "Fault at step 2" in user.words
    assert user.position == (0, 2)


def test_it_is_saved_again_and_resumed(save, tmp_path):
    observed, tables, verdict = faulty(Maze())
    user = opening(save(observed, verdict))
    user.press("s", "s", "S", "r")
    user.paste(str(tmp_path / "again.json"))
    user.press("enter", "s")
    assert np.array_equal(cells(observed, reopened(tmp_path / "again.json").group.lead), tables[4])
    user.controller.finish()
    later = User(SMALL)
    later.press("R")
    assert later.position[1] == 5
    assert "Fault at step 2" in later.words


def test_the_users_words_stay_text(save):
    odd = "[b]\x1b[2J{0}"
    observed, _ = observe(Maze(name=lambda *at: f"{odd}{at}"), steps=30, line=LINE._replace(text=odd))
    user = opening(save(replace(observed, table=odd), agreed(observed, notes=(odd,))), WIDE)
    screen = user.text
    user.press("w")
    assert "\x1b" not in screen + user.text
    assert r"line 23: [b]\x1b[2J{0}" in screen


def test_values_that_are_not_finite_are_kept(save):
    observed, _ = observe(Maze(), lambda q, s, a, *rest: {(s, a): 1.0 if rest[-1] < 5 else np.inf}, 9, initial=-np.inf)
    lead = reopened(save(observed, agreed(observed, rule=None))).group.lead
    assert (lead.diverged_at, lead.q.min(), lead.q.max()) == (6, -np.inf, np.inf)


def test_replay_explains_both(capsys):
    replay.command.main([str(KEPT), "--explain"], standalone_mode=False)
    out = capsys.readouterr().out
    assert "step 2, train.py: ((0, 0), 3 up) → (0, 0), reward −1" in out
    assert "δ = −1 + 0.9·0 − (−0.5) = −0.5" in out
    assert "Fault at step 2: it bootstraps from the worst next value\n  line 23:" in out


def test_format_2_keeps_opening():
    """This file never changes."""
    script, ours = reopened(KEPT, "compiled").group.runs
    pair = script.setup.world.find_pair("(0, 0)", "3")
    assert (script.q[pair], ours.q[pair]) == pytest.approx((-0.725, -0.5))


def test_any_value_in_any_place_opens_or_is_refused(tmp_path):
    rng, refused = random.Random(1), 0
    for _ in range(150):
        data = json.loads(KEPT.read_text())
        node = rng.choice([data, data["watched"], data["watched"], data["world"]["grid"]])
        while True:
            key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (isinstance(node[key], dict | list) and node[key] and rng.random() < 0.85):
                break
            node = node[key]
        node[key] = rng.choice([None, -1, 0, 3, 2**70, 0.5, float("nan"), "", "x", [], [[]], {}, True])
        try:
            timeline = reopened(written(tmp_path / "run.json", resealed(data)))
        except InputError:
            refused += 1
        else:
            timeline.seek(timeline.scenario.transitions.steps)
    assert 50 < refused < 150


def test_the_app_starts_without_this_code():
    code = (
        "import sys, tsdt_tui.cli.app, tsdt_tui.app.ui.display; sys.exit(any('.watch' in each for each in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
