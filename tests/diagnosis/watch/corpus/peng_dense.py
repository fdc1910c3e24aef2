"""Peng's Q(λ): older pairs get the greedy error, and then the newest gets its own."""

import numpy as np

rng = np.random.default_rng(107)
alpha, gamma, lam, epsilon = 0.1, 0.9, 0.6, 0.25


def dynamics(x, a):
    y = min(8, max(0, x + (-1, 1, 2)[a] - int(rng.random() < 0.2)))
    return y, 2.0 if y == 8 else -0.1 * (a + 1), y == 8


Q = np.zeros((9, 3))
Tr = np.zeros((9, 3))
for _ in range(150):
    Tr[...] = 0.0
    x = 0
    for _ in range(40):
        a = int(rng.integers(3)) if rng.random() < epsilon else int(Q[x].argmax())
        y, r, absorbed = dynamics(x, a)
        backed_up = r + gamma * Q[y].max()
        own_error, greedy_error = backed_up - Q[x, a], backed_up - Q[x].max()
        Tr *= gamma * lam
        Q += alpha * greedy_error * Tr
        Q[x, a] += alpha * own_error
        Tr[x, a] += 1.0
        x = y
        if absorbed:
            break
print(Q)
