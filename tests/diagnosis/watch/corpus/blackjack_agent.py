"""An agent class with a defaultdict of arrays. A finished hand shows a state whose row is not 0."""

from collections import defaultdict

import gymnasium as gym
import numpy as np


class Player:
    def __init__(self, step_size, discount_factor, epsilon):
        self.q_values = defaultdict(lambda: np.zeros(2))
        self.step_size, self.discount_factor, self.epsilon = step_size, discount_factor, epsilon
        self.errors = []
        self.rng = np.random.default_rng(21)

    def act(self, hand):
        if self.rng.random() < self.epsilon:
            return int(self.rng.integers(0, 2))
        return int(self.q_values[hand].argmax())

    def learn(self, hand, move, payout, next_hand, over):
        onward = 0.0 if over else self.q_values[next_hand].max()
        error = payout + self.discount_factor * onward - self.q_values[hand][move]
        self.q_values[hand][move] += self.step_size * error
        self.errors.append(error)


table = gym.make("Blackjack-v1")
table.reset(seed=21)
player = Player(step_size=0.1, discount_factor=0.95, epsilon=0.3)
for _ in range(1000):
    hand, _ = table.reset()
    over = False
    while not over:
        move = player.act(hand)
        next_hand, payout, over, _, _ = table.step(move)
        player.learn(hand, move, payout, next_hand, over)
        hand = next_hand
print(len(player.q_values), "hands seen")
