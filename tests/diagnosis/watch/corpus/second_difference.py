"""The temporal second difference trace: each stored move is backed up again as its δ changes."""

import random

random.seed(113)
alpha, gamma, epsilon = 0.5, 0.9, 0.3
Q = {(x, y): [0.0] * 4 for x in range(4) for y in range(3)}


def step(state, action):
    dx, dy = random.choice([(0, 0)] + 5 * [((1, 0), (0, 1), (-1, 0), (0, -1))[action]])
    state = (min(3, max(0, state[0] + dx)), min(2, max(0, state[1] + dy)))
    return state, 10.0 if state == (3, 2) else -1.0, state == (3, 2)


for _ in range(130):
    state, moves, stored = (0, 0), {}, {}
    for _ in range(40):
        action = random.randrange(4) if random.random() < epsilon else Q[state].index(max(Q[state]))
        successor, reward, done = step(state, action)
        moves.pop((state, action), None)
        moves[state, action] = reward, successor
        stored[state, action] = 0.0
        for (s, a), (r, s2) in reversed(moves.items()):
            delta = r + gamma * max(Q[s2]) - Q[s][a]
            Q[s][a] += alpha * (delta - stored[s, a])
            stored[s, a] = r + gamma * max(Q[s2]) - Q[s][a]
        state = successor
        if done:
            break
print(Q[0, 0])
