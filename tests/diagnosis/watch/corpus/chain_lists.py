"""Nested lists, and a bare function of state and action."""

import random

random.seed(0)
N = 8
alpha = 0.1
gamma = 0.9
epsilon = 0.3
Q = [[0.0, 0.0] for _ in range(N)]


def step(s, a):
    s2 = max(0, s - 1) if a == 0 else s + 1
    return s2, 10 if s2 == N - 1 else -1, s2 == N - 1


for _episode in range(200):
    s = random.randrange(N - 1)
    for _t in range(30):
        a = random.randint(0, 1) if random.random() < epsilon else Q[s].index(max(Q[s]))
        s2, r, done = step(s, a)
        Q[s][a] += alpha * (r + gamma * max(Q[s2]) - Q[s][a])
        s = s2
        if done:
            break
print(Q)
