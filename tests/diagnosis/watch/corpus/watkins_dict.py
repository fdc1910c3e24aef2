"""Watkins' Q(λ) with a replacing trace in a dict, cut just before an exploring move."""

import random


class Track:
    def reset(self):
        self.mile = 0
        return self.mile

    def step(self, gear):
        stalled = random.random() < 0.15 * gear
        self.mile = max(0, self.mile - 1) if stalled else min(9, self.mile + gear)
        return self.mile, 5.0 if self.mile == 9 else -0.3 - stalled, self.mile == 9


class Driver:
    def __init__(self, alpha, gamma, lam, epsilon):
        self.alpha, self.gamma, self.lam, self.epsilon = alpha, gamma, lam, epsilon
        self.values = {mile: [0.0, 0.0, 0.0] for mile in range(10)}
        self.eligible = {}

    def lap(self, track):
        self.eligible = {}
        mile = track.reset()
        for _ in range(50):
            row = self.values[mile]
            gear = random.randrange(3) if random.random() < self.epsilon else row.index(max(row))
            exploring = row[gear] < max(row)
            if exploring:
                self.eligible.clear()
            reached, reward, finished = track.step(gear)
            surprise = reward + self.gamma * max(self.values[reached]) - row[gear]
            self.eligible[mile, gear] = 1.0
            for (m, g), weight in self.eligible.items():
                self.values[m][g] += self.alpha * surprise * weight
            self.eligible = {pair: weight * self.gamma * self.lam for pair, weight in self.eligible.items()}
            if finished:
                break
            mile = reached


random.seed(101)
driver, track = Driver(0.1, 0.95, 0.6, 0.3), Track()
for _ in range(150):
    driver.lap(track)
print(driver.values[0])
