"""Prioritized sweeping with counted outcomes. Its queue is a dict of the changes that are pending."""

import random
from collections import Counter, defaultdict


class River:
    def reset(self):
        self.at = 0
        return self.at

    def step(self, stroke):
        self.at = min(9, max(0, self.at + stroke - (random.random() < 0.3)))
        return self.at, 10.0 if self.at == 9 else -random.uniform(0.1, 0.5 + stroke), self.at == 9, {}


random.seed(263)
GAMMA, EPSILON, PLANS = 0.9, 0.3, 4
env, Q = River(), [[0.0] * 3 for _ in range(10)]
led_to, paid, came_from, pending = defaultdict(Counter), Counter(), defaultdict(dict), {}


def target(s, a):
    return (paid[s, a] + GAMMA * sum(n * max(Q[s2]) for s2, n in led_to[s, a].items())) / led_to[s, a].total()


def back_up(s, a):
    pending.pop((s, a), None)
    Q[s][a] = target(s, a)
    for x, b in came_from[s]:
        pending[x, b] = abs(target(x, b) - Q[x][b])
        if pending[x, b] < 1e-13:
            del pending[x, b]


for _ in range(40):
    state, done = env.reset(), False
    while not done:
        action = random.randrange(3) if random.random() < EPSILON else Q[state].index(max(Q[state]))
        following, reward, done, _ = env.step(action)
        led_to[state, action][following] += 1
        paid[state, action] += reward
        came_from[following][state, action] = True
        back_up(state, action)
        for _ in range(PLANS):
            if pending:
                back_up(*max(pending, key=pending.get))
        state = following
print(Q)
