"""TSDT with a model on the slippery lake, with the counts in arrays and a trace that keeps a state's other actions."""

import gymnasium as gym
import numpy as np

env, rng = gym.make("FrozenLake-v1", desc=["SFF", "FFH", "FFG"]), np.random.default_rng(251)
discount, epsilon = 0.95, 0.5
Q, N, R = np.zeros((9, 4)), np.zeros((9, 4, 9)), np.zeros((9, 4))


def backup(s, a):
    return (R[s, a] + discount * N[s, a] @ Q.max(axis=1)) / N[s, a].sum()


env.reset(seed=251)
for _ in range(50):
    state, _ = env.reset()
    visited, over = {}, False
    while not over:
        action = int(rng.integers(4)) if rng.random() < epsilon else int(Q[state].argmax())
        following, reward, terminated, truncated, _ = env.step(action)
        N[state, action, following] += 1
        R[state, action] += reward
        visited.pop((state, action), None)
        visited[state, action] = True
        for s, a in reversed(visited):
            Q[s, a] = backup(s, a)
        state, over = following, terminated or truncated
print(Q.max(axis=1))
