"""States are plain objects, which hash by identity, and Q is an attribute of the learner."""

import random


class Stop:
    def __init__(self, name, fare):
        self.name, self.fare, self.links = name, fare, []


class Traveller:
    alpha, gamma, epsilon = 0.15, 0.95, 0.25

    def __init__(self, stops):
        self.q = {stop: [0.0, 0.0, 0.0] for stop in stops}

    def journey(self, here, home):
        for _ in range(30):
            scores = self.q[here]
            line = random.randrange(3) if random.random() < self.epsilon else scores.index(max(scores))
            there = here.links[line]
            reward = -there.fare + (12 if there is home else 0)
            scores[line] += self.alpha * (reward + self.gamma * max(self.q[there]) - scores[line])
            if there is home:
                return
            here = there


random.seed(23)
stops = [Stop(name, 1 + i % 3) for i, name in enumerate("ABCDEFGHIJ")]
for i, stop in enumerate(stops):
    stop.links = [stops[max(0, i - 1)], stops[min(9, i + 1)], stops[min(9, i + 2)]]
traveller = Traveller(stops)
for _ in range(250):
    traveller.journey(stops[0], stops[-1])
print(traveller.q[stops[0]])
