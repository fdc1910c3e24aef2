"""Peng's Q(λ) with a replacing trace in a dict."""

import random

random.seed(109)
STEP, GAMMA, LAMBDA, EPSILON = 0.2, 0.95, 0.5, 0.3
q = {level: {"rest": 0.0, "train": 0.0, "race": 0.0} for level in range(7)}


def day(level, plan):
    if plan == "race":
        return 6 if random.random() < level / 6 else max(0, level - 1)
    return min(5, level + (plan == "train"))


def payoff(plan, level):
    return 10.0 if level == 6 else {"rest": -0.2, "train": -0.5, "race": -3.0}[plan]


for _season in range(220):
    level, credit = 0, {}
    for _ in range(30):
        plan = random.choice(list(q[level])) if random.random() < EPSILON else max(q[level], key=q[level].get)
        new_level = day(level, plan)
        target = payoff(plan, new_level) + GAMMA * max(q[new_level].values())
        first, rest = target - q[level][plan], target - max(q[level].values())
        credit.pop((level, plan), None)
        for old_level, old_plan in credit:
            credit[old_level, old_plan] *= GAMMA * LAMBDA
            q[old_level][old_plan] += STEP * rest * credit[old_level, old_plan]
        q[level][plan] += STEP * first
        credit[level, plan] = 1.0
        level = new_level
        if level == 6:
            break
print(q[0])
