"""Expected Sarsa in plain Python, with a decaying ε in the expectation."""

import random
from statistics import fmean

random.seed(67)
alpha, gamma = 0.4, 0.9
epsilon = 0.6
Q = {(r, c): {"up": 0.0, "down": 0.0, "left": 0.0, "right": 0.0} for r in range(3) for c in range(4)}


def take_action(state, action):
    r = min(2, max(0, state[0] + (action == "down") - (action == "up")))
    c = min(3, max(0, state[1] + (action == "right") - (action == "left")))
    if r == 2 and c in (1, 2):
        return -10, (2, 0)
    return -1, (r, c)


for _ in range(150):
    state = (2, 0)
    for _ in range(50):
        action = random.choice(list(Q[state])) if random.random() < epsilon else max(Q[state], key=Q[state].get)
        reward, successor = take_action(state, action)
        onward = Q[successor].values()
        expectation = (1 - epsilon) * max(onward) + epsilon * fmean(onward)
        Q[state][action] += alpha * (reward + gamma * expectation - Q[state][action])
        state = successor
        if state == (2, 3):
            break
    epsilon = max(0.1, epsilon * 0.98)
print(Q[2, 0])
