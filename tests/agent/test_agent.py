"""`tsdt_tui.Agent`, against hand arithmetic, the engine's own loop, and its own recordings."""

import copy
import pickle
import random
import runpy
import subprocess
import sys
from collections import namedtuple
from enum import IntEnum
from pathlib import Path

import numpy as np
import pytest

import tsdt_tui
from tests.support.app import User
from tests.support.mdps import option_cover, rates_for
from tsdt_tui import Agent, InputError
from tsdt_tui.debugger import recording
from tsdt_tui.engine.run import Run
from tsdt_tui.engine.setup import resolve
from tsdt_tui.learners import FLAT
from tsdt_tui.learners.parts.events import TERMINATED, TRUNCATED

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
MOVES = {"up": (-1, 0), "right": (0, 1), "down": (1, 0), "left": (0, -1)}
Watkins = runpy.run_path(str(EXAMPLES / "my_watkins.py"))["Learner"]


class OneStep:
    """Q-learning, which keeps its `q` and counts its steps."""

    def __init__(self):
        self.steps = 0

    def learn(self, q, step):
        self.q = q if not self.steps else self.q
        self.steps += 1
        onward = 0.0 if step.terminated else max(self.q[step.next_state].values())
        self.q[step.state][step.action] += step.alpha * (step.reward + step.gamma * onward - q[step.state][step.action])


def moves_at(cell):
    """Their order differs from cell to cell."""
    return sorted(MOVES, reverse=sum(cell) % 2 == 1)


def walk(agent, steps, seed=0, cut_silently=False):
    """On a slippery 6×6 grid with its goal at (5, 5). Returns the transitions."""
    rng, s, age, seen = random.Random(seed), (0, 0), 0, []
    for step in range(steps):
        a = agent.act(s)
        down, across = MOVES[a if rng.random() < 0.9 else rng.choice(list(MOVES))]
        s2 = (min(5, max(0, s[0] + down)), min(5, max(0, s[1] + across)))
        terminated, age = s2 == (5, 5), age + 1
        truncated = not terminated and (age == 40 or step == steps - 1)
        seen.append((s, a, 10.0 if terminated else -0.3, s2, terminated, truncated))
        agent.learn(*seen[-1][:5], truncated and not (cut_silently and s2 != (0, 0) and step < steps - 1))
        s, age = ((0, 0), 0) if terminated or truncated else (s2, age)
    return seen


def table(agent):
    return repr({state: dict(row) for state, row in agent.q.items()})


def test_the_papers_second_example_by_hand():
    offered = {"A": ["B", "C"], "B": ["A", "C"], "C": ["A", "B", 1, 10]}
    agent = Agent("tsdt", actions=offered.__getitem__)
    for s, a in ["AC", ("C", 1), "AC", "CB", "BC"]:
        agent.learn(s, a, 1 if a == 1 else -1, None if a == 1 else a, a == 1)
    assert list(agent.trace) == [("B", "C"), ("C", "B"), ("A", "C")]
    assert agent.trace["C", "B"] == {"r": -1, "successor": "B", "terminated": False, "delta": 0}
    agent.learn("C", 10, 10, None, True)
    assert (agent.q["A"]["C"], agent.q["B"]["C"], agent.q["C"][10], agent.trace) == (9, 9, 10, {})


@pytest.mark.parametrize("algorithm", FLAT)
def test_it_acts_and_learns_as_run_does(algorithm):
    """On the transitions of a run, it picks that run's actions and ends with its bits, while its table grows."""
    for seed, options in enumerate(option_cover(algorithm)[:3]):
        settings = rates_for(
            algorithm, alpha=[0.3, "1/n"][seed % 2], lam=0.7, gamma=0.95, epsilon_decay=0.97, seed=seed
        )
        setup = resolve(settings | options | {"noise": 0.2, "max_steps": 25})
        world, run = setup.world, Run(setup, engine="python")
        agent = Agent(actions=list(world.actions), **settings | options)
        if setup.learner.keeps == "queue":  # its ties go by the order in which the states were first seen
            for state in world.live.tolist():
                agent._number(state)
        columns = (column.tolist() for column in run.stride(1100, collecting=True))
        for pair, reward, successor, _, events, _ in zip(*columns, strict=True):
            state, action = int(world.state_of[pair]), world.names(pair)[1]
            assert agent.act(state) == action
            agent.learn(state, action, reward, successor, bool(events & TERMINATED), bool(events & TRUNCATED))
        assert [value for state in world.live for value in agent.q[state].values()] == run.q.tolist()
        assert len(agent.trace) == len({entry.pair for entry in run.trace()})
        assert agent.epsilon == run.epsilon


