"""A random table of three dimensions, indexed by a tuple. A truncation counts as an end."""

import gymnasium as gym
import numpy as np

LEARNING_RATE = 0.1
DISCOUNT = 0.95
EPSILON = 0.2
BINS = 12

np.random.seed(2)
env = gym.make("MountainCar-v0", max_episode_steps=60)
low, high = env.observation_space.low, env.observation_space.high
q_table = np.random.uniform(-2, 0, (BINS, BINS, 3))


def discretise(observation):
    return tuple(min(BINS - 1, int(x)) for x in (observation - low) / (high - low) * BINS)


for episode in range(40):
    cell = discretise(env.reset(seed=episode)[0])
    done = False
    while not done:
        action = np.argmax(q_table[cell]) if np.random.random() > EPSILON else np.random.randint(0, 3)
        observation, reward, terminated, truncated, _ = env.step(action)
        done = terminated or truncated
        new_cell = discretise(observation)
        index = (*cell, action)
        best_next = 0 if done else np.max(q_table[new_cell])
        q_table[index] = (1 - LEARNING_RATE) * q_table[index] + LEARNING_RATE * (reward + DISCOUNT * best_next)
        cell = new_cell
env.close()
