"""Optimistic Q(λ) as the paper prints it: after an exploring move, older pairs take only good news."""

import random

random.seed(139)
alpha, gamma, lam, epsilon = 0.2, 0.9, 0.6, 0.3
Q = [[0.0, 0.0, 0.0] for _ in range(8)]


def step(s, a):
    s = min(7, max(0, s + a - 1 - (random.random() < 0.1)))
    return s, 5.0 if s == 7 else -0.5, s == 7


def choose(s):
    return random.randrange(3) if random.random() < epsilon else Q[s].index(max(Q[s]))


for _ in range(25):
    s, a, trace, done = 0, choose(0), {}, False
    while not done:
        if Q[s][a] < max(Q[s]):
            for entry in trace.values():
                entry["optimistic"] = True
        s2, r, done = step(s, a)
        a2 = choose(s2)
        trace = {pair: entry for pair, entry in trace.items() if pair[0] != s}
        trace[s, a] = {"e": 1.0, "optimistic": False, "partial": 0.0}
        on, off = gamma * Q[s2][a2] - Q[s][a], gamma * max(Q[s2]) - Q[s][a]
        for (x, u), entry in trace.items():
            entry["partial"] = entry["partial"] * entry["optimistic"] + entry["e"] * r
            delta = entry["partial"] + entry["e"] * off
            if not entry["optimistic"] or delta > 0:
                Q[x][u] += alpha * delta
                entry["partial"] = entry["e"] * (on - off)
            entry["e"] *= gamma * lam
        s, a = s2, a2
print(Q[0])
