"""Dyna-Q in plain Python, with a second line for the planned updates."""

import random

random.seed(131)
alpha, gamma, epsilon, n = 0.05, 0.9, 0.2, 4
Q = [[0.0, 0.0, 0.0] for _ in range(12)]
model = {}


def environment(number, operation):
    number = (number + 1, number * 2, number - 3)[operation] % 12
    return number, 5 if number == 11 else -1


for _ in range(140):
    s = random.randrange(4)
    for _ in range(30):
        a = random.randrange(3) if random.random() < epsilon else Q[s].index(max(Q[s]))
        s_new, r = environment(s, a)
        Q[s][a] += alpha * (r + gamma * max(Q[s_new]) - Q[s][a])
        model.setdefault(s, {})[a] = (r, s_new)
        for _ in range(n):
            ps = random.choice(list(model))
            pa = random.choice(list(model[ps]))
            pr, ps_new = model[ps][pa]
            Q[ps][pa] += alpha * (pr + gamma * max(Q[ps_new]) - Q[ps][pa])
        s = s_new
        if s == 11:
            break
print(Q)
