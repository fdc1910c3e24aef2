"""The world returns the same list each time, changed in place."""

import random
from collections import defaultdict


class Maze:
    def __init__(self):
        self.position = [0, 0]

    def restart(self):
        self.position[:] = [0, 0]
        return self.position

    def step(self, direction):
        axis, sign = direction % 2, 1 if direction < 2 else -1
        if 0 <= self.position[axis] + sign < 4:
            self.position[axis] += sign
        won = self.position == [3, 3]
        return self.position, 5.0 if won else -0.5 * (1 + (self.position[0] == 2)), won


def train(maze, alpha, gamma, epsilon):
    memory = defaultdict(lambda: [0.0] * 4)
    for _ in range(200):
        position = maze.restart()
        for _ in range(50):
            row = memory[tuple(position)]
            direction = random.randrange(4) if random.random() < epsilon else row.index(max(row))
            position, reward, won = maze.step(direction)
            row[direction] += alpha * (reward + gamma * max(memory[tuple(position)]) - row[direction])
            if won:
                break
    return memory


random.seed(17)
print(train(Maze(), 0.4, 0.92, 0.15)[0, 0])
