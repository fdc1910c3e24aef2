"""`q` as a user's learner sees it: one state's row, set to 1, 4, −2, 4."""

import copy
import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners.custom.interface import Step

ROW = [1.0, 4.0, -2.0, 4.0]


@pytest.fixture
def names(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("class Learner:\n    def learn(self, q, step):\n        seen.append((q, step))\nseen = []")
    setup = resolve({"algorithm": str(path), "world": "maze"})
    memory = setup.learner.memory(setup.world)
    run = Run(replace(setup, learner=replace(setup.learner, memory=lambda world: memory)))
    run.force("right")
    run.advance(steps=1)
    ((q, step),) = memory._learner.learn.__globals__["seen"]
    assert list(q[step.state]) == ["up", "right", "down", "left"]
    for action, value in zip(q[step.state], ROW, strict=True):
        q[step.state][action] = value
    return {"q": q, "s": step.state, "a": step.action, "np": np, "copy": copy, "json": json, "pickle": pickle}


@pytest.mark.parametrize(
    "text",
    [
        "q[s, a], q[s, 2], q[s][-1], q[s, np.int64(0)], q[s, :][a]",
        "np.max(q[s]), np.amax(q[s, :]), q[s].max(), max(q[s, :]), np.min(q[s]), np.nanmax(q[s])",
        "np.argmax(q[s]), q[s].argmin(), q[s, np.argmax(q[s])], q[s][q[s].argmin()]",
        "len(q[s]), len(q[s, :]), q[s].shape, q[s].size",
        "np.mean(q[s]), q[s].sum(), sum(q[s, :]), np.dot([0.5, 0, 0.5, 0], q[s]), q[s] @ np.ones(4)",
        "q[s] == q[s].max(), q[s] != 4, q[s] > 0, 4 == q[s], np.flatnonzero(q[s, :] == np.max(q[s]))",
        "0.5 * q[s], q[s] - q[s].max(), np.exp(q[s] / 2), np.ones(4) * q[s], -q[s], np.isclose(q[s], 4)",
        "q[s, 1:3], q[s][q[s] > 0], q[s, [0, 2]], q[s].copy(), q[s].tolist(), np.array(q[s], np.float32)",
        "a == np.argmax(q[s]), np.argmax(q[s]) == a, int(q[s].argmin()) == a, np.argmax(q[s]) != a, a != 2",
        "a in np.flatnonzero(q[s] == 4), a in np.flatnonzero(q[s] < 4), np.arange(4) == a",
    ],
)
def test_it_reads_as_a_numpy_array_does(names, text):
    np.testing.assert_equal(eval(text, names), eval(text, {"q": np.array([ROW]), "s": 0, "a": 1, "np": np}))


@pytest.mark.parametrize(
    "text",
    [
        "q[s, a] += 0.5",
        "q[s, 2] = np.float32(3)",
        "q[s] = 0",
        "q[s, :] = [4, 3, 2, 1]",
        "q[s] += 0.5 * np.arange(4)",
        "q[s, :] *= 2",
        "row = q[s]; row -= row.max()",
        "q[s][q[s] > 1] = 7",
        "q[s] = q[s][::-1]",
    ],
)
def test_it_is_written_as_a_numpy_array_is(names, text):
    array = np.array([ROW])
    exec(text, {"q": array, "s": 0, "a": 1, "np": np})
    exec(text, names)
    assert list(names["q"][names["s"]].values()) == array[0].tolist()


@pytest.mark.parametrize(
    "text",
    [
        "list(q[s]), list(q[s].items()), max(q[s].values()), max(q[s], key=q[s].get), dict(q[s]), repr(q[s])",
        "'up' in q[s], 0 in q[s], None in q[s], q[s].get(None, 0.0), q.get('nowhere'), s in q",
        "q[s] == dict(q[s]), q[s] != dict(q[s]), q[s] == q[s], q[s] == None, q[s] != {}, bool(q[s])",
        "a == 'right', a != 'right', a == None, a != None, {'right': 1}[a], a + '!', 2 * a, f'{a!r}', json.dumps(a)",
        "(np.array(list(q[s])) == a).tolist(), list(q[s]).index(a), copy.deepcopy(a), pickle.loads(pickle.dumps(a))",
    ],
)
def test_it_reads_as_a_dict_of_dicts_does(names, text):
    plain = {"q": {names["s"]: dict(zip(["up", "right", "down", "left"], ROW, strict=True))}, "a": "right"}
    assert eval(text, names) == eval(text, names | plain)


def test_a_step_has_the_target_epsilon(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("class Learner:\n    def learn(self, q, step):\n        q[step.state] = step.target_epsilon")
    run = Run(resolve({"algorithm": str(path), "target_epsilon": 0.25}))
    run.advance(steps=1)
    assert run.q.max() == 0.25


def test_a_step_can_be_made_without_a_target_epsilon():
    step = Step("s", "a", -1.0, "t", None, True, False, 0.5, 0.9, 0.8, 0.3, 7)
    assert (step.epsilon, step.target_epsilon) == (0.3, 0.0)
