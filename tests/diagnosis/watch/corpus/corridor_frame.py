"""A DataFrame with named actions, and a world that answers "end" at the end."""

import random

import pandas as pd

LENGTH = 5
MOVES = ["back", "forward"]
GREED, RATE, GAMMA = 0.7, 0.2, 0.9
random.seed(1)


def feedback(position, move):
    if move == "back":
        return max(0, position - 1), -0.1
    return ("end", 1.0) if position == LENGTH - 1 else (position + 1, 0.0)


def run():
    table = pd.DataFrame(0.0, index=range(LENGTH), columns=MOVES)
    for _ in range(45):
        position = 0
        for _ in range(20):
            move = table.loc[position].idxmax() if random.random() < GREED else random.choice(MOVES)
            following, reward = feedback(position, move)
            target = reward if following == "end" else reward + GAMMA * table.loc[following].max()
            table.loc[position, move] += RATE * (target - table.loc[position, move])
            if following == "end":
                break
            position = following
    return table


print(run())
