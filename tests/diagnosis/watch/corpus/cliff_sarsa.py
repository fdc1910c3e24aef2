"""Sarsa on Gymnasium's cliff, with ties broken at random."""

import gymnasium as gym
import numpy as np

ALPHA, GAMMA, EPSILON = 0.5, 0.99, 0.1
rng = np.random.default_rng(0)


def policy(values):
    if rng.random() < EPSILON:
        return int(rng.integers(4))
    return int(rng.choice(np.flatnonzero(values == values.max())))


def main():
    env = gym.make("CliffWalking-v1")
    q = np.zeros((48, 4))
    returns = []
    for episode in range(45):
        s, _ = env.reset(seed=episode)
        a = policy(q[s])
        returns.append(0)
        for _ in range(100):
            s2, r, terminated, _, _ = env.step(a)
            a2 = policy(q[s2])
            q[s, a] += ALPHA * (r + GAMMA * q[s2, a2] * (not terminated) - q[s, a])
            returns[-1] += r
            s, a = s2, a2
            if terminated:
                break
    print(np.mean(returns[-10:]))


main()
