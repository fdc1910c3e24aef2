"""Retrace(λ) that chooses a′ first and weighs the trace after the update. `argmax` settles its ties."""

import numpy as np

np.random.seed(229)
alpha, gamma, lam, eps_behaviour, eps_target = 0.25, 0.9, 1.0, 0.5, 0.2
Q = np.zeros((10, 3))
E = np.zeros((10, 3))


def step(s, a):
    s = int(np.clip(s + (-1, 1, 2)[a], 0, 9))
    return s, {9: 4.0, 4: -2.0}.get(s, -0.3), s == 9


def probabilities(s, eps):
    p = np.full(3, eps / 3)
    p[np.argmax(Q[s])] += 1 - eps
    return p


for _ in range(60):
    E[:] = 0
    s, done = 0, False
    a = np.random.choice(3, p=probabilities(s, eps_behaviour))
    while not done:
        s2, r, done = step(s, a)
        pi, mu = probabilities(s2, eps_target), probabilities(s2, eps_behaviour)
        a2 = np.random.choice(3, p=mu)
        delta = r + gamma * np.dot(pi, Q[s2]) - Q[s, a]
        E[s, a] = 1
        Q += alpha * delta * E
        E *= gamma * lam * min(1, pi[a2] / mu[a2])
        s, a = s2, a2
print(Q)
