"""TSDT with a model: after each step, every pair of the episode is backed up from its counted outcomes."""

import random
from collections import Counter, defaultdict

random.seed(241)
gamma, epsilon = 0.9, 0.3
Q = [[0.0, 0.0] for _ in range(8)]
outcomes = defaultdict(Counter)


def step(s, a):
    s = max(0, s + (2 * a - 1) * (1 if random.random() < 0.8 else -1))
    return s, 5.0 if s == 7 else -0.4, s == 7


for _ in range(25):
    s, trace, done = 0, [], False
    while not done:
        a = random.randrange(2) if random.random() < epsilon else Q[s].index(max(Q[s]))
        s2, r, done = step(s, a)
        outcomes[s, a][r, s2] += 1
        trace = [(s, a)] + [pair for pair in trace if pair[0] != s]
        for x, b in trace:
            seen = outcomes[x, b]
            Q[x][b] = sum(n * (paid + gamma * max(Q[y])) for (paid, y), n in seen.items()) / seen.total()
        s = s2
print(Q)
