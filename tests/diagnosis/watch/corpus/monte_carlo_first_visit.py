"""First-visit Monte Carlo with a running mean, in a world whose episodes come back to a pair, and are cut short."""

import numpy as np

rng = np.random.default_rng(269)
gamma, epsilon = 0.9, 0.4
Q, N = np.zeros((6, 2)), np.zeros((6, 2))


def step(s, a):
    s = max(0, s + (1 if a else -1))
    return s, 2.0 if s == 5 else -0.1, s == 5


for _ in range(80):
    s, pairs, rewards = int(rng.integers(4)), [], []
    for _ in range(15):
        a = int(rng.integers(2)) if rng.random() < epsilon else int(Q[s].argmax())
        s2, r, done = step(s, a)
        pairs.append((s, a))
        rewards.append(r)
        s = s2
        if done:
            break
    G = 0.0
    for t in reversed(range(len(pairs))):
        G = rewards[t] + gamma * G
        if pairs[t] not in pairs[:t]:
            N[pairs[t]] += 1
            Q[pairs[t]] += (G - Q[pairs[t]]) / N[pairs[t]]
print(Q)
