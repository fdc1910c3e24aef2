"""Watkins' Q(λ), vectorised, with a replacing trace that is cut once the next action is known."""

import numpy as np

np.random.seed(97)
alpha, gamma, lambda_, epsilon = 0.2, 0.9, 0.8, 0.3
Q = np.zeros((16, 4))
e = np.zeros((16, 4))


def step(s, a):
    row, col = s // 4 + (a == 0) - (a == 1), s % 4 + (a == 2) - (a == 3)
    s = row * 4 + col if 0 <= row < 4 and 0 <= col < 4 else s
    return int(s), {15: 10.0, 6: -4.0}.get(s, -0.5), s == 15


def epsilon_greedy(s):
    return np.random.randint(4) if np.random.rand() < epsilon else int(np.argmax(Q[s]))


for _ in range(150):
    e.fill(0.0)
    s = 0
    a = epsilon_greedy(s)
    for _ in range(60):
        s2, r, done = step(s, a)
        a2 = epsilon_greedy(s2)
        greedy = Q[s2, a2] == Q[s2].max()
        delta = r + gamma * Q[s2].max() - Q[s, a]
        e[s, a] = 1.0
        Q += alpha * delta * e
        e *= gamma * lambda_ if greedy else 0.0
        s, a = s2, a2
        if done:
            break
print(Q.max(axis=1).reshape(4, 4))
