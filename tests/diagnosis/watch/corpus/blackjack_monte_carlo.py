"""First-visit Monte Carlo control, as the sum of returns over their count."""

import random
from collections import defaultdict

import gymnasium as gym

random.seed(5)
env = gym.make("Blackjack-v1", sab=True)
env.reset(seed=5)
Q, returns_sum, returns_count = defaultdict(float), defaultdict(float), defaultdict(int)
gamma, epsilon = 1.0, 0.25


def play():
    history = []
    state, _ = env.reset()
    while True:
        action = random.randrange(2) if random.random() < epsilon else int(Q[state, 1] > Q[state, 0])
        following, reward, done, _, _ = env.step(action)
        history.append((state, action, reward))
        if done:
            return history
        state = following


for _ in range(1000):
    episode = play()
    pairs = [(s, a) for s, a, _ in episode]
    for pair in dict.fromkeys(pairs):
        G = sum(gamma**k * r for k, (_, _, r) in enumerate(episode[pairs.index(pair) :]))
        returns_sum[pair] += G
        returns_count[pair] += 1
        Q[pair] = returns_sum[pair] / returns_count[pair]
print(max(Q.values()))
