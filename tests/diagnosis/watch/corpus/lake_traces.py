"""Sarsa(λ) with a dense accumulating trace, on slippery ice, with a penalty for holes."""

import gymnasium as gym
import numpy as np

alpha, gamma, lam, eps = 0.1, 0.9, 0.7, 0.2
gen = np.random.default_rng(4)
env = gym.make("FrozenLake-v1")
env.reset(seed=4)
Q = np.zeros((16, 4))
E = np.zeros_like(Q)


def pick(s):
    return int(gen.integers(4)) if gen.random() < eps else int(Q[s].argmax())


for _ in range(150):
    E[:] = 0
    s, _ = env.reset()
    a = pick(s)
    while True:
        s_, r, terminated, truncated, _ = env.step(a)
        if terminated and r == 0:
            r = -1
        a_ = pick(s_)
        delta = r + gamma * Q[s_, a_] - Q[s, a]
        E[s, a] += 1
        Q += alpha * delta * E
        E *= gamma * lam
        if terminated or truncated:
            break
        s, a = s_, a_
print(Q.round(2))
