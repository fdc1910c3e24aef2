"""The world is code inside the loop, and Q is indexed by row, column and action."""

import numpy as np

np.random.seed(7)
rewards = np.full((4, 4), -1.0)
rewards[3, 3], rewards[1, 2] = 25.0, -20.0
values = np.zeros((4, 4, 4))
lr, discount, eps = 0.9, 0.8, 0.25

for _ in range(250):
    y, x = 0, np.random.randint(4)
    for _ in range(30):
        move = np.random.randint(4) if np.random.random() < eps else values[y, x].argmax()
        old_y, old_x = y, x
        if move == 0 and y > 0:
            y -= 1
        elif move == 1 and x < 3:
            x += 1
        elif move == 2 and y < 3:
            y += 1
        elif move == 3 and x > 0:
            x -= 1
        reward = rewards[y, x]
        td = reward + discount * values[y, x].max() - values[old_y, old_x, move]
        values[old_y, old_x, move] += lr * td
        if reward != -1:
            break
print(values.argmax(axis=2))
