"""Continuous observations put into bins, and a penalty of the script's own for falling."""

import random

import gymnasium as gym

random.seed(8)
alpha, gamma, epsilon = 0.2, 0.97, 0.3
q = {}


def bucket(observation):
    _, _, angle, spin = observation
    return round(float(angle) / 0.07), max(-3, min(3, round(float(spin) / 0.6)))


def row(key):
    return q.setdefault(key, [0.0, 0.0])


env = gym.make("CartPole-v1", max_episode_steps=50)
for episode in range(90):
    key = bucket(env.reset(seed=episode)[0])
    fell = timed_out = False
    while not (fell or timed_out):
        push = random.choice([0, 1]) if random.random() < epsilon else row(key).index(max(row(key)))
        observation, reward, fell, timed_out, _ = env.step(push)
        next_key = bucket(observation)
        if fell:
            reward = -10.0
        target = reward if fell else reward + gamma * max(row(next_key))
        row(key)[push] += alpha * (target - row(key)[push])
        key = next_key
print(len(q), "buckets")
