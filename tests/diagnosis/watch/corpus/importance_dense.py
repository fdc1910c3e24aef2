"""Per-decision importance sampling on Gymnasium's cliff, with an ε-greedy target and a replacing trace."""

import gymnasium as gym
import numpy as np

env, rng = gym.make("CliffWalking-v1", max_episode_steps=40), np.random.default_rng(233)
lr, discount, lambda_, epsilon = 0.1, 0.95, 0.6, 0.3
Q = np.zeros((48, 4))


def soft(state, eps):
    greedy = np.flatnonzero(Q[state] == Q[state].max())
    p = np.ones(4) * eps / 4
    p[greedy] += (1 - eps) / len(greedy)
    return p


for episode in range(15):
    state, _ = env.reset(seed=episode)
    traces, over = np.zeros((48, 4)), False
    while not over:
        action = int(rng.choice(4, p=soft(state, epsilon)))
        rho = soft(state, 0.1)[action] / soft(state, epsilon)[action]
        next_state, reward, terminated, truncated, _ = env.step(action)
        target = reward if terminated else reward + discount * soft(next_state, 0.1) @ Q[next_state]
        traces *= discount * lambda_ * rho
        traces[state] = 0
        traces[state, action] = 1
        Q += lr * (target - Q[state, action]) * traces
        state, over = next_state, terminated or truncated
print(Q[36])
