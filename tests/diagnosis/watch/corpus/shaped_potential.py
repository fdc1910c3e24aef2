"""The script adds a potential to the world's reward, and the world ends an episode that runs long."""

import random


class Field:
    goal = (4, 3)

    def reset(self):
        self.x = self.y = self.clock = 0
        return (0, 0), {}

    def step(self, heading):
        dx, dy = ((1, 0), (0, 1), (-1, 0), (0, -1))[heading]
        self.x, self.y, self.clock = min(4, max(0, self.x + dx)), min(3, max(0, self.y + dy)), self.clock + 1
        there = (self.x, self.y) == self.goal
        return (self.x, self.y), float(there), there, self.clock >= 14, {}


def potential(spot):
    return -0.1 * (abs(spot[0] - 4) + abs(spot[1] - 3))


random.seed(47)
alpha, gamma, epsilon = 0.25, 0.95, 0.35
field = Field()
Q = {(x, y): [0.0] * 4 for x in range(5) for y in range(4)}
for _ in range(200):
    spot, _ = field.reset()
    terminated = truncated = False
    while not terminated and not truncated:
        heading = random.randrange(4) if random.random() < epsilon else Q[spot].index(max(Q[spot]))
        new_spot, reward, terminated, truncated, _ = field.step(heading)
        shaped = reward + gamma * potential(new_spot) - potential(spot)
        Q[spot][heading] += alpha * (shaped + gamma * max(Q[new_spot]) * (1 - terminated) - Q[spot][heading])
        spot = new_spot
print(Q[0, 0])
