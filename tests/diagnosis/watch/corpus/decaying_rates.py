"""α and ε both fall with the episode, and the script takes arguments."""

import argparse
import math
import random

parser = argparse.ArgumentParser()
parser.add_argument("--episodes", type=int, default=200)
parser.add_argument("--gamma", type=float, default=0.9)
args = parser.parse_args()
random.seed(37)


def climb(floor, button):
    floor = max(0, min(9, floor + (-1, 1, 3)[button] - (random.random() < 0.2)))
    return floor, 5 if floor == 9 else -1 - button / 2, floor == 9


q_values = {floor: [0.0] * 3 for floor in range(10)}
history = {"returns": [], "alpha": []}
for episode in range(args.episodes):
    alpha = max(0.05, 0.8 * 0.985**episode)
    epsilon = 0.1 + 0.7 * math.exp(-episode / 50)
    floor, total = 0, 0
    for _ in range(40):
        row = q_values[floor]
        button = random.randrange(3) if random.random() < epsilon else row.index(max(row))
        reached, reward, top = climb(floor, button)
        row[button] = row[button] + alpha * (reward + args.gamma * max(q_values[reached]) - row[button])
        floor, total = reached, total + reward
        if top:
            break
    history["returns"].append(total)
    history["alpha"].append(alpha)
print(sum(history["returns"][-20:]) / 20)