def test_sarsa_backs_up_the_action_that_it_takes_next_or_is_given():
    agent = Agent("sarsa", actions=50, epsilon=1)
    for a in range(50):
        agent.learn("next", a, a, "end", True)
    agent.learn("first", 0, 100, "next", False)
    assert agent.act("next", greedy=True) == 49
    assert agent.q["first"][0] == 100 + agent.act("next")
    agent.learn("next", 0, 0, "end", True)
    agent.learn("first", 0, 100, "next", False, next_action=7)
    assert (agent.q["first"][0], agent.act("next")) == (107, 7)


def test_acting_without_learning_explores_and_acting_greedily_changes_nothing():
    assert len({Agent(actions=4, epsilon=1).act(0) for _ in range(3)}) == 1
    agent = Agent(actions=4, epsilon=1)
    assert {agent.act(0) for _ in range(60)} == {0, 1, 2, 3}
    before = pickle.dumps(agent)
    assert (agent.act("new", greedy=True), agent.q["new"]) == (0, dict.fromkeys(range(4), 0))
    assert pickle.dumps(agent) == before


def test_states_are_kept_as_given_and_an_array_is_its_tuple():
    states = [namedtuple("Hand", "sum ace")(12, True), "1", 1, frozenset("ab"), None, object()]
    agent = Agent("q", actions=np.array([3, 5]), initial_q=2)
    for state in [*states, np.array([1, 2]), np.eye(2, dtype=int)]:
        agent.learn(state, np.int64(5), np.float32(4), "end", np.True_)
    assert all(mine is given for mine, given in zip(agent.q, states, strict=False))
    assert list(agent.q)[-2:] == [(1, 2), ((1, 0), (0, 1))]
    assert agent.q[np.array([1, 2])] == {3: 2, 5: 4}
    assert (np.argmax(agent.q["1"]), "end" in agent.q) == (1, False)


def test_an_enumeration_is_a_list_of_actions():
    moves = IntEnum("Move", {"left": 2, "right": 3})
    assert list(Agent(actions=moves).q[2]) == [moves.left, moves.right]


def test_a_terminal_state_is_never_asked_for_its_actions():
    agent = Agent(actions={"start": [0, 1]}.__getitem__)
    agent.learn("start", 0, 1, "end", True)
    assert agent.q["end"] == {}


def test_a_state_may_both_end_an_episode_and_go_on():
    agent = Agent("q", actions=2)
    agent.learn("s", 0, 1, "t", True)
    agent.learn("t", 1, 5, "t", True)
    agent.learn("s", 1, 1, "t", False, True)
    assert dict(agent.q) == {"s": {0: 1, 1: 6}, "t": {0: 0, 1: 5}}


@pytest.mark.parametrize(
    "settings", [*({"algorithm": name} for name in FLAT), {"algorithm": "tsdt", "backward_replay": True}], ids=str
)
def test_a_jump_ends_the_episode_as_a_truncation_would(settings, caplog):
    silent, told = (Agent(actions=moves_at, epsilon=1, gamma=0.9, **settings) for _ in range(2))
    assert walk(silent, 200, cut_silently=True) == walk(told, 200)
    assert table(silent) == table(told)
    assert caplog.text.count("pass truncated=True") == 1


@pytest.mark.parametrize("algorithm", [*FLAT, OneStep, str(EXAMPLES / "my_tsdt.py")])
def test_a_pickle_or_a_copy_goes_on_as_the_agent_does(algorithm):
    agent = Agent(algorithm, actions=moves_at, gamma=0.9, epsilon_decay=0.9, record=True)
    walk(agent, 150)
    for s, s2 in (((0, 0), (0, 1)), ((0, 1), (0, 2))):
        agent.learn(s, agent.act(s), -1, s2, False)
    twins = [agent, pickle.loads(pickle.dumps(agent)), copy.deepcopy(agent)]
    assert len({repr(each.trace) for each in twins}) == 1
    for each in twins:
        each.learn((0, 2), each.act((0, 2)), 3, (0, 0), False)
    assert len({repr(walk(each, 150, 1)) + table(each) for each in twins}) == 1


def test_an_agent_from_a_file_is_unpickled_in_another_process(tmp_path):
    agent = Agent(EXAMPLES / "my_watkins.py", actions=2)
    agent.learn("a", 0, 0, "b", False, next_action=0)
    code = "import pickle, sys; a = pickle.load(sys.stdin.buffer); a.learn('b', 0, 7, 0, True); print(a.q['a'][0])"
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(agent), capture_output=True, cwd=tmp_path)
    assert (done.stdout, done.stderr) == (b"7.0\n", b"")


