"""Q is indexed by action and then state, and starts optimistic."""

import numpy as np

rs = np.random.RandomState(11)
STATES, ACTIONS = 9, 3
step_size, gamma, explore_rate = 0.25, 0.85, 0.2


def transition(state, action):
    landed = min(STATES - 1, max(0, state + (-1, 1, 2)[action]))
    if action == 2 and rs.rand() < 0.3:
        landed = max(0, state - 2)
    return landed, 4.0 if landed == STATES - 1 else -0.25


Q = np.full((ACTIONS, STATES), 5.0)
for _ in range(250):
    state = 0
    for _ in range(40):
        action = rs.randint(ACTIONS) if rs.rand() < explore_rate else Q[:, state].argmax()
        landed, pay = transition(state, action)
        at_end = landed == STATES - 1
        target = pay if at_end else pay + gamma * Q[:, landed].max()
        Q[action, state] += step_size * (target - Q[action, state])
        if at_end:
            break
        state = landed
print(Q.argmax(axis=0))
