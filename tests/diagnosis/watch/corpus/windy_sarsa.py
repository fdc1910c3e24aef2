"""Undiscounted Sarsa in the wind, with an array of three dimensions and lists for states."""

import numpy as np

WIND = [0, 0, 1, 1, 0]
START, GOAL = [2, 0], [2, 4]
EPSILON, ALPHA = 0.1, 0.5


def blow(state, action):
    di, dj = [(-1, 0), (1, 0), (0, -1), (0, 1)][action]
    return [min(3, max(0, state[0] + di - WIND[state[1]])), min(4, max(0, state[1] + dj))]


def select(q_value, state):
    if np.random.binomial(1, EPSILON):
        return np.random.randint(4)
    return np.argmax(q_value[state[0], state[1], :])


def episode(q_value):
    state, time = START, 0
    action = select(q_value, state)
    while state != GOAL and time < 80:
        new = blow(state, action)
        new_action = select(q_value, new)
        i, j = state
        q_value[i, j, action] += ALPHA * (-1 + q_value[new[0], new[1], new_action] - q_value[i, j, action])
        state, action, time = new, new_action, time + 1
    return time


np.random.seed(53)
q_value = np.zeros((4, 5, 4))
print([episode(q_value) for _ in range(150)][-5:])