def test_a_stored_agent_goes_on():
    """The file holds `Agent("tsdt", actions=2, record=True)` after one step from "a" to "b"."""
    agent = pickle.loads((Path(__file__).parent / "tsdt.pickle").read_bytes())
    agent.learn("b", 1, 5, "end", True)
    assert agent.q["a"] == {0: 4, 1: 0}


@pytest.mark.parametrize("algorithm", [*FLAT, Watkins])
def test_a_recording_has_the_agents_bits_on_a_grid(algorithm, tmp_path):
    agent = Agent(algorithm, actions=moves_at, gamma=0.9, epsilon=0.6, epsilon_decay=0.9, initial_q=1, record=True)
    walk(agent, 400, cut_silently=algorithm is not Watkins)
    agent.save(tmp_path / "run.json")
    opened = recording.read(tmp_path / "run.json")
    assert opened.scenario.setups[0].world.grid
    assert opened.history.position == 400
    assert tsdt_tui.replay(tmp_path / "run.json").q == {str(state): row for state, row in agent.q.items()}


def test_the_app_rewinds_a_recording_and_says_why(tmp_path):
    agent = Agent("tsdt", actions=["hit", "stick"], record=True)
    agent.learn((12, False), "hit", 0, (20, False), False)
    agent.learn((20, False), "stick", 1, (20, False), True)
    agent.save(tmp_path / "run.json")
    user = User()
    user.press("O", *str(tmp_path / "run.json"), "enter")
    assert user.q == {"(12, False)": {"hit": 1, "stick": 0}, "(20, False)": {"hit": 0, "stick": 1}}
    user.press("w")
    assert "step 2" in user.text
    user.press("escape", "b")
    assert user.q["(12, False)"]["hit"] == 0


def test_a_class_goes_wherever_a_name_does(tmp_path):
    log, settings = tmp_path / "steps.csv", {"alpha": 0.5, "gamma": 0.9}
    ours, mine = (tsdt_tui.run(each, steps=300, log=log, **settings) for each in ("watkins", Watkins))
    assert mine.q == {state: pytest.approx(row) for state, row in ours.q.items()}
    assert (
        tsdt_tui.replay(log, OneStep, world="cliff", **settings).q
        == tsdt_tui.replay(log, "q", world="cliff", **settings).q
    )
    agents = [Agent(each, actions=moves_at, **settings) for each in ("q", OneStep)]
    for step in walk(agents[0], 300):
        agents[1].learn(*step)
    assert table(agents[0]) == table(agents[1])


def test_a_class_that_fails_is_told_by_its_line():
    class Broken:
        def learn(self, q, step):
            q[step.state][step.action] = 1 / 0

    with pytest.raises(InputError, match=r"\.Broken, line \d+: ZeroDivisionError.* = 1 / 0"):
        tsdt_tui.run(Broken, steps=1)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda agent: agent.act([0.5, 0.1]), "bin any continuous"),
        (lambda agent: agent.act((np.zeros(2), {})), "bin any continuous"),
        (lambda agent: agent.q[{"x": 1}], "bin any continuous"),
        (lambda agent: agent.learn(0, 2, 0, 1, False), "2 is no action of the state 0, whose actions are [0, 1]"),
        (lambda agent: agent.learn(0, 0, 0, 1, False, next_action="up"), "'up' is no action"),
        (lambda agent: agent.learn(0, 0, float("nan"), 1, False), "r is a finite number"),
        (lambda agent: agent.learn(0, 0, "1", 1, False), "r is a finite number"),
        (lambda agent: agent.learn(0, 0, 1, 1, False, {}), "True or False"),
        (lambda agent: agent.save("run.json"), "record=True"),
        (lambda _: Agent(actions=2, record=True).save("run.json"), "nothing to save"),
        (lambda _: Agent(actions=lambda state: []).act(3), "the actions of 3 are none"),
        (lambda _: Agent(actions=0), "a count, a list, or a function"),
        (lambda _: Agent(actions=[1, 1]), "twice"),
        (lambda _: Agent("maxq", actions=2), "flat learner"),
        (lambda _: Agent("q", actions=2, lambda_=0.5), "makes no sense for q"),
        (lambda _: Agent(actions=2, max_steps=5), "time limit"),
        (lambda _: Agent(actions=2, alfa=5), "did you mean 'alpha'"),
        (lambda _: Agent(OneStep(), actions=2), "a learner's class"),
        (lambda _: Agent(dict, actions=2), "needs a method learn"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(call, said):
    agent = Agent(actions=2)
    with pytest.raises(InputError) as caught:
        call(agent)
    assert said in str(caught.value)
    assert "0 steps" in repr(agent)


def test_nothing_is_set_in_vain():
    agent = Agent(actions=2)
    with pytest.raises(TypeError, match="initial_q"):
        agent.q[0][0] = 1
    with pytest.raises(AttributeError):
        agent.alpha = 0.1
