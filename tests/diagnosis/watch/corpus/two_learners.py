"""Q-learning and then Sarsa, each with its own table and rates, on one world."""

import random

random.seed(79)


def step(state, action):
    row, col = divmod(state, 4)
    row = min(2, max(0, row + (action == 1) - (action == 0)))
    col = min(3, max(0, col + (action == 3) - (action == 2)))
    state = 4 * row + col
    return (8, -20, False) if state in (9, 10) else (state, -1, state == 11)


def eps_greedy(row, epsilon=0.2):
    return random.randrange(4) if random.random() < epsilon else row.index(max(row))


q_off = [[0.0] * 4 for _ in range(12)]
for _ in range(100):
    s = 8
    for _ in range(50):
        a = eps_greedy(q_off[s])
        s1, r, end = step(s, a)
        q_off[s][a] += 0.3 * (r + 0.9 * max(q_off[s1]) - q_off[s][a])
        s = s1
        if end:
            break

q_on = [[0.0] * 4 for _ in range(12)]
for _ in range(100):
    s = 8
    a = eps_greedy(q_on[s])
    for _ in range(50):
        s1, r, end = step(s, a)
        a1 = eps_greedy(q_on[s1])
        q_on[s][a] += 0.2 * (r + 0.95 * q_on[s1][a1] - q_on[s][a])
        s, a = s1, a1
        if end:
            break
print(q_off[8], q_on[8])
