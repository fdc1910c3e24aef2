"""Prioritized sweeping for a deterministic maze, as Sutton and Barto print it, with an α and a plain `heapq`."""

import heapq
import random
from collections import defaultdict

import numpy as np

random.seed(257)
alpha, gamma, epsilon, theta, n = 0.5, 0.95, 0.1, 1e-4, 5
WALLS, GOAL = {(1, 1), (2, 1), (0, 3), (1, 3)}, (0, 4)
Q = np.zeros((4, 5, 4))
model, predecessors, queue = {}, defaultdict(set), []


def step(state, action):
    row, col = state[0] + (-1, 1, 0, 0)[action], state[1] + (0, 0, -1, 1)[action]
    state = (row, col) if 0 <= row < 4 and 0 <= col < 5 and (row, col) not in WALLS else state
    return state, float(state == GOAL)


def consider(state, action):
    reward, following = model[state, action]
    priority = abs(reward + gamma * Q[following].max() - Q[state][action])
    if priority > theta:
        heapq.heappush(queue, (-priority, state, action))


for _ in range(15):
    state = (2, 0)
    while state != GOAL:
        best = [a for a in range(4) if Q[state][a] == Q[state].max()]
        action = random.randrange(4) if random.random() < epsilon else random.choice(best)
        following, reward = step(state, action)
        model[state, action] = reward, following
        predecessors[following].add((state, action))
        consider(state, action)
        for _ in range(n):
            if not queue:
                break
            _, s, a = heapq.heappop(queue)
            r, s2 = model[s, a]
            Q[s][a] += alpha * (r + gamma * Q[s2].max() - Q[s][a])
            for pair in sorted(predecessors[s]):
                consider(*pair)
        state = following
print(Q.max(axis=2))
