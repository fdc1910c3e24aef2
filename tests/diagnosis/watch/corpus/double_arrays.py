"""Double Q-learning with two arrays, one of which a coin picks."""

import numpy as np

rng = np.random.default_rng(71)
alpha, gamma, epsilon = 0.2, 0.95, 0.2
Q1, Q2 = np.zeros((7, 3)), np.zeros((7, 3))


def env_step(s, a):
    s_next = min(6, max(0, s + int(a) - 1))
    return s_next, rng.normal(5.0 if s_next == 6 else -0.5, 0.5), s_next == 6


for _ in range(200):
    s = 1
    for _ in range(30):
        a = rng.integers(3) if rng.random() < epsilon else np.argmax(Q1[s] + Q2[s])
        s_next, r, done = env_step(s, a)
        if rng.random() < 0.5:
            Q1[s, a] += alpha * (r + gamma * Q2[s_next, np.argmax(Q1[s_next])] - Q1[s, a])
        else:
            Q2[s, a] += alpha * (r + gamma * Q1[s_next, np.argmax(Q2[s_next])] - Q2[s, a])
        s = s_next
        if done:
            break
print((Q1 + Q2) / 2)
