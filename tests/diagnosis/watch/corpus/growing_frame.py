"""Sarsa in a DataFrame that gains a row for each new state, named by `str` of a list."""

import numpy as np
import pandas as pd


class Yard:
    def reset(self):
        self.at = [0, 0]
        return list(self.at)

    def step(self, action):
        axis, change = divmod(action, 2)
        self.at[axis] = min(2, max(0, self.at[axis] + 2 * change - 1))
        reward = {(2, 2): 1.0, (1, 1): -1.0}.get(tuple(self.at), -0.05)
        return list(self.at), reward, self.at in ([2, 2], [1, 1])


class Brain:
    def __init__(self):
        self.frame = pd.DataFrame(columns=range(4), dtype=float)
        self.lr, self.gamma, self.epsilon = 0.3, 0.8, 0.2

    def choose(self, name):
        if name not in self.frame.index:
            self.frame.loc[name] = 0.0
        return np.random.randint(4) if np.random.rand() < self.epsilon else int(self.frame.loc[name].idxmax())

    def learn(self, s, a, r, s_, a_):
        self.frame.at[s, a] += self.lr * (r + self.gamma * self.frame.at[s_, a_] - self.frame.at[s, a])


np.random.seed(6)
yard, brain = Yard(), Brain()
for _ in range(70):
    seen = yard.reset()
    action = brain.choose(str(seen))
    for _ in range(25):
        seen_, reward, done = yard.step(action)
        action_ = brain.choose(str(seen_))
        brain.learn(str(seen), action, reward, str(seen_), action_)
        seen, action = seen_, action_
        if done:
            break
print(brain.frame)
