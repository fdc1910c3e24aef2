"""A game against a random opponent. Cells of illegal moves stay 0, and the maximum leaves them out."""

import random

rnd = random.Random(43)
LR, DISCOUNT, EPS = 0.2, 0.9, 0.3


def legal(sticks):
    return [take for take in (1, 2, 3, 4) if take <= sticks]


def turn(sticks, take):
    sticks -= take
    if sticks == 0:
        return 0, -5.0
    sticks -= rnd.choice(legal(sticks))
    return sticks, 2.0 if sticks == 0 else -0.5


Q = [[0.0] * 5 for _ in range(16)]
for _game in range(600):
    sticks = rnd.randint(8, 15)
    while sticks:
        take = rnd.choice(legal(sticks)) if rnd.random() < EPS else max(legal(sticks), key=lambda t: Q[sticks][t])
        left, score = turn(sticks, take)
        future = max((Q[left][t] for t in legal(left)), default=0.0)
        Q[sticks][take] += LR * (score + DISCOUNT * future - Q[sticks][take])
        sticks = left
print(Q[5])
