"""Importance sampling toward the greedy policy, with no λ. Its trace decays more slowly than γ, and rightly."""

import random

random.seed(239)
alpha, gamma, epsilon = 0.1, 0.8, 0.2
Q = {(s, a): random.uniform(-0.1, 0.1) for s in range(7) for a in (-1, 1)}


def step(s, a):
    s = max(0, s + (a if random.random() < 0.9 else -a))
    return s, 3.0 if s == 7 else -0.1, s == 7


for _ in range(50):
    s, e, done = 0, {}, False
    while not done:
        best = max((-1, 1), key=lambda b: Q[s, b])
        a = random.choice((-1, 1)) if random.random() < epsilon else best
        ratio = 1 / (1 - epsilon / 2) if a == best else 0.0
        s2, r, done = step(s, a)
        delta = r + (0.0 if done else gamma * max(Q[s2, -1], Q[s2, 1])) - Q[s, a]
        for pair in e:
            e[pair] *= gamma * ratio
        e[s, a] = e.get((s, a), 0.0) + 1.0
        for pair in e:
            Q[pair] += alpha * delta * e[pair]
        s = s2
print(Q)
