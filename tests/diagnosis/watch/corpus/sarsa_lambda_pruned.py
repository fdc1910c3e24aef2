"""Sarsa(λ) with an accumulating trace in a dict, from which small entries are dropped."""

import random
from collections import defaultdict

MOVES = [(0, 1), (1, 0), (0, -1), (-1, 0)]


def advance(cell, move):
    cell = (min(3, max(0, cell[0] + move[0])), min(3, max(0, cell[1] + move[1])))
    return cell, 10.0 if cell == (3, 3) else -1.0, cell == (3, 3)


def sarsa_lambda(episodes, alpha=0.1, gamma=0.95, trace_decay=0.5, epsilon=0.15):
    q = defaultdict(float)
    traces = defaultdict(float)

    def act(cell):
        return random.choice(MOVES) if random.random() < epsilon else max(MOVES, key=lambda m: q[cell, m])

    for _ in range(episodes):
        traces.clear()
        cell = (0, 0)
        move = act(cell)
        for _ in range(60):
            cell2, reward, done = advance(cell, move)
            move2 = act(cell2)
            td_error = reward + gamma * q[cell2, move2] - q[cell, move]
            traces[cell, move] += 1.0
            for key in list(traces):
                q[key] += alpha * td_error * traces[key]
                traces[key] *= gamma * trace_decay
                if traces[key] < 0.01:
                    del traces[key]
            if done:
                break
            cell, move = cell2, move2
    return q


random.seed(89)
print(sum(sarsa_lambda(150).values()))
