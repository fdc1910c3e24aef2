"""Retrace(λ) with a pruned dict for a trace, and a behaviour whose ε decays."""

import random


class Ladder:
    def reset(self):
        self.rung = 0
        return self.rung

    def step(self, action):
        slipped = random.random() < (0.0, 0.1, 0.4)[action]
        self.rung = max(0, self.rung - 1) if slipped else min(8, self.rung + action)
        return self.rung, 6.0 if self.rung == 8 else -0.5, self.rung == 8, {}


def chances(row, eps):
    best = [value == max(row) for value in row]
    return [eps / len(row) + (1 - eps) * each / sum(best) for each in best]


def train(env, alpha=0.1, gamma=0.9, lam=0.7, epsilon=0.6):
    q = [[0.0] * 3 for _ in range(9)]
    for _ in range(60):
        state, trace, done = env.reset(), {}, False
        while not done:
            mu, pi = chances(q[state], epsilon), chances(q[state], 0.05)
            (action,) = random.choices(range(3), mu)
            following, reward, done, _ = env.step(action)
            onward = sum(p * value for p, value in zip(chances(q[following], 0.05), q[following], strict=True))
            delta = reward + gamma * onward * (not done) - q[state][action]
            c = lam * min(1.0, pi[action] / mu[action])
            trace = {pair: gamma * c * e for pair, e in trace.items() if gamma * c * e > 1e-3}
            trace[state, action] = trace.get((state, action), 0.0) + 1.0
            for (s, a), e in trace.items():
                q[s][a] += alpha * delta * e
            state = following
        epsilon = max(0.2, 0.97 * epsilon)
    return q


random.seed(227)
print(train(Ladder()))
