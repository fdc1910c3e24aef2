"""A float32 table, with choices and maxima over the legal actions only."""

import gymnasium as gym
import numpy as np


def train(episodes, lr=0.5, gamma=0.9, eps=0.2):
    env = gym.make("Taxi-v4", max_episode_steps=60)
    rng = np.random.default_rng(1)
    q_table = np.zeros((500, 6), dtype=np.float32)
    for episode in range(episodes):
        obs, info = env.reset(seed=episode % 2)
        while True:
            legal = np.flatnonzero(info["action_mask"])
            act = rng.choice(legal) if rng.random() < eps else legal[q_table[obs, legal].argmax()]
            next_obs, rew, terminated, truncated, info = env.step(act)
            future = 0.0 if terminated else q_table[next_obs, info["action_mask"] == 1].max()
            q_table[obs, act] = (1 - lr) * q_table[obs, act] + lr * (rew + gamma * future)
            obs = next_obs
            if terminated or truncated:
                break
    return q_table


if __name__ == "__main__":
    print(train(55).min())
