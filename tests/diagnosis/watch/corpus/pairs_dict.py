"""A dict of pairs read with `get`, and a move function with a separate reward function."""

import random

ACTIONS = {"N": (0, 1), "S": (0, -1), "E": (1, 0), "W": (-1, 0)}
EXITS = {(3, 2): 1.0, (3, 1): -1.0}
alpha, gamma, epsilon = 0.3, 0.9, 0.2
Q = {}


def move(cell, action):
    if random.random() < 0.1:
        action = random.choice("NSEW")
    x, y = cell[0] + ACTIONS[action][0], cell[1] + ACTIONS[action][1]
    return (x, y) if 0 <= x < 4 and 0 <= y < 3 and (x, y) != (1, 1) else cell


def reward_for(cell):
    return EXITS.get(cell, -0.04)


def choose(cell):
    if random.random() < epsilon:
        return random.choice("NSEW")
    return max(ACTIONS, key=lambda a: Q.get((cell, a), 0.0))


random.seed(13)
for _ in range(250):
    cell = (0, 0)
    for _ in range(40):
        action = choose(cell)
        nxt = move(cell, action)
        r = reward_for(nxt)
        best = max(Q.get((nxt, a), 0.0) for a in ACTIONS)
        Q[cell, action] = (1 - alpha) * Q.get((cell, action), 0.0) + alpha * (r + gamma * best)
        cell = nxt
        if cell in EXITS:
            break
print(len(Q))
