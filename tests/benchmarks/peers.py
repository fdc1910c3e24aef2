"""What the engine is measured against: two libraries, and numpy loops as textbooks write them.

The libraries pin versions that this project cannot share, so `speed.py` runs this file under another interpreter.
It then reads the cliff from standard input, and answers each line `NAME STEPS` with a line of JSON. It imports
nothing of tsdt-tui.
"""

import json
import random
import sys
import time
from importlib import metadata

import numpy as np

ALPHA, GAMMA, LAMBDA, EPSILON = 1.0, 1.0, 1.0, 0.3


class Cliff:
    """The lightest environment that we could give them: a step is one look-up in a list."""

    def __init__(self, moves, starts):
        """`moves[state][action]` is (successor, reward, terminated)."""
        self.moves, self.starts = moves, starts
        self.shape = (len(moves), 4)
        self.state = starts[0]

    def reset(self):
        self.state = random.choice(self.starts)
        return self.state

    def step(self, action):
        move = self.moves[self.state][action]
        self.state = move[0]
        return move


def numpy_q(cliff, steps):
    q, rng, state = np.zeros(cliff.shape), np.random.default_rng(0), cliff.reset()
    for _ in range(steps):
        action = rng.integers(4) if rng.random() < EPSILON else np.argmax(q[state])
        successor, reward, terminated = cliff.step(action)
        q[state, action] += ALPHA * (reward + GAMMA * np.max(q[successor]) - q[state, action])
        state = cliff.reset() if terminated else successor
    return q


def numpy_q_lambda(cliff, steps):
    q, eligibility = np.zeros(cliff.shape), np.zeros(cliff.shape)
    rng, state = np.random.default_rng(0), cliff.reset()
    for _ in range(steps):
        greedy = np.argmax(q[state])
        action = rng.integers(4) if rng.random() < EPSILON else greedy
        if q[state, action] < q[state, greedy]:
            eligibility[:] = 0
        successor, reward, terminated = cliff.step(action)
        delta = reward + GAMMA * np.max(q[successor]) - q[state, action]
        eligibility[state] = 0
        eligibility[state, action] = 1
        q += ALPHA * delta * eligibility
        eligibility *= 0 if terminated else GAMMA * LAMBDA
        state = cliff.reset() if terminated else successor
    return q


def table_rl_q(cliff, steps):
    from table_rl.explorers import ConstantEpsilonGreedy
    from table_rl.learners import QLearning
    from table_rl.step_size_schedulers import ConstantStepSize

    agent = QLearning(*cliff.shape, ConstantStepSize(ALPHA), ConstantEpsilonGreedy(EPSILON, 4), discount=GAMMA)
    state = cliff.reset()
    for _ in range(steps):
        successor, reward, terminated = cliff.step(agent.act(state, True))
        agent.observe(successor, reward, terminated, False, training_mode=True)
        state = cliff.reset() if terminated else successor
    return agent.q


def mushroom_q(cliff, steps):
    from mushroom_rl.algorithms.value import QLearning
    from mushroom_rl.core import Core, Environment, MDPInfo
    from mushroom_rl.policy import EpsGreedy
    from mushroom_rl.utils.parameters import Parameter
    from mushroom_rl.utils.spaces import Discrete

    observations = [np.array([state]) for state in range(cliff.shape[0])]

    class Wrapped(Environment):
        def reset(self, state=None):
            return observations[cliff.reset()]

        def step(self, action):
            successor, reward, terminated = cliff.step(action[0])
            return observations[successor], reward, terminated, {}

    world = Wrapped(MDPInfo(*map(Discrete, cliff.shape), GAMMA, horizon=1000))
    agent = QLearning(world.info, EpsGreedy(Parameter(EPSILON)), Parameter(ALPHA))
    Core(agent, world).learn(n_steps=steps, n_steps_per_fit=1, quiet=True)
    return agent.Q.table


LOOPS = {"numpy Q loop": numpy_q, "numpy Q(λ) loop": numpy_q_lambda}
LIBRARIES = {"table-rl": table_rl_q, "mushroom-rl": mushroom_q}


def measure(learn, cliff, steps):
    """Steps a second, and the mean value of the starts, by which the caller can tell that it learned the cliff."""
    learn(cliff, 10)  # imports are not timed
    began = time.perf_counter()
    q = learn(cliff, steps)
    return steps / (time.perf_counter() - began), float(q[cliff.starts].max(axis=1).mean())


def serve():
    answers, sys.stdout = sys.stdout, sys.stderr  # some of the libraries print as they are imported
    cliff = Cliff(**json.loads(sys.stdin.readline()))
    print(json.dumps({name: metadata.version(name) for name in LIBRARIES}), file=answers, flush=True)
    for line in sys.stdin:
        name, steps = line.split()
        print(json.dumps(measure(LIBRARIES[name], cliff, int(steps))), file=answers, flush=True)


if __name__ == "__main__":
    serve()
