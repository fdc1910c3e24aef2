"""A task with no episodes, whose states and actions are strings."""

import random

WEAR = ["new", "used", "worn", "broken"]
JOBS = ["run", "oil", "replace"]
learning_rate, discount_rate, exploration = 0.1, 0.85, 0.2


def outcome(condition, job):
    level = WEAR.index(condition)
    if job == "replace":
        return {"condition": "new", "profit": -6.0}
    worse = random.random() < (0.5 if job == "run" else 0.15)
    return {"condition": WEAR[min(3, level + worse)], "profit": 5.0 - 2 * level - 1.5 * (job == "oil")}


random.seed(41)
estimates = {(condition, job): 0.0 for condition in WEAR for job in JOBS}
condition = "new"
for _day in range(2500):
    ranked = sorted(JOBS, key=lambda j: -estimates[condition, j])
    job = random.choice(JOBS) if random.random() < exploration else ranked[0]
    result = outcome(condition, job)
    outlook = max(estimates[result["condition"], j] for j in JOBS)
    estimates[condition, job] *= 1 - learning_rate
    estimates[condition, job] += learning_rate * (result["profit"] + discount_rate * outlook)
    condition = result["condition"]
print(estimates)
