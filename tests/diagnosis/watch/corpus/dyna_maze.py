"""Dyna-Q, whose real and planned updates go through one method."""

import random

import numpy as np

PLAN = ["S..#.", ".#.#.", ".#...", "...#G"]


class Maze:
    def step(self, state, action):
        r, c = state[0] + (-1, 1, 0, 0)[action], state[1] + (0, 0, -1, 1)[action]
        if not (0 <= r < 4 and 0 <= c < 5) or PLAN[r][c] == "#":
            r, c = state
        return (r, c), 1.0 if PLAN[r][c] == "G" else -0.01


class Dyna:
    def __init__(self, alpha=0.1, gamma=0.95, epsilon=0.15, planning_steps=3):
        self.alpha, self.gamma, self.epsilon, self.planning_steps = alpha, gamma, epsilon, planning_steps
        self.q = np.zeros((4, 5, 4))
        self.model = {}

    def backup(self, state, action, next_state, reward):
        self.q[state][action] += self.alpha * (reward + self.gamma * self.q[next_state].max() - self.q[state][action])

    def run_episode(self, maze):
        state = (0, 0)
        for _ in range(100):
            action = random.randrange(4) if random.random() < self.epsilon else int(self.q[state].argmax())
            next_state, reward = maze.step(state, action)
            self.backup(state, action, next_state, reward)
            self.model[state, action] = next_state, reward
            for pair in random.choices(list(self.model), k=self.planning_steps):
                self.backup(*pair, *self.model[pair])
            state = next_state
            if state == (3, 4):
                break


random.seed(127)
dyna = Dyna()
for _ in range(70):
    dyna.run_episode(Maze())
print(dyna.q.max(axis=2).round(2))
