"""Double Q-learning with two attributes, written through one pair of variables."""

import random
from collections import defaultdict


class Casino:
    def reset(self):
        self.room = 0
        return self.room

    def step(self, door):
        self.room += 1 + (door == 2)
        return self.room, random.gauss(0.3 * door - 0.2, 1.0), door == 0 or self.room >= 6


class DoubleLearner:
    def __init__(self):
        self.qa = defaultdict(lambda: [0.0, 0.0, 0.0])
        self.qb = defaultdict(lambda: [0.0, 0.0, 0.0])
        self.alpha, self.gamma, self.epsilon = 0.1, 0.9, 0.3

    def choose(self, room):
        if random.random() < self.epsilon:
            return random.randrange(3)
        return max(range(3), key=lambda door: self.qa[room][door] + self.qb[room][door])

    def update(self, room, door, win, next_room, out):
        mine, other = (self.qa, self.qb) if random.random() < 0.5 else (self.qb, self.qa)
        favourite = mine[next_room].index(max(mine[next_room]))
        target = win + (0.0 if out else self.gamma * other[next_room][favourite])
        mine[room][door] += self.alpha * (target - mine[room][door])


random.seed(73)
casino, learner = Casino(), DoubleLearner()
for _ in range(700):
    room, out = casino.reset(), False
    while not out:
        door = learner.choose(room)
        next_room, win, out = casino.step(door)
        learner.update(room, door, win, next_room, out)
        room = next_room
print(learner.qa[0], learner.qb[0])
