"""Tree backup with an ε-greedy target and an accumulating trace, after Sutton and Barto's TB(λ)."""

import numpy as np

rng = np.random.default_rng(211)
alpha, gamma, lam, epsilon, target_epsilon = 0.2, 0.95, 0.9, 0.4, 0.1
Q = np.zeros((12, 4))


def step(s, a):
    row, col = s // 4 + (a == 0) - (a == 1), s % 4 + (a == 2) - (a == 3)
    s = int(row * 4 + col) if 0 <= row < 3 and 0 <= col < 4 else s
    return s, {11: 5.0, 5: -3.0}.get(s, -0.2), s == 11


def policy(values, chance):
    best = values == values.max()
    return chance / len(values) + (1 - chance) * best / best.sum()


for _ in range(60):
    z = np.zeros_like(Q)
    s = 0
    for _ in range(50):
        a = int(rng.choice(4, p=policy(Q[s], epsilon)))
        s2, r, done = step(s, a)
        expected = 0.0 if done else policy(Q[s2], target_epsilon) @ Q[s2]
        delta = r + gamma * expected - Q[s, a]
        z *= gamma * lam * policy(Q[s], target_epsilon)[a]
        z[s, a] += 1
        Q += alpha * delta * z
        s = s2
        if done:
            break
print(Q.argmax(axis=1))
