"""The world and the learner of `warehouse_train.py`."""

import random
from collections import namedtuple

State = namedtuple("State", "aisle carrying")


class Warehouse:
    def reset(self):
        self.state = State(random.randrange(4), False)
        return self.state

    def step(self, action):
        aisle, carrying = self.state
        if action < 2:
            self.state = State(min(3, max(0, aisle + 2 * action - 1)), carrying)
            return self.state, -1.0, False
        if aisle == 3 and not carrying:
            self.state = State(3, True)
            return self.state, 2.0, False
        delivered = carrying and aisle == 0
        return self.state, 10.0 if delivered else -3.0, delivered


class Picker:
    def __init__(self, alpha, gamma, epsilon):
        self.alpha, self.gamma, self.epsilon = alpha, gamma, epsilon
        self.table = {State(aisle, carrying): [0.0] * 3 for aisle in range(4) for carrying in (False, True)}

    def best(self, state):
        return self.table[state].index(max(self.table[state]))

    def choose(self, state):
        return random.randrange(3) if random.random() < self.epsilon else self.best(state)

    def update(self, state, action, reward, next_state, done):
        future = 0.0 if done else max(self.table[next_state])
        self.table[state][action] += self.alpha * (reward + self.gamma * future - self.table[state][action])
