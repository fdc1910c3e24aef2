"""Sarsa(λ) over nested lists, with a replacing trace that loops sweep."""

import random

random.seed(83)
S, A = 7, 2
ALPHA, GAMMA, LAMBDA, EPSILON = 0.15, 0.9, 0.8, 0.2
Q = [[0.0] * A for _ in range(S)]
Z = [[0.0] * A for _ in range(S)]


def walk(state, action):
    state += (1 if action else -1) * (1 if random.random() < 0.85 else -1)
    return state, {0: -1.0, S - 1: 1.0}.get(state, -0.02)


def policy(state):
    return random.randrange(A) if random.random() < EPSILON else int(Q[state][1] > Q[state][0])


for _ in range(300):
    Z = [[0.0] * A for _ in Q]
    state = 3
    action = policy(state)
    while 0 < state < S - 1:
        state2, reward = walk(state, action)
        action2 = policy(state2)
        delta = reward + GAMMA * Q[state2][action2] - Q[state][action]
        Z[state][action] = 1.0
        for i in range(S):
            for j in range(A):
                Q[i][j] += ALPHA * delta * Z[i][j]
                Z[i][j] *= GAMMA * LAMBDA
        state, action = state2, action2
print(Q)
