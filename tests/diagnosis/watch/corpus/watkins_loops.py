"""Watkins' Q(λ) from random values, with an accumulating trace that decays before it is added to."""

import itertools
import random

random.seed(103)
lr, discount, lmbda, eps = 0.05, 0.85, 0.9, 0.25
PAIRS = list(itertools.product(range(7), range(3)))
Q = [[random.random() for _ in range(3)] for _ in range(7)]
trace = [[0.0] * 3 for _ in range(7)]


def forget():
    for i, j in PAIRS:
        trace[i][j] = 0.0


for _episode in range(150):
    forget()
    x = 0
    for _ in range(40):
        u = random.randrange(3) if random.random() < eps else Q[x].index(max(Q[x]))
        off_policy = Q[x][u] != max(Q[x])
        y = max(0, x + u - 1)
        r = 3.0 if y == 6 else -0.2
        err = r - Q[x][u] + (0.0 if y == 6 else discount * max(Q[y]))
        if off_policy:
            forget()
        for i, j in PAIRS:
            trace[i][j] = discount * lmbda * trace[i][j] + ((i, j) == (x, u))
            Q[i][j] += lr * err * trace[i][j]
        x = y
        if x == 6:
            break
print(Q)
