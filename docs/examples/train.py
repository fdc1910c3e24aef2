"""Q-learning on a small grid, with one slip of the pen."""

import numpy as np

rng = np.random.default_rng(0)
alpha, gamma, epsilon = 0.1, 0.9, 0.2
Q = np.zeros((12, 4))


def step(s, a):
    row, column = divmod(s, 4)
    row = min(2, max(0, row + (a == 2) - (a == 0)))
    column = min(3, max(0, column + (a == 1) - (a == 3)))
    s2 = 4 * row + column
    return s2, 10 if s2 == 11 else -1, s2 == 11


for _episode in range(200):
    s = 0
    for _ in range(50):
        a = rng.integers(4) if rng.random() < epsilon else Q[s].argmax()
        s2, r, done = step(s, a)
        Q[s, a] += alpha * (r + gamma * Q[s2].argmax() - Q[s, a])
        s = s2
        if done:
            break
