"""Sarsa as an agent that is called once a step, and keeps its last state and action."""

import random
from collections import defaultdict


class Ladder:
    def reset(self):
        self.rung = 0
        return self.rung

    def step(self, action):
        slipped = action == "leap" and random.random() < 0.3
        self.rung = 0 if slipped else max(0, self.rung + {"down": -1, "up": 1, "leap": 2}[action])
        return self.rung, 6.0 if self.rung >= 6 else -1.0 - slipped, self.rung >= 6, None


class SarsaAgent:
    def __init__(self, alpha=0.2, gamma=0.9, epsilon=0.25):
        self.alpha, self.gamma, self.epsilon = alpha, gamma, epsilon
        self.actions = ("down", "up", "leap")
        self.Q = defaultdict(float)

    def decide(self, state):
        if random.random() < self.epsilon:
            return random.choice(self.actions)
        return max(self.actions, key=lambda action: self.Q[state, action])

    def start(self, state):
        self.last = state, self.decide(state)
        return self.last[1]

    def observe(self, reward, state, done):
        action = None if done else self.decide(state)
        target = reward if done else reward + self.gamma * self.Q[state, action]
        self.Q[self.last] += self.alpha * (target - self.Q[self.last])
        self.last = state, action
        return action


random.seed(59)
world, agent = Ladder(), SarsaAgent()
for _ in range(220):
    chosen = agent.start(world.reset())
    for _ in range(50):
        rung, reward, done, _ = world.step(chosen)
        chosen = agent.observe(reward, rung, done)
        if done:
            break
print(agent.Q[0, "up"])
